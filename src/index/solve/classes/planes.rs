//! Lays out the partners of a group as points of planes, and their occurrences as sites.
//!
//! A partner is a point (arm, reach): how far it extends before its anchor, and from the anchor on.
//! A plain group is one plane. A periodic group has one for each number of whole periods in the
//! reach. A plane has O(P) sites for P pivots, and finding them all takes O(P) for each plane.

use std::ops::Range;

use crate::index::solve::strings::borders::{Class, Member};
use crate::index::solve::strings::groups::Group;

/// The partners with these reaches.
pub struct Plane {
    pub reaches: Range<i64>,
    /// In order of both `first` and `last`.
    pub sites: Vec<Site>,
}

/// A partner whose arm and reach fit covers the positions from `first - arm` up to `last + reach`.
#[derive(Clone, Copy)]
pub struct Site {
    pub first: i64,
    pub last: i64,
    pub longest_arm: i64,
    pub longest_reach: i64,
}

/// Positions that `birth` is the first member to leave uncovered.
pub struct Stretch {
    pub positions: Range<i64>,
    pub birth: Member,
}

/// The planes that hold the partners with these reaches.
pub fn planes(group: &Group, reaches: Range<i64>) -> impl Iterator<Item = Plane> {
    let period = group.period.unwrap_or(i64::MAX);
    (reaches.start / period..=(reaches.end - 1) / period).map(move |periods| {
        let whole = periods * period;
        let mut sites = Vec::new();
        for pivot in &group.pivots {
            // The occurrences that start `from..=to` periods into a sibling.
            let site = |from: i64, to: i64| Site {
                first: i64::from(pivot.position) + from * period,
                last: i64::from(pivot.position) + to * period,
                longest_arm: i64::from(pivot.left) + from * period,
                longest_reach: i64::from(pivot.right) - to * period,
            };
            // Only a sibling's outermost occurrences depend on the point within the plane.
            let last = i64::from(pivot.right) / period - periods;
            sites.extend((last >= 0).then(|| site(0, 0)));
            sites.extend((last >= 2).then(|| site(1, last - 1)));
            sites.extend((last >= 1).then(|| site(last, last)));
        }
        Plane {
            reaches: reaches.start.max(whole)..reaches.end.min(whole + period),
            sites,
        }
    })
}

/// The new holes of `classes` in order, less those that say nothing new about these partners.
pub fn holes(classes: &[Class], partners: &Group) -> Vec<Stretch> {
    let of_class = |class: &Class| {
        let birth = class.first_member;
        Vec::from_iter(
            class
                .new_holes
                .ranges()
                .map(|positions| Stretch { positions, birth }),
        )
    };
    let mut holes: Vec<_> = classes.iter().flat_map(of_class).collect();
    holes.sort_unstable_by_key(|hole| hole.positions.start);
    if let Some(period) = partners.period {
        // Every plane reads all holes, so of those with the same clause only the earliest may stay.
        holes.dedup_by(|hole, kept| {
            let is_alike = are_alike(kept.positions.start..hole.positions.end, partners, period);
            if is_alike {
                kept.birth = kept.birth.min(hole.birth);
            }
            is_alike
        });
    }
    holes
}

/// Whether every partner covers all of `positions` or none: they lie between two siblings, or
/// more than a period inside one.
fn are_alike(positions: Range<i64>, partners: &Group, period: i64) -> bool {
    let next = (partners.pivots).partition_point(|run| run.end() <= positions.start);
    partners.pivots.get(next).is_none_or(|run| {
        let is_inside =
            run.start() + period <= positions.start && positions.end + period <= run.end();
        is_inside || positions.end <= run.start()
    })
}
