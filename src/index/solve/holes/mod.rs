//! The holes of a string: the positions that its partner has to cover. A search in a list of
//! them takes O(log n).

pub mod short;
pub mod suffix;

use std::ops::Range;

use crate::index::linear::{Horizon, Linear};
use crate::index::solve::gallop::gallop;
use crate::index::solve::strings::hole_list::HoleList;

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
