//! The texts of neighbouring sequences, as flat arrays. Snapshots of every release hold this
//! layout, so it must never change.

use std::ops::Range;

use bytemuck::{Pod, try_cast_slice};
use rkyv::rancor::Failure;

use super::draft::{Buffer, Complete, append};
use super::sequence::{ByWidth, Form, Sequence, Vocabulary};
use crate::work::build_memory;

/// A block's offsets fit 32 bits because only its last sequence can take it far past this.
pub const FULL_BLOCK_BYTES: usize = 256 << 10;

/// Where one sequence lies in the arrays of its block.
#[derive(Clone, Copy, Default)]
pub(super) struct Record {
    pub name_end: u32,
    /// Bytes a symbol, which selects `narrow`, `medium` or `wide`.
    pub width: u32,
    pub start: u32,
    pub length: u32,
    /// In `token_ends`.
    vocabulary_end: u32,
}

pub(super) type StoredRecord = [u32; 5];

impl From<StoredRecord> for Record {
    fn from([name_end, width, start, length, vocabulary_end]: StoredRecord) -> Self {
        Self {
            name_end,
            width,
            start,
            length,
            vocabulary_end,
        }
    }
}

#[derive(Default, rkyv::Archive, rkyv::Serialize)]
pub struct TextBlock {
    records: Vec<StoredRecord>,
    names: Vec<u8>,
    narrow: Vec<u8>,
    medium: Vec<u16>,
    wide: Vec<u32>,
    tokens: Vec<u8>,
    token_ends: Vec<u32>,
}

impl TextBlock {
    pub fn push(&mut self, sequence: Complete) {
        let tokens = sequence.vocabulary.iter().map(String::as_bytes);
        self.push_parts(&sequence.name, tokens, sequence.symbols);
    }

    /// Adds a sequence of another block.
    pub fn push_copy(&mut self, sequence: Sequence<'_>) {
        let symbols = match sequence.symbols {
            ByWidth::Narrow(symbols) => ByWidth::Narrow(symbols.to_vec()),
            ByWidth::Medium(symbols) => ByWidth::Medium(symbols.to_vec()),
            ByWidth::Wide(symbols) => ByWidth::Wide(symbols.to_vec()),
        };
        self.push_parts(sequence.name, sequence.vocabulary.tokens(), symbols);
    }

    fn push_parts<'a>(
        &mut self,
        name: &str,
        tokens: impl Iterator<Item = &'a [u8]>,
        symbols: Buffer,
    ) {
        self.names.extend_from_slice(name.as_bytes());
        for token in tokens {
            self.tokens.extend_from_slice(token);
            self.token_ends.push(self.tokens.len() as u32);
        }
        let (width, length, start) = match symbols {
            ByWidth::Narrow(symbols) => (1, symbols.len(), append(&mut self.narrow, symbols)),
            ByWidth::Medium(symbols) => (2, symbols.len(), append(&mut self.medium, symbols)),
            ByWidth::Wide(symbols) => (4, symbols.len(), append(&mut self.wide, symbols)),
        };
        let record = [
            self.names.len(),
            width,
            start,
            length,
            self.token_ends.len(),
        ];
        self.records.push(record.map(|field| field as u32));
    }

    pub fn texts(&self) -> Texts<'_> {
        Texts {
            records: &self.records,
            names: &self.names,
            narrow: &self.narrow,
            medium: &self.medium,
            wide: &self.wide,
            tokens: &self.tokens,
            token_ends: &self.token_ends,
        }
    }
}

/// Where the arrays of an archived [`TextBlock`] lie in its bytes. Keeping these, and not the
/// archive's root, lets it be validated once and then read through bounds checks alone.
pub struct TextLayout([Range<usize>; 7]);

