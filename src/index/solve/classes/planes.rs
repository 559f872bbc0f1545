//! Lays out the partners of a group as the points of planes, and their occurrences as sites. Lemmas
//! E and F are about these planes.
//!
//! A partner is a point (arm, reach): its number of symbols before the reference, and from the
//! reference on. A plain group is one plane, and each pivot is a site. A periodic group has a plane
//! for each number of whole periods in the reach, and each sibling is at most three sites. So with
//! P pivots a plane has O(P) sites, and takes O(P) time.

use std::ops::Range;

use crate::index::solve::strings::borders::{Class, Member};
use crate::index::solve::strings::groups::Group;

/// The partners with these reaches.
pub struct Plane {
    pub reaches: Range<i64>,
    /// In order of both `first` and `last`.
    pub sites: Vec<Site>,
}

/// One occurrence, or several that overlap. A partner occurs here if its arm and reach are at most
/// the longest ones. It then covers the positions `first - arm..last + reach`.
#[derive(Clone, Copy)]
pub struct Site {
    pub first: i64,
    pub last: i64,
    pub longest_arm: i64,
    pub longest_reach: i64,
}

/// Consecutive holes with the same birth: the first member that leaves them uncovered.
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
            // Within one plane, only the first and the last occurrence in a sibling depend on the
            // arm and the reach. Those between them always exist, and make one site.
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

/// The new holes of `classes`, in order. For periodic partners, stretches that have the same clause
/// are reduced to one.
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
        // Every plane reads all stretches, so their number must be small (Lemma H). Of those with
        // the same clause, one is kept, and it gets the least birth.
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

/// Whether each partner covers either all of `positions` or none of them. That holds if they lie
/// between two siblings, or at least a period inside one.
fn are_alike(positions: Range<i64>, partners: &Group, period: i64) -> bool {
    let next = (partners.pivots).partition_point(|run| run.end() <= positions.start);
    partners.pivots.get(next).is_none_or(|run| {
        let is_inside =
            run.start() + period <= positions.start && positions.end + period <= run.end();
        is_inside || positions.end <= run.start()
    })
}
