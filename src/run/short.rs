//! The runs of one short period: the text against itself at that shift, 64 positions at a time.
//! It takes O(n).

use std::ops::Range;

use super::Search;
use crate::compare::{Symbols, Text, equal_bits};

/// Longer streaks are found by their first symbols, so that a mask always moves on by half.
const MAX_STREAK: usize = 32;

pub struct Shift {
    period: usize,
    /// A wanted run has this many positions in a row that equal the one a period later.
    streak: usize,
    /// No run that is still to be found starts before this.
    next: usize,
}

impl Shift {
    pub fn new(period: usize, search: &Search) -> Self {
        Self {
            period,
            streak: (search.least_length(period) - period).min(MAX_STREAK),
            next: 0,
        }
    }

    /// Finds at least the runs that start in `starts`, each once over all calls.
    pub fn search(
        &mut self,
        text: Text,
        starts: Range<usize>,
        found: &mut impl FnMut(Range<usize>, usize),
    ) {
        let (period, later) = (self.period, text.from(self.period));
        let mut at = self.next;
        if at < starts.start.min(later.len()) {
            // The search begins in mid-text, perhaps inside a run that started earlier.
            at = starts.start.min(later.len()) - 1;
            at += text.from(at).common_prefix(later.from(at));
        }
        while at < starts.end.min(later.len()) {
            at = self.skip(text, at, starts.end);
            let equal = equal_bits(text.from(at), later.from(at));
            let mut streaks = eroded(equal, self.streak);
            let mut step = 65 - self.streak;
            while streaks != 0 {
                let offset = streaks.trailing_zeros() as usize;
                let mut end = offset + (equal >> offset).trailing_ones() as usize;
                if end == 64 {
                    end += text.from(at + end).common_prefix(later.from(at + end));
                }
                let run = at + offset..at + end + period;
                if text.from(run.start).before(period).is_primitive() {
                    found(run, period);
                }
                streaks &= u64::MAX.unbounded_shl(end.min(64) as u32);
                step = step.max(end);
            }
            at += step;
        }
        self.next = at;
    }

    /// Passes over places where no streak starts, on one word for each, if streaks are long.
    #[inline]
    fn skip(&self, text: Text, mut at: usize, end: usize) -> usize {
        let Symbols::Narrow(bytes) = text.symbols() else {
            return at;
        };
        let Some(stride @ 8..) = self.streak.checked_sub(7) else {
            return at;
        };
        let word = |position: usize| bytes.get(position..)?.first_chunk::<8>();
        // A streak that starts less than a stride from `at` holds the word at the stride's end.
        while at < end
            && let (Some(a), Some(b)) = (word(at + stride - 1), word(at + stride - 1 + self.period))
            && a != b
        {
            at += stride;
        }
        at
    }
}

/// The bits from which `length` in a row are set.
fn eroded(mut bits: u64, length: usize) -> u64 {
    let mut width = 1;
    while 2 * width < length {
        bits &= bits >> width;
        width *= 2;
    }
    bits & bits >> (length - width)
}
