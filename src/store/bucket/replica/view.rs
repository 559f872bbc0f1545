//! One call's hold on a layer in the bucket. The cache cannot drop what a view has read.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use futures_util::future::try_join_all;

use super::object::{Fetched, Object, is_sealed, unsealed};
use crate::corpus::outline::{self, Outline};
use crate::corpus::{Cached, Storage, Wanted};
use crate::error::{Error, Result};
use crate::locks::lock;
use crate::snapshot::format::{BlockEntry, Part};
use crate::snapshot::{Level, Mapping};
use crate::store::bucket::block_on;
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

pub type OnDamage = Arc<dyn Fn(&Error) + Send + Sync>;

/// Tells a walk through the blocks from jumps among them.
#[derive(Default)]
struct Stride {
    next: AtomicUsize,
    streak: AtomicUsize,
}

/// What outlasts the renewal of a view.
struct Walk {
    object: Object,
    level: Arc<Level>,
    job: Job,
    /// The first block that it will not read.
    end: AtomicUsize,
    outlines: Stride,
    texts: Stride,
    indexes: Stride,
    guesses: AtomicUsize,
    on_damage: OnDamage,
}

pub struct View {
    walk: Arc<Walk>,
    /// Those of blocks.
    mappings: Mutex<Vec<Arc<Mapping>>>,
    name_table: Mutex<Option<Arc<Mapping>>>,
    bytes: AtomicU64,
}

impl Walk {
    fn block(&self, block: usize) -> BlockEntry {
        self.level.table.blocks[block]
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
        block + 1..(block + 1 + streak.min(MOST_AHEAD)).min(self.end.load(Relaxed))
    }

    fn part(&self, block: usize, stride: &Stride, which: fn(BlockEntry) -> Part) -> Fetched {
        let part = |block: usize| which(self.block(block));
        let blocks = self.blocks_ahead(block, stride);
        let ahead = || {
            let mut room = AHEAD_BYTES.min(self.object.cache().size / 8);
            let fits = |part: &Part| {
                room.checked_sub(part.length)
                    .map(|left| room = left)
                    .is_some()
            };
            blocks.map(part).take_while(fits).collect()
        };
        self.object.part(part(block), ahead, &self.job)
    }

    fn is_worth_an_outline(&self, block: usize) -> bool {
        let earlier = (block.checked_sub(1)).map_or(0, |at| self.block(at).sequences_end);
        let BlockEntry {
            sequences_end,
            texts,
            ..
        } = self.block(block);
        texts.length / OUTLINED_SEQUENCE_BYTES >= sequences_end - earlier && !self.object.has(texts)
    }

    fn outline_key(&self, block: usize) -> String {
        (self.object).key(format_args!("outline-at{}", self.block(block).texts.offset))
    }

    async fn fetch_outline(&self, block: usize) -> Fetched {
        let (object, texts) = (&self.object, self.block(block).texts.range());
        let root = (texts.end.saturating_sub(outline::ROOT_BYTES)).max(texts.start)..texts.end;
        let root = object.read(root, &self.job).await?;
        let Some(length) = outline::front_bytes(&root, texts.end - texts.start) else {
            return Ok(None);
        };
        let front = object
            .read(texts.start..texts.start + length, &self.job)
            .await?;
        object.keep_sealed(&self.outline_key(block), &[front, root].concat())
    }

    /// For the indexes that this replica built for a block.
    fn rebuilt_key(&self, block: usize) -> String {
        let (offset, layout) = (self.block(block).texts.offset, crate::ARCHIVE_LAYOUT);
        self.object
            .key(format_args!("indexes-at{offset}-layout{layout}"))
    }
}

impl View {
    pub fn new(object: Object, level: Arc<Level>, job: Job, on_damage: OnDamage) -> Self {
        Self::of(Arc::new(Walk {
            end: level.table.blocks.len().into(),
            object,
            level,
            job,
            outlines: Stride::default(),
            texts: Stride::default(),
            indexes: Stride::default(),
            guesses: 0.into(),
            on_damage,
        }))
    }

    fn of(walk: Arc<Walk>) -> Self {
        Self {
            walk,
            mappings: Mutex::default(),
            name_table: Mutex::default(),
            bytes: 0.into(),
        }
    }

    fn pin(&self, mapping: Arc<Mapping>) -> Bytes {
        self.bytes.fetch_add(mapping.len() as u64, Relaxed);
        lock(&self.mappings).push(mapping.clone());
        mapping.share()
    }

    fn pin_sealed(&self, mapping: Arc<Mapping>) -> Bytes {
        let sealed = self.pin(mapping);
        sealed.slice_ref(unsealed(&sealed))
    }

