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
    /// What it costs apart from its edits.
    pub price: usize,
    pub edits: Vec<Edit>,
}

/// Symbols that follow the unit without an edit. There may be none between two edits.
pub struct Stretch {
    pub range: Range<usize>,
    pub phase: usize,
    /// The edit that ends it.
    pub edit: Option<Edit>,
}

/// The bits that a whole parse saves, with edits at their usual price.
pub fn total_saved(tracts: &[Tract], alphabet: Alphabet) -> usize {
    let balance: isize = tracts.iter().map(|tract| tract.balance(alphabet)).sum();
    balance.max(0) as usize
}

impl Tract {
    fn balance(&self, alphabet: Alphabet) -> isize {
        let cost = self.price + alphabet.edit_bits() * self.edits.len();
        (alphabet.symbol_bits() * self.range.len()) as isize - cost as isize
    }

    /// With edits at their usual price. A tract of another kind of parse may save nothing at that.
    pub fn saved(&self, alphabet: Alphabet) -> usize {
        self.balance(alphabet).max(0) as usize
    }

    pub fn touches(&self, next: &Self) -> bool {
        self.range.end == next.range.start
    }

    /// Where it ends in the unit repeated, counted from the start of its first copy.
    pub fn end_offset(&self) -> usize {
        let count = |kind| self.edits.iter().filter(|edit| edit.kind == kind).count();
        self.phase + self.range.len() + count(EditKind::Deletion) - count(EditKind::Insertion)
    }

    /// The numbers of the copies that it holds from their first symbol to their last.
    pub fn whole_copies(&self) -> Range<usize> {
        let first = usize::from(self.phase > 0);
        first..first.max(self.end_offset() / self.period)
    }

    /// Each edit with the number of its copy and its position in the unit. An insertion comes before
    /// its position, and one between two copies belongs to the earlier.
    pub fn edits_by_copy(&self) -> impl Iterator<Item = (usize, usize, Edit)> {
        let mut offset = self.phase;
        self.stretches().filter_map(move |stretch| {
            let (at, edit) = (offset + stretch.range.len(), stretch.edit?);
            let is_insertion = edit.kind == EditKind::Insertion;
            offset = at + usize::from(!is_insertion);
            let copy = at.saturating_sub(usize::from(is_insertion)) / self.period;
            Some((copy, at - copy * self.period, edit))
        })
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
