//! One piece of a snapshot in the bucket, whose parts are fetched when they are first needed.
//! All offsets here count from the start of the whole snapshot.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use xxhash_rust::xxh3::xxh3_64;

use super::cache::{Cache, IsSound};
use crate::error::{Error, Result};
use crate::snapshot::Mapping;
use crate::snapshot::format::Part;
use crate::store::Name;
use crate::store::bucket::pointer::Piece;
use crate::store::bucket::s3::Download;
use crate::store::bucket::{Bucket, block_on};
use crate::work::Job;

/// The bucket and the cache through which a replica reads all its snapshots.
pub struct CachedBucket {
    pub bucket: Bucket,
    pub cache: Arc<Cache>,
}

#[derive(Clone)]
pub struct Object {
    pub source: Arc<CachedBucket>,
    pub name: Name,
    pub piece: Piece,
    pub start: u64,
}

pub type Fetched = Result<Option<Arc<Mapping>>>;

impl Object {
    pub fn cache(&self) -> &Cache {
        &self.source.cache
    }

    /// The key in the cache of something that belongs to this piece.
    pub fn key(&self, what: impl std::fmt::Display) -> String {
        format!("{}-{what}", self.piece.snapshot)
    }

    fn key_of(&self, part: Part) -> String {
        self.key(format_args!("{}-{}", part.offset, part.length))
    }

    pub fn has(&self, part: Part) -> bool {
        self.cache().has(&self.key_of(part))
    }

    /// Returns the cached part, or calls `fetch` on a miss. Only one call at a time fetches a key.
    pub fn cached(
        &self,
        key: &str,
        is_sound: IsSound<'_>,
        job: &Job,
        fetch: impl FnOnce() -> Fetched,
    ) -> Fetched {
        let (traffic, cache) = (self.source.bucket.client.traffic(), self.cache());
        cache
            .single_flight
            .run(key, job, || match cache.get(key, is_sound) {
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

    fn relative_range(&self, range: Range<u64>) -> Result<Range<u64>> {
        match self.start <= range.start && range.end <= self.start + self.piece.bytes {
            true => Ok(range.start - self.start..range.end - self.start),
            false => Err(Error::damaged("a part lies past its end")),
        }
    }

    async fn missing_piece_error(&self, job: &Job) -> Error {
        self.source
            .bucket
            .missing_piece_error(&self.name, &self.piece, job)
            .await
    }

    pub async fn read(&self, range: Range<u64>, job: &Job) -> Result<Vec<u8>> {
        match (self.source.bucket.client)
            .get_range(&self.piece.key(), self.relative_range(range)?, job)
            .await?
        {
            Some(bytes) => Ok(bytes),
            None => Err(self.missing_piece_error(job).await),
        }
    }

    /// Reads a small range that is not a whole part, and so has no checksum in the snapshot.
    pub fn cached_range(&self, range: Range<u64>, is_sound: IsSound<'_>, job: &Job) -> Fetched {
        let key = self.key(format_args!("from{}to{}", range.start, range.end));
        self.cached(&key, is_sound, job, || {
            (self.cache()).put_bytes(&key, &[&block_on(self.read(range, job))?], is_sound)
        })
    }

    /// Reads a part, or returns `None` if the bucket's copy fails its checksum. On a cache miss it
    /// also fetches the parts that `ahead` returns.
    pub fn part(&self, part: Part, ahead: impl FnOnce() -> Vec<Part>, job: &Job) -> Fetched {
        self.cached(&self.key_of(part), &|bytes| part.is(bytes), job, || {
            let ahead = ahead().into_iter().filter(|&part| !self.has(part));
            self.fetch([part].into_iter().chain(ahead).collect(), job)
        })
    }

    /// Downloads `parts` and returns the first. What has arrived is cached even if the download
    /// fails.
    fn fetch(&self, parts: Vec<Part>, job: &Job) -> Fetched {
        let (cache, client) = (self.cache(), &self.source.bucket.client);
        let begin = |&part: &Part| match cache.take_unfinished(&self.key_of(part)) {
            Some(download) => Ok(download),
            None => Ok(Download::new(
                self.relative_range(part.range())?,
                cache.directory.scratch()?,
            )),
        };
        let downloads = parts.iter().map(begin).collect::<Result<Vec<_>>>()?;
        let outcome = block_on(client.download(&self.piece.key(), &downloads, job));
        let mut first = None;
        for (part, download) in parts.into_iter().zip(downloads) {
            let mut stored = Ok(None);
            if download.is_complete() {
                stored = cache.put(&self.key_of(part), download.file, &|bytes| part.is(bytes));
            } else if download.fetched_bytes() > 0 {
                cache.keep_unfinished(&self.key_of(part), download);
            }
            first.get_or_insert(stored);
        }
        match outcome? {
            true => first.unwrap_or(Ok(None)),
            false => Err(block_on(self.missing_piece_error(job))),
        }
    }

    /// Caches bytes that have no checksum in the snapshot, and appends a checksum to them.
    pub fn put_with_checksum(&self, key: &str, bytes: &[u8]) -> Fetched {
        (self.cache()).put_bytes(
            key,
            &[bytes, &xxh3_64(bytes).to_le_bytes()],
            &has_valid_checksum,
        )
    }
}

pub fn has_valid_checksum(bytes: &[u8]) -> bool {
    (bytes.split_last_chunk())
        .is_some_and(|(content, checksum)| xxh3_64(content) == u64::from_le_bytes(*checksum))
}

pub fn without_checksum(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.len() - size_of::<u64>()]
}
