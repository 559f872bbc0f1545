//! The holes of a group of long suffixes, with a row for each length. They are computed only where
//! the sweep asks for them.
//!
//! A search walks from one occurrence to the next until it finds a gap. At level L that takes
//! O(n / L) steps for a whole row (Lemma A).
//!
//! The group holds the suffixes as prefixes of the reversed text, so positions in this file count
//! from the end of the text. The exceptions are `last_before` and `HolesWithin`, whose positions
//! count from its start, as those of the partners do.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::ops::Range;

use super::{Answer, Found, Holes, RowNumber};
use crate::index::linear::{Horizon, Linear};
use crate::index::scan::Pivot;
use crate::index::solve::gallop::gallop;
use crate::index::solve::strings::groups::Group;
use crate::steps::{Step, count};

/// A walk consults the cache each time it has passed this many occurrences. A walk of twice as many
/// is added to the cache.
const LONG_WALK: usize = 16;
const CACHED_WALKS_PER_ROW: usize = 4;

/// The holes of the suffixes of one group.
pub struct SuffixHoles<'a> {
    group: &'a Group,
    text_length: i64,
    hint: usize,
    /// A cache of the longest walks, keyed by their first row. It pays because every group of
    /// partners asks about the same rows.
    walks: BTreeMap<i64, Vec<Walk>>,
    /// The siblings, sorted by the longest suffix that they hold. They are sorted on first use,
    /// because few texts need this.
    by_length: OnceCell<Vec<Pivot>>,
}

/// The holes within some stretches of the text, and perhaps a few more.
pub struct HolesWithin<'a, 'g> {
    holes: &'a mut SuffixHoles<'g>,
    /// Sorted by start, and thereby also by end.
    stretches: Vec<Range<i64>>,
    hint: usize,
}

/// Where a walk along the occurrences of one row stopped.
struct Stop {
    uncovered: Linear,
    /// The rows for which that holds.
    horizon: Horizon,
    /// Every pivot that the walk used still matches suffixes of this length.
    stable_until: i64,
}

/// The result of a walk: positions that are covered in every row from its own up to `end_row`.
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

    /// The siblings that hold the suffix of `length`, sorted by the longest suffix that they hold.
    fn siblings_from(&self, length: i64) -> &[Pivot] {
        let siblings = self.by_length.get_or_init(|| {
            let mut siblings = self.group.pivots.clone();
            siblings.sort_unstable_by_key(|sibling| sibling.right);
            siblings
        });
        &siblings[siblings.partition_point(|sibling| i64::from(sibling.right) < length)..]
    }

    /// The greatest length that still fits into every sibling that holds the suffix of `length`.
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

    /// Finds the first position from `from` on that the row leaves uncovered. The walk may stop
    /// early, at a covered position, once it has reached `enough`.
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
