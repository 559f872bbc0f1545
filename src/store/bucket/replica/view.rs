//! How one call reads one layer of a snapshot in the bucket.
//!
//! A [`View`] pins every part that it has read, so the cache cannot evict it. When a view pins too
//! much, the call replaces it with an empty one.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use futures_util::future::try_join_all;

use super::object::{Fetched, Object, has_valid_checksum, without_checksum};
use crate::corpus::outline::{self, Outline};
use crate::corpus::{Cached, Storage, Wanted};
use crate::error::{Error, Result};
use crate::locks::lock;
use crate::snapshot::format::{BlockEntry, Part};
use crate::snapshot::{Level, Mapping};
use crate::store::bucket::block_on;
use crate::work::Job;

/// A view that pins more than this asks to be replaced.
const MAX_PINNED_BYTES: u64 = 32 << 20;
const MAX_READ_AHEAD_BYTES: u64 = 8 << 20;
const MAX_READ_AHEAD_BLOCKS: usize = 32;
/// A name table of this size or more is read in ranges for a call's first `MAX_RANGE_LOOKUPS`
/// look-ups. Otherwise it is fetched whole.
const LARGE_NAME_TABLE_BYTES: u64 = 1 << 20;
const MAX_RANGE_LOOKUPS: usize = 8;
/// An outline holds only the names and lengths of a block's sequences. It is not worth a request of
/// its own if the sequences are shorter than this on average.
const OUTLINED_SEQUENCE_BYTES: u64 = 2 << 10;

pub type OnDamage = Arc<dyn Fn(&Error) + Send + Sync>;

/// Detects sequential reading, by counting how many blocks in a row were read in order.
#[derive(Default)]
struct ReadAhead {
    next: AtomicUsize,
    streak: AtomicUsize,
}

/// The state that a call keeps when it replaces its view.
struct ReadState {
    object: Object,
    level: Arc<Level>,
    job: Job,
    /// The first block that the call will not read. Read-ahead stops there.
    end: AtomicUsize,
    outlines: ReadAhead,
    texts: ReadAhead,
    indexes: ReadAhead,
    range_lookups: AtomicUsize,
    on_damage: OnDamage,
}

pub struct View {
    state: Arc<ReadState>,
    /// The pinned texts and indexes.
    mappings: Mutex<Vec<Arc<Mapping>>>,
    name_table: Mutex<Option<Arc<Mapping>>>,
    bytes: AtomicU64,
}

impl ReadState {
    fn block(&self, block: usize) -> BlockEntry {
        self.level.table.blocks[block]
    }

    /// The blocks to fetch together with `block`. The range grows while the call reads
    /// sequentially.
    fn blocks_ahead(&self, block: usize, read_ahead: &ReadAhead) -> Range<usize> {
        let streak = match (block + 1).wrapping_sub(read_ahead.next.swap(block + 1, Relaxed)) {
            0 | 1 => read_ahead.streak.fetch_add(1, Relaxed),
            _ => {
                read_ahead.streak.store(0, Relaxed);
                0
            }
        };
        block + 1..(block + 1 + streak.min(MAX_READ_AHEAD_BLOCKS)).min(self.end.load(Relaxed))
    }

    fn part(&self, block: usize, read_ahead: &ReadAhead, which: fn(BlockEntry) -> Part) -> Fetched {
        let part = |block: usize| which(self.block(block));
        let blocks = self.blocks_ahead(block, read_ahead);
        let ahead = || {
            let mut room = MAX_READ_AHEAD_BYTES.min(self.object.cache().size / 8);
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
        object.put_with_checksum(&self.outline_key(block), &[front, root].concat())
    }

    /// The cache key of the indexes that this replica rebuilt for a block.
    fn rebuilt_key(&self, block: usize) -> String {
        let (offset, layout) = (self.block(block).texts.offset, crate::ARCHIVE_LAYOUT);
        self.object
            .key(format_args!("indexes-at{offset}-layout{layout}"))
    }
}

impl View {
    pub fn new(object: Object, level: Arc<Level>, job: Job, on_damage: OnDamage) -> Self {
        Self::of(Arc::new(ReadState {
            end: level.table.blocks.len().into(),
            object,
            level,
            job,
            outlines: ReadAhead::default(),
            texts: ReadAhead::default(),
            indexes: ReadAhead::default(),
            range_lookups: 0.into(),
            on_damage,
        }))
    }

