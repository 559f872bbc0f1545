//! The pair of repeats that covers the most, by branch and bound.
//!
//! Write c(X) for what X covers, B for the best single string, and g(X) for what X adds to B. Call
//! the member of a pair that ranks better its leader. The search first pairs B with everything.
//! Another leader X can only do as well if 2 c(X) reaches that result, which few do. Those are
//! gathered in blocks, and one walk pairs each block with everything. A pair's positions are only
//! counted if none of these bounds on c(X, Y) rules it out:
//!
//! - c(X) + c(Y);
//! - c(B) + g(X) + g(Y);
//! - c(X', Y) plus what X adds to X', for the leader X' tried just before.

use std::cmp::Reverse;

use super::bits::{Bitmap, Footprint};
use super::repeats::{Repeat, Repeats};
use super::{Error, Motif};
use crate::work::Meter;

/// Leaders in a block. Each takes a bit for every symbol of the text.
const BLOCK: usize = 96;

/// What a pair achieves. Greater is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Score {
    covered: usize,
    total_length: Reverse<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub first: Motif,
    pub second: Motif,
    covered: usize,
}

impl Pair {
    fn score(&self) -> Score {
        Score {
            covered: self.covered,
            total_length: Reverse(self.first.span.length + self.second.span.length),
        }
    }

    fn beats(&self, other: &Self) -> bool {
        let merit = |pair: &Self| {
            (
                pair.score(),
                Reverse((rank(&pair.first), rank(&pair.second))),
            )
        };
        self.covered >= other.covered && merit(self) > merit(other)
    }
}

/// Less is better. Distinct strings never rank the same.
fn rank(motif: &Motif) -> impl Ord + use<> {
    (Reverse(motif.covered), motif.span.length, motif.span.start)
}

/// The best single string and the best pair, as far as there are strings for them.
pub(super) fn best(
    repeats: &Repeats,
    meter: &mut Meter,
) -> Result<Option<(Motif, Option<Pair>)>, Error> {
    let Some((single, footprint)) = best_single(repeats, meter)? else {
        return Ok(None);
    };
    let bitmap = || footprint.to_bitmap(repeats.text_length());
    let mut search = PairSearch {
        repeats,
        meter,
        single,
        single_positions: bitmap(),
        best: None,
    };
    search.pair_with_all(&[Leader {
        motif: single,
        positions: bitmap(),
        beyond_single: 0,
        beyond_next: 0,
    }])?;
    search.try_other_leaders()?;
    Ok(Some((single, search.best)))
}

fn best_single(repeats: &Repeats, meter: &mut Meter) -> Result<Option<(Motif, Footprint)>, Error> {
    let mut best: Option<Motif> = None;
    let mut footprint = Footprint::default();
    let mut walk = repeats.walk();
    while let Some(Repeat {
        motif,
        starts,
        reach,
    }) = walk.next(meter)?
    {
        let best = match &mut best {
            Some(best) if rank(best) < rank(&motif) => best,
            outranked => {
                footprint.trace(starts, motif.span.length);
                meter.spend(starts.len() + footprint.word_count())?;
                outranked.insert(motif)
            }
        };
        let reach = reach.min(repeats.coverable);
        if reach > best.covered || (reach == best.covered && motif.span.length < best.span.length) {
            walk.descend();
        }
    }
    Ok(best.map(|best| (best, footprint)))
}

struct Leader {
    motif: Motif,
    positions: Bitmap,
    /// How many of its positions the best single string lacks.
    beyond_single: usize,
    /// How many of its positions the next leader of its block lacks. That one is often its
    /// extension, with the same occurrences, and then this is 0.
    beyond_next: usize,
}

struct PairSearch<'a, 'm> {
    repeats: &'a Repeats,
    meter: &'a mut Meter<'m>,
    single: Motif,
    single_positions: Bitmap,
    best: Option<Pair>,
}

impl PairSearch<'_, '_> {
    /// Whether a pair that covers at most `covered`, and is no shorter than `total_length`, could
    /// at least tie with the best so far.
    fn is_within_reach(&self, covered: usize, total_length: usize) -> bool {
        let bound = Score {
            covered: covered.min(self.repeats.coverable),
            total_length: Reverse(total_length),
        };
        self.best.is_none_or(|best| bound >= best.score())
    }

