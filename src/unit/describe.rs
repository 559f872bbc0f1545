//! From an alignment to an answer: borders, spelling, ranks, and the caller's positions and symbols.

use std::cmp::Reverse;
use std::ops::Range;

use super::align::Tract;
use super::alphabet::Code;
use super::choose::Solution;
use super::text::{Text, View};
use super::word::{self, Word};
use super::{Alphabet, EditKind, Parse, Search, Segment, Strand, Unit};
use crate::{Span, Symbol};

/// The answer for a view, in codes. Units in `fixed` keep their spelling.
pub(super) fn describe(
    solution: Solution,
    fixed: &[Word],
    view: &View,
    alphabet: Alphabet,
    search: &Search,
) -> Parse<Code> {
    let Solution { units, mut tracts } = solution;
    settle_borders(&mut tracts, &units, view, alphabet);

    let mut ranked = Vec::new();
    for (place, unit) in units.iter().enumerate() {
        let own = || tracts.iter().filter(|tract| tract.unit == place);
        let Some(first) = own().next() else { continue };
        let mut spelling = Spelling::new(unit, alphabet);
        let mut rotation = 0;
        if !fixed.contains(unit) {
            own().for_each(|tract| spelling.add(tract, view));
            rotation = spelling.rotation();
        }
        let pure = own().map(|tract| spelling.longest_pure(rotation, tract, view));
        let covered: usize = own().map(|tract| tract.range.len()).sum();
        let unit = Unit {
            text: word::rotated(unit, rotation),
            canonical: canonical(unit, alphabet, search),
            copies: covered as f64 / unit.len() as f64,
            longest_pure: pure.max().unwrap_or(0),
            saved: own().map(|tract| tract.saved(alphabet) as u64).sum(),
        };
        ranked.push((unit, place, first.range.start));
    }
    ranked.sort_by_key(|(unit, _, start)| (Reverse(unit.saved), *start));

    let segment = |tract: Tract| {
        let unit = ranked.iter().position(|&(_, place, _)| place == tract.unit);
        let (saved, length) = (tract.saved(alphabet) as u64, tract.range.len());
        let mut edits = tract.edits;
        for edit in &mut edits {
            let width = usize::from(edit.kind != EditKind::Deletion);
            edit.position = view.locate(edit.position..edit.position + width).start;
        }
        Segment {
            span: Span::new(view.locate(tract.range).start, length),
            unit: unit.expect("every unit with a tract is ranked"),
            copies: length as f64 / tract.period as f64,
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
    let saved: u64 = segments.iter().map(|segment| segment.saved).sum();
    Parse {
        alphabet,
        strand: view.strand,
        bits: (alphabet.symbol_bits() * view.len()) as u64 - saved,
        covered: segments.iter().map(|segment| segment.span.length).sum(),
        units: ranked.into_iter().map(|(unit, ..)| unit).collect(),
        segments,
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
    };
    Parse {
        alphabet,
        strand: parse.strand,
        bits: parse.bits,
        covered: parse.covered,
        units: parse.units.into_iter().map(unit).collect(),
        segments: parse.segments,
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

/// Where two segments touch, symbols that fit both may go to either at the same cost. The parse
/// gives them to the left one. This hands back as few as leave the most symbols in whole copies.
pub(super) fn settle_borders(
    tracts: &mut [Tract],
    units: &[Word],
    text: &dyn Text,
    alphabet: Alphabet,
) {
    for next in 1..tracts.len() {
        let [left, right] = &mut tracts[next - 1..=next] else {
            unreachable!("two neighbours")
        };
        let border = right.range.start;
        if left.range.end != border {
            continue;
        }
        let after_edits = left
            .edits
            .last()
            .map_or(left.range.start, |edit| edit.position + 1);
        let spare = (left.saved(alphabet) - 1) / alphabet.symbol_bits();
        let most = spare
            .min(border.saturating_sub(after_edits + 1))
            .min(right.period - 1);
        let phase = |moved: usize| (right.phase + right.period - moved) % right.period;
        let fits = |&moved: &usize| {
            alphabet.matches(units[right.unit][phase(moved)], text.at(border - moved))
        };
        let left_over = |&moved: &usize| {
            (left.range.len() - moved) % left.period + (right.range.len() + moved) % right.period
        };
        let choices = [0].into_iter().chain((1..=most).take_while(fits));
        let moved = choices.min_by_key(left_over).unwrap_or(0);
        right.phase = phase(moved);
        (left.range.end, right.range.start) = (border - moved, border - moved);
    }
}

/// Counts the whole exact copies of each rotation of a unit.
pub(super) struct Spelling<'a> {
    unit: &'a [Code],
    alphabet: Alphabet,
    copies: Vec<usize>,
    /// The rotations in the order in which they first occur. The first segment's comes last too,
    /// for a unit that has no exact copy.
    order: Vec<usize>,
    first_phase: Option<usize>,
}

impl<'a> Spelling<'a> {
    pub fn new(unit: &'a [Code], alphabet: Alphabet) -> Self {
        Self {
            unit,
            alphabet,
            copies: vec![0; unit.len()],
            order: Vec::new(),
            first_phase: None,
        }
    }

    pub fn add(&mut self, tract: &Tract, text: &dyn Text) {
        let period = self.unit.len();
        self.first_phase.get_or_insert(tract.phase);
        for (length, phase) in
            pure_stretches(self.unit, self.alphabet, tract, tract.range.clone(), text)
        {
            let (whole, over) = (length / period, length % period);
            let offsets = if whole > 1 { period } else { over + 1 };
            for (offset, rotation) in (phase..period).chain(0..phase).take(offsets).enumerate() {
                if self.copies[rotation] == 0 {
                    self.order.push(rotation);
                }
                self.copies[rotation] += whole - usize::from(offset > over);
            }
        }
    }

    /// Where the rotation with the most copies starts; of equals, the first to occur.
    pub fn rotation(&self) -> usize {
        let best = self
            .order
            .iter()
            .copied()
            .min_by_key(|&rotation| Reverse(self.copies[rotation]));
        best.or(self.first_phase).unwrap_or(0)
    }

    fn longest_pure(&self, rotation: usize, tract: &Tract, text: &dyn Text) -> usize {
        let period = self.unit.len();
        let stretches = pure_stretches(self.unit, self.alphabet, tract, 0..text.len(), text);
        let copies = stretches
            .map(|(length, phase)| (length - (rotation + period - phase) % period) / period);
        copies.max().unwrap_or(0)
    }
}

/// The length and phase of each stretch without an edit that holds a whole copy. Each is widened as
/// far as it matches within `bounds`, since an edit or a border could often stand a little further.
fn pure_stretches(
    unit: &[Code],
    alphabet: Alphabet,
    tract: &Tract,
    bounds: Range<usize>,
    text: &dyn Text,
) -> impl Iterator<Item = (usize, usize)> {
    let period = unit.len();
    tract.stretches().filter_map(move |stretch| {
        let (range, phase) = (stretch.range, stretch.phase);
        let fits = |&(position, at): &(usize, usize)| {
            alphabet.matches(unit[at % period], text.at(position))
        };
        let before = (bounds.start..range.start)
            .rev()
            .zip((phase + 1..phase + period).rev());
        let after = (range.end..bounds.end)
            .zip(phase + range.len()..)
            .take(period - 1);
        let before = before.take_while(fits).count();
        let length = before + range.len() + after.take_while(fits).count();
        (length >= period).then_some((length, (phase + period - before) % period))
    })
}
