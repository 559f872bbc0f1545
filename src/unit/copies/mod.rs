//! Finds the units for a parse copy by copy: the monomers, and their variants in one frame.
//!
//! A copy can follow another only where both are cut at the same place. So the main monomer sets
//! the *frame*, its variants are made by editing it, and any other unit is rotated to fit.

mod frame;
mod sample;
mod variants;

use super::align::{Aligner, Prices, Tract, total_saved};
use super::alphabet::Code;
use super::search::Goal;
use super::text::{Symbols, Text};
use super::word::{self, Word};
use super::{Alphabet, Error, Search, choose, spelling};

/// The main monomer is also tried this many symbols to either side of its spelling.
const FRAME_SHIFTS: usize = 2;
/// Another frame must be cheaper by this many bits, which chance does not give it.
const FRAME_MARGIN: f64 = 16.0;
/// Every rotation of a unit of at most this length is tried.
const LONGEST_FULLY_ROTATED: usize = 16;
/// A shorter unit is taken for a monomer as it is.
const LEAST_MULTIPLE: usize = 6;

/// The units for one text: those of a shared `set` and any others that pay, or else all its own.
pub(super) fn with_own_units(
    set: &[Word],
    text: &dyn Text,
    search: &Search,
    aligner: &mut Aligner,
) -> Result<Vec<Word>, Error> {
    let texts = [text.codes(0..text.len())];
    let found = choose::choose(&texts, &[], 1, &search.with_goal(Goal::Monomers), aligner)?;
    if set.is_empty() {
        return dictionary(&found.units, &texts, 1, search, aligner);
    }
    let (mut units, sample) = (set.to_vec(), sample::around(&texts, &found.parses));
    let own = monomers(&found.units, &sample, search, aligner)?;
    add_those_that_pay(&mut units, &own, &sample, 1, aligner)?;
    Ok(units)
}

/// The monomers of the `found` units and their variants, the commonest first. A monomer other than
/// the main one must save its price `times` times.
pub(super) fn dictionary(
    found: &[Word],
    texts: &[Vec<Code>],
    times: usize,
    search: &Search,
    aligner: &mut Aligner,
) -> Result<Vec<Word>, Error> {
    let sample = sample::around(texts, &choose::trace(found, texts, aligner)?);
    let monomers = monomers(found, &sample, search, aligner)?;
    let Some((main, others)) = monomers.split_first() else {
        return Ok(Vec::new());
    };
    let mut best = variants::grow(vec![main.clone()], &sample, search, aligner)?;
    // In a wrong frame, each pair of neighbouring variants makes a false one.
    let mut shifts = Vec::new();
    if best.units.len() > 1 {
        shifts
            .extend((1..main.len()).filter(|&shift| shift.min(main.len() - shift) <= FRAME_SHIFTS));
        let cut = frame::best_cut(main, &sample, aligner)?;
        shifts.extend((cut > 0 && !shifts.contains(&cut)).then_some(cut));
    }
    let mut to_beat = best.bits - FRAME_MARGIN;
    for shift in shifts {
        let other = variants::grow(vec![word::rotated(main, shift)], &sample, search, aligner)?;
        if other.bits < to_beat {
            (to_beat, best) = (other.bits, other);
        }
    }
    let mut units = best.units;
    if add_those_that_pay(&mut units, others, &sample, times, aligner)? {
        units = variants::grow(units, &sample, search, aligner)?.units;
    }
    Ok(units)
}

/// The units, with a monomer in place of each multiple. They are spelled, and come best first.
fn monomers(
    units: &[Word],
    texts: &[Vec<Code>],
    search: &Search,
    aligner: &mut Aligner,
) -> Result<Vec<Word>, Error> {
    let parses = choose::trace(units, texts, aligner)?;
    let mut monomers = Vec::new();
    for (place, unit) in units.iter().enumerate() {
        let (mut pieces, mut saved) = (Vec::new(), 0);
        for (text, tracts) in texts.iter().zip(&parses) {
            for tract in tracts.iter().filter(|tract| tract.unit == place) {
                pieces.push(text[tract.range.clone()].to_vec());
                saved += tract.saved(aligner.alphabet);
            }
        }
        let monomer = word::normal(&monomer_of(unit.clone(), saved, &pieces, search, aligner)?);
        if !monomers.contains(&monomer) {
            monomers.push(monomer);
        }
    }
    spelling::spell_all(&monomers, texts, aligner)
}

/// The shortest unit that divides this one and still saves a third of what it does in its `pieces`.
fn monomer_of(
    mut unit: Word,
    saved: usize,
    pieces: &[Vec<Code>],
    search: &Search,
    aligner: &mut Aligner,
) -> Result<Word, Error> {
    while unit.len() >= LEAST_MULTIPLE {
        let shorter =
            (search.with_goal(Goal::Monomers).max_units(1)).max_length(unit.len() * 3 / 5);
        let mut found = choose::choose(pieces, &[], 1, &shorter, aligner)?;
        let saved_by_shorter: usize = (found.parses.iter())
            .map(|tracts| total_saved(tracts, aligner.alphabet))
            .sum();
        let divides = |monomer: &Word| {
            let over = unit.len() % monomer.len();
            monomer.len() > 1 && 8 * over.min(monomer.len() - over) <= monomer.len()
        };
        match found.units.pop() {
            Some(monomer) if 3 * saved_by_shorter >= saved && divides(&monomer) => unit = monomer,
            _ => break,
        }
    }
    Ok(unit)
}

/// Adds each of `others` that pays, in the rotation that fits best. Says whether any did.
fn add_those_that_pay(
    units: &mut Vec<Word>,
    others: &[Word],
    texts: &[Vec<Code>],
    times: usize,
    aligner: &mut Aligner,
) -> Result<bool, Error> {
    let before = units.len();
    for other in others {
        let normal = word::normal(other);
        if units.iter().any(|unit| word::normal(unit) == normal) {
            continue;
        }
        // Both parses pay alike for each copy, or a long array would forbid any second unit.
        let prices = Prices::by_copy(units.len() + 1);
        let price = times * aligner.alphabet.unit_bits(other.len());
        let (mut best, mut to_beat) = (
            None,
            aligner.saved(&word::slices(units), prices, texts)? + price,
        );
        for start in rotations(other, &units[0], aligner)? {
            let rotated = word::rotated(other, start);
            let set = [word::slices(units), vec![&rotated]].concat();
            let saved = aligner.saved(&set, prices, texts)?;
            if saved > to_beat {
                // A rotation can save the price of one copy by chance.
                (best, to_beat) = (Some(rotated), saved + prices.switch.unwrap_or(0));
            }
        }
        units.extend(best);
    }
    Ok(units.len() > before)
}

/// Where a unit may start so as to be in the frame of `main`. Its own spelling comes first.
fn rotations(unit: &[Code], main: &[Code], aligner: &mut Aligner) -> Result<Vec<usize>, Error> {
    if unit.len() <= LONGEST_FULLY_ROTATED {
        return Ok((0..unit.len()).collect());
    }
    let tracts = aligner.trace(&[main], &Symbols(&unit.repeat(4), Alphabet::Tokens))?;
    let starts = tracts
        .iter()
        .flat_map(Tract::stretches)
        .filter_map(|stretch| {
            let to_start = (main.len() - stretch.phase) % main.len();
            (to_start <= stretch.range.len())
                .then_some((stretch.range.start + to_start) % unit.len())
        });
    Ok([0].into_iter().chain(starts.take(1)).collect())
}
