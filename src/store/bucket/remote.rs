//! One snapshot in the bucket, whose parts are fetched when they are first needed.

use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use xxhash_rust::xxh3::xxh3_64;

use super::Bucket;
use super::cache::Cache;
use super::client::RUNTIME;
use super::pointer::Pointer;
use crate::corpus::{Form, IndexBlock};
use crate::error::{Error, Result};
use crate::snapshot::Mapping;
use crate::snapshot::format::{HEADER_BYTES, Header, Part, TableOfContents};
use crate::store::Name;

/// What all of a replica's snapshots are read through.
pub struct Supply {
    pub bucket: Bucket,
    pub cache: Cache,
}

pub struct Remote {
    pub supply: Arc<Supply>,
    pub name: Name,
    pub pointer: Pointer,
    pub header: Header,
    pub table: TableOfContents,
    pub form: Form,
}

fn parse_head(head: &[u8], pointer: &Pointer) -> Result<(Header, TableOfContents, Form)> {
    let header = Header::parse(head, pointer.snapshot_bytes)?;
    let (table, form) = TableOfContents::parse(&header, head.get(HEADER_BYTES..))?;
    if Some(table.summary.content_id) != pointer.content_id() {
        return Err(Error::damaged("it has other content than its pointer says"));
    }
    Ok((header, table, form))
}

impl Supply {
    /// The cached part, or else what `fetch` makes of it.
    fn cached(
        &self,
        key: &str,
        is_sound: &dyn Fn(&[u8]) -> bool,
        fetch: impl FnOnce() -> Result<Option<Arc<Mapping>>>,
    ) -> Result<Option<Arc<Mapping>>> {
        let traffic = &self.bucket.client.traffic;
        self.cache.alone(key, || {
            let found = self.cache.get(key, is_sound);
            if found.is_some() {
                &traffic.cache_hits
            } else {
                &traffic.cache_misses
            }
            .fetch_add(1, Relaxed);
            found.map_or_else(fetch, |found| Ok(Some(found)))
        })
    }
}

impl Remote {
    /// Reads the header and the table of contents, which the cache keeps as one part.
    pub fn open(supply: &Arc<Supply>, name: &Name, pointer: &Pointer) -> Result<Self> {
        let Supply { bucket, cache } = &**supply;
        let (key, is_sound) = (format!("{}-head", pointer.snapshot), |head: &[u8]| {
            parse_head(head, pointer).is_ok()
        });
        let head = supply.cached(&key, &is_sound, || {
            let header = RUNTIME.block_on(
                bucket
                    .client
                    .get_range(&pointer.key(), 0..HEADER_BYTES as u64),
            )?;
            let header = header.ok_or_else(|| bucket.loss(name, pointer))?;
            let table = Header::parse(&header, pointer.snapshot_bytes)?.table_of_contents;
            let mut head = cache.directory.scratch()?;
            head.write_all(&header)
                .map_err(|cause| Error::io("write to the cache", &cause))?;
            if !(bucket.client).download(
                &pointer.key(),
                &[(table.range(), &head.file, HEADER_BYTES as u64)],
                None,
            )? {
                return Err(bucket.loss(name, pointer));
            }
            cache.put(&key, head, &is_sound)
        })?;
        let head = head.ok_or_else(|| Error::damaged("its table of contents fails its check"))?;
        let (header, table, form) = parse_head(&head, pointer)?;
        Ok(Self {
            supply: supply.clone(),
            name: name.clone(),
            pointer: pointer.clone(),
            header,
            table,
            form,
        })
    }

    fn key(&self, part: Part) -> String {
        format!("{}-{}-{}", self.pointer.snapshot, part.offset, part.length)
    }

    pub fn has(&self, part: Part) -> bool {
        self.supply.cache.has(&self.key(part))
    }

    /// `None` if the bucket's copy fails its checksum. If it must be fetched, so are those `ahead`.
    pub fn part(
        &self,
        part: Part,
        ahead: impl FnOnce() -> Vec<Part>,
    ) -> Result<Option<Arc<Mapping>>> {
        let Supply { bucket, cache } = &*self.supply;
        self.supply
            .cached(&self.key(part), &|bytes| part.is(bytes), || {
                let parts = ahead()
                    .into_iter()
                    .filter(|&part| !self.has(part))
                    .chain([part]);
                let files: Vec<_> = parts
                    .map(|part| Ok((part, cache.directory.scratch()?)))
                    .collect::<Result<_>>()?;
                let wanted: Vec<_> = files
                    .iter()
                    .map(|(part, scratch)| (part.range(), &scratch.file, 0))
                    .collect();
                if !bucket.client.download(&self.pointer.key(), &wanted, None)? {
                    return Err(bucket.loss(&self.name, &self.pointer));
                }
                (files.into_iter()).try_fold(None, |_, (part, file)| {
                    cache.put(&self.key(part), file, &|bytes| part.is(bytes))
                })
            })
    }

    /// The stretch of the name table in which `key` should be. The table's checksum cannot vouch for it.
    pub fn names_near(&self, key: u64) -> Result<Vec<u64>> {
        let Supply { bucket, cache } = &*self.supply;
        let (table, count) = (self.table.name_table, self.table.name_table.length / 8);
        // Keys are hashes, so the rank of one strays from its share by about half the root of their number.
        let (share, reach) = (
            ((u128::from(key) * u128::from(count)) >> 64) as u64,
            3 * count.isqrt().max(1),
        );
        let middle = share - share % reach;
        let [start, end] = [
            middle.saturating_sub(reach),
            (middle + 2 * reach).min(count),
        ]
        .map(|word| table.offset + 8 * word);
        let key = format!("{}-names{middle}", self.pointer.snapshot);
        let is_sound = |bytes: &[u8]| bytes.len() as u64 == end - start;
        let stretch = self.supply.cached(&key, &is_sound, || {
            let file = cache.directory.scratch()?;
            bucket
                .client
                .download(&self.pointer.key(), &[(start..end, &file.file, 0)], None)?;
            cache.put(&key, file, &is_sound)
        })?;
        Ok(stretch.map_or(Vec::new(), |bytes| {
            bytes
                .as_chunks()
                .0
                .iter()
                .copied()
                .map(u64::from_le_bytes)
                .collect()
        }))
    }

    pub fn has_rebuilt(&self, block: usize) -> bool {
        self.supply.cache.has(&self.rebuilt_key(block))
    }

    fn rebuilt_key(&self, block: usize) -> String {
        format!(
            "{}-block{block}-layout{}",
            self.pointer.snapshot,
            crate::ARCHIVE_LAYOUT
        )
    }

    /// The indexes that this replica built for a block: an archive, and then its checksum.
    pub fn rebuilt(&self, block: usize) -> Option<Arc<Mapping>> {
        self.supply
            .cache
            .get(&self.rebuilt_key(block), &ends_in_its_checksum)
    }

    pub fn keep_rebuilt(&self, block: usize, indexes: &IndexBlock) -> Option<Arc<Mapping>> {
        let archive = rkyv::to_bytes::<rkyv::rancor::Failure>(indexes).ok()?;
        let mut file = self.supply.cache.directory.scratch().ok()?;
        file.write_all(&archive).ok()?;
        file.write_all(&xxh3_64(&archive).to_le_bytes()).ok()?;
        self.supply
            .cache
            .put(&self.rebuilt_key(block), file, &ends_in_its_checksum)
            .ok()?
    }
}

fn ends_in_its_checksum(bytes: &[u8]) -> bool {
    bytes
        .split_last_chunk()
        .is_some_and(|(archive, checksum)| xxh3_64(archive) == u64::from_le_bytes(*checksum))
}
