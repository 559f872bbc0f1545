//! The sequences and indexes of a corpus, stored or in memory.

use std::sync::{Arc, Mutex, OnceLock, TryLockError};

use rayon::prelude::*;

use super::block::{TextBlock, Texts};
use super::digest::ContentDigest;
use super::indexes::{AnyIndex, IndexBlock};
use super::name_table::{NameTable, candidates, key};
use super::outline::Heading;
use super::packer::Packer;
use super::sequence::{Form, Sequence};
use super::stored::Stored;
use crate::Filter;
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::work::{Cost, Job, Lease, POLL_INTERVAL};

enum Home {
    Memory {
        blocks: Arc<[TextBlock]>,
        /// Its indexes answer only questions that this lets through.
        filter: Filter,
    },
    Stored {
        stored: Box<dyn Stored>,
        /// Called when index data had to be rebuilt, so that the store can be mended.
        on_rebuild: Box<dyn Fn() + Send + Sync>,
    },
}

/// Indexes that the store does not supply.
#[derive(Default)]
struct Built {
    /// With the memory that they hold, unless the request that built them answers for that.
    indexes: OnceLock<(IndexBlock, Option<Lease>)>,
    /// Keeps two requests from building the same block.
    building: Mutex<()>,
}

pub struct Corpus {
    home: Home,
    form: Form,
    fold_case: bool,
    /// For each block, the number of sequences up to its end.
    sequence_ends: Vec<usize>,
    built: Vec<OnceLock<Box<Built>>>,
    built_name_table: OnceLock<Vec<u64>>,
    damage: OnceLock<Error>,
}

/// Where a sequence is kept.
#[derive(Clone, Copy)]
struct Place {
    block: usize,
    slot: usize,
}

impl Corpus {
    /// Takes the packer's full blocks. Nothing is indexed until a query needs it.
    pub fn in_memory(packer: &mut Packer) -> Self {
        let blocks = packer.take_full_blocks();
        let ends = blocks.iter().scan(0, |end, block| {
            *end += block.texts().sequence_count();
            Some(*end)
        });
        let ends = ends.collect();
        Self::new(
            Home::Memory {
                blocks: blocks.into(),
                filter: Filter::default(),
            },
            packer.form(),
            packer.fold_case(),
            ends,
        )
    }

    /// The same sequences, to be indexed only as far as `filter` needs. `None` if that saves nothing.
    pub fn only_for(&self, filter: Filter) -> Option<Self> {
        let Home::Memory { blocks, .. } = &self.home else {
            return None;
        };
        filter.max_total_length.or(filter.max_string_length)?;
        let home = Home::Memory {
            blocks: blocks.clone(),
            filter,
        };
        Some(Self::new(
            home,
            self.form,
            self.fold_case,
            self.sequence_ends.clone(),
        ))
    }

    pub fn stored(stored: Box<dyn Stored>, on_rebuild: impl Fn() + Send + Sync + 'static) -> Self {
        let (form, fold_case, ends) = (stored.form(), stored.fold_case(), stored.sequence_ends());
        let home = Home::Stored {
            stored,
            on_rebuild: Box::new(on_rebuild),
        };
        Self::new(home, form, fold_case, ends)
    }

    fn new(home: Home, form: Form, fold_case: bool, sequence_ends: Vec<usize>) -> Self {
        Self {
            home,
            form,
            fold_case,
            built: sequence_ends.iter().map(|_| OnceLock::new()).collect(),
            sequence_ends,
            built_name_table: OnceLock::new(),
            damage: OnceLock::new(),
        }
    }

    pub fn sequence_count(&self) -> usize {
        self.sequence_ends.last().copied().unwrap_or(0)
    }

    /// The memory of its texts, unless they are stored.
    pub fn held_bytes(&self) -> u64 {
        match &self.home {
            Home::Memory { blocks, .. } => blocks
                .iter()
                .map(|block| block.texts().byte_count() as u64)
                .sum(),
            Home::Stored { .. } => 0,
        }
    }

    pub fn form(&self) -> Form {
        self.form
    }

    pub fn fold_case(&self) -> bool {
        self.fold_case
    }

    fn block_count(&self) -> usize {
        self.sequence_ends.len()
    }

