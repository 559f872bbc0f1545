//! The part of the text whose holes a sweep is taking. Cutting one up costs O(log n).

use std::ops::Range;

use smallvec::SmallVec;

use crate::index::scan::Pivot;

/// With two parts, the deeper recursion costs up to half as much again.
const MOST_PARTS: usize = 8;

pub struct Window {
    pub positions: Range<i64>,
    /// A hole, anywhere in the text, whose clause goes before all others.
    pub first_hole: Option<i64>,
}

impl Window {
    /// Parts with equally many pivots, from right to left. `None` if it has too few to cut.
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
