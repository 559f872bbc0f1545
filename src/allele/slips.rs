//! Slips: the copies that a read has gained or lost in a run of a short unit.
//!
//! A slip could stand anywhere in its run, and other errors pin it to different places in different
//! reads. So slips never win a vote by position, and are counted for the whole run instead.

use std::cmp::Reverse;

use super::align::Change;
use crate::Cancel;
use crate::run::{self, Run, Runs};

pub const LONGEST_PERIOD: usize = 12;
const LEAST_LENGTH: usize = 10;
const MOST_RUNS: usize = 8;

/// The chance that a copy of a unit of one base is lost or doubled. It falls with the unit's length.
pub const SLIP_CHANCE: f64 = 0.012;

/// The runs of short units, by start.
pub fn all_runs(text: &[u8], cancel: &Cancel) -> Vec<Run> {
    let search = run::Search::new()
        .max_period(LONGEST_PERIOD)
        .min_length(LEAST_LENGTH);
    // Only cancellation can fail it, and the next alignment reports that.
    Runs::new(text, &search, cancel)
        .into_iter()
        .flatten()
        .flatten()
        .collect()
}

/// The longest runs of a text, the longest first. They overlap by less than a period.
pub fn runs(text: &[u8], cancel: &Cancel) -> Vec<Run> {
    let mut all = all_runs(text, cancel);
    all.retain(|run| run.span.length >= 3 * run.period);
    all.sort_by_key(|run| Reverse(run.span.length));
    let mut runs = Vec::<Run>::new();
    for run in all {
        let is_apart = |longer: &Run| {
            let shared = (run.span.end().min(longer.span.end()))
                .saturating_sub(run.span.start.max(longer.span.start));
            shared < run.period.max(longer.period)
        };
        if runs.len() < MOST_RUNS && runs.iter().all(is_apart) {
            runs.push(run);
        }
    }
    runs
}

/// How many half copies a read has gained in `runs[place]`. An alignment may hide an error inside a
/// slip, so changes that lie close together are rounded to whole copies as one.
pub fn half_copies(runs: &[Run], place: usize, changes: &[Change]) -> isize {
    let period = runs[place].period as isize;
    let owner = |at: usize| {
        let holds =
            |&place: &usize| (runs[place].span.start..=runs[place].span.end()).contains(&at);
        (0..runs.len())
            .filter(holds)
            .min_by_key(|&place| runs[place].span.start)
    };
    let clusters = changes.chunk_by(|a, b| b.at <= a.at + a.removed + period as usize);
    let halves = clusters
        .filter(|cluster| owner(cluster[0].at) == Some(place))
        .map(|cluster| {
            let growth: isize = cluster.iter().map(Change::growth).sum();
            let (whole, rest) = (growth.div_euclid(period), growth.rem_euclid(period));
            2 * whole + 1 + (2 * rest - period).signum()
        });
    halves.sum()
}

/// The change that gives a run more copies, or fewer.
pub fn resizing(text: &[u8], run: Run, copies: isize) -> Change {
    let (end, bases) = (run.span.end(), copies.unsigned_abs() * run.period);
    let removed = if copies < 0 {
        bases.min(run.span.length / run.period * run.period)
    } else {
        0
    };
    let unit = text[end - run.period..end].iter().copied();
    Change {
        at: end - removed,
        removed,
        inserted: unit
            .cycle()
            .take(if copies > 0 { bases } else { 0 })
            .collect(),
    }
}

/// The whole copies that the typical read has gained: the mean, without a quarter at either end if some
/// reads `may_stray`.
pub fn typical(mut half_copies: Vec<isize>, may_stray: bool) -> isize {
    half_copies.sort_unstable();
    let trimmed = if may_stray {
        (half_copies.len() + 1) / 4
    } else {
        0
    };
    let middle = &half_copies[trimmed..half_copies.len() - trimmed];
    let (sum, count) = (middle.iter().sum::<isize>(), middle.len().max(1) as isize);
    // An exact half leaves the text as it is.
    sum.signum() * ((sum.abs() + count - 1) / (2 * count))
}
