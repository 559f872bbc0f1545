//! All seeds of a text, in O(n log n) comparisons of symbols. `docs/sets.md` has the argument.
//!
//! A substring of length ℓ is a seed exactly when
//!
//! 1. no two of its consecutive occurrences are more than ℓ apart,
//! 2. the text up to the end of its first occurrence has a period of at most ℓ, and
//! 3. so has the text from the start of its last occurrence.
//!
//! `slack` answers the last two in O(1). For the first, lengths are taken in levels from L to 2L.
//! Every seed of a level holds one of five blocks of L/2 symbols, so it occurs only where that does.

mod periodic;
mod slack;
mod tiles;

use std::ops::Range;

use super::Error;
use super::windows::distinct_windows;
use crate::compare::{Finder, Text};
use crate::text::merge_ranges;
use crate::work::Meter;
use crate::{Cancel, Span};
use periodic::Chain;
use slack::Slack;
use tiles::{Tile, add_tiles};

/// Shorter seeds are tried one by one, because their blocks would occur nearly everywhere.
const FIRST_LEVEL: usize = 32;

/// The seeds of some lengths, in a form that gives those of one length at a time.
#[derive(Clone)]
pub struct Seeds {
    slack: Slack,
    /// By falling least length.
    waiting: Vec<Tile>,
    open: Vec<Tile>,
    /// By falling level.
    chains: Vec<Chain>,
    scratch: Vec<Range<usize>>,
}

/// Some strings, by where their first occurrence starts and ends.
#[derive(Clone)]
struct Candidates {
    starts: Range<usize>,
    ends: Range<usize>,
    lengths: Range<usize>,
}

impl Candidates {
    /// Narrows each range to what the other two allow. `None` if no string is left.
    fn new(starts: Range<usize>, ends: Range<usize>, lengths: Range<usize>) -> Option<Self> {
        if starts.is_empty() || ends.is_empty() || lengths.is_empty() {
            return None;
        }
        let ends = ends.start.max(starts.start + lengths.start)
            ..ends.end.min(starts.end + lengths.end - 1);
        let lengths = lengths
            .start
            .max((ends.start + 1).saturating_sub(starts.end))
            ..lengths.end.min(ends.end.saturating_sub(starts.start));
        (!ends.is_empty() && !lengths.is_empty()).then_some(Self {
            starts,
            ends,
            lengths,
        })
    }
}

/// The shortest seed of one of these lengths, and of those the one that occurs first.
pub fn shortest_seed(
    text: Text,
    lengths: Range<usize>,
    cancel: &Cancel,
) -> Result<Option<Span>, Error> {
    let mut starts = Vec::new();
    for level in levels(lengths, FIRST_LEVEL) {
        let mut seeds = Seeds::new(text, level.clone(), cancel)?;
        for length in level {
            seeds.find_starts(length, &mut starts);
            if let Some(first) = starts.first() {
                return Ok(Some(Span::new(first.start, length)));
            }
        }
    }
    Ok(None)
}

/// The lengths below `first_level`, and then ranges that end at twice their start at most.
fn levels(lengths: Range<usize>, first_level: usize) -> impl Iterator<Item = Range<usize>> {
    let from = move |start: usize| {
        let end = if start < first_level {
            first_level
        } else {
            2 * start
        };
        Some(start..end.min(lengths.end)).filter(|level| !level.is_empty())
    };
    std::iter::successors(from(lengths.start), move |last| from(last.end))
}

impl Seeds {
    /// `lengths` are from 1 to the length of the text.
    pub fn new(text: Text, lengths: Range<usize>, cancel: &Cancel) -> Result<Self, Error> {
        Self::with_first_level(text, lengths, FIRST_LEVEL, cancel)
    }

    /// `first_level` is at least 2.
    pub fn with_first_level(
        text: Text,
        lengths: Range<usize>,
        first_level: usize,
        cancel: &Cancel,
    ) -> Result<Self, Error> {
        let mut seeds = Self {
            slack: Slack::new(text, lengths.end, cancel)?,
            waiting: Vec::new(),
            open: Vec::new(),
            chains: Vec::new(),
            scratch: Vec::new(),
        };
        for level in levels(lengths, first_level) {
            match level.start < first_level {
                true => seeds.add_short(text, level, cancel)?,
                false => seeds.add_level(text, level, cancel)?,
            }
        }
        seeds
            .waiting
            .sort_unstable_by_key(|tile| std::cmp::Reverse(tile.least_length()));
        seeds.chains.reverse();
        Ok(seeds)
    }

