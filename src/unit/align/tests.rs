//! The vector code against the scalar dynamic programme.

use fastrand::Rng;

use super::*;
use crate::Cancel;
use crate::unit::text::Symbols;
use crate::unit::word::{self, Word};

/// What the best parse saves: one state for each position of each unit, and one for background.
fn scalar_savings(units: &[Word], text: &[Code], alphabet: Alphabet) -> usize {
    const NEVER: usize = usize::MAX / 2;
    let edit = alphabet.edit_bits();
    let mut background = 0;
    let mut states: Vec<_> = units.iter().map(|unit| vec![NEVER; unit.len()]).collect();
    for &symbol in text {
        for (unit, states) in units.iter().zip(&mut states) {
            let period = unit.len();
            let entry = background + alphabet.unit_bits(period);
            let old: Vec<_> = states.iter().map(|&cost| cost.min(entry)).collect();
            for at in 0..period {
                let change = if alphabet.matches(unit[at], symbol) {
                    0
                } else {
                    edit
                };
                states[at] = (old[(at + period - 1) % period] + change).min(old[at] + edit);
            }
            for at in 1..2 * period {
                states[at % period] = states[at % period].min(states[(at - 1) % period] + edit);
            }
        }
        let exits = states.iter().flatten().copied();
        background = exits.fold(background + alphabet.symbol_bits(), usize::min);
    }
    alphabet.symbol_bits() * text.len() - background
}

/// Likewise where any whole copy may follow any other. A row of copies pays the price of its first
/// unit, and may start with none of that unit's symbols.
fn scalar_savings_by_copy(
    units: &[Word],
    text: &[Code],
    alphabet: Alphabet,
    prices: Prices,
) -> usize {
    let edit = alphabet.symbol_bits() + prices.edit;
    let entries = |background: usize| {
        let entry =
            move |unit: &Word| vec![background + alphabet.unit_bits(unit.len()); unit.len()];
        Vec::from_iter(units.iter().map(entry))
    };
    let before = |states: &[Vec<usize>], background: usize, unit: usize, at: usize| match at {
        0 => {
            let entry = background + alphabet.unit_bits(units[unit].len());
            let ends = states.iter().map(|costs| costs[costs.len() - 1]);
            let repeat = prices.repeat(alphabet, units[unit].len());
            (ends.min().unwrap() + prices.switch.unwrap())
                .min(states[unit][units[unit].len() - 1] + repeat)
                .min(entry)
        }
        _ => states[unit][at - 1],
    };
    let cells =
        || (0..units.len()).flat_map(|unit| (0..units[unit].len()).map(move |at| (unit, at)));
    let (mut background, mut states) = (0, entries(0));
    for &symbol in text {
        for (unit, at) in cells().chain(cells()) {
            states[unit][at] = states[unit][at].min(before(&states, background, unit, at) + edit);
        }
        let old = states.clone();
        for (unit, at) in cells() {
            let change = usize::from(!alphabet.matches(units[unit][at], symbol)) * edit;
            states[unit][at] =
                (before(&old, background, unit, at) + change).min(old[unit][at] + edit);
        }
        background = (states.iter().flatten().copied())
            .fold(background + alphabet.symbol_bits(), usize::min);
        for (cost, entry) in states
            .iter_mut()
            .flatten()
            .zip(entries(background).concat())
        {
            *cost = entry.min(*cost);
        }
    }
    alphabet.symbol_bits() * text.len() - background
}

/// Sets of units, and a text of their noisy copies. Some deletions are long, to cross lanes.
fn case(alphabet: Alphabet, longest: usize, random: &mut Rng) -> (Vec<Vec<Word>>, Vec<Code>) {
    let symbol = |random: &mut Rng| match alphabet {
        Alphabet::Nucleotides => 1 << random.u32(..4),
        Alphabet::Tokens => random.u32(..200).wrapping_mul(0x0101_0120),
        _ => random.u32(..3),
    };
    let unit = |random: &mut Rng| {
        (0..random.usize(1..=longest))
            .map(|_| symbol(random))
            .collect()
    };
    let units: Vec<Word> = (0..4).map(|_| unit(random)).collect();
    let mut text = Vec::new();
    for unit in &units {
        let mut at = random.usize(..unit.len());
        for _ in 0..random.usize(..30 + 3 * unit.len()) {
            match random.u32(..50) {
                0 => text.push(symbol(random)),
                1 => at += 1,
                2 if random.usize(..unit.len()) < 30 => at += random.usize(..=unit.len() / 4),
                3 => {
                    text.push(0);
                    at += 1;
                }
                _ => {
                    text.push(unit[at % unit.len()]);
                    at += 1;
                }
            }
        }
    }
    let set = |random: &mut Rng| units.iter().filter(|_| random.bool()).cloned().collect();
    ((0..20).map(|_| set(random)).collect(), text)
}

