//! Computes the candidates of a group: the table before any clause is applied. It holds each string
//! of the group once, except the borders whose covers are stored
//! [elsewhere](crate::index::solve::once).
//!
//! A slab takes O(log n), and a group has few slabs.

use std::ops::Range;

use super::free::{Free, Piece};
use super::{Slab, Table};
use crate::index::linear::{Horizon, Linear, ceil_div};
use crate::index::solve::bounds;
use crate::index::solve::once::Excluded;
use crate::index::solve::strings::groups::{Group, Reference};
use crate::steps::{Meter, Step, count};

/// The strings of `group` that cover the reference, a row for each arm.
pub fn candidates(
    reference: &Reference,
    group: &Group,
    text_length: i64,
    excluded: &Excluded,
) -> Table {
    let arms = match group.period {
        // Only phase 0 covers position 0.
        Some(period) if reference.position > 0 => period,
        _ => (reference.position + 1).min(group.lengths.end - 1),
    };
    let mut row = Row {
        reference,
        group,
        free: Free::new(usize::MAX),
    };
    let meter = Meter::start();
    let mut table = Table::default();
    let mut first_row = 0;
    while first_row < arms {
        let arm = Linear::new(first_row, i64::from(arms > 1));
        let horizon = &mut Horizon {
            rows: arms - first_row,
        };
        count(Step::Slab, 1);
        row.free.clear();
        let origin = match group.period {
            Some(period) => row.admit_periodic(period, arm, horizon),
            None => row.admit_plain(text_length, arm, horizon),
        };
        row.exclude(excluded, arm, horizon);
        let pieces = row.free.pieces(horizon);
        table.push(
            Slab {
                first_row,
                rows: horizon.rows,
                origin,
            },
            pieces,
        );
        first_row += horizon.rows;
    }
    bounds::check_table(meter.read(), group, text_length as usize);
    table
}

struct Row<'a> {
    reference: &'a Reference,
    group: &'a Group,
    free: Free,
}

impl Row<'_> {
    /// Makes the plain strings with this arm free, and returns the origin of their slab.
    fn admit_plain(&mut self, text_length: i64, arm: Linear, horizon: &mut Horizon) -> i64 {
        let (position, lengths) = (self.reference.position, &self.group.lengths);
        let mut least = horizon.max(Linear::fixed(lengths.start), arm + 1);
        for run in self.reference.runs_at(lengths.start) {
            if !horizon.less(Linear::fixed(position - run.start()), arm) {
                least = horizon.max(least, arm + (run.end() - position + 1));
            }
        }
        // Rule 4 of `once.rs`: leave out the strings that cover the reference again from a later
        // start.
        let later = self
            .group
            .pivots
            .partition_point(|pivot| i64::from(pivot.position) <= position);
        for pivot in &self.group.pivots[later..] {
            let distance = i64::from(pivot.position) - position;
            if horizon.less(arm, Linear::fixed(distance)) {
                break;
            }
            if !horizon.less(Linear::fixed(pivot.left), arm) {
                least = horizon.max(least, arm + i64::from(pivot.right) + 1);
            }
        }
        let end = horizon.min(
            Linear::fixed(lengths.end),
            arm + (text_length - position + 1),
        );
        if horizon.less(least, end) {
            self.free.reset([Piece::new(least, end, 1)]);
        }
        position
    }

    /// Makes the periodic strings of this phase free. Returns an origin at which all of them occur.
    fn admit_periodic(&mut self, period: i64, arm: Linear, horizon: &mut Horizon) -> i64 {
        let runs = self.group.runs_through(self.reference.position);
        let mut best = self.group.occurrence(runs[0], arm, horizon);
        for &run in &runs[1..] {
            let other = self.group.occurrence(run, arm, horizon);
            if horizon.less(best.longest, other.longest) {
                best = other;
            }
        }
        let Range { start, end } = self.group.lengths;
        let (from, to) = (Linear::fixed(start), Linear::fixed(start + period));
        self.free
            .reset([Piece::new(from, to, ceil_div(end - start, period))]);
        let too_long = horizon.min(Linear::fixed(end), best.longest + 1);
        self.free
            .forbid_from(start..start + period, too_long, horizon);
        (best.start + arm).value
    }

    /// Forbids the prefixes with the `excluded` lengths, if this row holds them.
    fn exclude(&mut self, excluded: &Excluded, arm: Linear, horizon: &mut Horizon) {
        let Some(longest_prefix) = self.longest_prefix(arm.value, horizon) else {
            return;
        };
        let level = self.group.lengths.start;
        for lengths in excluded
            .groups()
            .filter(|lengths| lengths.step as i64 == self.group.period.unwrap_or(0))
        {
            let first = lengths.first as i64;
            if self.group.lengths.contains(&first) && first <= longest_prefix {
                // The shortest periodic border lies in the level's first period, so the borders are
                // the first repeats of that length.
                debug_assert!(lengths.step == 0 || first < level + lengths.step as i64);
                let length = Linear::fixed(first);
                self.free
                    .keep_repeats(length, length + 1, lengths.count as i64..i64::MAX, horizon);
            }
        }
    }

    /// The greatest length at which a string of this row is also a prefix of the text. `None` if
    /// the row holds no prefix.
    fn longest_prefix(&self, arm: i64, horizon: &mut Horizon) -> Option<i64> {
        let pivots = &self.group.pivots;
        let next = pivots.partition_point(|pivot| i64::from(pivot.position) < arm);
        let near = pivots[next..]
            .iter()
            .take_while(|pivot| i64::from(pivot.position) < arm + horizon.rows);
        let pivot = near.copied().find(|pivot| pivot.start() == 0)?;
        let rows_before = i64::from(pivot.position) - arm;
        horizon.limit(rows_before.max(1));
        (rows_before == 0).then(|| pivot.end())
    }
}
