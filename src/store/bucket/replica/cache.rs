//! The disk cache of snapshot parts, with one file for each. It evicts the least recently used.
//!
//! Nothing is synced, because each file is checked before its first use and can be fetched again.

use std::collections::{HashMap, VecDeque};
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, SystemTime};

use super::single_flight::SingleFlight;
use crate::error::{Error, Result};
use crate::locks::lock;
use crate::snapshot::{Mapping, Scratch};
use crate::store::DataDir;
use crate::store::bucket::s3::Download;

const EXTENSION: &str = ".part";
/// Linux allows a process 65,530 mappings by default.
const MAX_MAPPED: usize = 16_384;
/// Each unfinished download keeps a file open.
const MAX_UNFINISHED: usize = 16;
/// A file takes at least this much of a disk.
const PAGE_BYTES: u64 = 4096;

pub type IsSound<'a> = &'a dyn Fn(&[u8]) -> bool;

pub struct Cache {
    pub directory: DataDir,
    pub size: u64,
    pub single_flight: SingleFlight,
    index: Mutex<Index>,
    /// Whether `index` includes the files that an earlier run left.
    is_scanned: AtomicBool,
}

#[derive(Default)]
struct Index {
    entries: HashMap<String, Entry>,
    bytes: u64,
    /// An upper bound on how many entries are mapped.
    mapped: usize,
    /// The keys of the latest unfinished downloads, oldest first.
    unfinished: VecDeque<String>,
}

struct Entry {
    bytes: u64,
    last_use: SystemTime,
    content: Content,
}

enum Content {
    Unmapped,
    /// A part that has passed its check.
    Mapped(Arc<Mapping>),
    /// A partial download. Dropping it deletes its temporary file.
    Unfinished(Download),
}

impl Entry {
    fn mapping(&self) -> Option<&Arc<Mapping>> {
        match &self.content {
            Content::Mapped(mapping) => Some(mapping),
            Content::Unmapped | Content::Unfinished(_) => None,
        }
    }

    fn is_idle(&self) -> bool {
        self.mapping()
            .is_none_or(|mapping| Arc::strong_count(mapping) == 1)
    }
}

impl Index {
    fn insert(&mut self, key: &str, bytes: u64, last_use: SystemTime, content: Content) {
        let bytes = bytes.next_multiple_of(PAGE_BYTES);
        let entry = Entry {
            bytes,
            last_use,
            content,
        };
        self.bytes += bytes;
        self.mapped += usize::from(entry.mapping().is_some());
        self.bytes -= self
            .entries
            .insert(key.into(), entry)
            .map_or(0, |old| old.bytes);
    }

    fn remove(&mut self, key: &str) -> Option<Entry> {
        (self.entries.remove(key)).inspect(|entry| self.bytes -= entry.bytes)
    }
}

fn file_of(key: &str) -> String {
    format!("{key}{EXTENSION}")
}

fn unfinished_key(key: &str) -> String {
    format!("{key}-unfinished")
}

fn write_failed(cause: std::io::Error) -> Error {
    Error::io("write to the cache", &cause)
}

impl Cache {
    /// From now on, any write to the directory that finds the disk full evicts parts and retries.
    /// That includes uploads.
    pub fn new(mut directory: DataDir, size: u64) -> Arc<Self> {
        Arc::new_cyclic(|cache: &Weak<Self>| {
            let cache = cache.clone();
            (directory.folder)
                .when_full(move || cache.upgrade().is_some_and(|cache| cache.make_room()));
            Self {
                directory,
                size,
                single_flight: SingleFlight::default(),
                index: Mutex::default(),
                is_scanned: AtomicBool::new(false),
            }
        })
    }

    /// Adds the files of an earlier run to the index. The cache can serve them before this has
    /// finished.
    pub fn scan_existing_files(&self) {
        let folder = &self.directory.folder;
        for file in folder.file_names().unwrap_or_default() {
            let mut index = lock(&self.index);
            if let Some(key) = file.strip_suffix(EXTENSION)
                && !index.entries.contains_key(key)
                && let Ok(Some(stamp)) = folder.stamp(&file)
            {
                let age = Duration::from_secs(stamp.modified.0.max(0) as u64);
                index.insert(
                    key,
                    stamp.length,
                    SystemTime::UNIX_EPOCH + age,
                    Content::Unmapped,
                );
            }
        }
        self.is_scanned.store(true, Relaxed);
    }

    pub fn bytes(&self) -> u64 {
        lock(&self.index).bytes
    }

    pub fn has(&self, key: &str) -> bool {
        match self.is_scanned.load(Relaxed) {
            true => lock(&self.index).entries.contains_key(key),
            false => matches!(self.directory.folder.stamp(&file_of(key)), Ok(Some(_))),
        }
    }

    /// Returns a cached part, which cannot be evicted while the mapping is held. A part that fails
    /// `is_sound` is deleted.
    pub fn get(&self, key: &str, is_sound: IsSound<'_>) -> Option<Arc<Mapping>> {
        let checked = lock(&self.index).entries.get_mut(key).and_then(|entry| {
            entry.last_use = SystemTime::now();
            entry.mapping().cloned()
        });
        if let Some(mapping) =
            checked.filter(|mapping| mapping.ensure_untouched(|| is_sound(mapping)).is_ok())
        {
            return Some(mapping);
        }
        let opened = Mapping::open(&self.directory.folder, &file_of(key)).ok();
        let sound = opened.filter(|mapping| is_sound(mapping));
        if sound.is_none() {
            let entry = lock(&self.index).remove(key);
            // If this fails, the file fails its check again next time, or is overwritten.
            let _ = self.directory.folder.remove(&file_of(key));
            drop(entry);
        }
        sound.map(|mapping| self.insert_mapped(key, mapping))
    }

