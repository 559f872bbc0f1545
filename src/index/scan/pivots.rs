//! Finds the pivots of a reference position: the places where the text matches the text around the
//! reference. They replace the paper's LCP and internal pattern matching queries (Lemmas 15 and
//! 16).
//!
//! Every match that is needed contains one of at most four anchors, which are short strings near
//! the reference. Each anchor takes one scan for its occurrences, and linear time to extend them.
//! So the total is O(n).

use std::ops::Range;

use rayon::prelude::*;

use crate::compare::{Text, occurrences};
use crate::steps::{Meter, assert_at_most};

/// A position, and how far the text around it matches the text around the reference position.
/// `right` includes the position itself.
///
/// ```text
///     ───[ left ]│[ right ]───────[ left ]│[ right ]───
///            reference                 position
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pivot {
    pub position: u32,
    pub left: u32,
    pub right: u32,
}

impl Pivot {
    /// Where the match starts.
    pub fn start(self) -> i64 {
        i64::from(self.position) - i64::from(self.left)
    }

    /// One past where the match ends.
    pub fn end(self) -> i64 {
        i64::from(self.position) + i64::from(self.right)
    }

    /// The length of the match.
    pub fn length(self) -> i64 {
        i64::from(self.left) + i64::from(self.right)
    }
}

/// The pivots of `reference` whose match has at least `min_length` symbols, in order.
///
/// Matches that lie inside a run of period at most `min_length / 4` may be left out. There can be
/// one at every position, and the siblings of the run describe them in less space.
pub fn pivots_about(text: Text, reference: usize, min_length: usize, parallel: bool) -> Vec<Pivot> {
    let anchors = anchors(text, reference, min_length / 2);
    let with_anchor = |&anchor: &usize| pivots_with_anchor(text, reference, anchor, min_length);
    if parallel {
        anchors.par_iter().map(with_anchor).reduce(Vec::new, merge)
    } else {
        anchors.iter().map(with_anchor).fold(Vec::new(), merge)
    }
}

/// The pivots whose match holds the anchor that starts at `anchor`.
fn pivots_with_anchor(
    text: Text,
    reference: usize,
    anchor: usize,
    min_length: usize,
) -> Vec<Pivot> {
    let width = min_length / 2;
    let meter = Meter::start();
    let starts = occurrences(text, text.slice(anchor..anchor + width));
    let own = starts.partition_point(|&start| (start as usize) < anchor);
    let rightward = extend(&starts, own, Direction::Right, width, |start, known| {
        text.from(start + known)
            .common_prefix(text.from(anchor + known))
    });
    let leftward = extend(&starts, own, Direction::Left, width, |start, known| {
        (text.before(start + width - known)).common_suffix(text.before(anchor + width - known))
    });
    assert_at_most!(
        "symbols compared for an anchor",
        meter.read().symbols,
        8 * text.len()
    );
    let to_reference = reference as i64 - anchor as i64;
    let mut pivots = Vec::with_capacity(starts.len());
    for ((start, leftward), rightward) in starts.into_iter().zip(leftward).zip(rightward) {
        let left = i64::from(leftward) - width as i64 + to_reference;
        let right = i64::from(rightward) - to_reference;
        if left >= 0 && right >= 1 && left + right >= min_length as i64 {
            let position = (i64::from(start) + to_reference) as u32;
            pivots.push(Pivot {
                position,
                left: left as u32,
                right: right as u32,
            });
        }
    }
    pivots
}

/// Merges two sorted lists of pivots, and drops duplicates.
fn merge(first: Vec<Pivot>, second: Vec<Pivot>) -> Vec<Pivot> {
    if first.is_empty() {
        return second;
    }
    if second.is_empty() {
        return first;
    }
    let mut merged = Vec::with_capacity(first.len() + second.len());
    let mut second = second.into_iter().peekable();
    for pivot in first {
        while let Some(earlier) = second.next_if(|other| other.position < pivot.position) {
            merged.push(earlier);
        }
        second.next_if_eq(&pivot);
        merged.push(pivot);
    }
    merged.extend(second);
    merged
}

/// The starts of the anchors: strings of `width` symbols, such that every match that is needed
/// contains one of them.
///
/// A match extends at least `width` symbols to one side of the reference, so the symbols on each
/// side are an anchor. But if they lie in a run of short period, they can occur too often. Matches
/// inside that run are not needed, so the strings that cross its two ends are used instead.
fn anchors(text: Text, reference: usize, width: usize) -> Vec<usize> {
    let sides = [
        (reference + 1).checked_sub(width),
        (reference + width <= text.len()).then_some(reference),
    ];
    let mut anchors = Vec::new();
    for side in sides.into_iter().flatten() {
        let symbols = text.slice(side..side + width);
        match (1..=width / 2).find(|&period| symbols.starts_with(symbols.from(period))) {
            None => anchors.push(side),
            Some(period) => {
                let Range { start, end } = text.run_around(side, period);
                anchors.extend(start.checked_sub(1));
                anchors.extend((end < text.len()).then(|| end + 1 - width));
            }
        }
    }
    anchors.sort_unstable();
    anchors.dedup();
    anchors
}

#[derive(Clone, Copy)]
enum Direction {
    Left,
    Right,
}

/// The Z-algorithm, run only on the occurrences of the anchor. For each occurrence it returns how
/// far the text matches, in `direction`, the text at the occurrence with index `own`. The lengths
/// include the anchor.
///
/// `compare(start, known)` returns how many more symbols match after the first `known`.
fn extend(
    starts: &[u32],
    own: usize,
    direction: Direction,
    width: usize,
    compare: impl Fn(usize, usize) -> usize,
) -> Vec<u32> {
    let mut lengths = vec![0; starts.len()];
    lengths[own] = (width + compare(starts[own] as usize, width)) as u32;
    let (before, after) = (0..own, own + 1..starts.len());
    // The occurrences that lie in `direction` from our own go first, because the others reuse their
    // lengths.
    for indices in match direction {
        Direction::Left => [before, after],
        Direction::Right => [after, before],
    } {
        let mut farthest: Option<usize> = None;
        for step in 0..indices.len() {
            let index = match direction {
                Direction::Left => indices.end - 1 - step,
                Direction::Right => indices.start + step,
            };
            let mut known = width;
            if let Some(farthest) = farthest {
                let inside =
                    lengths[farthest].saturating_sub(starts[farthest].abs_diff(starts[index]));
                if inside as usize >= width {
                    let copied = lengths[own + index - farthest];
                    if copied < inside {
                        lengths[index] = copied;
                        continue;
                    }
                    known = inside as usize;
                }
            }
            lengths[index] = (known + compare(starts[index] as usize, known)) as u32;
            farthest = Some(index);
        }
    }
    lengths
}
