//! One call's hold on a remote snapshot. The cache cannot drop what a view has read.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use super::remote::{Remote, unsealed};
use crate::corpus::outline::Outline;
use crate::corpus::{Form, IndexBlock, IndexLayout, Stored, TextLayout, Texts};
use crate::error::{Error, Result};
use crate::locks::lock;
use crate::snapshot::Mapping;
use crate::snapshot::format::{BlockEntry, Part, damaged_texts};
use crate::work::Job;

/// What a view may hold before it asks to be renewed, and what it may fetch ahead.
const MOST_PINNED_BYTES: u64 = 32 << 20;
const AHEAD_BYTES: u64 = 8 << 20;
const MOST_AHEAD: usize = 32;
/// A smaller name table is fetched whole, and so is one that a call keeps looking into.
const LARGE_NAME_TABLE_BYTES: u64 = 1 << 20;
const MOST_GUESSES: usize = 8;
/// Where sequences are shorter than this on average, their names are read with their texts.
const OUTLINED_SEQUENCE_BYTES: u64 = 2 << 10;

#[derive(Default)]
struct Held {
    texts: OnceLock<(Arc<Mapping>, TextLayout)>,
    outline: OnceLock<Option<Outline>>,
    /// `None` if the bucket has none that serve.
    indexes: OnceLock<Option<(Arc<Mapping>, IndexLayout)>>,
    rebuilt: OnceLock<(Arc<Mapping>, IndexLayout)>,
}

/// Tells a walk through the blocks from jumps among them.
#[derive(Default)]
struct Stride {
    next: AtomicUsize,
    streak: AtomicUsize,
}

/// What outlasts the renewal of a view.
struct Walk {
    remote: Arc<Remote>,
    job: Job,
    /// The first block that it will not read.
    end: AtomicUsize,
    outlines: Stride,
    texts: Stride,
    indexes: Stride,
    guesses: AtomicUsize,
    on_damage: Box<dyn Fn(&Error) + Send + Sync>,
}

pub struct View {
    walk: Arc<Walk>,
    blocks: Vec<OnceLock<Box<Held>>>,
    name_table: OnceLock<Option<Arc<Mapping>>>,
    mappings: Mutex<Vec<Arc<Mapping>>>,
    bytes: AtomicU64,
}

impl View {
    pub fn new(
        remote: Arc<Remote>,
        job: Job,
        on_damage: impl Fn(&Error) + Send + Sync + 'static,
    ) -> Self {
        let on_damage = Box::new(on_damage);
        Self::of(Arc::new(Walk {
            end: remote.table.blocks.len().into(),
            remote,
            job,
            outlines: Stride::default(),
            texts: Stride::default(),
            indexes: Stride::default(),
            guesses: 0.into(),
            on_damage,
        }))
    }

    fn of(walk: Arc<Walk>) -> Self {
        let blocks = walk
            .remote
            .table
            .blocks
            .iter()
            .map(|_| OnceLock::new())
            .collect();
        Self {
            walk,
            blocks,
            name_table: OnceLock::new(),
            mappings: Mutex::default(),
            bytes: 0.into(),
        }
    }

    fn held(&self, block: usize) -> &Held {
        self.blocks[block].get_or_init(Box::default)
    }

    fn hold(&self, mapping: Arc<Mapping>) -> Arc<Mapping> {
        self.bytes.fetch_add(mapping.len() as u64, Relaxed);
        lock(&self.mappings).push(mapping.clone());
        mapping
    }

    /// The blocks after `block` that are worth fetching with it: more, the longer a walk has gone on.
    fn blocks_ahead(&self, block: usize, stride: &Stride) -> Range<usize> {
        let streak = match (block + 1).wrapping_sub(stride.next.swap(block + 1, Relaxed)) {
            0 | 1 => stride.streak.fetch_add(1, Relaxed),
            _ => {
                stride.streak.store(0, Relaxed);
                0
            }
        };
        block + 1..(block + 1 + streak.min(MOST_AHEAD)).min(self.walk.end.load(Relaxed))
    }

    fn part(
        &self,
        block: usize,
        stride: &Stride,
        which: fn(&BlockEntry) -> Part,
    ) -> Result<Option<Arc<Mapping>>> {
        let Walk { remote, job, .. } = &*self.walk;
        let part = |block: usize| which(&remote.table.blocks[block]);
        let blocks = self.blocks_ahead(block, stride);
        let ahead = || {
            let mut room = AHEAD_BYTES.min(remote.cache().size / 8);
            let fits = |part: &Part| {
                room.checked_sub(part.length)
                    .map(|left| room = left)
                    .is_some()
            };
            blocks.map(part).take_while(fits).collect()
        };
        Ok(remote
            .part(part(block), ahead, job)?
            .map(|mapping| self.hold(mapping)))
    }

    fn is_worth_an_outline(&self, block: usize) -> bool {
        let (remote, blocks) = (&self.walk.remote, &self.walk.remote.table.blocks);
        let earlier = block
            .checked_sub(1)
            .map_or(0, |at| blocks[at].sequences_end);
        let BlockEntry {
            sequences_end,
            texts,
            ..
        } = blocks[block];
        texts.length / OUTLINED_SEQUENCE_BYTES >= sequences_end - earlier && !remote.has(texts)
    }

