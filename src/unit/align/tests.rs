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
