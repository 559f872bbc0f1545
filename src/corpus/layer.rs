//! Sequences that were packed together, with their indexes. An upload makes one layer, and an
//! update adds another. A `number` counts the sequences of one layer, removed ones included.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use rayon::prelude::*;

use super::block::{TextBlock, Texts};
use super::digest::{ContentDigest, ContentId};
use super::indexes::{AnyIndex, IndexBlock, StoredIndexes};
use super::name_table::{NameTable, candidates, key};
use super::outline::Heading;
use super::packer::Packer;
use super::parts::Parts;
use super::sequence::{Form, Sequence};
use super::storage::{Cached, Storage};
use crate::Filter;
use crate::error::{Error, Result};
use crate::work::{Cost, Job, Lease};

enum Home {
    Memory {
        blocks: Arc<[TextBlock]>,
        /// Its indexes answer only questions that this lets through.
        filter: Filter,
    },
    Stored(Parts),
}

/// Indexes that the storage does not supply.
#[derive(Default)]
struct Built {
    /// With the memory that they hold, unless the request that built them answers for that.
    indexes: OnceLock<(IndexBlock, Option<Lease>)>,
    /// Keeps two requests from building the same block.
    building: Mutex<()>,
}

pub struct Layer {
    home: Home,
    pub(super) form: Form,
    pub(super) fold_case: bool,
    /// For each block, the number of sequences up to its end.
    sequence_ends: Arc<[usize]>,
    built: Vec<OnceLock<Box<Built>>>,
    built_name_table: OnceLock<Vec<u64>>,
    has_rebuilt: AtomicBool,
}

/// Where a sequence is kept.
#[derive(Clone, Copy)]
struct Place {
    block: usize,
    slot: usize,
}

impl Layer {
    pub(super) fn in_memory(packer: &mut Packer) -> Self {
        let blocks = packer.take_full_blocks();
        let ends = blocks.iter().scan(0, |end, block| {
            *end += block.texts().sequence_count();
            Some(*end)
        });
        let ends = ends.collect();
        let home = Home::Memory {
            blocks: blocks.into(),
            filter: Filter::default(),
        };
        Self::new(home, packer.form(), packer.fold_case(), ends)
    }

    pub fn stored(
        storage: Arc<dyn Storage>,
        form: Form,
        fold_case: bool,
        sequence_ends: Arc<[usize]>,
    ) -> Self {
        let home = Home::Stored(Parts::new(storage, sequence_ends.len()));
        Self::new(home, form, fold_case, sequence_ends)
    }

    fn new(home: Home, form: Form, fold_case: bool, sequence_ends: Arc<[usize]>) -> Self {
        Self {
            home,
            form,
            fold_case,
            built: sequence_ends.iter().map(|_| OnceLock::new()).collect(),
            sequence_ends,
            built_name_table: OnceLock::new(),
            has_rebuilt: AtomicBool::new(false),
        }
    }

    /// The same sequences, to be indexed only as far as `filter` needs. `None` if that saves nothing.
    pub(super) fn only_for(&self, filter: Filter) -> Option<Self> {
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

    /// The same layer with nothing pinned in a cache. `None` if it is not read through one.
    pub(super) fn afresh(&self) -> Option<Self> {
        Some(Self::stored(
            self.cached()?.afresh(),
            self.form,
            self.fold_case,
            self.sequence_ends.clone(),
        ))
    }

    pub fn sequence_count(&self) -> usize {
        self.sequence_ends.last().copied().unwrap_or(0)
    }

    pub fn block_count(&self) -> usize {
        self.sequence_ends.len()
    }

    /// The numbers of a block's sequences.
    pub fn numbers(&self, block: usize) -> Range<usize> {
        block.checked_sub(1).map_or(0, |at| self.sequence_ends[at])..self.sequence_ends[block]
    }

    fn blocks_in_memory(&self) -> impl Iterator<Item = Texts<'_>> {
        let blocks: &[TextBlock] = match &self.home {
            Home::Memory { blocks, .. } => blocks,
            Home::Stored(_) => &[],
        };
        blocks.iter().map(TextBlock::texts)
    }

    pub(super) fn held_bytes(&self) -> u64 {
        self.blocks_in_memory()
            .map(|texts| texts.byte_count() as u64)
            .sum()
    }

    /// For a layer in memory.
    pub(super) fn content_id(&self) -> ContentId {
        let mut digest = ContentDigest::default();
        self.blocks_in_memory().for_each(|texts| digest.add(texts));
        digest.finish(self.form, self.fold_case)
    }

    fn parts(&self) -> Option<&Parts> {
        match &self.home {
            Home::Memory { .. } => None,
            Home::Stored(parts) => Some(parts),
        }
    }

    pub(super) fn cached(&self) -> Option<&dyn Cached> {
        self.parts()?.cached()
    }

    fn built(&self, block: usize) -> &Built {
        self.built[block].get_or_init(Box::default)
    }

    pub(super) fn damage(&self) -> Option<&Error> {
        self.parts()?.damage.get()
    }

    /// Whether index data that its storage should have had was built in memory.
    pub(super) fn has_rebuilt(&self) -> bool {
        self.has_rebuilt.load(Relaxed)
    }

