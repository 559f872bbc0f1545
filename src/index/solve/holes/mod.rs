//! Searches for the holes of a string: the positions that it leaves uncovered, and that its partner
//! must cover. The holes of a long border are a list, in which a search takes O(log n). The
//! submodules compute the holes of other strings on demand.

pub mod short;
pub mod suffix;

use std::ops::Range;

use crate::index::linear::{Horizon, Linear};
use crate::index::solve::gallop::gallop;
use crate::index::solve::strings::hole_list::HoleList;

/// The number of a row. In a prefix-suffix table it is the length of the row's string. In a
/// border's table it is the partner's arm, and the holes do not depend on it.
#[derive(Clone, Copy)]
pub struct RowNumber(pub i64);

/// The holes of one string of a pair. Positions count in the direction in which the partner is
/// read.
pub trait Holes {
    /// Finds the last hole of `row` before `end`. The search goes left, and may stop when it
    /// reaches `floor`.
    fn last_before(
        &mut self,
        row: RowNumber,
        end: Linear,
        floor: i64,
        horizon: &mut Horizon,
    ) -> Answer;
}

/// What a search found in one row, and up to which length longer strings get the same result.
pub struct Answer {
    pub found: Found,
    /// Every pivot that the search relied on still matches strings of this length. So a periodic
    /// string that is longer by whole periods gets the same answer, up to this length.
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
    /// The position just before `end` is a hole.
    Hole { end: Linear },
    /// There is no hole from this position up to where the search began.
    NoneFrom(i64),
}

/// Searches a [`HoleList`], each time from where the last search ended.
pub struct HoleReader<'a> {
    ranges: &'a [Range<u32>],
    hint: usize,
}

impl<'a> HoleReader<'a> {
    pub fn new(holes: &'a HoleList) -> Self {
        let ranges = holes.as_slice();
        Self { ranges, hint: 0 }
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
