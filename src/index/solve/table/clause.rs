//! The clause of one hole: the partner lengths that leave it uncovered in one row. These are the
//! paper's rectangles (Lemma 19) and cuboids (Lemma 26), cut along the row.
//!
//! ```text
//!     ──[ earlier ]──[ nearest ]···hole│end··[ next ]──
//! ```
//!
//! As the length grows the nearest occurrence dies, and the one before it has to reach the hole.
//! Only O(1) occurrences are near enough, so a clause is one search and O(1) cuts.

use super::free::Free;
use crate::index::linear::{Horizon, Linear};
use crate::index::scan::Pivot;
use crate::index::solve::gallop::gallop;
use crate::index::solve::strings::groups::Group;
use crate::steps::{Step, count};

/// The partners of one row that cover every hole so far.
pub struct Partners<'a> {
    group: &'a Group,
    pub arm: Linear,
    pub free: Free,
    pivot_hint: usize,
}

impl<'a> Partners<'a> {
    pub fn new(group: &'a Group, free: Free) -> Self {
        Self {
            group,
            arm: Linear::fixed(0),
            free,
            pivot_hint: 0,
        }
    }

    /// Forbids the lengths that leave the position just before `end` uncovered.
    ///
    /// Returns where the last occurrence before `end` starts, since holes from there on need no
    /// clause of their own, or `None` if nothing is free any more.
    pub fn cover(&mut self, end: Linear, horizon: &mut Horizon) -> Option<Linear> {
        count(Step::Clause, 1);
        let earlier = self.pivots_before(end, horizon);
        let nearest = match self.group.period {
            None => self.cover_plain(earlier, end, horizon),
            Some(period) => self.cover_periodic(earlier, period, end, horizon),
        };
        if nearest.is_none() {
            self.free.clear();
        }
        nearest.filter(|_| !self.free.is_empty())
    }

    /// A plain occurrence covers the hole from the length that reaches it until its match ends.
    fn cover_plain(
        &mut self,
        earlier: &[Pivot],
        end: Linear,
        horizon: &mut Horizon,
    ) -> Option<Linear> {
        let mut nearest = None;
        // Shorter lengths are settled by the occurrences that were looked at.
        let mut least = Linear::fixed(self.group.lengths.start);
        for &pivot in earlier.iter().rev() {
            count(Step::Pivot, 1);
            let ceiling = self.free.ceiling()?;
            if !horizon.less(least, ceiling) {
                return nearest;
            }
            let start = Linear::fixed(pivot.position) - self.arm;
            let (needed, longest) = (end - start, Linear::fixed(pivot.end()) - start);
            if !horizon.less(needed, ceiling) {
                break;
            }
            if horizon.less(Linear::fixed(pivot.left), self.arm) {
                continue;
            }
            if nearest.is_none() {
                horizon.keep_order(start, end);
                nearest = Some(start);
            }
            if !horizon.less(longest, least) {
                self.free.forbid(least, needed, horizon);
                least = longest + 1;
            }
        }
        let nearest = nearest?;
        self.free
            .forbid(least, Linear::fixed(self.group.lengths.end), horizon);
        Some(nearest)
    }

    /// The occurrences in a sibling cover it to within a period of its end. How near they come
    /// depends on the residue of the length.
    fn cover_periodic(
        &mut self,
        earlier: &[Pivot],
        period: i64,
        end: Linear,
        horizon: &mut Horizon,
    ) -> Option<Linear> {
        let lengths = &self.group.lengths;
        let first_period = || lengths.start..lengths.start + period;
        let mut nearest = None;
        let mut least = Linear::fixed(lengths.start);
        for &sibling in earlier.iter().rev() {
            count(Step::Pivot, 1);
            if !horizon.less(least, Linear::fixed(lengths.end)) {
                return nearest;
            }
            let spare = Linear::fixed(sibling.end()) - end;
            if horizon.less(spare, Linear::fixed(0)) {
                break;
            }
            let first = self.group.occurrence(sibling, self.arm, horizon);
            if nearest.is_none() {
                horizon.keep_order(first.start, end);
                nearest = Some(first.start);
            }
            if horizon.less(first.longest, least) {
                continue;
            }
            let short_of_hole = Linear::fixed(period - 1) - spare;
            if horizon.less(Linear::fixed(0), short_of_hole) {
                let residue = first.longest + 1;
                (self.free).forbid_residues(first_period(), residue, short_of_hole, least, horizon);
            }
            least = first.longest + 1;
        }
        let nearest = nearest?;
        if horizon.less(least, Linear::fixed(lengths.end)) {
            self.free.forbid_from(first_period(), least, horizon);
        }
        Some(nearest)
    }

    /// The pivots whose occurrence starts before `end`, in every row within the horizon.
    fn pivots_before(&mut self, end: Linear, horizon: &mut Horizon) -> &'a [Pivot] {
        let (group, arm) = (self.group, self.arm);
        let start = |pivot: Pivot| group.occurrence(pivot, arm, &mut Horizon { rows: 1 }).start;
        self.pivot_hint = gallop(&group.pivots, self.pivot_hint, |&pivot| {
            start(pivot).value < end.value
        });
        let (earlier, later) = group.pivots.split_at(self.pivot_hint);
        for &pivot in later {
            if start(pivot).at(horizon.rows) >= end.at(horizon.rows) {
                break;
            }
            count(Step::Pivot, 1);
            if group.period.is_some() || i64::from(pivot.left) >= arm.value {
                horizon.keep_order(start(pivot), end);
                break;
            }
        }
        earlier
    }
}
