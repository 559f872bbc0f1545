//! The choice of units: a local search over candidates, each move judged by the exact parse.
//!
//! Each round looks for candidates in what the last parse left unexplained, offers each chosen
//! unit its consensus, and moves to a cheaper set. It ends with a round that finds none.

mod candidates;
mod consensus;
pub(super) mod echoes;
mod moves;
mod multiples;
mod pool;
mod residue;
mod runs;

use super::align::{Aligner, Prices, Tract, total_saved};
use super::alphabet::Code;
use super::search::Goal;
use super::text::{Symbols, Text};
use super::word::{self, Word};
use super::{Alphabet, Error, Search};
use candidates::Scout;
use consensus::Votes;
use multiples::Multiples;
use pool::Pool;

/// The rounds allowed beyond one for each unit.
const SPARE_ROUNDS: usize = 4;

/// Units, and the parse of a text with them.
#[derive(Clone, Debug, Default)]
pub(super) struct Solution {
    pub units: Vec<Word>,
    pub tracts: Vec<Tract>,
    /// What the cheapest parse with the units saves.
    pub saved: usize,
    pub higher_order: Option<usize>,
}

impl Solution {
    pub fn new(units: Vec<Word>, tracts: Vec<Tract>, alphabet: Alphabet) -> Self {
        Self {
            saved: total_saved(&tracts, alphabet),
            units,
            tracts,
            higher_order: None,
        }
    }
}

/// Units, and the parse of each text with them.
pub(super) struct Chosen {
    pub units: Vec<Word>,
    pub parses: Vec<Vec<Tract>>,
    /// The length of a unit that would be chosen, were it not too long.
    pub higher_order: Option<usize>,
}

/// The best units found for one text. Those in `free` cost nothing, and keep their spelling.
pub(super) fn solve(
    text: &dyn Text,
    free: &[Word],
    search: &Search,
    aligner: &mut Aligner,
) -> Result<Solution, Error> {
    let mut chosen = choose(&[text.codes(0..text.len())], free, 1, search, aligner)?;
    let tracts = chosen.parses.pop().unwrap_or_default();
    Ok(Solution {
        higher_order: chosen.higher_order,
        ..Solution::new(chosen.units, tracts, aligner.alphabet)
    })
}

/// The best units found for the texts when each is paid for `times` times.
pub(super) fn choose(
    texts: &[Vec<Code>],
    free: &[Word],
    times: usize,
    search: &Search,
    aligner: &mut Aligner,
) -> Result<Chosen, Error> {
    let mut pool = Pool::new(texts, times, search);
    pool.start_with(free, aligner)?;
    let mut scout = Scout::new(texts, search, aligner)?;
    let (mut units, mut parses) = pool.chosen(aligner)?;
    let (mut multiples, mut higher_order) = (Multiples::default(), None);
    for _ in 0..search.max_units + SPARE_ROUNDS {
        scout.look_past(&parses);
        let mut cheap = scout.roots(times);
        cheap.extend(consensus(&units, texts, &parses, aligner.alphabet));
        // Long candidates are dear, and short ones often explain their echoes away.
        let mut has_moved =
            pool.offer(cheap, aligner)? || pool.offer(scout.copies(aligner)?, aligner)?;
        if !has_moved
            && search.goal == Goal::Parse
            && let Some(unit) = multiples.next(texts, &parses, aligner)?
        {
            // A multiple is cheap to describe, as copies of its monomer with some edits.
            let saved = aligner.saved(
                &word::slices(&units),
                Prices::PLAIN,
                std::slice::from_ref(&unit),
            )?;
            let price = aligner.alphabet.unit_bits(unit.len()) - saved;
            if unit.len() <= search.max_length {
                has_moved = pool.offer_multiple(unit, price, aligner)?;
            } else if fits_far_better(&unit, times * price, texts, &parses, aligner)? {
                higher_order = Some(unit.len());
            }
        }
        if !has_moved {
            break;
        }
        (units, parses) = pool.chosen(aligner)?;
    }
    Ok(Chosen {
        units,
        parses,
        higher_order,
    })
}

/// Whether a unit wins its price twice over, where it takes the place of the present tracts.
fn fits_far_better(
    unit: &[Code],
    price: usize,
    texts: &[Vec<Code>],
    parses: &[Vec<Tract>],
    aligner: &mut Aligner,
) -> Result<bool, Error> {
    let alphabet = aligner.alphabet;
    let mut won = 0;
    for (text, present) in texts.iter().zip(parses) {
        for tract in aligner.trace(&[unit], &Symbols(text, Alphabet::Tokens))? {
            let share = |old: &Tract| {
                let shared = old
                    .range
                    .end
                    .min(tract.range.end)
                    .saturating_sub(old.range.start.max(tract.range.start));
                old.saved(alphabet) * shared / old.range.len()
            };
            won += tract
                .saved(alphabet)
                .saturating_sub(present.iter().map(share).sum());
        }
    }
    Ok(won >= 2 * price)
}

/// The parse of each text.
pub(super) fn trace(
    units: &[Word],
    texts: &[Vec<Code>],
    aligner: &mut Aligner,
) -> Result<Vec<Vec<Tract>>, Error> {
    let units = word::slices(units);
    let parse = |text: &Vec<Code>| aligner.trace(&units, &Symbols(text, Alphabet::Tokens));
    texts.iter().map(parse).collect()
}

fn consensus(
    units: &[Word],
    texts: &[Vec<Code>],
    parses: &[Vec<Tract>],
    alphabet: Alphabet,
) -> Vec<Word> {
    let mut votes: Vec<_> = units.iter().map(|unit| Votes::new(unit)).collect();
    for (text, tracts) in texts.iter().zip(parses) {
        tracts
            .iter()
            .for_each(|tract| votes[tract.unit].add(tract, text));
    }
    (votes
        .into_iter()
        .filter_map(|votes| votes.consensus(alphabet)))
    .collect()
}
