//! The holes of a group of long suffixes, a row for each length, worked out only where asked for.
//!
//! A search walks the occurrences until they leave a gap: O(n / L) steps for a whole row. The group
//! holds the suffixes as prefixes of the reversed text. Only `last_before` and `HolesWithin` have
//! mirrored positions: all others in this file count from the text's end.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::ops::Range;

use super::{Answer, Found, Holes, RowNumber};
use crate::index::linear::{Horizon, Linear};
use crate::index::scan::Pivot;
use crate::index::solve::gallop::gallop;
use crate::index::solve::strings::groups::Group;
use crate::steps::{Step, count};

/// After this many occurrences without a gap, a walk is worth remembering or looking up.
const LONG_WALK: usize = 16;
const CACHED_WALKS_PER_ROW: usize = 4;

/// The holes of the suffixes of one group.
pub struct SuffixHoles<'a> {
    group: &'a Group,
    text_length: i64,
    hint: usize,
    /// Each group of partners asks about the same rows, so the longest walks are kept, by first row.
    walks: BTreeMap<i64, Vec<Walk>>,
    /// The siblings by the longest suffix that they hold. Few texts need them.
    by_length: OnceCell<Vec<Pivot>>,
}

/// The holes within some stretches of the text, and perhaps a few more.
pub struct HolesWithin<'a, 'g> {
    holes: &'a mut SuffixHoles<'g>,
    /// Both their starts and their ends rise.
    stretches: Vec<Range<i64>>,
    hint: usize,
}

/// Where a walk along the occurrences of one row stopped.
struct Stop {
    uncovered: Linear,
    /// The rows for which that holds.
    horizon: Horizon,
    /// Up to this length, every occurrence on the way stays alive.
    stable_until: i64,
}

/// Positions that are covered in some consecutive rows.
#[derive(Clone)]
struct Walk {
    covered: Range<i64>,
    end_row: i64,
    stable_until: i64,
}

impl<'a> SuffixHoles<'a> {
    pub fn new(group: &'a Group, text_length: i64) -> Self {
        Self {
            group,
            text_length,
            hint: 0,
            walks: BTreeMap::new(),
            by_length: OnceCell::new(),
        }
    }

    pub fn period(&self) -> Option<i64> {
        self.group.period
    }

    /// The siblings that hold a suffix of `length`, by the longest that they hold.
    fn siblings_from(&self, length: i64) -> &[Pivot] {
        let siblings = self.by_length.get_or_init(|| {
            let mut siblings = self.group.pivots.clone();
            siblings.sort_unstable_by_key(|sibling| sibling.right);
            siblings
        });
        &siblings[siblings.partition_point(|sibling| i64::from(sibling.right) < length)..]
    }

    /// Up to this length, every sibling that holds a suffix of `length` holds the longer ones too.
    pub fn shortest_sibling_from(&self, length: i64) -> i64 {
        (self.siblings_from(length).first()).map_or(i64::MAX, |sibling| sibling.right.into())
    }

    /// The holes in the siblings whose longest suffix has one of these lengths.
    pub fn in_siblings_of(&mut self, lengths: Range<i64>) -> HolesWithin<'_, 'a> {
        let siblings = self.siblings_from(lengths.start).iter();
        let mut stretches: Vec<_> = siblings
            .take_while(|sibling| i64::from(sibling.right) < lengths.end)
            .map(|sibling| self.text_length - sibling.end()..self.text_length - sibling.start())
            .collect();
        stretches.sort_unstable_by_key(|stretch| stretch.start);
        HolesWithin {
            holes: self,
            stretches,
            hint: 0,
        }
    }

    /// The first pivot whose occurrences can reach past `position`.
    fn first_reaching(&self, position: i64) -> usize {
        gallop(&self.group.pivots, self.hint, |pivot| {
            match self.group.period {
                Some(_) => pivot.end() <= position,
                None => i64::from(pivot.position) + self.group.lengths.end <= position,
            }
        })
    }

    fn cached_walk(&self, row: i64, position: i64) -> Option<&Walk> {
        let (_, walks) = self.walks.range(..=row).next_back()?;
        walks
            .iter()
            .find(|walk| row < walk.end_row && walk.covered.contains(&position))
    }

    fn cache_walk(&mut self, row: i64, walk: Walk) {
        let walks = self.walks.entry(row).or_default();
        walks.push(walk);
        walks.sort_by_key(|walk| walk.covered.start - walk.covered.end);
        walks.truncate(CACHED_WALKS_PER_ROW);
    }

    /// The first position from `from` on that the row leaves uncovered, or one from `enough` on.
    fn first_uncovered(&mut self, row: i64, from: i64, enough: i64) -> Stop {
        let (group, length) = (self.group, Linear::new(row, 1));
        let mut horizon = Horizon {
            rows: group.lengths.end - row,
        };
        let (mut uncovered, mut stable_until, mut steps) = (Linear::fixed(from), i64::MAX, 0);
        self.hint = self.first_reaching(from);
        let mut next = self.hint;
        while let Some(&pivot) = group.pivots.get(next).filter(|_| uncovered.value < enough) {
            count(Step::Pivot, 1);
            next += 1;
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
            horizon.keep_order(Linear::fixed(pivot.right), length);
            stable_until = stable_until.min(pivot.right.into());
            let covered_end = group.covered_end(pivot, length, &mut horizon);
            uncovered = horizon.max(uncovered, covered_end);
            steps += 1;
            if steps % LONG_WALK == 0
                && let Some(walk) = self.cached_walk(row, uncovered.value)
            {
                horizon.limit(walk.end_row - row);
                stable_until = stable_until.min(walk.stable_until);
                uncovered = Linear::fixed(walk.covered.end);
                next = self.first_reaching(uncovered.value);
            }
        }
        if steps >= 2 * LONG_WALK {
            self.cache_walk(
                row,
                Walk {
                    covered: from..uncovered.value,
                    end_row: row + horizon.rows,
                    stable_until,
                },
            );
        }
        Stop {
            uncovered,
            horizon,
            stable_until,
        }
    }
}

impl Holes for SuffixHoles<'_> {
    fn last_before(
        &mut self,
        row: RowNumber,
        end: Linear,
        floor: i64,
        horizon: &mut Horizon,
    ) -> Answer {
        debug_assert_eq!(
            end.slope, 0,
            "prefixes start at the same places in every row"
        );
        let (from, enough) = (self.text_length - end.value, self.text_length - floor);
        let RowNumber(length) = row;
        let stop = self.first_uncovered(length, from, enough);
        horizon.limit(stop.horizon.rows);
        let end = Linear::fixed(self.text_length) - stop.uncovered;
        let found = if end.value <= floor {
            Found::NoneFrom(end.value)
        } else {
            horizon.keep_order(Linear::fixed(0), end);
            Found::Hole { end }
        };
        Answer {
            found,
            stable_until: stop.stable_until,
        }
    }
}

impl Holes for HolesWithin<'_, '_> {
    fn last_before(
        &mut self,
        row: RowNumber,
        end: Linear,
        floor: i64,
        horizon: &mut Horizon,
    ) -> Answer {
        self.hint = gallop(&self.stretches, self.hint, |stretch| {
            stretch.start < end.value
        });
        match self.stretches[..self.hint].last() {
            None => Found::NoneFrom(0).into(),
            Some(stretch) if stretch.end <= floor => Found::NoneFrom(stretch.end).into(),
            Some(stretch) => {
                let end = Linear::fixed(end.value.min(stretch.end));
                (self.holes).last_before(row, end, floor.max(stretch.start), horizon)
            }
        }
    }
}