    pub fn is_stored(&self) -> bool {
        self.store().is_some()
    }

    fn store(&self) -> Option<&dyn Stored> {
        match &self.home {
            Home::Memory { .. } => None,
            Home::Stored { stored, .. } => Some(&**stored),
        }
    }

    /// See [`Stored::pins_too_many_bytes`].
    pub fn pins_too_many_bytes(&self) -> bool {
        self.store().is_some_and(Stored::pins_too_many_bytes)
    }

    /// See [`Stored::afresh`].
    pub fn afresh(&self) -> Option<Self> {
        Some(Self::stored(self.store()?.afresh()?, || {}))
    }

    fn built(&self, block: usize) -> &Built {
        self.built[block].get_or_init(Box::default)
    }

    /// The damage to stored text that a reader has met.
    pub fn damage(&self) -> Option<&Error> {
        self.damage.get()
    }

    /// Call it before each batch of reading.
    pub fn ensure_untouched(&self) -> Result<()> {
        self.store().map_or(Ok(()), Stored::ensure_untouched)
    }

    /// Known to a store, and otherwise a pass over the texts.
    pub fn content_id(&self) -> [u8; 32] {
        match &self.home {
            Home::Stored { stored, .. } => stored.content_id(),
            Home::Memory { blocks, .. } => {
                let mut digest = ContentDigest::default();
                blocks.iter().for_each(|block| digest.add(block.texts()));
                digest.finish(self.form, self.fold_case)
            }
        }
    }

