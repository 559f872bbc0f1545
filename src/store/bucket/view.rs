//! One call's hold on a remote snapshot. The cache cannot drop what a view has read.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::remote::Remote;
use crate::corpus::{Form, IndexBlock, IndexLayout, Stored, TextLayout, Texts};
use crate::error::{Error, Result};
use crate::snapshot::Mapping;
use crate::snapshot::format::{BlockEntry, Part, damaged_texts};

/// What a view may hold before it asks to be renewed, and what it may fetch ahead.
const LADEN_BYTES: u64 = 32 << 20;
const AHEAD_BYTES: u64 = 8 << 20;
const MOST_AHEAD: usize = 32;
/// A smaller name table is fetched whole, and so is one that a call keeps looking into.
const LARGE_NAME_TABLE_BYTES: u64 = 1 << 20;
const MOST_GUESSES: usize = 8;

#[derive(Default)]
struct Held {
    texts: OnceLock<(Arc<Mapping>, TextLayout)>,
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
    pub fn new(remote: Arc<Remote>, on_damage: impl Fn(&Error) + Send + Sync + 'static) -> Self {
        let on_damage = Box::new(on_damage);
        Self::of(Arc::new(Walk {
            remote,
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
        self.mappings
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push(mapping.clone());
        mapping
    }

    /// The longer a walk has gone on, the more it fetches ahead.
    fn part(
        &self,
        block: usize,
        stride: &Stride,
        which: fn(&BlockEntry) -> Part,
    ) -> Result<Option<Arc<Mapping>>> {
        let remote = &self.walk.remote;
        let streak = match (block + 1).wrapping_sub(stride.next.swap(block + 1, Relaxed)) {
            0 | 1 => stride.streak.fetch_add(1, Relaxed),
            _ => {
                stride.streak.store(0, Relaxed);
                0
            }
        };
        let ahead = || {
            let mut room = AHEAD_BYTES.min(remote.supply.cache.size / 8);
            let fits = |part: &Part| {
                room.checked_sub(part.length)
                    .map(|left| room = left)
                    .is_some()
            };
            remote.table.blocks[block + 1..]
                .iter()
                .map(which)
                .take(streak.min(MOST_AHEAD))
                .take_while(fits)
                .collect()
        };
        Ok(remote
            .part(which(&remote.table.blocks[block]), ahead)?
            .map(|mapping| self.hold(mapping)))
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
        let layout = IndexLayout::of(&mapping[..mapping.len() - size_of::<u64>()])?;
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
            remote.part(remote.table.name_table, Vec::new)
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
        remote.names_near(key)
    }

    fn is_laden(&self) -> bool {
        // One sequence needs two parts, however large they are.
        self.bytes.load(Relaxed) > LADEN_BYTES.min(self.walk.remote.supply.cache.size / 8)
            && self
                .mappings
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .len()
                > 2
    }

    fn afresh(&self) -> Option<Box<dyn Stored>> {
        Some(Box::new(Self::of(self.walk.clone())))
    }

    fn ensure_untouched(&self) -> Result<()> {
        let mappings = self
            .mappings
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone();
        (mappings
            .iter()
            .chain(self.name_table.get().into_iter().flatten()))
        .try_for_each(|mapping| mapping.ensure_untouched(|| false))
    }
}
