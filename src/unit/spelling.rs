//! Among parses of equal cost, the one that reads best: where segments meet, and how units rotate.

use std::cmp::Reverse;
use std::ops::Range;

use smallvec::SmallVec;

use super::align::{Aligner, Tract};
use super::alphabet::Code;
use super::text::{Symbols, Text};
use super::word::{self, Word};
use super::{Alphabet, Error};

/// The most symbols that change sides at a border.
const MAX_MOVE: usize = 11;
/// With more edits than this, which rotation has the most exact copies is a matter of chance.
const FEW_EDITS: usize = 2;

/// Where two segments touch, symbols that fit both may go to either at the same cost. The parse
/// gives them to the left one. This hands back as few as leave the most symbols in whole copies.
pub(super) fn settle_borders(
    tracts: &mut [Tract],
    units: &[Word],
    text: &dyn Text,
    alphabet: Alphabet,
) {
    /// For one way to end a tract: the least that is left over so far, and what it took at its start.
    type Best = (usize, u8);
    let mut bests: Vec<SmallVec<[Best; 1]>> = Vec::with_capacity(tracts.len());
    for (place, tract) in tracts.iter().enumerate() {
        let next = tracts.get(place + 1);
        let most = next.map_or(0, |next| {
            movable(tract, next, &units[next.unit], text, alphabet)
        });
        let before = bests.last().map_or(&[(0, 0)][..], |bests| bests);
        // Whole copies are added, so that giving back more than one leaves a count that is not negative.
        let span = MAX_MOVE * tract.period + over(tract);
        let best = |given: usize| {
            // Of equal sums, one that spares the tracts between two others, then one that leaves the
            // first nothing over, so that its unit is spelled as it starts, then one that is even.
            let weight = if before.len() > 1 && most > 0 {
                272
            } else {
                256
            };
            let left_over = |taken: u8| {
                let symbols = (span + usize::from(taken) - given) % tract.period;
                symbols * (symbols + weight) + 12 * usize::from(symbols > 0 && before.len() == 1)
            };
            let ways = (0..)
                .zip(before)
                .map(|(taken, best)| (best.0 + left_over(taken), taken));
            ways.min().unwrap_or_default()
        };
        bests.push((0..=most).map(best).collect());
    }
    let mut given = 0;
    for (tract, bests) in tracts.iter_mut().zip(bests).rev() {
        let taken = usize::from(bests[given].1);
        tract.range = tract.range.start - taken..tract.range.end - given;
        tract.phase = (tract.phase + tract.period - taken) % tract.period;
        given = taken;
    }
}

/// What a tract would have beyond whole copies, were it without its edits.
fn over(tract: &Tract) -> usize {
    (tract.end_offset() - tract.phase) % tract.period
}

/// How many of the last symbols of `left` could start `right` instead.
fn movable(
    left: &Tract,
    right: &Tract,
    unit: &[Code],
    text: &dyn Text,
    alphabet: Alphabet,
) -> usize {
    let border = right.range.start;
    if left.range.end != border {
        return 0;
    }
    let after_edits = (left.edits.last()).map_or(left.range.start, |edit| edit.position + 1);
    let spare = left.saved(alphabet).saturating_sub(1) / alphabet.symbol_bits();
    let most =
        (spare.min(border.saturating_sub(after_edits + 1))).min(MAX_MOVE.min(right.period - 1));
    let fits = |&moved: &usize| {
        let phase = (right.phase + right.period - moved) % right.period;
        alphabet.matches(unit[phase], text.at(border - moved))
    };
    (1..=most).take_while(fits).count()
}

/// The units that the texts use, by falling savings. Each text votes for the rotation that it would
/// get alone. Pooling their edits would make many clean texts count as one noisy text.
pub(super) fn spell_all(
    units: &[Word],
    texts: &[Vec<Code>],
    aligner: &mut Aligner,
) -> Result<Vec<Word>, Error> {
    let alphabet = aligner.alphabet;
    let mut tallies = Vec::from_iter(units.iter().map(|unit| (unit, Vec::new(), 0)));
    for text in texts {
        let text = Symbols(text, Alphabet::Tokens);
        let mut tracts = aligner.trace(&word::slices(units), &text)?;
        settle_borders(&mut tracts, units, &text, alphabet);
        for tract in &tracts {
            tallies[tract.unit].2 += tract.saved(alphabet);
        }
        for (place, (_, votes, _)) in tallies.iter_mut().enumerate() {
            votes.extend(best_rotation(units, place, &tracts, &text, alphabet));
        }
    }
    tallies.retain(|&(.., saved)| saved > 0);
    tallies.sort_by_key(|&(.., saved)| Reverse(saved));
    let spelled =
        (tallies.iter()).map(|(unit, votes, _)| word::rotated(unit, commonest(votes, unit.len())));
    Ok(spelled.collect())
}

