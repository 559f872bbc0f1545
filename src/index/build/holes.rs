//! The holes of a long string: the positions that its partner has to cover.

use std::ops::Range;

use super::gallop::gallop;
use super::groups::Group;
use crate::index::linear::{Horizon, Linear};
use crate::index::scan::BLOCK;

/// The positions that one string of a pair leaves uncovered, in the partner's direction.
pub trait Holes {
    /// The first hole, if it is the same in every row and worth a clause of its own.
    fn first(&mut self) -> Option<i64>;

    /// The last hole of `row` before `end`. The search may give up once it is down to `floor`.
    fn last_before(&mut self, row: i64, end: Linear, floor: i64, horizon: &mut Horizon) -> Found;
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
    hint: usize,
}

impl HoleList {
    pub fn push(&mut self, range: Range<i64>) {
        if !range.is_empty() {
            self.ranges.push(range.start as u32..range.end as u32);
        }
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

impl Holes for HoleList {
    fn first(&mut self) -> Option<i64> {
        self.ranges.first().map(|range| range.start.into())
    }

    fn last_before(&mut self, _: i64, end: Linear, _: i64, horizon: &mut Horizon) -> Found {
        self.hint = gallop(&self.ranges, self.hint, |range| {
            i64::from(range.start) < end.value
        });
        let Some(range) = self.ranges[..self.hint].last() else {
            return Found::NoneFrom(0);
        };
        horizon.less(Linear::fixed(range.start), end);
        Found::Hole {
            end: horizon.min(end, Linear::fixed(range.end)),
        }
    }
}

/// The holes of a group of suffixes, a row for each length, worked out only where they are asked for.
///
/// The group holds them as prefixes of the reversed text, so positions are mirrored on the way in
/// and on the way out.
pub struct SuffixHoles<'a> {
    group: &'a Group,
    text_length: i64,
    hint: usize,
    /// Up to this length, every occurrence that was looked at stays alive.
    pub stable_until: i64,
}

impl<'a> SuffixHoles<'a> {
    pub fn new(group: &'a Group, text_length: i64) -> Self {
        Self {
            group,
            text_length,
            hint: 0,
            stable_until: text_length,
        }
    }
}

impl Holes for SuffixHoles<'_> {
    fn first(&mut self) -> Option<i64> {
        None
    }

    fn last_before(&mut self, row: i64, end: Linear, floor: i64, horizon: &mut Horizon) -> Found {
        let (group, length) = (self.group, Linear::new(row, 1));
        let text_end = Linear::fixed(self.text_length);
        let mut uncovered = text_end - end;
        self.hint = gallop(&group.pivots, self.hint, |pivot| match group.period {
            Some(_) => pivot.end() <= uncovered.value,
            None => i64::from(pivot.position) + group.lengths.end <= uncovered.value,
        });
        for &pivot in &group.pivots[self.hint..] {
            let start = Linear::fixed(pivot.position);
            if start.value > uncovered.at(horizon.rows) {
                break;
            }
            if i64::from(pivot.right) < row {
                continue;
            }
            if horizon.less(uncovered, start) {
                break;
            }
            horizon.less(Linear::fixed(pivot.right), length);
            self.stable_until = self.stable_until.min(pivot.right.into());
            let reach = group.reach(pivot, length, horizon);
            uncovered = horizon.max(uncovered, reach);
            if self.text_length - uncovered.value <= floor {
                return Found::NoneFrom(self.text_length - uncovered.value);
            }
        }
        if horizon.less(uncovered, text_end) {
            Found::Hole {
                end: text_end - uncovered,
            }
        } else {
            Found::NoneFrom(0)
        }
    }
}
