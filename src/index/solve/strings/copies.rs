//! Finds stretches of the text that need no clauses, because they are copies of an earlier stretch.
//!
//! Whether a string of at most m symbols covers a position depends only on the m symbols to either
//! side. So a position that is at least m symbols inside a copy has the same clause as its
//! original. We call m the margin, and those positions the interior of the copy.
//!
//! ```text
//!     ──[      original      ]────[ margin │ interior │ margin ]──
//! ```
//!
//! On self-similar text, skipping the interiors leaves only O(log n) short stretches. Without it,
//! most rows would visit every gap between occurrences.
//!
//! Copies are looked for only at the gaps between the pivots of a group, because the clauses are
//! there. An interior for one margin is also one for every smaller margin. So the search starts
//! with the widest margin, and then reads only the text that is left. It reads O(n) symbols for
//! each group at worst, and on most texts O(n) for all groups together.

use std::ops::Range;

use super::groups::Group;
use crate::compare::Text;
use crate::index::solve::direction::Direction;
use crate::index::solve::gallop::gallop;
use crate::text::merge_ranges;

/// A group with fewer pivots than this has so few clauses that skipping some is not worth a search.
const LEAST_PIVOTS: usize = 4;

/// Disjoint ranges in order, no two of which touch.
type Interiors = Vec<Range<u32>>;

/// For each margin, positions that lie at least that deep inside a copy.
#[derive(Default)]
pub struct Copies {
    /// The margin doubles from one list to the next, starting at 1.
    interiors: Vec<Interiors>,
}

impl Copies {
    /// Returns these copies, together with those found at the pivots of `groups`. The positions of
    /// the pivots count in `direction`.
    pub fn with(&self, text: Text, groups: &[Group], direction: Direction) -> Self {
        let doublings = |group: &Group| (group.lengths.end as u32).next_power_of_two().ilog2();
        let groups = || groups.iter().filter(|g| g.pivots.len() >= LEAST_PIVOTS);
        let levels = groups().map(|group| doublings(group) as usize + 1);
        let mut interiors = self.interiors.clone();
        interiors.resize(levels.fold(interiors.len(), usize::max), Vec::new());
        let least = groups().map(doublings).min().unwrap_or(u32::MAX) as usize;

        for level in (least..interiors.len()).rev() {
            let margin = 1 << level;
            let wider = interiors.get(level + 1).into_iter().flatten();
            let widened = wider.map(|range| range.start - margin..range.end + margin);
            let mut known = union(&interiors[level], widened);
            for group in groups().filter(|group| doublings(group) as usize == level) {
                let starts = group.pivots.iter().map(|pivot| pivot.position as usize);
                let positions: Vec<_> = match direction {
                    Direction::Forward => starts.collect(),
                    Direction::Reversed => starts.rev().map(|start| text.len() - start).collect(),
                };
                known = union(&known, find(text, &positions, margin as usize, &known));
            }
            interiors[level] = known;
        }
        Self { interiors }
    }

    /// The same copies, with the positions of the reversed text. There an original comes after its
    /// copy, which does no harm, because the sweep may take clauses in any order.
    pub fn mirrored(&self, text_length: usize) -> Self {
        let end = text_length as u32;
        let mirror = |ranges: &Interiors| {
            let backwards = ranges.iter().rev();
            (backwards.map(|range| end - range.end..end - range.start)).collect()
        };
        Self {
            interiors: self.interiors.iter().map(mirror).collect(),
        }
    }

    /// What can be skipped for strings of at most `length` symbols.
    pub fn skippable(&self, length: i64) -> Skippable<'_> {
        let level = (length as usize).next_power_of_two().ilog2() as usize;
        let mut wide_enough = self.interiors.iter().skip(level);
        let narrowest = wide_enough.find(|interiors| !interiors.is_empty());
        Skippable {
            interiors: narrowest.map_or(&[], Vec::as_slice),
            hint: 0,
        }
    }
}

/// Finds new interiors. Each starts at a gap between two of `positions` that, together with its
/// margins, has occurred before. Gaps within `known` are skipped.
fn find(text: Text, positions: &[usize], margin: usize, known: &Interiors) -> Interiors {
    let table_bits = (2 * positions.len()).ilog2().min(14);
    // A hash table of the gaps seen so far, each as its hash and its start. A collision is
    // harmless: it only means that a copy is not found.
    let mut seen = vec![(0, 0); 1 << table_bits];
    let (mut found, mut next_known, mut index) = (Interiors::new(), 0, 0);
    let mut covered = 0..0;
    while let Some(&[from, to]) = positions[index..].first_chunk() {
        next_known = gallop(known, next_known, |range| range.start as usize <= from);
        if let Some(range) = known[..next_known].last() {
            covered.end = covered.end.max(range.end as usize);
        }
        if to <= covered.end {
            index = gallop(positions, index, |&position| position <= covered.end) - 1;
            continue;
        }
        index += 1;
        if from < margin || to + margin > text.len() {
            continue;
        }
        let window = text.slice(from - margin..to + margin);
        let hash = window.hash();
        let slot = &mut seen[(hash >> (32 - table_bits)) as usize];
        let (seen_hash, original) = *slot;
        let room = known.get(next_known).map_or(text.len(), |next| {
            text.len().min(to.max(next.start as usize) + margin)
        });
        let copied = match seen_hash == hash && original > 0 {
            true => (text.slice(from - margin..room)).common_prefix(text.from(original - margin)),
            false => 0,
        };
        if copied >= window.len() {
            covered = from..from + copied - 2 * margin;
            found.push(covered.start as u32..covered.end as u32);
        } else {
            *slot = (hash, from);
        }
    }
    found
}

fn union(first: &Interiors, second: impl IntoIterator<Item = Range<u32>>) -> Interiors {
    let mut ranges: Vec<_> = first.iter().cloned().chain(second).collect();
    merge_ranges(&mut ranges);
    ranges
}

/// The positions whose clauses repeat earlier ones.
pub struct Skippable<'a> {
    interiors: &'a [Range<u32>],
    hint: usize,
}

impl Skippable<'_> {
    /// The last stretch before `end` that cannot be skipped.
    pub fn unskipped_before(&mut self, end: i64) -> Range<i64> {
        let passed = gallop(self.interiors, self.hint, |interior| {
            i64::from(interior.end) < end
        });
        self.hint = passed;
        let start = passed
            .checked_sub(1)
            .map_or(0, |last| self.interiors[last].end.into());
        start
            ..self
                .interiors
                .get(passed)
                .map_or(end, |next| end.min(next.start.into()))
    }
}
