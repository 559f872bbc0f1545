//! Adds, drops and swaps units while the cost falls.
//!
//! Two bounds spare most parses, and lose nothing. A unit adds to a set at most what it saves
//! alone, and a swap saves at most what the addition does.

use std::cmp::{Ordering, Reverse};

use smallvec::SmallVec;

use crate::unit::align::{Aligner, Part};
use crate::unit::alphabet::Code;
use crate::unit::word::{self, Word};
use crate::unit::{Error, Search};

/// Places in the pool, in the order of falling length and then of the units' symbols.
type Members = SmallVec<[usize; 8]>;

struct Candidate {
    unit: Word,
    price: usize,
    /// What it saves alone.
    alone: usize,
}

#[derive(Clone, Default)]
struct Choice {
    members: Members,
    /// What the parse saves, before the members' prices.
    saved: usize,
}

pub struct Pool<'a> {
    parts: &'a [Part],
    times: usize,
    search: &'a Search,
    candidates: Vec<Candidate>,
    /// Everything that was offered, in normal form.
    seen: Vec<Word>,
    choice: Choice,
}

impl<'a> Pool<'a> {
    pub fn new(parts: &'a [Part], times: usize, search: &'a Search) -> Self {
        Self {
            parts,
            times,
            search,
            candidates: Vec::new(),
            seen: Vec::new(),
            choice: Choice::default(),
        }
    }

    pub fn chosen(&self) -> Vec<&[Code]> {
        self.units(&self.choice.members).collect()
    }

    /// Chooses units that cost nothing.
    pub fn start_with(&mut self, free: &[Word], aligner: &mut Aligner) -> Result<(), Error> {
        self.seen.extend(free.iter().map(|unit| word::normal(unit)));
        self.admit(free.to_vec(), 0, aligner)?;
        let all = 0..self.candidates.len();
        let members = all.fold(Members::new(), |members, new| self.with(&members, new));
        if !members.is_empty() {
            self.choice = self.judge(vec![members], aligner)?.remove(0);
        }
        Ok(())
    }

    /// Takes the units, in normal form, that could pay for themselves. Says whether any is new.
    pub fn offer(&mut self, mut units: Vec<Word>, aligner: &mut Aligner) -> Result<bool, Error> {
        units.sort_unstable_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        units.dedup();
        units.retain(|unit| unit.len() <= self.search.max_length && !self.seen.contains(unit));
        self.seen.extend_from_slice(&units);
        let before = self.candidates.len();
        self.admit(units, self.times, aligner)?;
        Ok(self.candidates.len() > before)
    }

    fn admit(
        &mut self,
        units: Vec<Word>,
        times: usize,
        aligner: &mut Aligner,
    ) -> Result<(), Error> {
        let sets: Vec<_> = units.iter().map(|unit| [&unit[..]]).collect();
        let savings = aligner.savings(&sets, self.parts)?;
        for (unit, alone) in units.into_iter().zip(savings) {
            let price = times * aligner.alphabet.unit_bits(unit.len());
            if alone > price {
                self.candidates.push(Candidate { unit, price, alone });
            }
        }
        Ok(())
    }

    /// Makes the best move until none lowers the cost. Says whether there was any.
    pub fn descend(&mut self, aligner: &mut Aligner) -> Result<bool, Error> {
        let mut has_moved = false;
        while let Some(better) = self.best_move(aligner)? {
            (self.choice, has_moved) = (better, true);
        }
        Ok(has_moved)
    }

    fn best_move(&self, aligner: &mut Aligner) -> Result<Option<Choice>, Error> {
        let members = &self.choice.members;
        let others: Vec<_> = (0..self.candidates.len())
            .filter(|new| !members.contains(new))
            .collect();
        let drops = members.iter().map(|&old| without(members, old));
        let additions = others.iter().map(|&new| self.with(members, new));
        let moves = self.judge(drops.chain(additions).collect(), aligner)?;
        if let Some(better) = self.best_of(&moves) {
            return Ok(Some(better));
        }

        let (drops, additions) = moves.split_at(members.len());
        let mut swaps = Vec::new();
        for (&new, addition) in others.iter().zip(additions) {
            for (&old, drop) in members.iter().zip(drops) {
                let [incoming, outgoing] = [new, old].map(|member| &self.candidates[member]);
                let at_most = addition.saved.min(drop.saved + incoming.alone);
                if at_most + outgoing.price >= self.choice.saved + incoming.price {
                    swaps.push(self.with(&drop.members, new));
                }
            }
        }
        Ok(self.best_of(&self.judge(swaps, aligner)?))
    }

    /// Parses with each set of two or more units. What the others save is known.
    fn judge(&self, sets: Vec<Members>, aligner: &mut Aligner) -> Result<Vec<Choice>, Error> {
        let unknown = sets.iter().filter(|members| members.len() > 1);
        let spelled = unknown.map(|members| self.units(members).collect());
        let spelled: Vec<SmallVec<[_; 8]>> = spelled.collect();
        let mut savings = aligner.savings(&spelled, self.parts)?.into_iter();
        let choice = |members: Members| {
            let saved = match members[..] {
                [] => 0,
                [only] => self.candidates[only].alone,
                _ => savings.next().expect("one for each parse"),
            };
            Choice { members, saved }
        };
        Ok(sets.into_iter().map(choice).collect())
    }

    /// The best choice allowed, if it beats the present one.
    fn best_of(&self, choices: &[Choice]) -> Option<Choice> {
        let allowed = choices
            .iter()
            .filter(|choice| choice.members.len() <= self.search.max_units);
        let best = allowed.min_by(|a, b| self.compare(a, b))?;
        self.compare(best, &self.choice)
            .is_lt()
            .then(|| best.clone())
    }

    /// By cost, then the number of units, their total length, and their symbols.
    fn compare(&self, a: &Choice, b: &Choice) -> Ordering {
        let key = |choice: &Choice| {
            let members = choice
                .members
                .iter()
                .map(|&member| &self.candidates[member]);
            let price: usize = members.clone().map(|member| member.price).sum();
            let length: usize = members.map(|member| member.unit.len()).sum();
            (
                price as i64 - choice.saved as i64,
                choice.members.len(),
                length,
            )
        };
        let sorted = |choice: &Choice| {
            let mut units: Vec<_> = self.units(&choice.members).collect();
            units.sort_unstable();
            units
        };
        key(a).cmp(&key(b)).then_with(|| sorted(a).cmp(&sorted(b)))
    }

    fn units<'s>(&'s self, members: &[usize]) -> impl Iterator<Item = &'s [Code]> {
        members
            .iter()
            .map(|&member| &self.candidates[member].unit[..])
    }

    fn with(&self, members: &Members, new: usize) -> Members {
        let key = |member: usize| {
            let unit = &self.candidates[member].unit;
            (Reverse(unit.len()), unit)
        };
        let mut members = members.clone();
        members.insert(
            members.partition_point(|&member| key(member) < key(new)),
            new,
        );
        members
    }
}

fn without(members: &Members, old: usize) -> Members {
    members
        .iter()
        .copied()
        .filter(|&member| member != old)
        .collect()
}