    fn insert_mapped(&self, key: &str, mapping: Mapping) -> Arc<Mapping> {
        let (bytes, mapping) = (mapping.len() as u64, Arc::new(mapping));
        lock(&self.index).insert(
            key,
            bytes,
            SystemTime::now(),
            Content::Mapped(mapping.clone()),
        );
        mapping
    }

    /// Adds a file if it passes `is_sound`. It is mapped before it is added, so it cannot be
    /// evicted before the caller has it.
    pub fn put(
        &self,
        key: &str,
        file: Scratch,
        is_sound: IsSound<'_>,
    ) -> Result<Option<Arc<Mapping>>> {
        let (folder, name) = file.location();
        let mapping = Mapping::open(folder, name).map_err(write_failed)?;
        if !is_sound(&mapping) {
            return Ok(None);
        }
        file.keep_as(&file_of(key)).map_err(write_failed)?;
        let mapping = self.insert_mapped(key, mapping.renamed(file_of(key)));
        self.trim();
        Ok(Some(mapping))
    }

    /// Like [`put`](Self::put), for a part that is made of `pieces`.
    pub fn put_bytes(
        &self,
        key: &str,
        pieces: &[&[u8]],
        is_sound: IsSound<'_>,
    ) -> Result<Option<Arc<Mapping>>> {
        let mut file = self.directory.scratch()?;
        (pieces.iter().try_for_each(|piece| file.write_all(piece))).map_err(write_failed)?;
        self.put(key, file, is_sound)
    }

    /// Keeps the partial download of a failed or cancelled call, so that the next call can resume
    /// it.
    pub fn keep_unfinished(&self, key: &str, download: Download) {
        let (key, bytes) = (unfinished_key(key), download.fetched_bytes());
        let mut index = lock(&self.index);
        index.insert(
            &key,
            bytes,
            SystemTime::now(),
            Content::Unfinished(download),
        );
        index.unfinished.retain(|other| *other != key);
        index.unfinished.push_back(key);
        let is_crowded = index.unfinished.len() > MAX_UNFINISHED;
        let oldest = index
            .unfinished
            .pop_front_if(|_| is_crowded)
            .and_then(|key| index.remove(&key));
        drop(index);
        drop(oldest);
    }

    pub fn take_unfinished(&self, key: &str) -> Option<Download> {
        match lock(&self.index).remove(&unfinished_key(key))?.content {
            Content::Unfinished(download) => Some(download),
            Content::Unmapped | Content::Mapped(_) => None,
        }
    }

    /// If the cache is over a limit, shrinks it to 90% of that limit, as far as pinned parts allow.
    pub fn trim(&self) {
        let index = lock(&self.index);
        let (is_too_large, has_too_many) = (index.bytes > self.size, index.mapped > MAX_MAPPED);
        drop(index);
        if is_too_large || has_too_many {
            self.shrink_to(self.size - if is_too_large { self.size / 10 } else { 0 });
        }
    }

    /// Evicts a tenth of the cache because the disk is full. Returns whether it evicted anything.
    fn make_room(&self) -> bool {
        if !self.is_scanned.load(Relaxed) {
            self.scan_existing_files();
        }
        let bytes = self.bytes();
        let has_shrunk = self.shrink_to(bytes - bytes.div_ceil(10));
        tracing::debug!(bytes, has_shrunk, "the cache's disk is full");
        has_shrunk
    }

    /// Evicts parts down to `target` bytes, and unmaps more while too many are mapped. Returns
    /// whether it evicted anything.
    fn shrink_to(&self, target: u64) -> bool {
        let mut index = lock(&self.index);
        let idle = index.entries.iter().filter(|(_, entry)| entry.is_idle());
        let mut idle: Vec<_> = idle
            .map(|(key, entry)| (entry.last_use, key.clone()))
            .collect();
        idle.sort_unstable();
        index.mapped = index.entries.values().filter_map(Entry::mapping).count();
        // Unmapping and deleting take time, so they wait until the lock is released.
        let (mut dropped, mut contents) = (Vec::new(), Vec::new());
        for (_, key) in idle {
            let content = if index.bytes > target {
                let entry = index.remove(&key);
                dropped.push(key);
                entry.map(|entry| entry.content)
            } else if index.mapped > MAX_MAPPED - MAX_MAPPED / 10 {
                let entry = index
                    .entries
                    .get_mut(&key)
                    .filter(|entry| entry.mapping().is_some());
                entry.map(|entry| std::mem::replace(&mut entry.content, Content::Unmapped))
            } else {
                break;
            };
            index.mapped -= usize::from(matches!(content, Some(Content::Mapped(_))));
            contents.push(content);
        }
        drop(index);
        for key in &dropped {
            // If this fails, the next start finds the file and counts it again.
            let _ = self.directory.folder.remove(&file_of(key));
        }
        !dropped.is_empty()
    }
}
