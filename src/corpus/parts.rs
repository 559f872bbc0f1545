//! The parts of a stored layer. Each is read and validated when it is first needed, and then kept.

use std::sync::{Arc, OnceLock};

use bytes::Bytes;

use super::block::{TextLayout, Texts};
use super::indexes::{IndexBlock, StoredIndexes};
use super::outline::Outline;
use super::storage::{Cached, Storage, Wanted};
use crate::error::{Error, ErrorKind, Result};

#[derive(Default)]
struct Block {
    texts: OnceLock<Option<(Bytes, TextLayout)>>,
    outline: OnceLock<Option<Outline>>,
    indexes: OnceLock<Option<StoredIndexes>>,
    /// Those that were built here and that a cache has taken.
    rebuilt: OnceLock<StoredIndexes>,
}

pub struct Parts {
    pub storage: Arc<dyn Storage>,
    blocks: Vec<OnceLock<Box<Block>>>,
    name_table: OnceLock<Option<Bytes>>,
    /// The damage to text that a reader has met.
    pub damage: OnceLock<Error>,
}

/// Keeps the first success.
fn once<T>(cell: &OnceLock<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    match cell.get() {
        Some(value) => Ok(value),
        None => make().map(|value| cell.get_or_init(|| value)),
    }
}

impl Parts {
    pub fn new(storage: Arc<dyn Storage>, block_count: usize) -> Self {
        Self {
            storage,
            blocks: (0..block_count).map(|_| OnceLock::new()).collect(),
            name_table: OnceLock::new(),
            damage: OnceLock::new(),
        }
    }

    pub fn cached(&self) -> Option<&dyn Cached> {
        self.storage.cached()
    }

    fn block(&self, block: usize) -> &Block {
        self.blocks[block].get_or_init(Box::default)
    }

    fn note(&self, error: &Error) {
        if error.kind == ErrorKind::Damaged {
            self.damage.get_or_init(|| error.clone());
            self.cached().inspect(|cached| cached.note_damage(error));
        }
    }

    /// The texts of a block that should have `count` sequences, with the archive that they lie in.
    pub fn texts(&self, block: usize, count: usize) -> Result<(Texts<'_>, &[u8])> {
        let validate = |archive: Bytes| {
            let layout = TextLayout::of(&archive)?;
            let texts = layout.texts(&archive)?;
            let is_whole = texts.sequence_count() == count && texts.sequences().count() == count;
            is_whole.then_some((archive, layout))
        };
        let read = || Ok(self.storage.read(Wanted::Texts(block))?.and_then(validate));
        let found = once(&self.block(block).texts, read).and_then(|found| {
            (found.as_ref())
                .and_then(|(archive, layout)| Some((layout.texts(archive)?, &archive[..])))
                .ok_or_else(|| {
                    Error::damaged(format_args!("text block {block} fails its checksum"))
                })
        });
        found.inspect_err(|error| self.note(error))
    }

    pub fn outline(&self, block: usize) -> Result<Option<&Outline>> {
        let Some(cached) = self.cached() else {
            return Ok(None);
        };
        let outline = once(&self.block(block).outline, || cached.outline(block));
        Ok(outline.inspect_err(|error| self.note(error))?.as_ref())
    }

    /// `None` if they are damaged or of another layout.
    pub fn indexes(&self, block: usize) -> Result<Option<&StoredIndexes>> {
        let read = || Ok((self.storage.read(Wanted::Indexes(block))?).and_then(StoredIndexes::of));
        let Block {
            indexes, rebuilt, ..
        } = self.block(block);
        Ok(rebuilt.get().or(once(indexes, read)?.as_ref()))
    }

    /// Offers a cache the indexes that had to be built. If it takes them, they are stored from then on.
    pub fn keep_indexes(&self, block: usize, indexes: &IndexBlock) -> bool {
        let kept = self
            .cached()
            .and_then(|cached| cached.keep_indexes(block, &indexes.to_stored().archive));
        let kept = kept.and_then(StoredIndexes::of);
        kept.map(|kept| self.block(block).rebuilt.get_or_init(|| kept))
            .is_some()
    }

    /// `None` if it is damaged.
    pub fn name_table(&self) -> Result<Option<&[u64]>> {
        let bytes = once(&self.name_table, || self.storage.read(Wanted::NameTable))?;
        Ok((bytes.as_ref()).and_then(|bytes| bytemuck::try_cast_slice(bytes).ok()))
    }
}