/// The rotation with the most votes; of equals, the first to get one.
fn commonest(votes: &[usize], period: usize) -> usize {
    let mut counts = vec![0usize; period];
    votes.iter().for_each(|&rotation| counts[rotation] += 1);
    let best = votes
        .iter()
        .min_by_key(|&&rotation| Reverse(counts[rotation]));
    best.copied().unwrap_or(0)
}

/// The rotation of `units[place]` that reads best in one text, if the text has a tract of it.
pub(super) fn best_rotation(
    units: &[Word],
    place: usize,
    tracts: &[Tract],
    text: &dyn Text,
    alphabet: Alphabet,
) -> Option<usize> {
    let first = tracts.iter().position(|tract| tract.unit == place)?;
    let mut spelling = Spelling::new(&units[place], alphabet);
    for at in (first..tracts.len()).filter(|&at| tracts[at].unit == place) {
        spelling.add(tracts, at, text);
    }
    Some(spelling.rotation())
}

/// Weighs the rotations of a unit.
struct Spelling<'a> {
    unit: &'a [Code],
    alphabet: Alphabet,
    merits: Vec<Merit>,
    /// For each rotation, in how many tracts it would have the most whole copies, but for edits.
    fits: Vec<usize>,
    edits: usize,
    /// The rotations in the order in which they first occur.
    order: Vec<usize>,
    first_phase: Option<usize>,
}

/// The fields are in the order of their weight.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Merit {
    copies: usize,
    longest_pure: usize,
    /// How often a whole copy ends or starts right where another segment does.
    flush: usize,
}

impl<'a> Spelling<'a> {
    fn new(unit: &'a [Code], alphabet: Alphabet) -> Self {
        Self {
            unit,
            alphabet,
            merits: vec![Merit::default(); unit.len()],
            fits: vec![0; unit.len()],
            edits: 0,
            order: Vec::new(),
            first_phase: None,
        }
    }

    /// Counts the tract at `place`.
    fn add(&mut self, tracts: &[Tract], place: usize, text: &dyn Text) {
        let (period, tract) = (self.unit.len(), &tracts[place]);
        self.first_phase.get_or_insert(tract.phase);
        self.edits += tract.edits.len();
        (0..=over(tract)).for_each(|offset| self.fits[(tract.phase + offset) % period] += 1);
        for (length, phase) in
            pure_stretches(self.unit, self.alphabet, tract, tract.range.clone(), text)
        {
            let (whole, over) = (length / period, length % period);
            let offsets = if whole > 1 { period } else { over + 1 };
            for (offset, rotation) in (phase..period).chain(0..phase).take(offsets).enumerate() {
                let (merit, copies) = (
                    &mut self.merits[rotation],
                    whole - usize::from(offset > over),
                );
                if merit.copies == 0 {
                    self.order.push(rotation);
                }
                merit.copies += copies;
                merit.longest_pure = merit.longest_pure.max(copies);
            }
        }
        if place > 0 && tracts[place - 1].range.end == tract.range.start {
            self.merits[tract.phase].flush += 1;
        }
        if (tracts.get(place + 1)).is_some_and(|next| next.range.start == tract.range.end) {
            self.merits[(tract.phase + over(tract)) % period].flush += 1;
        }
    }

    /// Where the rotation with the most merit starts; of equals, the first to occur.
    fn rotation(&self) -> usize {
        let (period, first) = (self.unit.len(), self.first_phase.unwrap_or(0));
        let best = match self.edits {
            ..=FEW_EDITS => {
                (self.order.iter().copied()).min_by_key(|&rotation| Reverse(self.merits[rotation]))
            }
            _ => (first..period).chain(0..first).min_by_key(|&rotation| {
                Reverse((self.fits[rotation], self.merits[rotation].flush))
            }),
        };
        best.unwrap_or(first)
    }
}

/// The most exact copies in a row that a tract has of one rotation of its unit.
pub(super) fn longest_pure(
    unit: &[Code],
    rotation: usize,
    tract: &Tract,
    text: &dyn Text,
    alphabet: Alphabet,
) -> usize {
    let period = unit.len();
    let stretches = pure_stretches(unit, alphabet, tract, 0..text.len(), text);
    let copies =
        stretches.map(|(length, phase)| (length - (rotation + period - phase) % period) / period);
    copies.max().unwrap_or(0)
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
