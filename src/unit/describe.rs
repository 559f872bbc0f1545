//! From an alignment to an answer: ranks, and the caller's positions and symbols.

use std::cmp::Reverse;

use super::align::Tract;
use super::alphabet::Code;
use super::choose::Solution;
use super::notation;
use super::spelling::{best_rotation, longest_pure, settle_borders};
use super::text::{Text, View};
use super::word::{self, Word};
use super::{Alphabet, EditKind, Parse, Search, Segment, Strand, Unit};
use crate::{Span, Symbol};

/// The answer for a view, in codes. `fixed` are the units of a set, which keep their spelling.
pub(super) fn describe(
    solution: Solution,
    fixed: &[Word],
    view: &View,
    alphabet: Alphabet,
    search: &Search,
) -> Parse<Code> {
    let Solution {
        units,
        mut tracts,
        saved,
        higher_order,
    } = solution;
    match search.is_by_copy {
        true => tracts.retain(|tract| !notation::is_fragment(tract)),
        false => settle_borders(&mut tracts, &units, view, alphabet),
    }

    let mut ranked = Vec::new();
    for (place, unit) in units.iter().enumerate() {
        let own = || tracts.iter().filter(|tract| tract.unit == place);
        let Some(first) = own().next() else { continue };
        let place_in_set = fixed.iter().position(|known| known == unit);
        let rotation = match place_in_set.is_none() && !search.is_by_copy {
            true => best_rotation(&units, place, &tracts, view, alphabet).unwrap_or(0),
            false => 0,
        };
        let pure = own().map(|tract| longest_pure(unit, rotation, tract, view, alphabet));
        let covered: usize = own().map(|tract| tract.range.len()).sum();
        let unit = Unit {
            text: word::rotated(unit, rotation),
            canonical: canonical(unit, alphabet, search),
            copies: covered as f64 / unit.len() as f64,
            longest_pure: pure.max().unwrap_or(0),
            saved: own().map(|tract| tract.saved(alphabet) as u64).sum(),
            place: place_in_set,
        };
        ranked.push((unit, place, first.range.start));
    }
    ranked.sort_by_key(|(unit, _, start)| (Reverse(unit.saved), *start));

    let mut ranks = vec![0; units.len()];
    for (rank, &(_, place, _)) in ranked.iter().enumerate() {
        ranks[place] = rank;
    }
    let notation = notation::terms(&tracts, search.is_by_copy, |place| ranks[place]);

    let segment = |tract: Tract| {
        let whole_copies = notation::whole_copies(&tract, search.is_by_copy);
        let (saved, length) = (tract.saved(alphabet) as u64, tract.range.len());
        let mut edits = tract.edits;
        for edit in &mut edits {
            let width = usize::from(edit.kind != EditKind::Deletion);
            edit.position = view.locate(edit.position..edit.position + width).start;
        }
        Segment {
            span: Span::new(view.locate(tract.range).start, length),
            unit: ranks[tract.unit],
            copies: length as f64 / tract.period as f64,
            whole_copies,
            saved,
            edits,
        }
    };
    let mut segments: Vec<_> = tracts.into_iter().map(segment).collect();
    if view.strand == Strand::Reverse {
        segments.reverse();
        segments
            .iter_mut()
            .for_each(|segment| segment.edits.reverse());
    }
    Parse {
        alphabet,
        strand: view.strand,
        bits: (alphabet.symbol_bits() * view.len() - saved) as u64,
        covered: segments.iter().map(|segment| segment.span.length).sum(),
        units: ranked.into_iter().map(|(unit, ..)| unit).collect(),
        segments,
        notation,
        higher_order,
    }
}

/// The same answer in the caller's symbols. `spell` writes a unit's text.
pub(super) fn in_symbols<S: Symbol>(
    parse: Parse<Code>,
    spell: impl Fn(&[Code]) -> Vec<S>,
) -> Parse<S> {
    let alphabet = parse.alphabet;
    let unit = |unit: Unit<Code>| Unit {
        text: spell(&unit.text),
        canonical: alphabet.spell(&unit.canonical, false),
        copies: unit.copies,
        longest_pure: unit.longest_pure,
        saved: unit.saved,
        place: unit.place,
    };
    Parse {
        alphabet,
        strand: parse.strand,
        bits: parse.bits,
        covered: parse.covered,
        units: parse.units.into_iter().map(unit).collect(),
        segments: parse.segments,
        notation: parse.notation,
        higher_order: parse.higher_order,
    }
}

fn canonical(unit: &[Code], alphabet: Alphabet, search: &Search) -> Word {
    // IUPAC codes sort by their letters, which their bits do not.
    let least = |unit: &[Code]| word::normal(&alphabet.spell::<u32>(unit, false));
    let mut letters = least(unit);
    if search.reads_both_strands(alphabet) {
        letters = letters.min(least(&word::reverse_complement(unit)));
    }
    alphabet.unit(&letters)
}
