//! What a parse leaves to explain: the bits of its background and its edits.

use std::ops::Range;

use crate::unit::Alphabet;
use crate::unit::align::Tract;

/// The bits before each position. They wrap, since only near ones are compared.
#[derive(Default)]
pub struct Residue(Vec<u32>);

impl Residue {
    pub fn update<'t>(
        &mut self,
        length: usize,
        tracts: impl Iterator<Item = &'t Tract>,
        alphabet: Alphabet,
    ) {
        self.0.clear();
        self.0.resize(length + 1, alphabet.symbol_bits() as u32);
        for tract in tracts {
            self.0[tract.range.start + 1..=tract.range.end].fill(0);
            for edit in &tract.edits {
                self.0[length.min(edit.position + 1)] += alphabet.edit_bits() as u32;
            }
        }
        let mut sum = 0u32;
        for bits in &mut self.0 {
            sum = sum.wrapping_add(*bits);
            *bits = sum;
        }
    }

    pub fn bits(&self, range: Range<usize>) -> usize {
        const NEAR: usize = 1 << 24;
        self.0[range.end.min(range.start + NEAR)].wrapping_sub(self.0[range.start]) as usize
    }
}