    fn indexes(&self, block: usize) -> Result<Option<Bytes>> {
        let (walk, key) = (&self.walk, self.walk.rebuilt_key(block));
        let (object, stored) = (&walk.object, walk.level.part(Wanted::Indexes(block)));
        // Indexes that had to be rebuilt were found damaged, and are not worth fetching again.
        if stored.is_some_and(|stored| object.has(stored) || !object.cache().has(&key))
            && let Some(stored) = walk.part(block, &walk.indexes, |entry| entry.indexes)?
        {
            return Ok(Some(self.pin(stored)));
        }
        Ok((object.cache().get(&key, &is_sealed)).map(|rebuilt| self.pin_sealed(rebuilt)))
    }
}

impl Storage for View {
    fn read(&self, wanted: Wanted) -> Result<Option<Bytes>> {
        let walk = &self.walk;
        match wanted {
            Wanted::Texts(block) => {
                Ok((walk.part(block, &walk.texts, |entry| entry.texts)?)
                    .map(|texts| self.pin(texts)))
            }
            Wanted::Indexes(block) => self.indexes(block),
            Wanted::NameTable => {
                let table = (walk.object).part(walk.level.table.name_table, Vec::new, &walk.job)?;
                Ok(table.map(|table| lock(&self.name_table).insert(table).share()))
            }
        }
    }

    fn cached(&self) -> Option<&dyn Cached> {
        Some(self)
    }
}

impl Cached for View {
    fn outline(&self, block: usize) -> Result<Option<Outline>> {
        let walk = &self.walk;
        if !walk.is_worth_an_outline(block) {
            return Ok(None);
        }
        let ahead = walk.blocks_ahead(block, &walk.outlines);
        let found = walk
            .object
            .cached(&walk.outline_key(block), &is_sealed, &walk.job, || {
                let is_wanted = |&block: &usize| {
                    walk.is_worth_an_outline(block)
                        && !walk.object.cache().has(&walk.outline_key(block))
                };
                let blocks = [block].into_iter().chain(ahead.filter(is_wanted));
                Ok(
                    block_on(try_join_all(blocks.map(|block| walk.fetch_outline(block))))?
                        .swap_remove(0),
                )
            })?;
        Ok(found.and_then(|sealed| {
            self.bytes.fetch_add(sealed.len() as u64, Relaxed);
            Outline::parse(unsealed(&sealed), walk.block(block).texts.length)
        }))
    }

    fn name_table_near(&self, key: u64) -> Result<Vec<u64>> {
        let (walk, table) = (&self.walk, self.walk.level.table.name_table);
        if table.length < LARGE_NAME_TABLE_BYTES
            || lock(&self.name_table).is_some()
            || walk.object.has(table)
            || walk.guesses.fetch_add(1, Relaxed) >= MOST_GUESSES
        {
            return Ok(Vec::new());
        }
        // Keys are hashes, so the rank of one strays from its share by about half the root of their number.
        let count = table.length / 8;
        let share = ((u128::from(key) * u128::from(count)) >> 64) as u64;
        let reach = 3 * count.isqrt().max(1);
        let middle = share - share % reach;
        let [start, end] = [
            middle.saturating_sub(reach),
            (middle + 2 * reach).min(count),
        ]
        .map(|word| table.offset.saturating_add(8 * word));
        let is_whole = |bytes: &[u8]| bytes.len() as u64 == end - start;
        let stretch = walk.object.stretch(start..end, &is_whole, &walk.job)?;
        let words = stretch.iter().flat_map(|bytes| bytes.as_chunks().0);
        Ok(words.copied().map(u64::from_le_bytes).collect())
    }

    fn expect_end_at(&self, block: usize) {
        self.walk.end.fetch_min(block + 1, Relaxed);
    }

    /// They go to the cache and not to the bucket, which other releases may be reading.
    fn keep_indexes(&self, block: usize, archive: &[u8]) -> Option<Bytes> {
        let kept = (self.walk.object).keep_sealed(&self.walk.rebuilt_key(block), archive);
        Some(self.pin_sealed(kept.ok()??))
    }

    fn ensure_untouched(&self) -> Result<()> {
        let (mappings, name_table) = (lock(&self.mappings).clone(), lock(&self.name_table).clone());
        (mappings.iter().chain(&name_table))
            .try_for_each(|mapping| mapping.ensure_untouched(|| false))
    }

    fn note_damage(&self, error: &Error) {
        (self.walk.on_damage)(error);
    }

    fn pins_too_many_bytes(&self) -> bool {
        let (bytes, mappings) = (self.bytes.load(Relaxed), lock(&self.mappings).len());
        // One sequence needs its texts and its indexes, however large they are.
        bytes > MOST_PINNED_BYTES.min(self.walk.object.cache().size / 8)
            && !matches!(mappings, 1 | 2)
    }

    fn afresh(&self) -> Arc<dyn Storage> {
        Arc::new(Self::of(self.walk.clone()))
    }
}
