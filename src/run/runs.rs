//! Merges the runs of all periods, a stretch of starts at a time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::long::{self, Level};
use super::short::Shift;
use super::{Error, Search};
use crate::compare::Text;
use crate::{Cancel, MAX_TEXT_LENGTH, Span, Symbol};

/// The starts whose runs are sorted together. Their text stays in the cache for all periods.
pub(super) const STRETCH: usize = if cfg!(test) { 100 } else { 1 << 14 };

/// A maximal repetition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Run {
    /// Where it lies. Its first `period` symbols are its unit.
    pub span: Span,
    /// Its least period.
    pub period: usize,
}

/// The start, period and length of a run, which sort in the order of the answer.
type Found = (u32, u32, u32);

/// The runs of a text, by start and then by period. It ends after an error.
pub struct Runs<'a> {
    text: Text<'a>,
    search: Search,
    cancel: Cancel,
    shifts: Vec<Shift>,
    levels: Vec<Level>,
    /// Runs that start before this are left out.
    first: usize,
    /// All runs that start before this have been found.
    searched: usize,
    /// Of those, the ones not yet given out, the next one last.
    ready: Vec<Found>,
    /// Runs that a long block found ahead of the others.
    early: BinaryHeap<Reverse<Found>>,
}

impl<'a> Runs<'a> {
    /// The work is done as the runs are taken, on the calling thread.
    ///
    /// # Errors
    ///
    /// Those of [`Search::check`], and [`Error::TextTooLong`]. An item can be [`Error::Cancelled`].
    pub fn new<S: Symbol>(text: &'a [S], search: &Search, cancel: &Cancel) -> Result<Self, Error> {
        search.check()?;
        if text.len() > MAX_TEXT_LENGTH {
            return Err(Error::TextTooLong { length: text.len() });
        }
        let periods = search.min_period..=search.max_period.min(text.len() / 2);
        let short = periods
            .clone()
            .take_while(|&period| period < long::LEAST_PERIOD);
        Ok(Self {
            text: Text::new(text),
            search: *search,
            cancel: cancel.clone(),
            shifts: short.map(|period| Shift::new(period, search)).collect(),
            levels: Level::all(periods).collect(),
            first: 0,
            searched: 0,
            ready: Vec::new(),
            early: BinaryHeap::new(),
        })
    }

    /// Leaves out the runs that start before `position`, and spares the work of finding them.
    #[must_use]
    pub fn starting_at(mut self, position: usize) -> Self {
        self.first = self.first.max(position.min(self.text.len()));
        self.searched = self.searched.max(self.first);
        self.ready.retain(|&(start, ..)| start as usize >= position);
        self
    }

    /// A position before which no more runs start.
    #[cfg(feature = "cli")]
    pub(crate) fn searched(&self) -> usize {
        (self.ready.last()).map_or(self.searched, |&(start, ..)| start as usize)
    }

    pub(crate) fn has_ready(&self) -> bool {
        !self.ready.is_empty()
    }

    /// The next run, if it needs no more searching.
    pub(crate) fn take_ready(&mut self) -> Option<Run> {
        self.ready.pop().map(|(start, period, length)| Run {
            span: Span::new(start as usize, length as usize),
            period: period as usize,
        })
    }

    /// Searches one more stretch, once nothing is ready. Says whether there was one.
    pub(crate) fn search_on(&mut self) -> Result<bool, Error> {
        let (text, starts) = (self.text, self.searched..self.searched + STRETCH);
        if starts.start == text.len() {
            return Ok(false);
        }
        if self.cancel.is_cancelled() {
            self.searched = text.len();
            return Err(Error::Cancelled);
        }
        let mut keep = |run: Range<usize>, period: usize| {
            if self.search.allows(run.len(), period) && run.start >= self.first {
                let found = (run.start as u32, period as u32, run.len() as u32);
                match run.start < starts.end {
                    true => self.ready.push(found),
                    false => self.early.push(Reverse(found)),
                }
            }
        };
        for shift in &mut self.shifts {
            shift.search(text, starts.clone(), &mut keep);
        }
        for level in &mut self.levels {
            level.search(text, starts.clone(), &mut keep);
        }
        while let Some(&Reverse(found @ (start, ..))) = self.early.peek()
            && (start as usize) < starts.end
        {
            self.early.pop();
            self.ready
                .extend((start as usize >= self.first).then_some(found));
        }
        // The runs of each period are in order already, which the stable sort makes use of.
        self.ready
            .sort_by_key(|&(start, period, _)| u64::from(start) << 32 | u64::from(period));
        self.ready.reverse();
        self.searched = starts.end.min(text.len());
        Ok(true)
    }
}

impl Iterator for Runs<'_> {
    type Item = Result<Run, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.has_ready() {
            match self.search_on() {
                Ok(true) => {}
                Ok(false) => return None,
                Err(error) => return Some(Err(error)),
            }
        }
        self.take_ready().map(Ok)
    }
}
