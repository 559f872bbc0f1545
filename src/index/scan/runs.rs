//! The runs through a reference position, and their siblings: the paper's `D_run` (Section 3), for
//! the O(log n) roots that matter (Lemma 8). Each root costs one sparse pass over the text.

use std::ops::Range;

use super::pivots::Pivot;
use crate::compare::{Finder, Text};
use crate::steps::{Meter, assert_at_most};

/// A primitive string that repeats through the reference position.
pub struct Root {
    pub period: usize,
    /// Every run of this root, in order. Each is kept as its first position in phase with the
    /// reference, with arms that reach the run's ends.
    pub siblings: Vec<Pivot>,
}

/// The roots of the runs through `reference` that hold a periodic string of at least `min_length`.
pub fn roots_through(
    text: Text,
    reference: usize,
    min_length: usize,
    pivots: &[Pivot],
) -> Vec<Root> {
    // A string is periodic from the first level that holds three periods.
    let first_level = |period: usize| (3 * period).next_power_of_two().max(min_length);

    // A run matches itself one period away. For short periods that match is too short for a pivot.
    let close = (1..min_length / 2).flat_map(|period| {
        let starts = [Some(reference), reference.checked_sub(period)]
            .into_iter()
            .flatten();
        starts
            .filter(move |&start| {
                start + period < text.len() && text.at(start + period) == text.at(start)
            })
            .map(move |start| (period, start, None))
    });
    let far = pivots.iter().filter_map(|pivot| {
        let period = reference.abs_diff(pivot.position as usize);
        let start = reference.min(pivot.position as usize);
        let run = start - pivot.left as usize..start + period + pivot.right as usize;
        (period > 0 && run.len() >= first_level(period)).then_some((period, start, Some(run)))
    });
    let mut shifts: Vec<_> = close.chain(far).collect();
    shifts.sort_by_key(|&(period, ..)| period);

    let mut roots: Vec<Root> = Vec::new();
    for (period, start, run) in shifts {
        let explained =
            |root: &Root| period % root.period == 0 && root.holds(start..start + period + 1);
        if roots.iter().any(explained) {
            continue;
        }
        let run = run.unwrap_or_else(|| text.run_around(start, period));
        if run.len() >= first_level(period) {
            let in_phase = run.start + (reference - run.start) % period;
            let siblings = siblings(
                text,
                text.slice(in_phase..in_phase + period),
                first_level(period),
            );
            roots.push(Root { period, siblings });
        }
    }
    roots
}

impl Root {
    fn holds(&self, range: Range<usize>) -> bool {
        let after = self
            .siblings
            .partition_point(|run| run.start() <= range.start as i64);
        after > 0 && self.siblings[after - 1].end() >= range.end as i64
    }
}

/// The runs of `root` with at least `min_length` symbols.
fn siblings(text: Text, root: Text, min_length: usize) -> Vec<Pivot> {
    let period = root.len();
    let meter = Meter::start();
    let finder = Finder::new(root);
    let mut siblings = Vec::new();
    // In such a run `min_length - period` positions in a row equal the one a period later. Probing
    // for a few of them at once rules out nearly all other places.
    let wanted = (min_length - period).div_ceil(4).min(8);
    let stride = min_length - period - wanted + 1;
    let mut probe = stride - 1;
    while probe + period < text.len() {
        if text.from(probe).common_prefix(text.from(probe + period)) < wanted {
            probe += stride;
            continue;
        }
        let run = text.run_around(probe, period);
        if run.len() >= min_length
            && let Some(left) = finder.find(text.slice(run.start..run.start + 2 * period - 1))
        {
            siblings.push(Pivot {
                position: (run.start + left) as u32,
                left: left as u32,
                right: (run.len() - left) as u32,
            });
        }
        probe = run.end - period + stride;
    }
    assert_at_most!(
        "symbols compared for a root",
        meter.read().symbols,
        16 * text.len()
    );
    siblings
}
