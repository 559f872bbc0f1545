//! The sets that lie one addition, drop or swap away, and a guess at what each is worth.
//!
//! The guess lets each block of the text go to the unit that saves most there alone. It costs no
//! parse, and errs by little more than the segments' prices.

use std::cmp::Reverse;

use smallvec::SmallVec;

use crate::unit::word::Word;

/// Places among the candidates, in the order of falling length and then of the units' symbols.
pub type Members = SmallVec<[usize; 8]>;

pub struct Candidate {
    pub unit: Word,
    pub price: usize,
    /// What it saves alone, in all and in each block.
    pub alone: usize,
    pub profile: Vec<i16>,
    /// It got no segment in a traced set, whatever its profile says.
    pub is_idle: bool,
}

pub struct Move {
    pub dropped: Option<usize>,
    pub added: Option<usize>,
    /// By how many bits it may lower the cost.
    pub guess: i64,
}

/// Every move that leaves at most `max_units`, the most promising first.
pub fn around(members: &Members, candidates: &[Candidate], max_units: usize) -> Vec<Move> {
    let blocks = candidates.first().map_or(0, |first| first.profile.len());
    let (mut moves, mut kept, mut present) = (Vec::new(), vec![0; blocks], 0);
    for dropped in [None].into_iter().chain(members.iter().copied().map(Some)) {
        kept.fill(0);
        for &member in members.iter().filter(|&&member| Some(member) != dropped) {
            let gains = kept.iter_mut().zip(&candidates[member].profile);
            gains.for_each(|(best, &gain)| *best = gain.max(*best));
        }
        let saved_with = |profile: &[i16]| -> i64 {
            let parts = kept.chunks(1 << 16).zip(profile.chunks(1 << 16));
            let sum = |(a, b): (&[i16], &[i16])| {
                a.iter()
                    .zip(b)
                    .map(|(a, b)| i32::from(*a.max(b)))
                    .sum::<i32>()
            };
            parts.map(sum).map(i64::from).sum()
        };
        let refund = dropped.map_or(0, |old| candidates[old].price as i64);
        let mut push = |added, saved: i64, present| {
            moves.push(Move {
                dropped,
                added,
                guess: saved + refund - present,
            })
        };
        match dropped {
            None => present = saved_with(&kept),
            Some(_) => push(None, saved_with(&kept), present),
        }
        if dropped.is_some() || members.len() < max_units {
            for (new, candidate) in candidates
                .iter()
                .enumerate()
                .filter(|(new, candidate)| !candidate.is_idle && !members.contains(new))
            {
                push(
                    Some(new),
                    saved_with(&candidate.profile) - candidate.price as i64,
                    present,
                );
            }
        }
    }
    moves.sort_by_key(|found| Reverse(found.guess));
    moves
}

impl Move {
    pub fn applied(&self, members: &Members, candidates: &[Candidate]) -> Members {
        let mut members = members.clone();
        members.retain(|member| Some(*member) != self.dropped);
        members.extend(self.added);
        sort(&mut members, candidates);
        members
    }
}

pub fn sort(members: &mut Members, candidates: &[Candidate]) {
    members.sort_by_key(|&member| {
        (
            Reverse(candidates[member].unit.len()),
            &candidates[member].unit,
        )
    });
}
