//! The stretches of a long text that may hold a tandem repeat, in O(n).
//!
//! A window spans a chain of echoes that is too strong for chance, with a margin. Overlapping
//! windows merge. The text is read in fixed chunks, so no window depends on threads or rounds.

use std::collections::VecDeque;
use std::ops::Range;

use rayon::prelude::*;

use crate::Cancel;
use crate::text::merge_ranges;
use crate::unit::choose::echoes::Echoes;
use crate::unit::search::Goal;
use crate::unit::text::Text;
use crate::unit::{Alphabet, Error};

const CHUNK: usize = 1 << 16;
const CHUNKS_AT_ONCE: usize = 32;
/// A repeat can go on this far past its last echo, and one of a long unit three times as far.
const MARGIN: usize = 30;

pub struct Windows {
    alphabet: Alphabet,
    max_length: usize,
    scanned: usize,
    /// In order and apart. The last ones may still grow.
    found: VecDeque<Range<usize>>,
}

impl Windows {
    pub fn new(alphabet: Alphabet, max_length: usize) -> Self {
        Self {
            alphabet,
            max_length,
            scanned: 0,
            found: VecDeque::new(),
        }
    }

    /// How much of the text before a chunk is read with it, for the chains that cross into it.
    fn overlap(&self) -> usize {
        200 + 4 * self.max_length
    }

    /// The next windows that start before `end`, each whole.
    pub fn starting_before(
        &mut self,
        end: usize,
        text: &dyn Text,
        cancel: &Cancel,
    ) -> Result<Vec<Range<usize>>, Error> {
        loop {
            let count = self.found.partition_point(|window| window.start < end);
            let last_end = count.checked_sub(1).map_or(0, |last| self.found[last].end);
            let reach = self.overlap() + 3 * MARGIN;
            if self.scanned == text.len() || self.scanned > end.max(last_end) + reach {
                return Ok(self.found.drain(..count).collect());
            }
            if cancel.is_cancelled() {
                return Err(Error::Cancelled);
            }
            self.scan(text);
        }
    }

    fn scan(&mut self, text: &dyn Text) {
        let end = text.len().min(self.scanned + CHUNKS_AT_ONCE * CHUNK);
        let starts = (self.scanned..end).into_par_iter().step_by(CHUNK);
        let mut windows: Vec<_> = starts
            .flat_map_iter(|start| self.in_chunk(text, start))
            .collect();
        windows.extend(self.found.drain(..));
        merge_ranges(&mut windows);
        (self.found, self.scanned) = (windows.into(), end);
    }

    fn in_chunk(
        &self,
        text: &dyn Text,
        start: usize,
    ) -> impl Iterator<Item = Range<usize>> + use<> {
        let (from, length) = (start.saturating_sub(self.overlap()), text.len());
        let codes = text.codes(from..length.min(start + CHUNK));
        let echoes = Echoes::of_any_unit(&codes, self.alphabet, self.max_length);
        let mut chains = echoes.chains(Goal::Loci, |range| {
            self.alphabet.symbol_bits() * range.len()
        });
        chains.retain(|chain| chain.is_aligned(&codes));
        chains.into_iter().map(move |chain| {
            let margin = MARGIN + chain.copy.len().min(2 * MARGIN);
            (from + chain.range.start).saturating_sub(margin)
                ..length.min(from + chain.range.end + margin)
        })
    }
}