    fn may_lead(&self, motif: &Motif) -> bool {
        let Some(best) = self.best else { return false };
        if 2 * motif.covered == best.covered {
            // The partner must cover just as much, so it is no shorter and ranks right behind.
            return Pair {
                first: *motif,
                second: *motif,
                covered: best.covered,
            }
            .beats(&best);
        }
        self.is_within_reach(
            2 * motif.covered,
            motif.span.length + self.repeats.min_length,
        )
    }

    fn try_other_leaders(&mut self) -> Result<(), Error> {
        let mut block: Vec<Leader> = Vec::new();
        let (mut footprint, mut previous) = (Footprint::default(), Footprint::default());
        let mut walk = self.repeats.walk();
        while let Some(Repeat {
            motif,
            starts,
            reach,
        }) = walk.next(self.meter)?
        {
            if motif != self.single && self.may_lead(&motif) {
                footprint.trace(starts, motif.span.length);
                let positions = footprint.to_bitmap(self.repeats.text_length());
                self.meter
                    .spend(starts.len() + 3 * positions.word_count())?;
                if let Some(last) = block.last_mut() {
                    last.beyond_next = previous.outside(&positions);
                }
                let beyond_single = footprint.outside(&self.single_positions);
                block.push(Leader {
                    motif,
                    positions,
                    beyond_single,
                    beyond_next: 0,
                });
                std::mem::swap(&mut footprint, &mut previous);
                if block.len() == BLOCK {
                    self.pair_with_all(&block)?;
                    block.clear();
                }
            }
            let shortest_pair = motif.span.length + 1 + self.repeats.min_length;
            if self.is_within_reach(2 * reach.min(self.single.covered), shortest_pair) {
                walk.descend();
            }
        }
        self.pair_with_all(&block)
    }

    fn pair_with_all(&mut self, block: &[Leader]) -> Result<(), Error> {
        let most_covered = block.iter().map(|leader| leader.motif.covered).max();
        let least_length = block.iter().map(|leader| leader.motif.span.length).min();
        let Some((most_covered, least_length)) = most_covered.zip(least_length) else {
            return Ok(());
        };

        let mut footprint = Footprint::default();
        let mut walk = self.repeats.walk();
        while let Some(Repeat {
            motif,
            starts,
            reach,
        }) = walk.next(self.meter)?
        {
            let shortest_pair = least_length + motif.span.length;
            if motif.covered <= most_covered
                && self.is_within_reach(most_covered + motif.covered, shortest_pair)
            {
                footprint.trace(starts, motif.span.length);
                self.meter
                    .spend(starts.len() + 2 * footprint.word_count() + block.len())?;
                self.pair_with(block, motif, &footprint)?;
            }
            if self.is_within_reach(most_covered + reach.min(most_covered), shortest_pair + 1) {
                walk.descend();
            }
        }
        Ok(())
    }

    fn pair_with(
        &mut self,
        block: &[Leader],
        second: Motif,
        footprint: &Footprint,
    ) -> Result<(), Error> {
        let with_single = self.single.covered + footprint.outside(&self.single_positions);
        let mut bound = self.repeats.coverable;
        for leader in block.iter().rev() {
            let first = leader.motif;
            bound = (bound + leader.beyond_next)
                .min(first.covered + second.covered)
                .min(with_single + leader.beyond_single)
                .min(self.repeats.coverable);
            let wins = |covered| {
                self.best.is_none_or(|best| {
                    Pair {
                        first,
                        second,
                        covered,
                    }
                    .beats(&best)
                })
            };
            if wins(bound) && rank(&first) < rank(&second) {
                self.meter.spend(footprint.word_count())?;
                bound = first.covered + footprint.outside(&leader.positions);
                if wins(bound) {
                    self.best = Some(Pair {
                        first,
                        second,
                        covered: bound,
                    });
                }
            }
        }
        Ok(())
    }
}