    fn texts(&self, block: usize) -> Result<Texts<'_>> {
        match &self.home {
            Home::Memory { blocks, .. } => Ok(blocks[block].texts()),
            Home::Stored { stored, .. } => stored.texts(block).inspect_err(|error| {
                if error.kind == ErrorKind::Damaged {
                    self.damage.get_or_init(|| error.clone());
                }
            }),
        }
    }

    fn place(&self, ordinal: usize) -> Place {
        let block = self.sequence_ends.partition_point(|&end| end <= ordinal);
        let start = block.checked_sub(1).map_or(0, |at| self.sequence_ends[at]);
        let slot = ordinal - start;
        Place { block, slot }
    }

    /// Panics unless `ordinal` is below the sequence count.
    pub fn sequence(&self, ordinal: usize) -> Result<Sequence<'_>> {
        let Place { block, slot } = self.place(ordinal);
        (self.texts(block)?.sequence(slot, self.form, self.fold_case))
            .ok_or_else(|| Error::damaged(format_args!("sequence {ordinal} cannot be read")))
    }

    /// Its name and length, which a store may know without its text.
    pub fn heading(&self, ordinal: usize) -> Result<Heading<'_>> {
        if let Some(heading) = self.unchecked_heading(ordinal)?
            && self
                .search(heading.name, |listed| Ok(listed == ordinal))?
                .is_some()
        {
            return Ok(heading);
        }
        let sequence = self.sequence(ordinal)?;
        Ok(Heading {
            name: sequence.name,
            length: sequence.length(),
        })
    }

    fn unchecked_heading(&self, ordinal: usize) -> Result<Option<Heading<'_>>> {
        let Place { block, slot } = self.place(ordinal);
        let outline = self
            .store()
            .map_or(Ok(None), |store| store.outline(block))?;
        Ok(outline.and_then(|outline| outline.heading(slot)))
    }

    /// The ordinal of the sequence called `name`.
    pub fn find(&self, name: &str) -> Result<usize> {
        let has_name = |ordinal| {
            Ok(self
                .unchecked_heading(ordinal)?
                .is_some_and(|heading| heading.name == name)
                || self.sequence(ordinal)?.name == name)
        };
        self.search(name, has_name)?.ok_or_else(|| {
            let message = format!("no sequence is called {}", quoted(name));
            Error::new(ErrorKind::NotFound, message)
        })
    }

    /// The first ordinal that the name table has under the hash of `name` and that `is_it`.
    fn search(&self, name: &str, is_it: impl Fn(usize) -> Result<bool>) -> Result<Option<usize>> {
        let search_in = |table: &[u64]| {
            for ordinal in candidates(table, name) {
                if ordinal < self.sequence_count() && is_it(ordinal)? {
                    return Ok(Some(ordinal));
                }
            }
            Ok(None)
        };
        let near =
            (self.store()).map_or(Ok(Vec::new()), |store| store.name_table_near(key(name)))?;
        match search_in(&near)? {
            None => search_in(self.name_table()?),
            found => Ok(found),
        }
    }

    /// See [`Stored::expect_end_at`].
    pub fn expect_end_at(&self, ordinal: usize) {
        if let Some(store) = self.store() {
            store.expect_end_at(self.place(ordinal).block);
        }
    }

    fn name_table(&self) -> Result<&[u64]> {
        let stored = self.store().map_or(Ok(None), Stored::name_table)?;
        if let Some(table) = stored.or(self.built_name_table.get().map(Vec::as_slice)) {
            return Ok(table);
        }
        let mut table = NameTable::default();
        for block in 0..self.block_count() {
            table.extend(self.texts(block)?);
        }
        self.note_rebuild();
        Ok(self.built_name_table.get_or_init(|| table.into_sorted()))
    }

    /// A sequence with its index, which is built now if no sound one is stored.
    pub fn indexed(&self, ordinal: usize, job: &Job) -> Result<(Sequence<'_>, AnyIndex<'_>)> {
        let sequence = self.sequence(ordinal)?;
        let Place { block, slot } = self.place(ordinal);
        let stored = || {
            let archive =
                (self.store()).map_or(Ok(None), |store| store.index_archive(block, slot))?;
            Ok::<_, Error>(
                archive.and_then(|archive| AnyIndex::open(sequence.symbols, archive).ok()),
            )
        };
        if let Some(index) = stored()? {
            return Ok((sequence, index));
        }
        let Built { indexes, building } = self.built(block);
        let alone = loop {
            match building.try_lock() {
                Ok(alone) => break alone,
                Err(TryLockError::Poisoned(alone)) => break alone.into_inner(),
                Err(TryLockError::WouldBlock) => std::thread::sleep(POLL_INTERVAL),
            }
            job.ensure_wanted()?;
        };
        if indexes.get().is_none() {
            let built = IndexBlock::rebuild(self.texts(block)?, job)?;
            if self
                .store()
                .is_some_and(|store| store.keep_indexes(block, &built))
                && let Some(index) = stored()?
            {
                return Ok((sequence, index));
            }
            self.note_rebuild();
            let mut lease = job.empty_lease();
            lease.resize(built.byte_count() as u64)?;
            indexes.get_or_init(|| (built, Some(lease)));
        }
        drop(alone);
        let archive = indexes.get().and_then(|(built, _)| built.archive(slot));
        Ok((
            sequence,
            AnyIndex::open(sequence.symbols, archive.unwrap_or_default())?,
        ))
    }

    fn note_rebuild(&self) {
        if let Home::Stored { on_rebuild, .. } = &self.home {
            on_rebuild();
        }
    }

    /// Indexes, on all cores, those of `ordinals` that are held in memory without an index. The
    /// lease stands for the memory that their indexes go on holding.
    pub fn index_ahead(&self, ordinals: impl Iterator<Item = usize>, job: &Job) -> Result<Lease> {
        let Home::Memory { blocks, filter } = &self.home else {
            return Ok(job.empty_lease());
        };
        let mut wanted: Vec<usize> = ordinals.map(|ordinal| self.place(ordinal).block).collect();
        wanted.dedup();
        wanted.retain(|&block| self.built(block).indexes.get().is_none());
        let memory = (wanted.iter()).map(|&block| blocks[block].texts().build_memory());
        let build = |&block: &usize| {
            let built = IndexBlock::build_for(blocks[block].texts(), filter, &job.cancel)?;
            self.built(block).indexes.get_or_init(|| (built, None));
            Ok(())
        };
        let cost = Cost::of_bytes(memory.sum());
        let built = job.run(cost, || match cost.is_build() {
            true => job.on_all_cores(|| wanted.par_iter().try_for_each(build)),
            // An index of so little memory is built on one thread.
            false => wanted.iter().try_for_each(build),
        });
        let indexes = wanted
            .iter()
            .filter_map(|&block| self.built(block).indexes.get());
        let held: usize = indexes.map(|(built, _)| built.byte_count()).sum();
        Ok(built?.1.keep(held as u64))
    }
}
