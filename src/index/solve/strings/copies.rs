//! Stretches of the text that need no clauses, because they repeat its start.
//!
//! Whether strings of length up to m cover a position depends only on the m symbols to either side.
//! Deep inside a copy of a prefix that is settled earlier in the text. On self-similar text this
//! leaves O(log n) short windows, where otherwise most rows would walk every gap.

use std::ops::Range;

use super::groups::Reference;
use crate::index::solve::gallop::gallop;

/// For each margin, the positions that lie at least that deep inside a copy of a prefix.
pub struct Copies {
    first_margin: i64,
    /// The margin doubles from one list to the next.
    interiors: Vec<Vec<Range<u32>>>,
}

impl Copies {
    pub fn new(prefixes: &Reference) -> Self {
        let Some(lowest) = prefixes.groups.iter().find(|group| group.period.is_none()) else {
            return Self {
                first_margin: 1,
                interiors: Vec::new(),
            };
        };
        let first_margin = lowest.lengths.start;
        // A short interior saves less than it costs to step over.
        let worthwhile = |length: i64, margin: i64| length >= 3 * margin;
        let mut copies = Vec::new();
        let mut reach = 0;
        for &pivot in lowest.pivots.iter().filter(|pivot| pivot.position > 0) {
            if pivot.end() > reach && worthwhile(pivot.length(), first_margin) {
                reach = pivot.end();
                copies.push(pivot);
            }
        }
        let (mut interiors, mut margin) = (Vec::new(), first_margin);
        while !copies.is_empty() {
            let mut merged: Vec<Range<u32>> = Vec::new();
            for copy in &copies {
                let interior = (copy.start() + margin) as u32..(copy.end() - margin) as u32;
                match merged.last_mut() {
                    Some(last) if last.end >= interior.start => last.end = interior.end,
                    _ => merged.push(interior),
                }
            }
            interiors.push(merged);
            margin *= 2;
            copies.retain(|copy| worthwhile(copy.length(), margin));
        }
        Self {
            first_margin,
            interiors,
        }
    }

    /// What can be skipped for strings of at most `length` symbols.
    pub fn repeats(&self, length: i64) -> Repeats<'_> {
        let mut margins = self.interiors.iter().enumerate();
        let wide_enough = margins.find(|(doublings, _)| self.first_margin << doublings >= length);
        Repeats {
            interiors: wide_enough.map_or(&[], |(_, interiors)| interiors),
            hint: 0,
        }
    }
}

/// The positions whose clauses repeat earlier ones.
pub struct Repeats<'a> {
    interiors: &'a [Range<u32>],
    hint: usize,
}

impl Repeats<'_> {
    /// The last stretch before `end` that repeats nothing.
    pub fn fresh_before(&mut self, end: i64) -> Range<i64> {
        let passed = gallop(self.interiors, self.hint, |interior| {
            i64::from(interior.end) < end
        });
        self.hint = passed;
        let start = passed
            .checked_sub(1)
            .map_or(0, |last| self.interiors[last].end.into());
        start
            ..self
                .interiors
                .get(passed)
                .map_or(end, |next| end.min(next.start.into()))
    }
}