    fn fetch_outline(&self, block: usize) -> Result<Option<Outline>> {
        if !self.is_worth_an_outline(block) {
            return Ok(None);
        }
        let Walk {
            remote,
            job,
            outlines,
            ..
        } = &*self.walk;
        let blocks = self.blocks_ahead(block, outlines);
        let ahead = || {
            blocks
                .filter(|&block| self.is_worth_an_outline(block))
                .collect()
        };
        Ok(remote.outline(block, ahead, job)?.and_then(|bytes| {
            self.bytes.fetch_add(bytes.len() as u64, Relaxed);
            Outline::parse(&bytes, remote.table.blocks[block].texts.length)
        }))
    }

    fn fetch_texts(&self, block: usize) -> Result<(Arc<Mapping>, TextLayout)> {
        let mapping = self.part(block, &self.walk.texts, |entry| entry.texts)?;
        let layout = mapping
            .as_ref()
            .and_then(|mapping| self.walk.remote.table.text_layout(block, mapping));
        mapping.zip(layout).ok_or_else(|| damaged_texts(block))
    }

    fn hold_rebuilt(
        &self,
        block: usize,
        mapping: Option<Arc<Mapping>>,
    ) -> Option<&(Arc<Mapping>, IndexLayout)> {
        let mapping = mapping?;
        let layout = IndexLayout::of(unsealed(&mapping))?;
        Some(
            self.held(block)
                .rebuilt
                .get_or_init(|| (self.hold(mapping), layout)),
        )
    }
}

/// Keeps the first success.
fn once<T>(cell: &OnceLock<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    match cell.get() {
        Some(value) => Ok(value),
        None => make().map(|value| cell.get_or_init(|| value)),
    }
}

impl Stored for View {
    fn content_id(&self) -> [u8; 32] {
        self.walk.remote.table.summary.content_id
    }

    fn form(&self) -> Form {
        self.walk.remote.form
    }

    fn fold_case(&self) -> bool {
        self.walk.remote.table.summary.fold_case != 0
    }

    fn sequence_ends(&self) -> Vec<usize> {
        self.walk.remote.table.sequence_ends()
    }

    fn texts(&self, block: usize) -> Result<Texts<'_>> {
        let (mapping, layout) = once(&self.held(block).texts, || self.fetch_texts(block))
            .inspect_err(&self.walk.on_damage)?;
        layout.texts(mapping).ok_or_else(|| damaged_texts(block))
    }

    fn outline(&self, block: usize) -> Result<Option<&Outline>> {
        let outline = once(&self.held(block).outline, || self.fetch_outline(block));
        Ok(outline.inspect_err(&self.walk.on_damage)?.as_ref())
    }

    fn expect_end_at(&self, block: usize) {
        self.walk.end.fetch_min(block + 1, Relaxed);
    }

    fn index_archive(&self, block: usize, slot: usize) -> Result<Option<&[u8]>> {
        let (held, remote) = (self.held(block), &self.walk.remote);
        let stored = once(&held.indexes, || {
            let is_current = remote.header.index_layout == crate::ARCHIVE_LAYOUT;
            let is_wanted = is_current
                && (remote.has(remote.table.blocks[block].indexes) || !remote.has_rebuilt(block));
            let mapping = if is_wanted {
                self.part(block, &self.walk.indexes, |entry| entry.indexes)?
            } else {
                None
            };
            Ok(mapping
                .and_then(|mapping| IndexLayout::of(&mapping).map(|layout| (mapping, layout))))
        })?;
        let indexes = held
            .rebuilt
            .get()
            .or(stored.as_ref())
            .or_else(|| self.hold_rebuilt(block, remote.rebuilt(block)));
        Ok(indexes.and_then(|(mapping, layout)| layout.archive(mapping, slot)))
    }

    /// They go to the cache and not to the bucket, which other releases may be reading.
    fn keep_indexes(&self, block: usize, indexes: &IndexBlock) -> bool {
        self.hold_rebuilt(block, self.walk.remote.keep_rebuilt(block, indexes))
            .is_some()
    }

    fn name_table(&self) -> Result<Option<&[u64]>> {
        let remote = &self.walk.remote;
        let mapping = once(&self.name_table, || {
            remote.part(remote.table.name_table, Vec::new, &self.walk.job)
        })?;
        Ok(mapping
            .as_ref()
            .and_then(|mapping| bytemuck::try_cast_slice(mapping).ok()))
    }

    fn name_table_near(&self, key: u64) -> Result<Vec<u64>> {
        let (remote, table) = (&self.walk.remote, self.walk.remote.table.name_table);
        if table.length < LARGE_NAME_TABLE_BYTES
            || remote.has(table)
            || self.walk.guesses.fetch_add(1, Relaxed) >= MOST_GUESSES
        {
            return Ok(Vec::new());
        }
        remote.names_near(key, &self.walk.job)
    }

    fn pins_too_many_bytes(&self) -> bool {
        let (bytes, mappings) = (self.bytes.load(Relaxed), lock(&self.mappings).len());
        // One sequence needs its texts and its indexes, however large they are.
        bytes > MOST_PINNED_BYTES.min(self.walk.remote.cache().size / 8)
            && !matches!(mappings, 1 | 2)
    }

    fn afresh(&self) -> Option<Box<dyn Stored>> {
        Some(Box::new(Self::of(self.walk.clone())))
    }

    fn ensure_untouched(&self) -> Result<()> {
        let mappings = lock(&self.mappings).clone();
        (mappings
            .iter()
            .chain(self.name_table.get().into_iter().flatten()))
        .try_for_each(|mapping| mapping.ensure_untouched(|| false))
    }
}
