//! Adds, drops and swaps units while the cost falls. Guesses lead the way, and the exact parse decides.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::moves::{self, Candidate, Members, Move};
use crate::unit::align::{Aligner, LANES, Tract, total_saved};
use crate::unit::alphabet::Code;
use crate::unit::search::Goal;
use crate::unit::word::{self, Word};
use crate::unit::{Error, Search};

/// Sets with longer units are parsed one by one, so fewer of them are.
const LONGEST_SIDE_BY_SIDE: usize = 16;
const LONG_MOVES: usize = 3;
/// In a locus, a longer unit's price is at most half of what it saves alone, so two copies pay.
const LONGEST_AT_FULL_PRICE: usize = 6;

#[derive(Clone, Default)]
struct Choice {
    members: Members,
    /// What the parse saves, before the members' prices.
    saved: usize,
    /// The parse of each text, if it was traced.
    parses: Option<Vec<Vec<Tract>>>,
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
    /// The lengths of higher-order repeats, each with the price of any unit of about that length.
    multiples: Vec<(usize, usize)>,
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
            multiples: Vec::new(),
        }
    }

    /// The chosen units, and the parse of each text with them.
    pub fn chosen(&mut self, aligner: &mut Aligner) -> Result<(Vec<Word>, Vec<Vec<Tract>>), Error> {
        let units = self.words(&self.choice.members);
        let parses = match self.choice.parses.take() {
            Some(parses) => parses,
            None => super::trace(&units, self.texts, aligner)?,
        };
        Ok((units, parses))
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

    /// Likewise for a higher-order repeat, which has a lower price. So will its later consensus.
    pub fn offer_multiple(
        &mut self,
        unit: Word,
        price: usize,
        aligner: &mut Aligner,
    ) -> Result<bool, Error> {
        self.multiples.push((unit.len(), price));
        self.seen.retain(|seen| *seen != unit);
        self.offer(vec![unit], aligner)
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
            let is_alike =
                |(length, _): &&(usize, usize)| length.abs_diff(unit.len()) <= length / 32;
            let multiple = self.multiples.iter().find(is_alike);
            let mut price = times
                * multiple.map_or(aligner.alphabet.unit_bits(unit.len()), |&(_, price)| price);
            if self.search.goal == Goal::Loci && unit.len() > LONGEST_AT_FULL_PRICE {
                price = price.min(alone / 2);
            }
            if alone > price {
                self.candidates.push(Candidate {
                    unit,
                    price,
                    alone,
                    profile,
                    is_idle: false,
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
        if self.is_dear(&centre) && !self.judged.contains(&centre) {
            centre = self.judge_by_tracing(centre, aligner)?;
            moves = moves::around(&centre, &self.candidates, self.search.max_units);
        }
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

    /// A genome has so many loci that any parse of several units counts.
    fn is_dear(&self, members: &Members) -> bool {
        self.is_long(members) || members.len() > 1 && self.search.goal == Goal::Loci
    }

    fn is_long(&self, members: &Members) -> bool {
        members.len() > 1 && self.candidates[members[0]].unit.len() > LONGEST_SIDE_BY_SIDE
    }

    /// Judges a set that is likely to be chosen, so that one parse serves for both. Returns the
    /// members that have a segment.
    fn judge_by_tracing(
        &mut self,
        members: Members,
        aligner: &mut Aligner,
    ) -> Result<Members, Error> {
        let mut parses = super::trace(&self.words(&members), self.texts, aligner)?;
        let (mut used, mut places) = (Members::new(), Vec::new());
        for (place, &member) in members.iter().enumerate() {
            places.push(used.len());
            match parses.iter().flatten().any(|tract| tract.unit == place) {
                true => used.push(member),
                false => self.candidates[member].is_idle = true,
            }
        }
        parses
            .iter_mut()
            .flatten()
            .for_each(|tract| tract.unit = places[tract.unit]);
        self.consider(Choice {
            members: used.clone(),
            saved: parses
                .iter()
                .map(|tracts| total_saved(tracts, aligner.alphabet))
                .sum(),
            parses: Some(parses),
        });
        Ok(used)
    }

    fn consider(&mut self, choice: Choice) {
        self.judged.push(choice.members.clone());
        if self.compare(&choice, &self.choice).is_lt() {
            self.choice = choice;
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
            // Where parses are dear, a guess that keeps the lengths is trusted, as it errs by little.
            // In loci any swap is.
            let length = |member: usize| self.candidates[member].unit.len();
            let is_trusted = match (found.dropped, found.added) {
                (Some(old), Some(new)) => {
                    length(old).abs_diff(length(new)) <= length(old) / 8
                        || self.search.goal == Goal::Loci
                }
                (Some(_), None) => false,
                (None, _) => true,
            };
            if is_trusted && self.is_dear(centre) {
                return found.guess > 0;
            }
            let entries = match self.search.goal {
                // Slight units tie in so many ways that trying them would take half of all time.
                Goal::Loci if centre.len() > 2 => 0,
                _ => self.times * prices.min().unwrap_or(0),
            };
            found.guess + (entries + luck) as i64 >= 0
        };
        let close = moves
            .iter()
            .filter(is_close)
            .map(|found| found.applied(centre, &self.candidates));
        let mut long_left = 1 + LONG_MOVES;
        let is_affordable = |members: &Members| {
            let is_long = self.is_long(members);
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
            let parses = None;
            self.consider(Choice {
                members,
                saved,
                parses,
            });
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

    fn words(&self, members: &[usize]) -> Vec<Word> {
        self.units(members).map(<[_]>::to_vec).collect()
    }

    fn units<'s>(&'s self, members: &[usize]) -> impl Iterator<Item = &'s [Code]> {
        members
            .iter()
            .map(|&member| &self.candidates[member].unit[..])
    }
}
