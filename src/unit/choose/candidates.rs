//! The units that a search is offered: those that repeat where the present parse is dear.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use super::consensus::Votes;
use super::echoes::{Chain, Echoes};
use super::residue::Residue;
use super::runs;
use crate::unit::align::{Aligner, LANES, Tract};
use crate::unit::alphabet::Code;
use crate::unit::search::Goal;
use crate::unit::text::Symbols;
use crate::unit::word::{self, Word};
use crate::unit::{Alphabet, Error, Search};

/// What the scans cost for one symbol.
const SCAN_STEPS: usize = 20;
/// The most rounds of consensus for a copy from a chain.
const POLISH_ROUNDS: usize = 4;

pub struct Scout<'a> {
    alphabet: Alphabet,
    max_units: usize,
    goal: Goal,
    clues: Vec<Clues<'a>>,
    /// The roots of exact runs that were not offered yet, each with its runs by text.
    roots: BTreeMap<Word, Vec<(u32, Range<u32>)>>,
}

struct Clues<'a> {
    text: &'a [Code],
    echoes: Echoes,
    residue: Residue,
    /// The chains that were polished.
    tried: Vec<Chain>,
}

impl<'a> Scout<'a> {
    pub fn new(
        texts: &'a [Vec<Code>],
        search: &Search,
        aligner: &mut Aligner,
    ) -> Result<Self, Error> {
        let alphabet = aligner.alphabet;
        let (mut roots, mut clues) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        let mut rotated = Word::new();
        for (place, text) in (0..).zip(texts) {
            aligner.meter.spend_each(text.len(), SCAN_STEPS)?;
            runs::scan(text, alphabet, search.max_length, |run, period| {
                let unit = &text[run.start..][..period];
                if word::root(unit).len() == period {
                    let start = word::least_rotation(unit);
                    rotated.clear();
                    rotated.extend_from_slice(&text[run.start + start..][..period - start]);
                    rotated.extend_from_slice(&unit[..start]);
                    let run = (place, run.start as u32..run.end as u32);
                    match roots.get_mut(&rotated) {
                        Some(runs) => runs.push(run),
                        None => drop(roots.insert(rotated.clone(), vec![run])),
                    }
                }
            });
            clues.push(Clues {
                text,
                echoes: Echoes::of_long_units(text, alphabet, search.max_length),
                residue: Residue::default(),
                tried: Vec::new(),
            });
        }
        Ok(Self {
            alphabet,
            max_units: search.max_units,
            goal: search.goal,
            clues,
            roots,
        })
    }

    /// From now on only what these parses leave unexplained counts.
    pub fn look_past(&mut self, parses: &[Vec<Tract>]) {
        // A run within the copies of a long unit must not hide the bits that would make them a locus.
        let least_saved = match self.goal {
            Goal::Loci => self.alphabet.least_locus_bits() as usize,
            Goal::Parse | Goal::Monomers => 0,
        };
        for (clues, tracts) in self.clues.iter_mut().zip(parses) {
            let firm = tracts
                .iter()
                .filter(|tract| tract.saved(self.alphabet) >= least_saved);
            (clues.residue).update(clues.text.len(), firm, self.alphabet);
        }
    }

    /// The roots whose runs hold the most bits, if those are enough to hope for a price paid `times`.
    pub fn roots(&mut self, times: usize) -> Vec<Word> {
        // One error in a repeat makes a short run of some other root by chance.
        let chance = self.alphabet.edit_bits();
        let bits = |(place, run): &(u32, Range<u32>)| {
            let residue = &self.clues[*place as usize].residue;
            (residue.bits(run.start as usize..run.end as usize)).saturating_sub(chance)
        };
        let weighed =
            (self.roots.iter()).map(|(root, runs)| (runs.iter().map(bits).sum::<usize>(), root));
        let price = |root: &Word| self.alphabet.unit_bits(root.len());
        let mut best: Vec<(usize, _)> = weighed
            .filter(|(bits, root)| bits + chance / 2 >= times.div_ceil(2) * price(root))
            .collect();
        best.sort_by_key(|&(bits, _)| Reverse(bits));
        let best = best.into_iter().take(LANES.max(2 * self.max_units));
        let roots: Vec<_> = best.map(|(_, root)| root.clone()).collect();
        roots.iter().for_each(|root| drop(self.roots.remove(root)));
        roots
    }

