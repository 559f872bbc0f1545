//! The runs with periods from P to 2P − 1, in O(n) for each such level.
//!
//! In a run, at least P positions in a row equal those a period later. They hold a whole *block* of
//! P/2 symbols that starts at a multiple of P/2, and the run belongs to the first such block:
//!
//! ```text
//!     ──[··[ block ]·····│··[ copy  ]·····]──
//!          └─── period ─────┘
//! ```
//!
//! So each block is searched for between P and 2P symbols later, and each copy is extended. A block
//! that is not periodic has O(1) copies there. A periodic one has many, but they lie in O(1) short
//! runs, whose ends say how far each extends.

use std::ops::{Range, RangeInclusive};

use crate::compare::{Finder, Text, sampled_occurrences};

pub const LEAST_PERIOD: usize = if cfg!(test) { 8 } else { 64 };

pub struct Level {
    periods: Range<usize>,
    block: usize,
    /// The start of the first block that is not yet searched.
    next: usize,
}

/// The search for the runs that belong to one block.
struct Block<'t, 'f, F> {
    text: Text<'t>,
    span: Range<usize>,
    periods: Range<usize>,
    found: &'f mut F,
}

impl Level {
    pub fn all(periods: RangeInclusive<usize>) -> impl Iterator<Item = Self> {
        let (least, end) = (*periods.start(), *periods.end() + 1);
        let firsts = std::iter::successors(Some(LEAST_PERIOD), |first| Some(2 * first));
        let level = move |first: usize| Self {
            periods: first.max(least)..end.min(2 * first),
            block: first / 2,
            next: 0,
        };
        let levels = firsts.take_while(move |&first| first < end).map(level);
        levels.filter(|level| !level.periods.is_empty())
    }

    /// Finds at least the runs that start in `starts`, each once over all calls.
    pub fn search(
        &mut self,
        text: Text,
        starts: Range<usize>,
        found: &mut impl FnMut(Range<usize>, usize),
    ) {
        self.next = self.next.max(starts.start.next_multiple_of(self.block));
        while self.next + 1 < starts.end + self.block
            && self.next + self.periods.start + self.block <= text.len()
        {
            let mut block = Block {
                text,
                span: self.next..self.next + self.block,
                periods: self.periods.clone(),
                found,
            };
            self.next = block.search().next_multiple_of(self.block);
        }
    }
}

impl<F: FnMut(Range<usize>, usize)> Block<'_, '_, F> {
    /// Returns a position before which no later block has a run.
    fn search(&mut self) -> usize {
        let (text, Range { start, end }) = (self.text, self.span.clone());
        let symbols = text.slice(start..end);
        let window = start + self.periods.start..text.len().min(end + self.periods.end - 1);
        if let Some(copies) = sampled_occurrences(text.slice(window.clone()), symbols) {
            for offset in copies {
                self.extend(self.periods.start + offset as usize);
            }
            return end;
        }
        let Some(root) = short_period(symbols) else {
            let finder = Finder::new(symbols);
            let next_copy = |from: usize| Some(from + finder.find(text.slice(from..window.end))?);
            let copies = std::iter::successors(next_copy(window.start), |at| next_copy(at + 1));
            copies.for_each(|copy| self.extend(copy - start));
            return end;
        };
        let own = text.run_around(start, root);
        // Every sibling that holds the block holds two roots from one of these places on.
        let (mut from, stride) = (
            window.start.max(own.end - root),
            symbols.len() - 2 * root + 1,
        );
        let finder = (stride < symbols.len() / 4).then(|| Finder::new(symbols));
        while from + 2 * root <= window.end {
            if let Some(finder) = &finder {
                let Some(offset) = finder.find(text.slice(from..window.end)) else {
                    break;
                };
                from += offset;
            }
            if !text
                .from(from + root)
                .starts_with(text.slice(from..from + root))
            {
                from += stride;
                continue;
            }
            let sibling = text.run_around(from, root);
            if sibling.len() >= symbols.len() && sibling != own {
                let first = sibling.start.max(window.start);
                let in_phase = Finder::new(symbols.before(root))
                    .find(text.slice(first..sibling.end.min(first + 2 * root)));
                in_phase.inspect(|offset| self.pair(&own, &sibling, first + offset, root));
            }
            from = sibling.end - root;
        }
        // Within its own run a block's copies give only that run.
        end.max(own.end.saturating_sub(self.periods.end + symbols.len()))
    }

    /// Takes the copies of a periodic block that lie in another run of its root, from `copy` on.
    fn pair(&mut self, own: &Range<usize>, sibling: &Range<usize>, copy: usize, root: usize) {
        let periods = copy - self.span.start..self.periods.end.min(sibling.end + 1 - self.span.end);
        let flush = [sibling.start - own.start, sibling.end - own.end];
        if own.end < sibling.start {
            // A match has to cross the gap, which it can only where the two runs end together.
            let distinct = flush
                .into_iter()
                .take(if flush[0] == flush[1] { 1 } else { 2 });
            let is_copy = |period: &usize| {
                periods.contains(period) && (period - periods.start).is_multiple_of(root)
            };
            return distinct
                .filter(is_copy)
                .for_each(|period| self.extend(period));
        }
        for period in periods.step_by(root) {
            let start = own.start.max(sibling.start.saturating_sub(period));
            if flush.contains(&period) {
                self.extend(period);
            } else if self.span.start - start < self.span.len() {
                (self.found)(start..sibling.end.min(own.end + period), period);
            }
        }
    }

    /// Reports the run through the block and its copy a period later, if it belongs to this block.
    fn extend(&mut self, period: usize) {
        let (text, Range { start, end }) = (self.text, self.span.clone());
        let block_before = text.slice(start.saturating_sub(end - start)..start);
        let before = block_before.common_suffix(text.before(start + period));
        if before == end - start {
            return;
        }
        let after = text.from(end).common_prefix(text.from(end + period));
        let run = start - before..end + after + period;
        let unit = text.slice(run.start..run.start + period);
        if run.len() >= 2 * period && unit.is_primitive() {
            (self.found)(run, period);
        }
    }
}

/// The least period, if the string holds it twice.
fn short_period(symbols: Text) -> Option<usize> {
    // Preparing a search costs more than trying the shortest periods.
    let is_period = |&period: &usize| symbols.starts_with(symbols.from(period));
    if let Some(period) = (1..=(symbols.len() / 2).min(16)).find(is_period) {
        return Some(period);
    }
    let half = symbols.before(symbols.len() / 2);
    let period = 1 + Finder::new(half).find(symbols.from(1))?;
    Some(period).filter(is_period)
}