    fn of(state: Arc<ReadState>) -> Self {
        Self {
            state,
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

    fn pin_without_checksum(&self, mapping: Arc<Mapping>) -> Bytes {
        let with_checksum = self.pin(mapping);
        with_checksum.slice_ref(without_checksum(&with_checksum))
    }

    fn indexes(&self, block: usize) -> Result<Option<Bytes>> {
        let (state, key) = (&self.state, self.state.rebuilt_key(block));
        let (object, stored) = (&state.object, state.level.part(Wanted::Indexes(block)));
        // Rebuilt indexes in the cache mean that the bucket's are unusable, so skip fetching them.
        if stored.is_some_and(|stored| object.has(stored) || !object.cache().has(&key))
            && let Some(stored) = state.part(block, &state.indexes, |entry| entry.indexes)?
        {
            return Ok(Some(self.pin(stored)));
        }
        Ok((object.cache().get(&key, &has_valid_checksum))
            .map(|rebuilt| self.pin_without_checksum(rebuilt)))
    }
}

impl Storage for View {
    fn read(&self, wanted: Wanted) -> Result<Option<Bytes>> {
        let state = &self.state;
        match wanted {
            Wanted::Texts(block) => Ok((state.part(block, &state.texts, |entry| entry.texts)?)
                .map(|texts| self.pin(texts))),
            Wanted::Indexes(block) => self.indexes(block),
            Wanted::NameTable => {
                let table =
                    (state.object).part(state.level.table.name_table, Vec::new, &state.job)?;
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
        let state = &self.state;
        if !state.is_worth_an_outline(block) {
            return Ok(None);
        }
        let ahead = state.blocks_ahead(block, &state.outlines);
        let found = state.object.cached(
            &state.outline_key(block),
            &has_valid_checksum,
            &state.job,
            || {
                let is_wanted = |&block: &usize| {
                    state.is_worth_an_outline(block)
                        && !state.object.cache().has(&state.outline_key(block))
                };
                let blocks = [block].into_iter().chain(ahead.filter(is_wanted));
                Ok(
                    block_on(try_join_all(blocks.map(|block| state.fetch_outline(block))))?
                        .swap_remove(0),
                )
            },
        )?;
        Ok(found.and_then(|with_checksum| {
            self.bytes.fetch_add(with_checksum.len() as u64, Relaxed);
            Outline::parse(
                without_checksum(&with_checksum),
                state.block(block).texts.length,
            )
        }))
    }

    fn name_table_near(&self, key: u64) -> Result<Vec<u64>> {
        let (state, table) = (&self.state, self.state.level.table.name_table);
        if table.length < LARGE_NAME_TABLE_BYTES
            || lock(&self.name_table).is_some()
            || state.object.has(table)
            || state.range_lookups.fetch_add(1, Relaxed) >= MAX_RANGE_LOOKUPS
        {
            return Ok(Vec::new());
        }
        // Keys are uniform hashes, so a key's value predicts its position in the sorted table. The
        // standard deviation of that estimate is at most half the square root of the number of
        // keys.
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
        let fetched = state
            .object
            .cached_range(start..end, &is_whole, &state.job)?;
        let words = fetched.iter().flat_map(|bytes| bytes.as_chunks().0);
        Ok(words.copied().map(u64::from_le_bytes).collect())
    }

    fn expect_end_at(&self, block: usize) {
        self.state.end.fetch_min(block + 1, Relaxed);
    }

    /// Rebuilt indexes go only to the cache, because other releases may be reading the bucket's.
    fn keep_indexes(&self, block: usize, archive: &[u8]) -> Option<Bytes> {
        let kept = (self.state.object).put_with_checksum(&self.state.rebuilt_key(block), archive);
        Some(self.pin_without_checksum(kept.ok()??))
    }

    fn ensure_untouched(&self) -> Result<()> {
        let (mappings, name_table) = (lock(&self.mappings).clone(), lock(&self.name_table).clone());
        (mappings.iter().chain(&name_table))
            .try_for_each(|mapping| mapping.ensure_untouched(|| false))
    }

    fn note_damage(&self, error: &Error) {
        (self.state.on_damage)(error);
    }

    fn pins_too_many_bytes(&self) -> bool {
        let (bytes, mappings) = (self.bytes.load(Relaxed), lock(&self.mappings).len());
        // Never count just one or two parts as too many: a single sequence needs its texts and its
        // indexes, however large they are.
        bytes > MAX_PINNED_BYTES.min(self.state.object.cache().size / 8)
            && !matches!(mappings, 1 | 2)
    }

    fn afresh(&self) -> Arc<dyn Storage> {
        Arc::new(Self::of(self.state.clone()))
    }
}
