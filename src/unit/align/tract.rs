//! A segment with its alignment.

use std::ops::Range;

use crate::unit::{Alphabet, Edit, EditKind};

/// A range of the text, aligned with a unit repeated.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tract {
    pub range: Range<usize>,
    pub unit: usize,
    /// The unit's length.
    pub period: usize,
    /// The position in the unit of the first symbol.
    pub phase: usize,
    pub edits: Vec<Edit>,
}

/// Symbols that follow the unit without an edit. There may be none between two edits.
pub struct Stretch {
    pub range: Range<usize>,
    pub phase: usize,
    /// The edit that ends it.
    pub edit: Option<Edit>,
}

impl Tract {
    pub fn saved(&self, alphabet: Alphabet) -> usize {
        alphabet.symbol_bits() * self.range.len()
            - alphabet.unit_bits(self.period)
            - alphabet.edit_bits() * self.edits.len()
    }

    pub fn stretches(&self) -> impl Iterator<Item = Stretch> {
        let (mut start, mut phase) = (self.range.start, self.phase);
        let ends = self.edits.iter().copied().map(Some).chain([None]);
        ends.map(move |edit| {
            let range = start..edit.map_or(self.range.end, |edit| edit.position);
            let (in_text, in_unit) = match edit.map(|edit| edit.kind) {
                Some(EditKind::Insertion) => (1, 0),
                Some(EditKind::Deletion) => (0, 1),
                _ => (1, 1),
            };
            let stretch = Stretch { range, phase, edit };
            start = stretch.range.end + in_text;
            phase = (phase + stretch.range.len() + in_unit) % self.period;
            stretch
        })
    }
}