    /// The consensus of the strongest chains, one for each stretch of text and each kind of read.
    pub fn copies(&mut self, aligner: &mut Aligner) -> Result<Vec<Word>, Error> {
        let mut chains = Vec::new();
        for (place, clues) in self.clues.iter().enumerate() {
            let found = clues
                .echoes
                .chains(self.goal, |range| clues.residue.bits(range));
            chains.extend(found.into_iter().map(|chain| (chain, place)));
        }
        chains.sort_by_key(|(chain, _)| Reverse(chain.votes));
        let (mut units, mut explained) = (Vec::new(), Vec::<(usize, Range<usize>)>::new());
        let mut tries = 4 + 2 * self.max_units;
        for (chain, place) in chains {
            let clues = &mut self.clues[place];
            // The next round shows whether such a chain has anything to add.
            let can_wait = |(at, range): &(usize, Range<usize>)| {
                let shared = range
                    .end
                    .min(chain.range.end)
                    .saturating_sub(range.start.max(chain.range.start));
                *at == place && 2 * shared > chain.range.len()
            };
            if explained.iter().any(can_wait)
                || clues.tried.iter().any(|old| old.is_like(&chain))
                || !clues.is_promising(&chain, self.alphabet)
            {
                continue;
            }
            let found = clues.units_of(&chain, aligner)?;
            if !found.is_empty() {
                units.extend(found);
                explained.push((place, chain.range.clone()));
            }
            clues.tried.push(chain);
            tries -= 1;
            if tries == 0 || units.len() > self.max_units {
                break;
            }
        }
        Ok(units)
    }
}

impl Clues<'_> {
    /// Where other units stand already, a new one has to win its prices by fewer edits.
    fn is_promising(&self, chain: &Chain, alphabet: Alphabet) -> bool {
        let (present, length) = (self.residue.bits(chain.range.clone()), chain.range.len());
        let edit_bits =
            || chain.divergence(self.text).min(40) * length * alphabet.edit_bits() / 250;
        if 4 * present >= 3 * alphabet.symbol_bits() * length {
            return chain.votes >= chain.copy.len() || chain.is_aligned(self.text);
        }
        present >= 2 * alphabet.unit_bits(chain.copy.len()) + edit_bits()
    }

    /// The chain's unit, and a shorter one if that is nearly a power of it.
    fn units_of(&self, chain: &Chain, aligner: &mut Aligner) -> Result<Vec<Word>, Error> {
        let period = chain.copy.len();
        let has_spare = chain.votes >= period / 2 && chain.spare_end != chain.copy.end;
        for end in [chain.copy.end]
            .into_iter()
            .chain(has_spare.then_some(chain.spare_end))
        {
            let reach = |period: usize| 100 + 6 * period;
            let around = |period: usize| {
                let start = (chain.range.start.saturating_sub(period))
                    .max(end.saturating_sub(period + reach(period)));
                start
                    ..(chain.range.end + period)
                        .min(end + reach(period))
                        .min(self.text.len())
            };
            if let Some(unit) =
                self.polish(&self.text[end - period..end], around(period), aligner)?
            {
                let echoes =
                    Echoes::of_long_units(&unit.repeat(2), aligner.alphabet, unit.len() * 3 / 5);
                let inner = echoes.chains(Goal::Parse, |range| 8 * range.len());
                let inner = inner
                    .into_iter()
                    .filter(|inner| 4 * inner.votes >= unit.len());
                let Some(inner) = inner.max_by_key(|inner| inner.votes) else {
                    return Ok(vec![unit]);
                };
                let shorter = self.polish(&unit.repeat(2)[inner.copy], around(period), aligner)?;
                return Ok([unit].into_iter().chain(shorter).collect());
            }
        }
        Ok(Vec::new())
    }

    /// The consensus of the copies in `around`, if it beats the present parse there.
    fn polish(
        &self,
        copy: &[Code],
        around: Range<usize>,
        aligner: &mut Aligner,
    ) -> Result<Option<Word>, Error> {
        let (alphabet, text) = (aligner.alphabet, &self.text[around.clone()]);
        let known: Word = copy
            .iter()
            .copied()
            .filter(|&code| alphabet.is_known(code))
            .collect();
        let (mut unit, mut round) = (word::normal(&known), 0);
        loop {
            let tracts = aligner.trace(&[&unit], &Symbols(text, Alphabet::Tokens))?;
            let Some(best) = tracts.iter().max_by_key(|tract| tract.range.len()) else {
                return Ok(None);
            };
            let mut votes = Votes::new(&unit);
            tracts.iter().for_each(|tract| votes.add(tract, text));
            let better = votes.consensus(alphabet);
            round += 1;
            let is_last = round == POLISH_ROUNDS || better.is_none();
            unit = better.unwrap_or(unit);
            if is_last {
                let present = self
                    .residue
                    .bits(around.start + best.range.start..around.start + best.range.end);
                let is_tandem = 5 * best.range.len() >= 9 * best.period;
                let is_better = present > alphabet.edit_bits() * best.edits.len();
                return Ok((is_tandem && is_better).then_some(unit));
            }
        }
    }
}
