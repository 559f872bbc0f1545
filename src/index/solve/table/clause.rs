//! Applies the clause of one hole: it forbids the partner lengths that leave the hole uncovered in
//! one row. A clause is one row of the paper's rectangles (Lemma 19) or cuboids (Lemma 26).
//!
//! ```text
//!     ──[ earlier ]──[ nearest ]···hole│end··[ next ]──
//! ```
//!
//! The nearest occurrence covers the hole if the partner is long enough to reach it. A partner that
//! is too long for the match there needs an earlier occurrence to reach the hole instead. Only O(1)
//! occurrences are near enough (Lemma A), so a clause takes one search and O(1) cuts.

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
    /// Returns the start of the last occurrence before `end`, because the holes from there to `end`
    /// need no clause of their own. Returns `None` if no length is free any more.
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

    /// The clause for a plain group. An occurrence covers the hole for an interval of lengths: from
    /// the length that just reaches the hole, up to the longest that fits the match of its pivot.
    fn cover_plain(
        &mut self,
        earlier: &[Pivot],
        end: Linear,
        horizon: &mut Horizon,
    ) -> Option<Linear> {
        let mut nearest = None;
        // The lengths below `least` have been decided by nearer occurrences.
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

    /// The clause for a periodic group. The occurrences in a sibling cover it up to less than a
    /// period from its end. How close they come depends on the length modulo the period.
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