impl TextLayout {
    pub fn of(archive: &[u8]) -> Option<Self> {
        let block = rkyv::access::<ArchivedTextBlock, Failure>(archive).ok()?;
        Some(Self([
            range_within(archive, &block.records),
            range_within(archive, &block.names),
            range_within(archive, &block.narrow),
            range_within(archive, &block.medium),
            range_within(archive, &block.wide),
            range_within(archive, &block.tokens),
            range_within(archive, &block.token_ends),
        ]))
    }

    pub fn texts<'a>(&self, archive: &'a [u8]) -> Option<Texts<'a>> {
        fn array<'a, T: Pod>(archive: &'a [u8], range: &Range<usize>) -> Option<&'a [T]> {
            try_cast_slice(archive.get(range.clone())?).ok()
        }
        let [records, names, narrow, medium, wide, tokens, token_ends] = &self.0;
        Some(Texts {
            records: array(archive, records)?,
            names: array(archive, names)?,
            narrow: array(archive, narrow)?,
            medium: array(archive, medium)?,
            wide: array(archive, wide)?,
            tokens: array(archive, tokens)?,
            token_ends: array(archive, token_ends)?,
        })
    }
}

/// A [`TextBlock`], wherever it is held.
#[derive(Clone, Copy)]
pub struct Texts<'a> {
    records: &'a [StoredRecord],
    names: &'a [u8],
    narrow: &'a [u8],
    medium: &'a [u16],
    wide: &'a [u32],
    tokens: &'a [u8],
    token_ends: &'a [u32],
}

impl<'a> Texts<'a> {
    pub fn sequence_count(&self) -> usize {
        self.records.len()
    }

    pub fn symbol_count(&self) -> usize {
        self.narrow.len() + self.medium.len() + self.wide.len()
    }

    pub fn byte_count(&self) -> usize {
        let symbols = self.narrow.len() + size_of_val(self.medium) + size_of_val(self.wide);
        let vocabularies = self.tokens.len() + size_of_val(self.token_ends);
        size_of_val(self.records) + self.names.len() + symbols + vocabularies
    }

    /// `None` if the arrays contradict each other.
    pub fn sequence(&self, slot: usize, form: Form, fold_case: bool) -> Option<Sequence<'a>> {
        let record = Record::from(*self.records.get(slot)?);
        let previous = slot
            .checked_sub(1)
            .map_or(Record::default(), |at| self.records[at].into());
        let range = record.start as usize..record.start as usize + record.length as usize;
        let symbols = match record.width {
            1 => ByWidth::Narrow(self.narrow.get(range)?),
            2 => ByWidth::Medium(self.medium.get(range)?),
            4 => ByWidth::Wide(self.wide.get(range)?),
            _ => return None,
        };
        let name = previous.name_end as usize..record.name_end as usize;
        let (earlier_ends, ends) = (self.token_ends.get(..record.vocabulary_end as usize)?)
            .split_at_checked(previous.vocabulary_end as usize)?;
        Some(Sequence {
            name: str::from_utf8(self.names.get(name)?).ok()?,
            form,
            fold_case,
            symbols,
            vocabulary: Vocabulary {
                bytes: self.tokens,
                start: earlier_ends.last().copied().unwrap_or(0),
                ends,
            },
        })
    }

    /// For work that looks at names and symbols only, whatever they stand for. It stops early if
    /// the arrays contradict each other.
    pub fn sequences(self) -> impl Iterator<Item = Sequence<'a>> {
        (0..).map_while(move |slot| self.sequence(slot, Form::default(), false))
    }

    /// The memory to hold and index these texts.
    pub fn build_memory(&self) -> u64 {
        build_memory(self.symbol_count(), self.byte_count())
    }
}

/// Where in `archive` an array that was validated as part of it lies.
pub fn range_within<T>(archive: &[u8], array: &[T]) -> Range<usize> {
    let start = (array.as_ptr().addr()).wrapping_sub(archive.as_ptr().addr());
    start..start.wrapping_add(size_of_val(array))
}
