//! The holes of a long border, as a sorted list of ranges. Testing one position takes O(log n).

use std::ops::Range;

use crate::index::scan::BLOCK;

/// The holes of one string, as disjoint ranges in order.
#[derive(Default)]
pub struct HoleList {
    ranges: Vec<Range<u32>>,
}

impl HoleList {
    pub fn push(&mut self, range: Range<i64>) {
        if !range.is_empty() {
            self.ranges.push(range.start as u32..range.end as u32);
        }
    }

    /// Merges the lists, which must have no position in common.
    pub fn union<'a>(lists: impl Iterator<Item = &'a Self>) -> Self {
        let mut ranges: Vec<_> = lists.flat_map(|list| list.ranges.iter().cloned()).collect();
        ranges.sort_by_key(|range| range.start);
        Self { ranges }
    }

    pub fn as_slice(&self) -> &[Range<u32>] {
        &self.ranges
    }

    pub fn ranges(&self) -> impl Iterator<Item = Range<i64>> {
        (self.ranges.iter()).map(|range| range.start.into()..range.end.into())
    }

    pub fn len(&self) -> usize {
        self.ranges.len()
    }

    pub fn first(&self) -> Option<i64> {
        self.ranges.first().map(|range| range.start.into())
    }

    pub fn contains(&self, position: i64) -> bool {
        let next = self
            .ranges
            .partition_point(|range| i64::from(range.end) <= position);
        self.ranges
            .get(next)
            .is_some_and(|range| i64::from(range.start) <= position)
    }

    /// The blocks of the text that have holes, each with a mask of them. A block is listed once for
    /// each range of holes that it overlaps.
    pub fn masks(&self) -> impl Iterator<Item = (usize, u64)> {
        self.ranges.iter().flat_map(|range| {
            let (start, last) = (range.start as usize, range.end as usize - 1);
            (start / BLOCK..=last / BLOCK).map(move |block| {
                let from_start = u64::MAX << start.saturating_sub(block * BLOCK);
                let up_to_last = u64::MAX >> (block * BLOCK + BLOCK - 1).saturating_sub(last);
                (block, from_start & up_to_last)
            })
        })
    }
}