/// The tracts do not overlap, and each is a true alignment.
fn check_tracts(tracts: &[Tract], units: &[Word], text: &[Code], alphabet: Alphabet) {
    assert!(tracts.is_sorted_by(|a, b| a.range.end <= b.range.start));
    for tract in tracts {
        for stretch in tract.stretches() {
            let copies = units[tract.unit].iter().cycle().skip(stretch.phase);
            let mut pairs = copies.zip(&text[stretch.range]);
            assert!(pairs.all(|(&a, &b)| alphabet.matches(a, b)));
        }
    }
}

#[test]
fn every_layout_and_instruction_set_equals_the_scalar_parse() {
    let mut random = Rng::with_seed(1);
    let cancel = Cancel::new();
    for alphabet in [
        Alphabet::Nucleotides,
        Alphabet::Characters,
        Alphabet::Tokens,
    ] {
        for (longest, cases) in [(3, 10), (8, 10), (40, 4), (130, 1)] {
            for _ in 0..cases {
                let (sets, codes) = case(alphabet, longest, &mut random);
                let scalar = |set: &Vec<Word>| scalar_savings(set, &codes, alphabet);
                let expected: Vec<_> = sets.iter().map(scalar).collect();
                let mut aligner = Aligner::new(alphabet, Meter::new(u64::MAX, &cancel));
                for is_portable in [false, true] {
                    aligner.grid.is_portable = is_portable;
                    let slices: Vec<_> = sets.iter().map(|set| word::slices(set)).collect();
                    let texts = std::slice::from_ref(&codes);
                    assert_eq!(aligner.savings(&slices, texts).unwrap(), expected);
                    for ((set, slices), &expected) in
                        sets.iter().zip(&slices).zip(&expected).take(3)
                    {
                        let tracts = aligner
                            .trace(slices, &Symbols(&codes, Alphabet::Tokens))
                            .unwrap();
                        check_tracts(&tracts, set, &codes, alphabet);
                        let saved = tracts.iter().map(|tract| tract.saved(alphabet));
                        assert_eq!(saved.sum::<usize>(), expected);
                    }
                }
            }
        }
    }
}

#[test]
fn the_parse_by_copy_equals_the_scalar_one_at_any_price_of_an_edit() {
    let (mut random, cancel) = (Rng::with_seed(2), Cancel::new());
    for round in 0..90 {
        let alphabet = [
            Alphabet::Nucleotides,
            Alphabet::Characters,
            Alphabet::Tokens,
        ][round % 3];
        let (sets, mut codes) = case(alphabet, [3, 8, 30][round / 3 % 3], &mut random);
        // Variants of the units, and at times more than one slot holds.
        let mut units = sets.concat();
        units.truncate(random.usize(1..=20));
        for unit in units.iter_mut().skip(2) {
            let at = random.usize(..unit.len());
            unit[at] = unit[0];
        }
        (0..12).for_each(|_| codes.extend(&units[random.usize(..units.len())]));
        let prices = Prices {
            edit: random.usize(3..=5),
            ..Prices::by_copy(units.len())
        };
        let expected = scalar_savings_by_copy(&units, &codes, alphabet, prices);
        let mut aligner = Aligner::new(alphabet, Meter::new(u64::MAX, &cancel));
        for is_portable in [false, true] {
            aligner.grid.is_portable = is_portable;
            let (set, text) = (word::slices(&units), Symbols(&codes, Alphabet::Tokens));
            let saved = aligner.saved(&set, prices, std::slice::from_ref(&codes));
            assert_eq!(saved, Ok(expected), "round {round}");
            let tracts = aligner.trace_at(prices, &set, &text).unwrap();
            check_tracts(&tracts, &units, &codes, alphabet);
            let (hit, edit) = (alphabet.symbol_bits(), alphabet.symbol_bits() + prices.edit);
            let covered: usize = tracts.iter().map(|tract| tract.range.len()).sum();
            let cost: usize = tracts
                .iter()
                .map(|tract| tract.price + edit * tract.edits.len())
                .sum();
            assert_eq!(hit * covered - cost, expected, "round {round}");
        }
    }
}

#[test]
fn the_longest_unit_of_the_dearest_symbols_fits_the_lanes() {
    let unit: Word = (0..crate::unit::Search::MAX_LENGTH as Code).collect();
    let codes = [&unit[..], &unit[..500], &unit[1_500..], &unit[..2_000]].concat();
    let (alphabet, cancel) = (Alphabet::Tokens, Cancel::new());
    let mut aligner = Aligner::new(alphabet, Meter::new(u64::MAX, &cancel));
    let tracts = aligner.trace(&[&unit], &Symbols(&codes, alphabet)).unwrap();
    assert_eq!(tracts.len(), 1);
    assert_eq!(
        (tracts[0].range.clone(), tracts[0].edits.len()),
        (0..9_000, 1_000)
    );
}
