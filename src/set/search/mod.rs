//! The exhaustive search for the shortest set, which tries each total length in turn.
//!
//! To extend a set, it takes one position that the set leaves uncovered, a *witness*, and tries each
//! distinct string that covers it. Positions that defeated earlier sets are tested first, so nearly every
//! wrong set fails at once, and only a few need a pass over the texts.

mod ground;

use std::ops::RangeInclusive;

use super::question::lengths_within;
use super::{Error, Member, Search};
use crate::Cancel;
use crate::compare::{Finder, Text};
use crate::work::Stop;
use ground::{Candidate, Ground, Position};

/// More would cost more to test than the passes that they save.
const MAX_WITNESSES: usize = 32;

pub fn shortest(
    texts: &[Text],
    search: &Search,
    cancel: &Cancel,
) -> Result<Option<Vec<Member>>, Error> {
    let longest = texts.iter().map(|text| text.len()).max().unwrap_or(0);
    let allowed = lengths_within(&search.filter, longest);
    if allowed.is_empty() {
        return Ok(None);
    }
    let (least, most) = (allowed.start, allowed.end - 1);
    let max_total =
        (search.max_strings * most).min(search.filter.max_total_length.unwrap_or(usize::MAX));
    let mut descent = Descent {
        ground: Ground::new(texts, search, cancel),
        lengths: least..=most,
        chosen: Vec::new(),
        strings: Vec::new(),
        witnesses: vec![Vec::new(); search.max_strings],
    };
    for total in least..=max_total {
        for count in 1..=search.max_strings {
            descent.lengths = match search.filter.balanced {
                true => least.max(total.div_ceil(count))..=most.min(total / count),
                false => least..=most,
            };
            let stopped = |stop| Error::stopped_at(total, stop);
            descent
                .ground
                .reach_at_least(total.min(most))
                .map_err(stopped)?;
            if descent.extend(total, count, 0).map_err(stopped)? {
                let mut members = Vec::from_iter(
                    descent
                        .chosen
                        .iter()
                        .map(|&member| first_occurrence(texts, member)),
                );
                members.sort();
                return Ok(Some(members));
            }
        }
    }
    Ok(None)
}

fn first_occurrence(texts: &[Text], mut member: Member) -> Member {
    let finder = Finder::new(texts[member.text].slice(member.span.range()));
    let first = (0..)
        .zip(texts)
        .find_map(|(index, &text)| Some((index, finder.find(text)?)));
    (member.text, member.span.start) = first.expect("a member is a substring");
    member
}

struct Descent<'a> {
    ground: Ground<'a>,
    lengths: RangeInclusive<usize>,
    chosen: Vec<Member>,
    /// The same, spelled out.
    strings: Vec<Text<'a>>,
    /// For each k, positions that the first k strings leave uncovered. The most useful are last.
    witnesses: Vec<Vec<Position>>,
}

impl Descent<'_> {
    /// Whether exactly `count` more strings of exactly this `total` complete the set. Fewer and shorter
    /// ones are known not to. `symbols` are those that the set holds so far.
    fn extend(&mut self, total: usize, count: usize, symbols: u128) -> Result<bool, Stop> {
        let (least, most) = (*self.lengths.start(), *self.lengths.end());
        let others = count - 1;
        let lengths = least.max(total.saturating_sub(others * most))
            ..=most.min(total.saturating_sub(others * least));
        if lengths.is_empty() || self.ground.lacking(symbols) > total {
            return Ok(false);
        }
        let witness = self.choose_witness(*lengths.end())?;
        for length in lengths {
            for &candidate in self.ground.candidates(witness, length)?.iter() {
                self.ground.meter.spend(4)?;
                if self.ground.lacking(symbols | candidate.symbols) <= total - length
                    && self.try_with(candidate, total - length, others, symbols)?
                {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn try_with(
        &mut self,
        candidate: Candidate,
        total: usize,
        count: usize,
        symbols: u128,
    ) -> Result<bool, Stop> {
        let (depth, string) = (self.chosen.len(), self.ground.spell(candidate.member));
        if count == 0 && self.fails_at_a_witness(string)? {
            return Ok(false);
        }
        self.chosen.push(candidate.member);
        self.strings.push(string);
        let is_found = if count == 0 {
            self.find_witness(depth)?.is_none()
        } else {
            self.witnesses[depth + 1].clear();
            for index in 0..self.witnesses[depth].len() {
                let witness = self.witnesses[depth][index];
                if !self.ground.covers(string, witness)? {
                    self.witnesses[depth + 1].push(witness);
                }
            }
            self.extend(total, count, symbols | candidate.symbols)?
        };
        if !is_found {
            self.chosen.pop();
            self.strings.pop();
        }
        Ok(is_found)
    }

    fn fails_at_a_witness(&mut self, last_string: Text) -> Result<bool, Stop> {
        let witnesses = &mut self.witnesses[self.chosen.len()];
        for index in (0..witnesses.len()).rev() {
            if !self.ground.covers(last_string, witnesses[index])? {
                witnesses[index..].rotate_left(1);
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// An uncovered position that few strings of up to `longest` symbols cover.
    fn choose_witness(&mut self, longest: usize) -> Result<Position, Stop> {
        let depth = self.chosen.len();
        let known = self.witnesses[depth].iter().copied();
        let best = known.min_by_key(|&witness| self.ground.breadth(witness, longest));
        match best {
            Some(best) if self.ground.is_narrow_enough(best, longest) => Ok(best),
            _ => Ok(self
                .find_witness(depth)?
                .expect("every smaller set has failed")),
        }
    }

    /// Scans for a position that the set leaves uncovered, and tells the lists up to `depth`.
    fn find_witness(&mut self, depth: usize) -> Result<Option<Position>, Stop> {
        let Some(witness) = self.ground.find_uncovered(&self.strings)? else {
            return Ok(None);
        };
        for witnesses in self.witnesses[..=depth]
            .iter_mut()
            .filter(|known| !known.contains(&witness))
        {
            if witnesses.len() == MAX_WITNESSES {
                let oldest = witnesses
                    .iter()
                    .position(|&old| !self.ground.is_best_kind(old));
                witnesses.remove(oldest.unwrap_or(0));
            }
            witnesses.push(witness);
        }
        Ok(Some(witness))
    }
}
