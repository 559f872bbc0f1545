//! One snapshot in the bucket, whose parts are fetched when they are first needed.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use futures_util::future::try_join_all;
use xxhash_rust::xxh3::xxh3_64;

use super::cache::{Cache, IsSound};
use crate::corpus::{Form, IndexBlock, outline};
use crate::error::{Error, Result};
use crate::snapshot::Mapping;
use crate::snapshot::format::{HEADER_BYTES, Header, Part, TableOfContents};
use crate::store::Name;
use crate::store::bucket::s3::Download;
use crate::store::bucket::{Bucket, Pointer, block_on};
use crate::work::Job;

/// What all of a replica's snapshots are read through.
pub struct CachedBucket {
    pub bucket: Bucket,
    pub cache: Arc<Cache>,
}

pub struct Remote {
    object: Object,
    pub header: Header,
    pub table: TableOfContents,
    pub form: Form,
}

/// The bytes of a snapshot, with no knowledge of its parts.
struct Object {
    source: Arc<CachedBucket>,
    name: Name,
    pointer: Pointer,
}

type Fetched = Result<Option<Arc<Mapping>>>;

impl Object {
    fn key(&self, what: impl std::fmt::Display) -> String {
        format!("{}-{what}", self.pointer.snapshot)
    }

    /// The cached part, or else what `fetch` makes of it.
    fn cached(
        &self,
        key: &str,
        is_sound: IsSound<'_>,
        job: &Job,
        fetch: impl FnOnce() -> Fetched,
    ) -> Fetched {
        let (traffic, cache) = (self.source.bucket.client.traffic(), &self.source.cache);
        cache
            .flights
            .alone(key, job, || match cache.get(key, is_sound) {
                Some(found) => {
                    traffic.cache_hits.fetch_add(1, Relaxed);
                    Ok(Some(found))
                }
                None => {
                    traffic.cache_misses.fetch_add(1, Relaxed);
                    fetch()
                }
            })
    }

    async fn loss(&self, job: &Job) -> Error {
        self.source
            .bucket
            .loss(&self.name, &self.pointer, job)
            .await
    }

    async fn read(&self, range: Range<u64>, job: &Job) -> Result<Vec<u8>> {
        match (self.source.bucket.client)
            .get_range(&self.pointer.key(), range, job)
            .await?
        {
            Some(bytes) => Ok(bytes),
            None => Err(self.loss(job).await),
        }
    }
}

fn parse_head(head: &[u8], pointer: &Pointer) -> Result<(Header, TableOfContents, Form)> {
    let header = Header::parse(head, pointer.snapshot_bytes)?;
    let (table, form) = TableOfContents::parse(&header, head.get(HEADER_BYTES..))?;
    if Some(table.summary.content_id) != pointer.content_id() {
        return Err(Error::damaged("it has other content than its pointer says"));
    }
    Ok((header, table, form))
}

impl Remote {
    /// Reads the header and the table of contents, which the cache keeps as one part.
    pub fn open(
        source: &Arc<CachedBucket>,
        name: &Name,
        pointer: &Pointer,
        job: &Job,
    ) -> Result<Self> {
        let object = Object {
            source: source.clone(),
            name: name.clone(),
            pointer: pointer.clone(),
        };
        let (key, is_sound) = (object.key("head"), |head: &[u8]| {
            parse_head(head, pointer).is_ok()
        });
        let head = object.cached(&key, &is_sound, job, || {
            let header = block_on(object.read(0..HEADER_BYTES as u64, job))?;
            let table = Header::parse(&header, pointer.snapshot_bytes)?.table_of_contents;
            let table = block_on(object.read(table.range(), job))?;
            source.cache.put_bytes(&key, &[&header, &table], &is_sound)
        })?;
        let head = head.ok_or_else(|| Error::damaged("its table of contents fails its check"))?;
        let (header, table, form) = parse_head(&head, pointer)?;
        Ok(Self {
            object,
            header,
            table,
            form,
        })
    }

    pub fn cache(&self) -> &Cache {
        &self.object.source.cache
    }

    fn key(&self, part: Part) -> String {
        self.object
            .key(format_args!("{}-{}", part.offset, part.length))
    }

    pub fn has(&self, part: Part) -> bool {
        self.cache().has(&self.key(part))
    }

    /// `None` if the bucket's copy fails its checksum. If it must be fetched, so are those `ahead`.
    pub fn part(&self, part: Part, ahead: impl FnOnce() -> Vec<Part>, job: &Job) -> Fetched {
        self.object
            .cached(&self.key(part), &|bytes| part.is(bytes), job, || {
                let ahead = ahead().into_iter().filter(|&part| !self.has(part));
                self.fetch([part].into_iter().chain(ahead).collect(), job)
            })
    }

