//! The indexes of one block's sequences, end to end in one buffer.

use std::ops::Range;

use bytes::Bytes;
use rkyv::rancor::Failure;

use super::block::{Texts, range_within};
use super::sequence::{ByWidth, Symbols, each_width};
use crate::error::{Error, Result};
use crate::work::{Cost, Job};
use crate::{Cancel, Filter, Index};

pub type AnyIndex<'a> = ByWidth<Index<'a, u8>, Index<'a, u16>, Index<'a, u32>>;

impl<'a> AnyIndex<'a> {
    pub fn open(symbols: Symbols<'a>, archive: &'a [u8]) -> Result<Self> {
        Ok(match symbols {
            ByWidth::Narrow(text) => Self::Narrow(Index::open(text, archive)?),
            ByWidth::Medium(text) => Self::Medium(Index::open(text, archive)?),
            ByWidth::Wide(text) => Self::Wide(Index::open(text, archive)?),
        })
    }
}

const WORD: usize = size_of::<u64>();

#[derive(Default, rkyv::Archive, rkyv::Serialize)]
pub struct IndexBlock {
    /// Where each archive ends, in bytes. The next one starts at the next whole word.
    ends: Vec<u64>,
    /// Words, so that every archive is aligned.
    archives: Vec<u64>,
}

impl IndexBlock {
    pub fn build(texts: Texts<'_>, cancel: &Cancel) -> Result<Self> {
        Self::build_for(texts, &Filter::default(), cancel)
    }

    /// Indexes that answer only questions with `filter`, and may take far less time.
    pub fn build_for(texts: Texts<'_>, filter: &Filter, cancel: &Cancel) -> Result<Self> {
        let mut block = Self::default();
        for sequence in texts.sequences() {
            if cancel.is_cancelled() {
                return Err(Error::cancelled());
            }
            each_width!(sequence.symbols, text => {
                block.push(Index::build_for(text, filter, cancel)?.archive());
            });
        }
        Ok(block)
    }

    /// Builds within the limits of `job`.
    pub fn rebuild(texts: Texts<'_>, job: &Job) -> Result<Self> {
        let build = || job.on_all_cores(|| Self::build(texts, &job.cancel));
        let built = job.run(Cost::of_bytes(texts.build_memory()), build);
        built.map(|(block, _)| block)
    }

    pub fn push(&mut self, archive: &[u8]) {
        self.ends
            .push((self.archives.len() * WORD + archive.len()) as u64);
        self.archives.extend(archive.chunks(WORD).map(|bytes| {
            let mut word = [0; WORD];
            word[..bytes.len()].copy_from_slice(bytes);
            u64::from_le_bytes(word)
        }));
    }

    pub fn to_stored(&self) -> StoredIndexes {
        let archive = rkyv::to_bytes::<Failure>(self).ok().map(Bytes::from_owner);
        archive
            .and_then(StoredIndexes::of)
            .expect("arrays of numbers can be archived")
    }

    pub fn byte_count(&self) -> usize {
        (self.ends.len() + self.archives.len()) * WORD
    }

    pub fn archive(&self, slot: usize) -> Option<&[u8]> {
        archive_at(&self.ends, bytemuck::cast_slice(&self.archives), slot)
    }
}

/// An archived [`IndexBlock`], and where its arrays lie.
pub struct StoredIndexes {
    pub archive: Bytes,
    ends: Range<usize>,
    archives: Range<usize>,
}

impl StoredIndexes {
    pub fn of(archive: Bytes) -> Option<Self> {
        let block = rkyv::access::<ArchivedIndexBlock, Failure>(&archive).ok()?;
        let (ends, archives) = (
            range_within(&archive, &block.ends),
            range_within(&archive, &block.archives),
        );
        Some(Self {
            archive,
            ends,
            archives,
        })
    }

    pub fn of_slot(&self, slot: usize) -> Option<&[u8]> {
        let ends = bytemuck::try_cast_slice(self.archive.get(self.ends.clone())?).ok()?;
        archive_at(ends, self.archive.get(self.archives.clone())?, slot)
    }
}

fn archive_at<'a>(ends: &[u64], archives: &'a [u8], slot: usize) -> Option<&'a [u8]> {
    let end = *ends.get(slot)? as usize;
    let previous_end = slot.checked_sub(1).map_or(0, |at| ends[at] as usize);
    archives.get(previous_end.checked_next_multiple_of(WORD)?..end)
}
