//! A window: the part of the text whose holes the sweep is applying. Splitting one takes O(log n).

use std::ops::Range;

use smallvec::SmallVec;

use crate::index::scan::Pivot;

/// The most parts that a window is split into. With only two, the deeper recursion costs up to 50%
/// more.
const MOST_PARTS: usize = 8;

pub struct Window {
    pub positions: Range<i64>,
    /// A hole, anywhere in the text, whose clause goes before all others.
    pub first_hole: Option<i64>,
}

impl Window {
    /// Splits the window into parts with about equally many pivots, listed from right to left.
    /// Returns `None` if it has fewer than two pivots.
    pub fn parts(&self, pivots: &[Pivot]) -> Option<SmallVec<[Self; MOST_PARTS]>> {
        let Range { start, end } = self.positions;
        let before = |edge: i64| pivots.partition_point(|pivot| i64::from(pivot.position) < edge);
        let inside = &pivots[before(start)..before(end)];
        let count = (inside.len() / 2).clamp(2, MOST_PARTS);
        let edge = |part: usize| match part {
            0 => start,
            _ if part == count => end,
            _ => inside[inside.len() * part / count].position.into(),
        };
        let part = |part: usize| Self {
            positions: edge(part)..edge(part + 1),
            first_hole: self.first_hole.filter(|_| part + 1 == count),
        };
        (inside.len() >= 2).then(|| (0..count).rev().map(part).collect())
    }
}