    /// Gives the first of `parts`. Whatever arrives is kept, also if the rest does not.
    fn fetch(&self, parts: Vec<Part>, job: &Job) -> Fetched {
        let (
            cache,
            Object {
                source, pointer, ..
            },
        ) = (self.cache(), &self.object);
        let begin = |&part: &Part| match cache.take_unfinished(&self.key(part)) {
            Some(download) => Ok(download),
            None if part.range().end > pointer.snapshot_bytes => {
                Err(Error::damaged("a part lies past its end"))
            }
            None => Ok(Download::new(part.range(), cache.directory.scratch()?)),
        };
        let downloads = parts.iter().map(begin).collect::<Result<Vec<_>>>()?;
        let outcome = block_on(
            source
                .bucket
                .client
                .download(&pointer.key(), &downloads, job),
        );
        let mut first = None;
        for (part, download) in parts.into_iter().zip(downloads) {
            let mut stored = Ok(None);
            if download.is_complete() {
                stored = cache.put(&self.key(part), download.file, &|bytes| part.is(bytes));
            } else if download.fetched_bytes() > 0 {
                cache.keep_unfinished(&self.key(part), download);
            }
            first.get_or_insert(stored);
        }
        match outcome? {
            true => first.unwrap_or(Ok(None)),
            false => Err(block_on(self.object.loss(job))),
        }
    }

    /// The stretch of the name table in which `key` should be. The table's checksum cannot vouch for it.
    pub fn names_near(&self, key: u64, job: &Job) -> Result<Vec<u64>> {
        let (table, count) = (self.table.name_table, self.table.name_table.length / 8);
        // Keys are hashes, so the rank of one strays from its share by about half the root of their number.
        let share = ((u128::from(key) * u128::from(count)) >> 64) as u64;
        let reach = 3 * count.isqrt().max(1);
        let middle = share - share % reach;
        let [start, end] = [
            middle.saturating_sub(reach),
            (middle + 2 * reach).min(count),
        ]
        .map(|word| table.offset.saturating_add(8 * word));
        let key = self.object.key(format_args!("names{middle}"));
        let is_sound = |bytes: &[u8]| bytes.len() as u64 == end - start;
        let stretch = self.object.cached(&key, &is_sound, job, || {
            let bytes = block_on(self.object.read(start..end, job))?;
            self.cache().put_bytes(&key, &[&bytes], &is_sound)
        })?;
        let words = stretch.iter().flat_map(|bytes| bytes.as_chunks().0);
        Ok(words.copied().map(u64::from_le_bytes).collect())
    }

    fn outline_key(&self, block: usize) -> String {
        self.object.key(format_args!("outline{block}"))
    }

    /// The [`outline`] of a block's texts. If it must be fetched, so are those of the blocks `ahead`.
    pub fn outline(
        &self,
        block: usize,
        ahead: impl FnOnce() -> Vec<usize>,
        job: &Job,
    ) -> Result<Option<Vec<u8>>> {
        let fetch = async |block: usize| {
            let texts = self.table.blocks[block].texts.range();
            let root = texts
                .end
                .saturating_sub(outline::ROOT_BYTES)
                .max(texts.start)..texts.end;
            let root = self.object.read(root, job).await?;
            let Some(length) = outline::front_bytes(&root, texts.end - texts.start) else {
                return Ok(None);
            };
            let front = self
                .object
                .read(texts.start..texts.start + length, job)
                .await?;
            self.keep_sealed(&self.outline_key(block), &[front, root].concat())
        };
        let found = self
            .object
            .cached(&self.outline_key(block), &is_sealed, job, || {
                let ahead = ahead()
                    .into_iter()
                    .filter(|&block| !self.cache().has(&self.outline_key(block)));
                let mut found =
                    block_on(try_join_all([block].into_iter().chain(ahead).map(&fetch)))?;
                Ok(found.swap_remove(0))
            })?;
        Ok(found.map(|sealed| unsealed(&sealed).to_vec()))
    }

    fn rebuilt_key(&self, block: usize) -> String {
        (self.object).key(format_args!("block{block}-layout{}", crate::ARCHIVE_LAYOUT))
    }

    pub fn has_rebuilt(&self, block: usize) -> bool {
        self.cache().has(&self.rebuilt_key(block))
    }

    /// The indexes that this replica built for a block. [`unsealed`] gives their archive.
    pub fn rebuilt(&self, block: usize) -> Option<Arc<Mapping>> {
        self.cache().get(&self.rebuilt_key(block), &is_sealed)
    }

    pub fn keep_rebuilt(&self, block: usize, indexes: &IndexBlock) -> Option<Arc<Mapping>> {
        let archive = rkyv::to_bytes::<rkyv::rancor::Failure>(indexes).ok()?;
        self.keep_sealed(&self.rebuilt_key(block), &archive).ok()?
    }

    /// Caches bytes that the snapshot has no checksum for, with one of their own after them.
    fn keep_sealed(&self, key: &str, bytes: &[u8]) -> Fetched {
        (self.cache()).put_bytes(key, &[bytes, &xxh3_64(bytes).to_le_bytes()], &is_sealed)
    }
}

fn is_sealed(bytes: &[u8]) -> bool {
    (bytes.split_last_chunk())
        .is_some_and(|(content, checksum)| xxh3_64(content) == u64::from_le_bytes(*checksum))
}

pub fn unsealed(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.len() - size_of::<u64>()]
}
