//! The holes of a string: the positions that its partner has to cover. A search in a list of
//! them takes O(log n).

pub mod short;
pub mod suffix;

use std::ops::Range;

use crate::index::linear::{Horizon, Linear};
use crate::index::scan::BLOCK;
use crate::index::solve::gallop::gallop;

/// In a prefix-suffix table this is the length of the row's string. In a border's table it is the
/// partner's arm, which makes no difference to the holes.
#[derive(Clone, Copy)]
pub struct RowNumber(pub i64);

/// The positions that one string of a pair leaves uncovered, in the partner's direction.
pub trait Holes {
    /// The last hole of `row` before `end`. The search may give up once it is down to `floor`.
    fn last_before(
        &mut self,
        row: RowNumber,
        end: Linear,
        floor: i64,
        horizon: &mut Horizon,
    ) -> Answer;
}

/// What a search found in a row, and for which longer strings that is so too.
pub struct Answer {
    pub found: Found,
    /// Every occurrence that the search relied on holds the row's string up to this length. Periodic
    /// strings that are whole periods longer therefore get the same answer, as far as that.
    pub stable_until: i64,
}

impl From<Found> for Answer {
    /// For the holes of a single string.
    fn from(found: Found) -> Self {
        Self {
            found,
            stable_until: i64::MAX,
        }
    }
}

/// The outcome of a search for a hole.
pub enum Found {
    /// The position just before `end` is one.
    Hole { end: Linear },
    /// There is none from this position on.
    NoneFrom(i64),
}

/// The holes of one string, as disjoint ranges in order.
#[derive(Default)]
pub struct HoleList {
    ranges: Vec<Range<u32>>,
}

/// Searches a [`HoleList`], each time from where the last search ended.
pub struct HoleReader<'a> {
    ranges: &'a [Range<u32>],
    hint: usize,
}

impl HoleList {
    pub fn push(&mut self, range: Range<i64>) {
        if !range.is_empty() {
            self.ranges.push(range.start as u32..range.end as u32);
        }
    }

    /// The lists must share no position.
    pub fn union<'a>(lists: impl Iterator<Item = &'a Self>) -> Self {
        let mut ranges: Vec<_> = lists.flat_map(|list| list.ranges.iter().cloned()).collect();
        ranges.sort_by_key(|range| range.start);
        Self { ranges }
    }

    pub fn reader(&self) -> HoleReader<'_> {
        let ranges = &self.ranges;
        HoleReader { ranges, hint: 0 }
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

    /// Blocks with a mask of their holes. A block comes once for each range that it meets.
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

impl Holes for HoleReader<'_> {
    fn last_before(&mut self, _: RowNumber, end: Linear, _: i64, horizon: &mut Horizon) -> Answer {
        self.hint = gallop(self.ranges, self.hint, |range| {
            i64::from(range.start) < end.value
        });
        let Some(range) = self.ranges[..self.hint].last() else {
            return Found::NoneFrom(0).into();
        };
        horizon.keep_order(Linear::fixed(range.start), end);
        Found::Hole {
            end: horizon.min(end, Linear::fixed(range.end)),
        }
        .into()
    }
}
