//! The consensus of a unit's aligned copies, in O(|u|) and a sort of their edits.

use crate::unit::align::Tract;
use crate::unit::alphabet::Code;
use crate::unit::word::{self, Word};
use crate::unit::{Alphabet, EditKind};

/// What the copies of one unit say about each of its positions.
pub struct Votes<'a> {
    unit: &'a [Code],
    /// How many copies match at each position, less how many at the one before.
    match_steps: Vec<isize>,
    /// The position, kind and symbol of each edit. An insertion comes before its position.
    edits: Vec<(usize, EditKind, Code)>,
}

impl<'a> Votes<'a> {
    pub fn new(unit: &'a [Code]) -> Self {
        Self {
            unit,
            match_steps: vec![0; unit.len()],
            edits: Vec::new(),
        }
    }

    pub fn add(&mut self, tract: &Tract, codes: &[Code]) {
        let period = self.unit.len();
        for stretch in tract.stretches() {
            let end = stretch.phase + stretch.range.len();
            self.match_steps[0] += (end / period) as isize;
            self.match_steps[stretch.phase] += 1;
            self.match_steps[end % period] -= 1;
            self.edits.extend(stretch.edit.map(|edit| match edit.kind {
                EditKind::Deletion => (end % period, edit.kind, 0),
                _ => (end % period, edit.kind, codes[edit.position]),
            }));
        }
    }

    /// The unit with every edit that most copies make, in normal form, if that is another unit.
    pub fn consensus(mut self, alphabet: Alphabet) -> Option<Word> {
        self.edits.sort_unstable();
        let mut groups = self.edits.chunk_by(|a, b| a == b).peekable();
        let mut consensus = Vec::with_capacity(self.unit.len());
        let mut matches = 0;
        for (position, (&code, step)) in self.unit.iter().zip(&self.match_steps).enumerate() {
            matches += step;
            let mut copies = matches as usize;
            let (mut kept, mut inserted) = ((copies, Some(code)), (0, None));
            while let Some(group) = groups.next_if(|group| group[0].0 == position) {
                let (votes, (_, kind, symbol)) = (group.len(), group[0]);
                let (best, choice) = match kind {
                    EditKind::Insertion => (&mut inserted, Some(symbol)),
                    EditKind::Substitution => (&mut kept, Some(symbol)),
                    EditKind::Deletion => (&mut kept, None),
                };
                if votes > best.0 && choice.is_none_or(|symbol| alphabet.is_known(symbol)) {
                    *best = (votes, choice);
                }
                copies += if kind == EditKind::Insertion {
                    0
                } else {
                    votes
                };
            }
            consensus.extend(inserted.1.filter(|_| 2 * inserted.0 > copies));
            consensus.extend(kept.1);
        }
        (!consensus.is_empty() && consensus != self.unit).then(|| word::normal(&consensus))
    }
}
