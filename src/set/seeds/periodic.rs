//! The seeds that have a short period throughout.
//!
//! Such a string occurs only in runs with the same root, and two of those overlap by less than the
//! period. So the runs form a chain, the string must occur in each, and its last occurrence in one run
//! must meet its first in the next. For one length, each of these demands allows a cyclic interval
//! of *phases*, where the phase is how far into the first run the string starts.

use std::ops::Range;

use super::Candidates;
use crate::Cancel;
use crate::compare::{Finder, Text};
use crate::set::Error;
use crate::set::windows::complement;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Run {
    length: u32,
    /// How far into it the string of phase 0 first starts.
    lead: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Junction {
    overlap: u32,
    /// The lead of the later run.
    lead: u32,
    /// What the string of phase 0 leaves of the two runs, plus its length, modulo the period.
    unused: u32,
}

/// The strings whose occurrences run from the first of some runs to the last.
#[derive(Clone)]
pub struct Chain {
    pub lengths: Range<usize>,
    origin: usize,
    phases: Range<usize>,
    period: u32,
    /// A string that fits one of these is counted there.
    earlier: Vec<Run>,
    /// Each kind once, the shortest first.
    runs: Vec<Run>,
    junctions: Vec<Junction>,
    last: Run,
    last_end: usize,
}

/// `candidates` start in the first period of the run that holds `block`.
pub(super) fn add_chains(
    text: Text,
    block: Range<usize>,
    period: usize,
    candidates: Candidates,
    chains: &mut Vec<Chain>,
    cancel: &Cancel,
) -> Result<(), Error> {
    let Candidates {
        starts, lengths, ..
    } = candidates;
    let own = text.run_around(block.start, period);
    let finder = Finder::new(text.slice(block.clone()));
    // The first run that holds the block within `window`.
    let run_within = |window: Range<usize>| {
        let found =
            window.start + finder.find(text.slice(window.start..window.end.min(text.len())))?;
        let span = text.run_around(found, period);
        let lead = (found - span.start + period - (block.start - own.start) % period) % period;
        Some((
            Run {
                length: span.len() as u32,
                lead: lead as u32,
            },
            span,
        ))
    };
    let (mut earlier, mut from) = (Vec::new(), 0);
    while let Some((run, span)) = run_within(from..block.end).filter(|(_, span)| *span != own) {
        earlier.extend((span.len() >= lengths.start).then_some(run));
        from = span.end + 1 - period;
    }
    let first = Run {
        length: own.len() as u32,
        lead: 0,
    };
    let mut chain = Chain {
        lengths: lengths.clone(),
        origin: own.start,
        phases: starts.start - own.start..starts.end - own.start,
        period: period as u32,
        earlier,
        runs: vec![first],
        junctions: Vec::new(),
        last: first,
        last_end: own.end,
    };
    loop {
        // The string may cover the last run by overhang alone, so a chain can stop short of it.
        if chain.last_end + lengths.end > text.len() {
            chains.push(chain.tidied());
        }
        if chain.runs.len().is_multiple_of(1 << 10) {
            Error::if_cancelled(cancel)?;
        }
        let next = run_within(chain.last_end + 1 - period..chain.last_end + period + block.len());
        match next {
            Some((run, span)) if span.start <= chain.last_end && span.len() >= lengths.start => {
                chain.push(run, span)
            }
            _ => return Ok(()),
        }
    }
}

impl Chain {
    fn push(&mut self, run: Run, span: Range<usize>) {
        self.junctions.push(Junction {
            overlap: (self.last_end - span.start) as u32,
            lead: run.lead,
            unused: (self.last.length - self.last.lead + run.lead) % self.period,
        });
        self.runs.push(run);
        (self.last, self.last_end) = (run, span.end);
    }

    fn tidied(&mut self) -> Self {
        self.runs.sort_unstable();
        self.runs.dedup();
        self.junctions.sort_unstable();
        self.junctions.dedup();
        self.clone()
    }

    /// Replaces `starts` with the first occurrences of its seeds of this length.
    pub fn find_starts(
        &self,
        length: usize,
        last_start: usize,
        least_end: usize,
        starts: &mut Vec<Range<usize>>,
    ) {
        starts.clear();
        if length > self.runs[0].length as usize
            || least_end > self.last_end
            || last_start < self.origin
        {
            return;
        }
        let (period, length) = (self.period, length as u32);
        let mut ruled_out = Phases {
            period,
            ranges: starts,
        };
        let back = period - length % period;
        for junction in &self.junctions {
            // The two runs leave this much unused, or a period more.
            let unused = (junction.unused + back) % period;
            if unused > junction.overlap {
                return ruled_out.ranges.clear();
            }
            ruled_out.add_beyond(junction.lead, unused);
        }
        for run in self
            .runs
            .iter()
            .take_while(|run| run.length + 1 < length + period)
        {
            ruled_out.add_beyond(run.lead, run.length - length);
        }
        for run in self.earlier.iter().filter(|run| run.length >= length) {
            ruled_out.add(period - run.lead, run.length - length + 1);
        }
        let spare = (self.last_end - least_end) as u32;
        if spare + 1 < period {
            let unused = (self.last.length - self.last.lead + back) % period;
            ruled_out.add_beyond((spare + period - unused) % period, spare);
        }
        complement(
            starts,
            self.phases.start..self.phases.end.min(last_start + 1 - self.origin),
        );
        for range in starts {
            *range = self.origin + range.start..self.origin + range.end;
        }
    }
}

struct Phases<'a> {
    period: u32,
    ranges: &'a mut Vec<Range<usize>>,
}

impl Phases<'_> {
    /// Adds `count` phases from `first` on, around the circle.
    fn add(&mut self, first: u32, count: u32) {
        let (first, period) = ((first % self.period) as usize, self.period as usize);
        let end = first + period.min(count as usize);
        self.ranges.push(first..end);
        if end > period {
            self.ranges.push(0..end - period);
        }
    }

    /// Adds the phases for which `lead + phase`, modulo the period, is above `most`.
    fn add_beyond(&mut self, lead: u32, most: u32) {
        if most + 1 < self.period {
            self.add(most + 1 + self.period - lead, self.period - most - 1);
        }
    }
}