    /// With the archive that they lie in, if they are stored.
    pub fn texts(&self, block: usize) -> Result<(Texts<'_>, Option<&[u8]>)> {
        match &self.home {
            Home::Memory { blocks, .. } => Ok((blocks[block].texts(), None)),
            Home::Stored(parts) => {
                let (texts, archive) = parts.texts(block, self.numbers(block).len())?;
                Ok((texts, Some(archive)))
            }
        }
    }

    /// The stored indexes of a block, if every one of them can be opened.
    pub fn sound_indexes(&self, block: usize) -> Result<Option<&StoredIndexes>> {
        let texts = self.texts(block)?.0;
        let all_open = |indexes: &&StoredIndexes| {
            (texts.sequences().enumerate()).all(|(slot, sequence)| {
                (indexes.of_slot(slot))
                    .is_some_and(|archive| AnyIndex::open(sequence.symbols, archive).is_ok())
            })
        };
        Ok(self.stored_indexes(block)?.filter(all_open))
    }

    fn stored_indexes(&self, block: usize) -> Result<Option<&StoredIndexes>> {
        self.parts().map_or(Ok(None), |parts| parts.indexes(block))
    }

    /// `None` if it is damaged.
    pub fn stored_name_table(&self) -> Result<Option<&[u64]>> {
        self.parts().map_or(Ok(None), Parts::name_table)
    }

    fn place(&self, number: usize) -> Place {
        let block = self.sequence_ends.partition_point(|&end| end <= number);
        let slot = number - self.numbers(block).start;
        Place { block, slot }
    }

    pub(super) fn sequence(&self, number: usize) -> Result<Sequence<'_>> {
        let Place { block, slot } = self.place(number);
        (self
            .texts(block)?
            .0
            .sequence(slot, self.form, self.fold_case))
        .ok_or_else(|| Error::damaged(format_args!("sequence {number} cannot be read")))
    }

    pub(super) fn heading(&self, number: usize) -> Result<Heading<'_>> {
        if let Some(heading) = self.unchecked_heading(number)?
            && self
                .search(heading.name, |listed| Ok(listed == number))?
                .is_some()
        {
            return Ok(heading);
        }
        let sequence = self.sequence(number)?;
        Ok(Heading {
            name: sequence.name,
            length: sequence.length(),
        })
    }

    fn unchecked_heading(&self, number: usize) -> Result<Option<Heading<'_>>> {
        let Place { block, slot } = self.place(number);
        let outline = self
            .parts()
            .map_or(Ok(None), |parts| parts.outline(block))?;
        Ok(outline.and_then(|outline| outline.heading(slot)))
    }

    pub(super) fn find(&self, name: &str) -> Result<Option<usize>> {
        self.search(name, |number| {
            let heading = self.unchecked_heading(number)?;
            Ok(heading.is_some_and(|heading| heading.name == name)
                || self.sequence(number)?.name == name)
        })
    }

    /// The first number that the name table has under the hash of `name` and that `is_it`.
    fn search(&self, name: &str, is_it: impl Fn(usize) -> Result<bool>) -> Result<Option<usize>> {
        let key = key(name);
        let search_in = |table: &[u64]| {
            for number in candidates(table, key) {
                if number < self.sequence_count() && is_it(number)? {
                    return Ok(Some(number));
                }
            }
            Ok(None)
        };
        if self.sequence_count() == 0 {
            return Ok(None);
        }
        let near = (self.cached()).map_or(Ok(Vec::new()), |cached| cached.name_table_near(key))?;
        match search_in(&near)? {
            None => search_in(self.name_table()?),
            found => Ok(found),
        }
    }

    pub(super) fn expect_end_at(&self, number: usize) {
        if let Some(cached) = self.cached() {
            cached.expect_end_at(self.place(number).block);
        }
    }

    fn name_table(&self) -> Result<&[u64]> {
        if let Some(table) =
            (self.stored_name_table()?).or(self.built_name_table.get().map(Vec::as_slice))
        {
            return Ok(table);
        }
        let mut table = NameTable::default();
        for block in 0..self.block_count() {
            table.extend(self.texts(block)?.0);
        }
        self.has_rebuilt.store(true, Relaxed);
        Ok(self.built_name_table.get_or_init(|| table.into_sorted()))
    }

    pub(super) fn indexed(&self, number: usize, job: &Job) -> Result<(Sequence<'_>, AnyIndex<'_>)> {
        let sequence = self.sequence(number)?;
        let Place { block, slot } = self.place(number);
        let stored = || {
            let archive = self
                .stored_indexes(block)?
                .and_then(|indexes| indexes.of_slot(slot));
            Ok::<_, Error>(
                archive.and_then(|archive| AnyIndex::open(sequence.symbols, archive).ok()),
            )
        };
        if let Some(index) = stored()? {
            return Ok((sequence, index));
        }
        let Built { indexes, building } = self.built(block);
        let alone = job.lock(building)?;
        if indexes.get().is_none() {
            let built = IndexBlock::rebuild(self.texts(block)?.0, job)?;
            if self
                .parts()
                .is_some_and(|parts| parts.keep_indexes(block, &built))
                && let Some(index) = stored()?
            {
                return Ok((sequence, index));
            }
            self.has_rebuilt.store(true, Relaxed);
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

    pub(super) fn index_ahead(
        &self,
        numbers: impl Iterator<Item = usize>,
        job: &Job,
    ) -> Result<Lease> {
        let Home::Memory { blocks, filter } = &self.home else {
            return Ok(job.empty_lease());
        };
        let mut wanted: Vec<usize> = numbers.map(|number| self.place(number).block).collect();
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
