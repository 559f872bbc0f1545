//! A text as codes, whatever its symbols and its strand.
//!
//! The algorithms read through [`Text`], so they are compiled once, and a long text is never copied.

use std::ops::Range;

use super::alphabet::{Code, complement};
use super::{Alphabet, Strand};
use crate::Symbol;

pub(super) trait Text: Sync {
    fn len(&self) -> usize;

    fn at(&self, position: usize) -> Code;

    /// Appends the codes of a range.
    fn read(&self, range: Range<usize>, codes: &mut Vec<Code>);

    fn codes(&self, range: Range<usize>) -> Vec<Code> {
        let mut codes = Vec::new();
        self.read(range, &mut codes);
        codes
    }
}

/// The caller's symbols.
pub(super) struct Symbols<'a, S>(pub &'a [S], pub Alphabet);

impl<S: Symbol> Text for Symbols<'_, S> {
    fn len(&self) -> usize {
        self.0.len()
    }

    fn at(&self, position: usize) -> Code {
        self.1.code(self.0[position].into())
    }

    fn read(&self, range: Range<usize>, codes: &mut Vec<Code>) {
        let alphabet = self.1;
        codes.extend(self.0[range].iter().map(|&s| alphabet.code(s.into())));
    }
}

/// A range of a text, on one of its strands.
pub(super) struct View<'a> {
    pub text: &'a dyn Text,
    pub range: Range<usize>,
    pub strand: Strand,
}

impl<'a> View<'a> {
    pub fn on(strand: Strand, text: &'a dyn Text) -> Self {
        let range = 0..text.len();
        Self {
            text,
            range,
            strand,
        }
    }

    /// Where a range of the view lies in the text.
    pub fn locate(&self, range: Range<usize>) -> Range<usize> {
        match self.strand {
            Strand::Forward => self.range.start + range.start..self.range.start + range.end,
            Strand::Reverse => self.range.end - range.end..self.range.end - range.start,
        }
    }
}

impl Text for View<'_> {
    fn len(&self) -> usize {
        self.range.len()
    }

    fn at(&self, position: usize) -> Code {
        let code = self.text.at(self.locate(position..position + 1).start);
        match self.strand {
            Strand::Forward => code,
            Strand::Reverse => complement(code),
        }
    }

    fn read(&self, range: Range<usize>, codes: &mut Vec<Code>) {
        let before = codes.len();
        self.text.read(self.locate(range), codes);
        if self.strand == Strand::Reverse {
            let read = &mut codes[before..];
            read.reverse();
            read.iter_mut().for_each(|code| *code = complement(*code));
        }
    }
}
