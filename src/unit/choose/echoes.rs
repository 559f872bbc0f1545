//! Candidates for long units, which may have no two equal copies, in O(n).
//!
//! A k-mer *echoes* its previous occurrence. In a tandem repeat many neighbours echo at nearly one
//! distance, and form a *chain*. The text between a k-mer and its echo is then a copy of the unit.

use std::ops::{Range, RangeInclusive};

use crate::unit::Alphabet;
use crate::unit::alphabet::Code;
use crate::unit::search::Goal;

/// Shorter units have exact runs.
const MIN_DISTANCE: usize = 7;

/// Unrelated DNA has 60 or more, by [`Chain::divergence`].
const MAX_DIVERGENCE: usize = 55;

/// A likely tandem repeat.
#[derive(Clone, Debug)]
pub struct Chain {
    pub range: Range<usize>,
    /// A typical copy of its unit.
    pub copy: Range<usize>,
    /// Where another copy ends, well away from that one.
    pub spare_end: usize,
    /// How many k-mers echo.
    pub votes: usize,
}

impl Chain {
    /// Whether the text about the typical copy is more like that a period earlier than by chance.
    pub fn is_aligned(&self, text: &[Code]) -> bool {
        self.copy.len() <= 2 * MIN_DISTANCE || self.divergence(text) <= MAX_DIVERGENCE
    }

    /// About how many of 100 symbols differ from those a period earlier, from a walk along the
    /// typical copy that takes the first way back into step after each difference.
    pub fn divergence(&self, text: &[Code]) -> usize {
        const IN_STEP: usize = 4;
        const SKIPS: [(usize, usize); 8] = [
            (1, 1),
            (1, 0),
            (0, 1),
            (2, 2),
            (2, 0),
            (0, 2),
            (2, 1),
            (1, 2),
        ];
        let walk = |at: &dyn Fn(usize, usize) -> Option<Code>, most: usize| {
            let (mut early, mut late, mut edits) = (0, 0, 0);
            let agree = |early, late| at(0, early).is_some() && at(0, early) == at(1, late);
            while late < most {
                let (mut by_early, mut by_late) = (1, 1);
                if !agree(early, late) {
                    let is_in_step = |(a, b): &(usize, usize)| {
                        (0..IN_STEP).all(|i| agree(early + a + i, late + b + i))
                    };
                    (by_early, by_late) = SKIPS.into_iter().find(is_in_step).unwrap_or((1, 1));
                    edits += by_early.max(by_late);
                }
                (early, late) = (early + by_early, late + by_late);
            }
            edits
        };
        let ends = [self.copy.start, self.copy.end];
        let ahead = (self.range.end - self.copy.end).min(100);
        let behind = self.copy.start.saturating_sub(self.range.start).min(100);
        let edits = walk(
            &|copy, offset| text.get(ends[copy] + offset).copied(),
            ahead,
        ) + walk(
            &|copy, offset| Some(text[ends[copy].checked_sub(offset + 1)?]),
            behind,
        );
        100 * edits / (ahead + behind).max(1)
    }

    /// Whether both would give much the same unit.
    pub fn is_like(&self, other: &Self) -> bool {
        let period = self.copy.len();
        period.abs_diff(other.copy.len()) <= drift(period)
            && self.copy.start.abs_diff(other.copy.start) < period
    }
}

/// Consecutive k-mers that echo at one distance. Positions are their ends.
#[derive(Clone, Copy)]
struct Streak {
    end: u32,
    votes: u32,
    distance: u32,
}

/// The echoes of one text.
pub struct Echoes {
    streaks: Vec<Streak>,
    alphabet: Alphabet,
    max_distance: usize,
    least_votes: usize,
}

/// A chain while it is being put together.
struct Link {
    start: usize,
    /// Where its score was greatest.
    end: usize,
    distance: usize,
    votes: usize,
    /// The votes since `end`.
    later_votes: usize,
}

impl Link {
    /// A vote makes up for this many positions without one.
    const REACH_OF_A_VOTE: usize = 26;

    /// A weak chain soon ends, so that echoes by chance do not add up. Nor does any chain bridge
    /// a long copy without an echo, which is where another unit of that length begins.
    fn takes(&self, start: usize, distance: usize) -> bool {
        let credit =
            (Self::REACH_OF_A_VOTE * self.votes).min(distance.min((distance / 2).clamp(60, 150)));
        distance.abs_diff(self.distance) <= drift(distance)
            && start <= self.end + 30 + credit + Self::REACH_OF_A_VOTE * self.later_votes
    }

    fn add(&mut self, end: usize, distance: usize, votes: usize) {
        self.later_votes += votes;
        if Self::REACH_OF_A_VOTE * self.later_votes >= end - self.end {
            self.votes += std::mem::take(&mut self.later_votes);
            (self.end, self.distance) = (end, distance);
        }
    }
}

impl Echoes {
    /// Those that may give a unit which has no exact run.
    pub fn of_long_units(text: &[Code], alphabet: Alphabet, max_length: usize) -> Self {
        Self::new(text, alphabet, MIN_DISTANCE..=max_length, 3)
    }

    /// Those at any distance, for chains that chance seldom makes in a long text.
    pub fn of_any_unit(text: &[Code], alphabet: Alphabet, max_length: usize) -> Self {
        let least_votes = match alphabet {
            Alphabet::Nucleotides => 4,
            _ => 3,
        };
        Self::new(text, alphabet, 1..=max_length, least_votes)
    }