    /// Replaces `starts` with the first occurrences of the seeds of this length, in order. Call it
    /// with rising lengths.
    #[inline]
    pub fn find_starts(&mut self, length: usize, starts: &mut Vec<Range<usize>>) {
        starts.clear();
        let (last_start, least_end) = (self.slack.last_start(length), self.slack.least_end(length));
        while let Some(tile) = self.waiting.pop_if(|tile| tile.least_length() <= length) {
            self.open.push(tile);
        }
        self.open
            .retain(|tile| tile.add_starts(length, last_start, least_end, starts));
        while self
            .chains
            .pop_if(|chain| chain.lengths.end <= length)
            .is_some()
        {}
        for chain in self
            .chains
            .iter()
            .rev()
            .take_while(|chain| chain.lengths.start <= length)
        {
            chain.find_starts(length, last_start, least_end, &mut self.scratch);
            starts.append(&mut self.scratch);
        }
        if starts.len() > 1 {
            merge_ranges(starts);
        }
    }

    fn add_short(
        &mut self,
        text: Text,
        lengths: Range<usize>,
        cancel: &Cancel,
    ) -> Result<(), Error> {
        let mut meter = Meter::new(u64::MAX, cancel);
        let mut windows =
            distinct_windows(&[text], lengths.end, &mut meter).map_err(|_| Error::Cancelled)?;
        let mut holes = Vec::new();
        for length in lengths {
            for start in 0..=self.slack.last_start(length) {
                let string = text.slice(start..start + length);
                if (0..start).any(|earlier| text.from(earlier).starts_with(string)) {
                    continue;
                }
                let failed = windows.iter().position(|window| {
                    window.find_holes(text, &[string], true, &mut holes);
                    !holes.is_empty() || meter.spend(window.padded.len()).is_err()
                });
                Error::if_cancelled(cancel)?;
                match failed {
                    // The next string is likely to fail there too.
                    Some(failed) => windows[..=failed].rotate_right(1),
                    None => self
                        .waiting
                        .push(Tile::of_seed(Span::new(start, length), text.len())),
                }
            }
        }
        Ok(())
    }

    fn add_level(
        &mut self,
        text: Text,
        lengths: Range<usize>,
        cancel: &Cancel,
    ) -> Result<(), Error> {
        let width = lengths.start / 2;
        let last_start = lengths
            .clone()
            .map(|length| self.slack.last_start(length))
            .max()
            .unwrap_or(0);
        let mut first_start = 0;
        for block in (width..).step_by(width).map(|start| start..start + width) {
            let starts = first_start..block.start.min(last_start) + 1;
            first_start = block.start + 1;
            let Some(all) = Candidates::new(starts, block.end..text.len() + 1, lengths.clone())
            else {
                break;
            };
            let Some(period) = short_period(text.slice(block.clone())) else {
                add_tiles(text, block, all, &mut self.waiting, cancel)?;
                continue;
            };
            // A string either stays within the block's run, or holds a place where the period breaks.
            let run = text.run_around(block.start, period);
            let Candidates { starts, ends, .. } = all;
            let inside = starts.start.max(run.start)..starts.end;
            let earlier = starts.start..starts.end.min(run.start);
            if let Some(candidates) = Candidates::new(earlier, ends.clone(), lengths.clone()) {
                add_tiles(
                    text,
                    run.start - 1..run.start - 1 + width,
                    candidates,
                    &mut self.waiting,
                    cancel,
                )?;
            }
            let later = ends.start.max(run.end + 1)..ends.end;
            if let Some(candidates) = Candidates::new(inside.clone(), later, lengths.clone()) {
                add_tiles(
                    text,
                    run.end + 1 - width..run.end + 1,
                    candidates,
                    &mut self.waiting,
                    cancel,
                )?;
            }
            let first_copies = inside.start..inside.end.min(run.start + period);
            if let Some(candidates) =
                Candidates::new(first_copies, ends.start..run.end + 1, lengths.clone())
            {
                let candidates = Candidates {
                    lengths: lengths.clone(),
                    ..candidates
                };
                periodic::add_chains(text, block, period, candidates, &mut self.chains, cancel)?;
            }
        }
        Ok(())
    }
}

/// The least period, if it is at most half of the length.
fn short_period(block: Text) -> Option<usize> {
    let half = block.before(block.len().div_ceil(2));
    let shift = 1 + Finder::new(half).find(block.from(1))?;
    block.starts_with(block.from(shift)).then_some(shift)
}
