//! Adds, drops and swaps units while the cost falls. Guesses lead the way, and the exact parse decides.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::moves::{self, Candidate, Members, Move};
use crate::unit::align::{Aligner, LANES};
use crate::unit::alphabet::Code;
use crate::unit::word::{self, Word};
use crate::unit::{Error, Search};

/// Sets with longer units are parsed one by one, so fewer of them are.
const LONGEST_SIDE_BY_SIDE: usize = 16;
const LONG_MOVES: usize = 3;

#[derive(Clone, Default)]
struct Choice {
    members: Members,
    /// What the parse saves, before the members' prices.
    saved: usize,
}

pub struct Pool<'a> {
    texts: &'a [Vec<Code>],
    times: usize,
    search: &'a Search,
    candidates: Vec<Candidate>,
    /// Everything that was offered, in normal form.
    seen: Vec<Word>,
    /// The sets that were parsed. None beats the choice.
    judged: Vec<Members>,
    choice: Choice,
}

impl<'a> Pool<'a> {
    pub fn new(texts: &'a [Vec<Code>], times: usize, search: &'a Search) -> Self {
        Self {
            texts,
            times,
            search,
            candidates: Vec::new(),
            seen: Vec::new(),
            judged: vec![Members::new()],
            choice: Choice::default(),
        }
    }

    pub fn chosen(&self) -> Vec<Word> {
        self.units(&self.choice.members)
            .map(<[_]>::to_vec)
            .collect()
    }

    /// Chooses units that cost nothing.
    pub fn start_with(&mut self, free: &[Word], aligner: &mut Aligner) -> Result<(), Error> {
        self.seen.extend(free.iter().map(|unit| word::normal(unit)));
        self.admit(free.to_vec(), 0, aligner)?;
        self.descend(aligner).map(drop)
    }

    /// Takes units in normal form, and says whether they led to a cheaper set.
    pub fn offer(&mut self, mut units: Vec<Word>, aligner: &mut Aligner) -> Result<bool, Error> {
        units.sort_unstable_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        units.dedup();
        units.retain(|unit| unit.len() <= self.search.max_length && !self.seen.contains(unit));
        self.seen.extend_from_slice(&units);
        let before = self.candidates.len();
        self.admit(units, self.times, aligner)?;
        Ok(self.candidates.len() > before && self.descend(aligner)?)
    }

    /// A unit adds to a set at most what it saves alone, so one that does not pay alone is let go.
    fn admit(
        &mut self,
        units: Vec<Word>,
        times: usize,
        aligner: &mut Aligner,
    ) -> Result<(), Error> {
        let profiles = aligner.profiles(&units, self.texts)?;
        for (unit, profile) in units.into_iter().zip(profiles) {
            let alone: usize = profile.iter().map(|&gain| gain as usize).sum();
            let mut price = times * aligner.alphabet.unit_bits(unit.len());
            if self.search.takes_two_copies && unit.len() > LONGEST_SIDE_BY_SIDE {
                price = price.min(alone / 2);
            }
            if alone > price {
                self.candidates.push(Candidate {
                    unit,
                    price,
                    alone,
                    profile,
                });
            }
        }
        Ok(())
    }

    /// Says whether the choice changed.
    fn descend(&mut self, aligner: &mut Aligner) -> Result<bool, Error> {
        let around =
            |members: &Members| moves::around(members, &self.candidates, self.search.max_units);
        let mut centre = self.choice.members.clone();
        let mut moves = around(&centre);
        while let Some(best) = moves.first().filter(|best| best.guess > 0) {
            centre = best.applied(&centre, &self.candidates);
            moves = around(&centre);
        }
        let before = self.choice.members.clone();
        loop {
            let sets = self.worth_parsing(&centre, &moves, aligner);
            self.judge(sets, aligner)?;
            if self.choice.members == centre {
                return Ok(centre != before);
            }
            centre = self.choice.members.clone();
            moves = moves::around(&centre, &self.candidates, self.search.max_units);
        }
    }

    /// The centre, and the moves whose guess is too close to call.
    fn worth_parsing(&self, centre: &Members, moves: &[Move], aligner: &Aligner) -> Vec<Members> {
        let alphabet = aligner.alphabet;
        let is_close = |found: &&Move| {
            // A guess credits a member with some blocks that it only wins by chance.
            let luck = found
                .dropped
                .map_or(0, |old| self.candidates[old].alone / 16);
            let changed = found.dropped.into_iter().chain(found.added);
            let prices =
                changed.map(|member| alphabet.unit_bits(self.candidates[member].unit.len()));
            let entries = self.times * prices.min().unwrap_or(0);
            found.guess + (entries + luck) as i64 >= 0
        };
        let close = moves
            .iter()
            .filter(is_close)
            .map(|found| found.applied(centre, &self.candidates));
        let mut long_left = 1 + LONG_MOVES;
        let is_affordable = |members: &Members| {
            let is_long =
                members.len() > 1 && self.candidates[members[0]].unit.len() > LONGEST_SIDE_BY_SIDE;
            long_left -= usize::from(is_long && long_left > 0);
            !is_long || long_left > 0
        };
        let sets = [centre.clone()].into_iter().chain(close);
        let new = sets.filter(|members| !self.judged.contains(members));
        new.filter(is_affordable).take(LANES).collect()
    }

    /// Parses with each set of two or more units, and keeps the best. What the others save is known.
    fn judge(&mut self, sets: Vec<Members>, aligner: &mut Aligner) -> Result<(), Error> {
        let unknown = sets.iter().filter(|members| members.len() > 1);
        let spelled = unknown.map(|members| self.units(members).collect());
        let spelled: Vec<SmallVec<[_; 8]>> = spelled.collect();
        let mut savings = aligner.savings(&spelled, self.texts)?.into_iter();
        drop(spelled);
        for members in sets {
            let saved = match members[..] {
                [only] => self.candidates[only].alone,
                _ => savings.next().expect("one for each parse"),
            };
            self.judged.push(members.clone());
            let choice = Choice { members, saved };
            if self.compare(&choice, &self.choice).is_lt() {
                self.choice = choice;
            }
        }
        Ok(())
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
}