    fn new(
        text: &[Code],
        alphabet: Alphabet,
        lengths: RangeInclusive<usize>,
        least_votes: usize,
    ) -> Self {
        let (least, most) = lengths.into_inner();
        let max_distance = (most + drift(most)).min(text.len() / 2);
        Self {
            streaks: streaks(text, alphabet, least..=max_distance),
            alphabet,
            max_distance,
            least_votes,
        }
    }

    /// The chains that could pay for a unit, where `bits` says what a range costs without one.
    pub fn chains(&self, goal: Goal, bits: impl Fn(Range<usize>) -> usize) -> Vec<Chain> {
        let k = kmer_length(self.alphabet);
        let (mut links, mut members) = (Vec::<Link>::new(), Vec::new());
        // For each band of like distances, the chain that went on last.
        let mut latest = vec![usize::MAX; band(self.max_distance) + 2];
        for &streak in &self.streaks {
            let (end, distance) = (streak.end as usize, streak.distance as usize);
            let start = end - streak.votes as usize;
            let votes = bits(start + 1 - k..end).min(streak.votes as usize);
            if votes == 0 {
                continue;
            }
            let is_alive = |&link: &usize| {
                links
                    .get(link)
                    .is_some_and(|link| link.takes(start, distance))
            };
            let own = band(distance);
            let near = match drift(distance) {
                0 => own..=own,
                _ => own - 1..=own + 1,
            };
            let alive = latest[near].iter().copied().filter(is_alive);
            let place = alive
                .max_by_key(|&link| links[link].votes)
                .unwrap_or(links.len());
            if place == links.len() {
                links.push(Link {
                    start: (start + 1).saturating_sub(k + distance),
                    end,
                    distance,
                    votes: 0,
                    later_votes: 0,
                });
            }
            links[place].add(end, distance, votes);
            latest[own] = place;
            members.push((
                place as u32,
                Streak {
                    votes: votes as u32,
                    ..streak
                },
            ));
        }

        // A locus pays only a part of its unit's price.
        let quarters_of_price = if goal == Goal::Loci { 5 } else { 7 };
        members.retain(|&(place, streak)| {
            let (link, distance) = (&links[place as usize], streak.distance as usize);
            link.votes >= self.least_votes + distance / 8
                && streak.end as usize <= link.end
                && 4 * bits(link.start..link.end)
                    >= quarters_of_price * self.alphabet.unit_bits(distance)
        });
        members.sort_unstable_by_key(|&(place, streak)| {
            (place, streak.distance, streak.votes, streak.end)
        });
        let typical = |members: &[(u32, Streak)]| {
            let by_distance = members.chunk_by(|a, b| a.1.distance == b.1.distance);
            let votes =
                |alike: &&[(u32, Streak)]| alike.iter().map(|member| member.1.votes).sum::<u32>();
            let &(place, longest) = by_distance.max_by_key(votes)?.last()?;
            let (link, end) = (
                &links[place as usize],
                (longest.end - longest.votes / 2) as usize,
            );
            let alike = members
                .iter()
                .map(|member| member.1)
                .filter(|streak| streak.distance == longest.distance);
            let spare = alike.max_by_key(|streak| {
                (
                    streak.end.abs_diff(longest.end) > streak.distance,
                    streak.votes,
                )
            })?;
            Some(Chain {
                spare_end: (spare.end - spare.votes / 2) as usize,
                range: link.start..link.end,
                copy: end - longest.distance as usize..end,
                votes: link.votes,
            })
        };
        members
            .chunk_by(|a, b| a.0 == b.0)
            .filter_map(typical)
            .collect()
    }
}

fn kmer_length(alphabet: Alphabet) -> usize {
    match alphabet {
        Alphabet::Nucleotides => 7,
        Alphabet::Protein | Alphabet::Characters => 3,
        Alphabet::Tokens => 2,
    }
}

/// Numbers the distances so that a band is about as wide as their drift.
fn band(distance: usize) -> usize {
    match distance {
        ..32 => distance,
        32..64 => 16 + distance / 2,
        64..256 => 32 + distance / 4,
        _ => 64 + distance / 8,
    }
}

/// How far insertions and deletions move the distance from one echo to the next.
fn drift(distance: usize) -> usize {
    (distance / 16).min(3 + distance / 64)
}

fn streaks(text: &[Code], alphabet: Alphabet, distances: RangeInclusive<usize>) -> Vec<Streak> {
    if distances.is_empty() {
        return Vec::new();
    }
    let k = kmer_length(alphabet);
    let bits = (4 * distances.end()).next_power_of_two().trailing_zeros();
    // The end and the fingerprint of the last k-mer with each hash.
    let mut last = vec![(0u32, 0u32); 1 << bits];
    let mut streaks: Vec<Streak> = Vec::new();
    let (mut kmer, mut known) = (0u64, 0);
    let shift = 64usize.div_ceil(k);
    for (end, &code) in (1u32..).zip(text) {
        kmer = kmer << shift ^ u64::from(code);
        known = if alphabet.is_known(code) {
            known + 1
        } else {
            0
        };
        if known < k {
            continue;
        }
        let hash = (kmer ^ kmer >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let fingerprint = (hash >> 16) as u32;
        let entry = &mut last[(hash >> (64 - bits)) as usize];
        let (before, seen) = std::mem::replace(entry, (end, fingerprint));
        let distance = end - before;
        if (seen != fingerprint) | (before == 0) | !distances.contains(&(distance as usize)) {
            continue;
        }
        match streaks.last_mut() {
            Some(streak) if streak.end + 1 == end && streak.distance == distance => {
                streak.end = end;
                streak.votes += 1;
            }
            _ => streaks.push(Streak {
                end,
                votes: 1,
                distance,
            }),
        }
    }
    streaks
}
