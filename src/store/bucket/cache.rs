//! The parts of snapshots that a replica has fetched, a file each. The least recently used go first.
//!
//! Nothing is synced, since each file is checked before its first use and can be fetched again.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::{Duration, Instant, SystemTime};

use crate::error::{Error, Result};
use crate::snapshot::{Mapping, Scratch};
use crate::store::DataDir;

const EXTENSION: &str = ".part";
/// Linux allows a process 65,530 mappings by default.
const MOST_MAPPED: usize = 16_384;
/// A file takes at least this much of a disk.
const PAGE_BYTES: u64 = 4096;

/// The latest failure to fetch one part, behind the lock that its fetcher holds.
type Flight = Mutex<Option<(Instant, Error)>>;

pub struct Cache {
    pub directory: DataDir,
    pub size: u64,
    index: Mutex<Index>,
    flights: Mutex<HashMap<String, Weak<Flight>>>,
}

#[derive(Default)]
struct Index {
    entries: HashMap<String, Entry>,
    bytes: u64,
    /// An upper bound on how many entries are mapped.
    mapped: usize,
}

struct Entry {
    bytes: u64,
    last_use: SystemTime,
    /// Once it has passed its check.
    mapping: Option<Arc<Mapping>>,
}

impl Index {
    fn insert(&mut self, key: String, mut entry: Entry) {
        entry.bytes = entry.bytes.next_multiple_of(PAGE_BYTES);
        self.bytes += entry.bytes;
        self.mapped += usize::from(entry.mapping.is_some());
        self.bytes -= self.entries.insert(key, entry).map_or(0, |old| old.bytes);
    }

    fn remove(&mut self, key: &str) -> Option<Entry> {
        self.entries
            .remove(key)
            .inspect(|entry| self.bytes -= entry.bytes)
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn file_of(key: &str) -> String {
    format!("{key}{EXTENSION}")
}

impl Cache {
    pub fn new(directory: DataDir, size: u64) -> Self {
        Self {
            directory,
            size,
            index: Mutex::default(),
            flights: Mutex::default(),
        }
    }

    /// Counts the files that an earlier run left. They can be used before that is done.
    pub fn take_stock(&self) {
        let folder = &self.directory.folder;
        for file in folder.file_names().unwrap_or_default() {
            if let (Some(key), Ok(Some(stamp))) =
                (file.strip_suffix(EXTENSION), folder.stamp(&file))
            {
                let last_use =
                    SystemTime::UNIX_EPOCH + Duration::from_secs(stamp.modified.0.max(0) as u64);
                let mut index = lock(&self.index);
                if !index.entries.contains_key(key) {
                    index.insert(
                        key.to_owned(),
                        Entry {
                            bytes: stamp.length,
                            last_use,
                            mapping: None,
                        },
                    );
                }
            }
        }
    }

    pub fn bytes(&self) -> u64 {
        lock(&self.index).bytes
    }

    pub fn has(&self, key: &str) -> bool {
        lock(&self.index).entries.contains_key(key)
    }

    /// The part stays on the disk for as long as the mapping is held. One that is not sound goes.
    pub fn get(&self, key: &str, is_sound: &dyn Fn(&[u8]) -> bool) -> Option<Arc<Mapping>> {
        let checked = lock(&self.index).entries.get_mut(key).and_then(|entry| {
            entry.last_use = SystemTime::now();
            entry.mapping.clone()
        });
        if let Some(mapping) =
            checked.filter(|mapping| mapping.ensure_untouched(|| is_sound(mapping)).is_ok())
        {
            return Some(mapping);
        }
        let opened = Mapping::open(&self.directory.folder, &file_of(key)).ok();
        let Some(mapping) = opened.filter(|mapping| is_sound(mapping)).map(Arc::new) else {
            self.discard(key);
            return None;
        };
        let entry = Entry {
            bytes: mapping.len() as u64,
            last_use: SystemTime::now(),
            mapping: Some(mapping.clone()),
        };
        lock(&self.index).insert(key.to_owned(), entry);
        Some(mapping)
    }

    /// Adds a file, and maps it if it is sound. No one can drop it in between.
    pub fn put(
        &self,
        key: &str,
        file: Scratch,
        is_sound: &dyn Fn(&[u8]) -> bool,
    ) -> Result<Option<Arc<Mapping>>> {
        let failed = |cause| Error::io("write to the cache", &cause);
        let (folder, name) = file.location();
        let mapping = Mapping::open(folder, name).map_err(failed)?;
        if !is_sound(&mapping) {
            return Ok(None);
        }
        let mapping = Arc::new(mapping.renamed(file_of(key)));
        file.keep_as(&file_of(key)).map_err(failed)?;
        let entry = Entry {
            bytes: mapping.len() as u64,
            last_use: SystemTime::now(),
            mapping: Some(mapping.clone()),
        };
        lock(&self.index).insert(key.to_owned(), entry);
        self.trim();
        Ok(Some(mapping))
    }

    fn discard(&self, key: &str) {
        let entry = lock(&self.index).remove(key);
        // A file that stays fails its check again, and is overwritten.
        let _ = self.directory.folder.remove(&file_of(key));
        drop(entry);
    }

    /// Brings it a tenth under its limits, as far as the parts in use allow.
    pub fn trim(&self) {
        let mut index = lock(&self.index);
        if index.bytes <= self.size && index.mapped <= MOST_MAPPED {
            return;
        }
        let is_idle = |entry: &Entry| {
            entry
                .mapping
                .as_ref()
                .is_none_or(|mapping| Arc::strong_count(mapping) == 1)
        };
        let mut idle: Vec<_> = index
            .entries
            .iter()
            .filter(|(_, entry)| is_idle(entry))
            .map(|(key, entry)| (entry.last_use, key.clone()))
            .collect();
        idle.sort_unstable();
        let target = if index.bytes > self.size {
            self.size - self.size / 10
        } else {
            self.size
        };
        let mut mapped = index
            .entries
            .values()
            .filter(|entry| entry.mapping.is_some())
            .count();
        let (mut dropped, mut unmapped) = (Vec::new(), Vec::new());
        for (_, key) in idle {
            let is_dropped = index.bytes > target;
            if is_dropped || mapped > MOST_MAPPED - MOST_MAPPED / 10 {
                let mapping = index
                    .entries
                    .get_mut(&key)
                    .and_then(|entry| entry.mapping.take());
                mapped -= usize::from(mapping.is_some());
                unmapped.push(mapping);
            }
            if is_dropped {
                index.remove(&key);
                dropped.push(key);
            }
        }
        index.mapped = mapped;
        drop(index);
        for key in dropped {
            // One that stays is counted again at the next start.
            let _ = self.directory.folder.remove(&file_of(&key));
        }
    }

    /// Runs `fetch` while no one else does for this key. Those who waited share a failure.
    pub fn alone<T>(&self, key: &str, fetch: impl FnOnce() -> Result<T>) -> Result<T> {
        let flight = {
            let mut flights = lock(&self.flights);
            flights.retain(|_, flight| flight.strong_count() > 0);
            let flight = flights.get(key).and_then(Weak::upgrade).unwrap_or_default();
            flights.insert(key.to_owned(), Arc::downgrade(&flight));
            flight
        };
        let arrival = Instant::now();
        let mut failure = lock(&flight);
        match &*failure {
            Some((time, error)) if *time >= arrival => Err(error.clone()),
            _ => fetch().inspect_err(|error| *failure = Some((Instant::now(), error.clone()))),
        }
    }
}
