//! Finds the borders of the text, their holes and their classes, from the pivots of the prefixes.
//!
//! The borders form O(log n) groups (compare Lemmas 4 and 5). Within a group, a longer border has
//! all the holes of a shorter one (Lemma 7). The holes and the classes of a group at level L take
//! O(n / L · log n).

use super::groups::{Group, Reference};
use super::hole_list::HoleList;
use crate::Lengths;
use crate::compare::Text;
use crate::index::linear::{Horizon, Linear};
use crate::index::scan::Pivot;

/// A group of borders. It is either one plain or short border, with step 0, or the periodic borders
/// of one level, whose lengths are one period apart.
#[derive(Clone, Copy)]
pub struct Borders<'a> {
    pub lengths: Lengths,
    /// The group of prefixes that holds these borders. `None` for a short border.
    pub group: Option<&'a Group>,
}

/// All borders by rising length. The whole text counts as the last.
pub fn borders<'a>(text: Text, prefixes: &'a Reference, first_level: usize) -> Vec<Borders<'a>> {
    let single = |first, group| Borders {
        lengths: Lengths {
            first,
            step: 0,
            count: 1,
        },
        group,
    };
    let short =
        (1..first_level.min(text.len() + 1)).filter(|&length| text.ends_with(text.before(length)));
    let mut borders: Vec<_> = short.map(|length| single(length, None)).collect();

    let text_length = text.len() as i64;
    for group in &prefixes.groups {
        let lengths = prefixes.prefix_lengths(group);
        // The last sibling holds all periodic borders. A plain border starts at its own pivot.
        let reaches_end = |pivot: &&Pivot| match group.period {
            Some(_) => pivot.end() == text_length,
            None => i64::from(pivot.position) + lengths.end > text_length,
        };
        let near_end = group.pivots.iter().rev().take_while(reaches_end);
        for pivot in near_end.filter(|pivot| pivot.end() == text_length) {
            let longest = i64::from(pivot.right);
            match group.period {
                None if lengths.contains(&longest) => {
                    borders.push(single(longest as usize, Some(group)))
                }
                None => {}
                Some(period) => {
                    let first = lengths.start + (longest - lengths.start).rem_euclid(period);
                    let count = (longest.min(lengths.end - 1) - first).div_euclid(period) + 1;
                    let lengths = Lengths {
                        first: first as usize,
                        step: period as usize,
                        count: count.max(0) as usize,
                    };
                    borders.extend((count > 0).then_some(Borders {
                        lengths,
                        group: Some(group),
                    }));
                }
            }
        }
    }
    borders
}

/// The end (exclusive) of the stretch that the border of `length` covers at `pivot`.
fn covered_end(group: &Group, pivot: Pivot, length: i64) -> i64 {
    group
        .covered_end(pivot, Linear::fixed(length), &mut Horizon { rows: 1 })
        .value
}

/// The holes of a long border.
pub fn holes(group: &Group, length: i64) -> HoleList {
    let mut holes = HoleList::default();
    let mut covered = 0;
    for &pivot in group
        .pivots
        .iter()
        .filter(|pivot| i64::from(pivot.right) >= length)
    {
        holes.push(covered..pivot.position.into());
        covered = covered_end(group, pivot, length);
    }
    holes
}

/// A member of a group of borders, numbered from 0 by rising length.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Member(pub u32);

impl Member {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A class: consecutive periodic borders that have the same holes. It ends where the next starts.
pub struct Class {
    pub first_member: Member,
    /// The holes that the class before does not have.
    pub new_holes: HoleList,
}

/// The classes after the first. Each starts where a sibling has become too short for the border.
///
/// Each class lists only its new holes, so each sibling is listed at most once. That takes
/// O(n / L · log n) at level L.
pub fn later_classes(group: &Group, lengths: Lengths) -> Vec<Class> {
    let (first, step) = (lengths.first as i64, lengths.step.max(1) as i64);
    let members_in =
        |pivot: Pivot| ((i64::from(pivot.right) - first).div_euclid(step) + 1) as usize;
    let alive = |index: &usize| i64::from(group.pivots[*index].right) >= first;
    let mut dropouts: Vec<_> = (0..group.pivots.len())
        .filter(|index| alive(index) && members_in(group.pivots[*index]) < lengths.count)
        .map(|index| (members_in(group.pivots[index]), index))
        .collect();
    dropouts.sort_unstable();

    let class = |dropouts: &[(usize, usize)]| {
        let first_member = dropouts[0].0;
        let survivor = |index: usize| {
            Some(index)
                .filter(alive)
                .map(|index| group.pivots[index])
                .filter(|&pivot| members_in(pivot) > first_member)
        };
        let mut new_holes = HoleList::default();
        let mut listed = 0;
        for &(_, index) in dropouts {
            // The first and the last sibling hold every border, so a sibling that becomes too short
            // has a neighbour on both sides.
            let pivot = group.pivots[index];
            let covered =
                survivor(index - 1).map_or(listed, |before| covered_end(group, before, first));
            let next = survivor(index + 1).map_or(i64::MAX, |after| after.position.into());
            listed = covered_end(group, pivot, first).min(next);
            new_holes.push(covered.max(pivot.position.into())..listed);
        }
        Class {
            first_member: Member(first_member as u32),
            new_holes,
        }
    };
    dropouts.chunk_by(|a, b| a.0 == b.0).map(class).collect()
}
