//! Finds the runs through a reference position, and their siblings: the other runs with the same
//! root. This is the paper's `D_run` (Section 3), for those roots only.
//!
//! There are O(log n) such roots (Lemma 8). Each takes one pass that samples the text, in O(n) at
//! worst, so the total is O(n log n).

use std::ops::Range;

use super::pivots::Pivot;
use crate::compare::{Finder, Text};
use crate::steps::{Meter, assert_at_most};

/// A primitive string that repeats through the reference position.
pub struct Root {
    pub period: usize,
    /// Every run of this root that is long enough, in order. A run is stored as a pivot: `position`
    /// is its first position with the same phase as the reference, and `left` and `right` extend to
    /// the ends of the run.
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

    // A run matches itself one period further on, so its period is the distance to some pivot. For
    // short periods that pivot may be missing, so each of them is tried directly.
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
    // In such a run, at least `min_length - period` consecutive positions equal the position one
    // period later. So it is enough to probe every `stride` positions. A probe compares `wanted`
    // symbols, so that few succeed by chance.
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
