//! The corpora of a data directory, by name.
//!
//! The directory itself is the list of corpora. So the daemon reads no snapshot when it starts, and
//! serves a file as soon as it is moved in. What we have read from a file is cached until the
//! file's [`Stamp`] changes.

mod repair;
mod update;

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock, RwLockReadGuard, Weak};
use std::time::{Duration, Instant};

use super::catalogue::not_found;
use super::name_locks::NameLocks;
use super::superseded::Superseded;
use super::{Catalogue, Census, DataDir, Description, Name, Overwrite};
use crate::corpus::{ContentId, Corpus, Packer, ensure_content_id};
use crate::error::{ErrorKind, Result};
use crate::locks::lock;
use crate::snapshot::format::Summary;
use crate::snapshot::{Change, Finished, Scratch, Snapshot, Stamp, Tally, Upload};
use crate::work::{Capacity, Job};
use repair::Repairs;

/// Linux allows a process 65,530 mappings by default.
const MAX_MAPPED: usize = 4096;
const REPAIR_RETRY_DELAY: Duration = Duration::from_secs(60);

#[derive(Clone)]
struct OpenCorpus {
    snapshot: Arc<Snapshot>,
    corpus: Arc<Corpus>,
}

struct Entry {
    stamp: Stamp,
    description: Description,
    mapped: Option<OpenCorpus>,
    last_use: Instant,
}

impl Entry {
    fn new(stamp: Stamp, description: Description) -> Self {
        Self {
            stamp,
            description,
            mapped: None,
            last_use: Instant::now(),
        }
    }

    fn of(name: &Name, stamp: Stamp, snapshot: &Snapshot) -> Self {
        Self::new(
            stamp,
            Description::of(
                name,
                &snapshot.stack.manifest,
                snapshot.bytes().len() as u64,
            ),
        )
    }

    /// If a query has found damaged text, marks the corpus as damaged and drops its mapping.
    fn record_damage(&mut self) {
        if let Some(damage) = self.mapped.as_ref().and_then(|open| open.corpus.damage()) {
            tracing::error!(corpus = self.description.name.as_str(), "{damage}");
            self.description.problem = Some(damage.clone());
            self.mapped = None;
        }
    }
}

pub struct Local {
    directory: DataDir,
    entries: Mutex<HashMap<Name, Entry>>,
    /// An update holds the write lock while it overwrites a header and caches the new version. This
    /// keeps readers from seeing half a header, and from caching the old version afterwards.
    headers: RwLock<()>,
    updates: NameLocks,
    superseded: Superseded<(Arc<Corpus>, Description)>,
    repairs: Repairs,
}

impl Local {
    pub fn open(path: &Path, capacity: &Arc<Capacity>) -> Result<Arc<Self>> {
        let directory = DataDir::open(path)?;
        Ok(Arc::new_cyclic(|catalogue: &Weak<Self>| {
            let (catalogue, job) = (catalogue.clone(), Job::new(capacity, &Arc::default()));
            let mend = move |name: &Name| match catalogue.upgrade() {
                Some(catalogue) => job.work(|| catalogue.verify(name, &job)).map(drop),
                None => Ok(()),
            };
            Self {
                directory,
                entries: Mutex::default(),
                headers: RwLock::default(),
                updates: NameLocks::default(),
                superseded: Superseded::default(),
                repairs: Repairs::start(REPAIR_RETRY_DELAY, mend),
            }
        }))
    }

    fn entries(&self) -> MutexGuard<'_, HashMap<Name, Entry>> {
        lock(&self.entries)
    }

    /// Drops the cached entry of `name`. Unmapping can be slow, so it happens outside the lock.
    fn forget(&self, name: &Name) {
        let entry = self.entries().remove(name);
        drop(entry);
    }

    fn read_lock_headers(&self) -> RwLockReadGuard<'_, ()> {
        self.headers.read().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether an entry that was cached at the stamp `then` is valid for a file with the stamp
    /// `now`. It stays valid while our own update is still appending to the file.
    fn is_entry_valid(&self, name: &Name, then: Stamp, now: Stamp) -> bool {
        then == now
            || then.identity == now.identity
                && self.directory.folder.is_appending(&name.file_name(), then)
    }

    fn look_up(&self, name: &Name, map: bool) -> Result<(Option<OpenCorpus>, Description)> {
        let Some(stamp) = self.directory.stamp(name)? else {
            self.forget(name);
            return Err(not_found());
        };
        if let Some(entry) = self
            .entries()
            .get_mut(name)
            .filter(|e| self.is_entry_valid(name, e.stamp, stamp))
        {
            entry.record_damage();
            if !map || entry.mapped.is_some() || entry.description.problem.is_some() {
                entry.last_use = Instant::now();
                return Ok((entry.mapped.clone(), entry.description.clone()));
            }
        }
        let _headers = self.read_lock_headers();
        let (mut entry, snapshot) = self.read(name, stamp)?;
        entry.mapped = (snapshot.filter(|_| map))
            .map(|snapshot| self.open_with_repairs(name, Arc::new(snapshot)));
        let found = (entry.mapped.clone(), entry.description.clone());
        self.remember(entry);
        Ok(found)
    }

    fn open_with_repairs(&self, name: &Name, snapshot: Arc<Snapshot>) -> OpenCorpus {
        let corpus = Arc::new(
            snapshot
                .corpus
                .clone()
                .mended_by(self.repairs.requester(name)),
        );
        OpenCorpus { snapshot, corpus }
    }

    fn open_undamaged(&self, name: &Name) -> Result<(OpenCorpus, Description)> {
        let mut found = self.look_up(name, true)?;
        // After a disk error the SIGBUS handler has replaced the mapping with zeros. The file's
        // stamp may be unchanged, so the cached entry must be dropped here.
        if (found.0.as_ref()).is_some_and(|open| open.corpus.ensure_untouched().is_err()) {
            self.forget(name);
            found = self.look_up(name, true)?;
        }
        match found {
            (Some(open), description) => Ok((open, description)),
            (None, description) => Err(description.problem.unwrap_or_else(not_found)),
        }
    }

    /// The caller must hold the read lock on `headers`.
    fn read(&self, name: &Name, stamp: Stamp) -> Result<(Entry, Option<Snapshot>)> {
        match self.directory.snapshot(name) {
            Ok(snapshot) => Ok((
                Entry::of(name, snapshot.stamp().unwrap_or(stamp), &snapshot),
                Some(snapshot),
            )),
            Err(error) if matches!(error.kind, ErrorKind::Damaged | ErrorKind::Unsupported) => {
                tracing::error!(corpus = name.as_str(), "{error}");
                let description = Description {
                    snapshot_bytes: stamp.length,
                    ..Description::unreadable(name, error)
                };
                Ok((Entry::new(stamp, description), None))
            }
            Err(error) => Err(error),
        }
    }

    /// Opens the file of `name` again, so that no part counts as already checked.
    fn read_uncached(&self, name: &Name) -> Result<(Entry, Option<Snapshot>)> {
        let _headers = self.read_lock_headers();
        self.read(name, self.directory.stamp(name)?.ok_or_else(not_found)?)
    }

    fn remember(&self, entry: Entry) {
        let mut entries = self.entries();
        let adds_mapping = entry.mapped.is_some();
        let _replaced = entries.insert(entry.description.name.clone(), entry);
        let mut unmapped = Vec::new();
        if adds_mapping && entries.len() > MAX_MAPPED {
            let mut mapped: Vec<_> = entries
                .values_mut()
                .filter(|e| e.mapped.is_some())
                .collect();
            if mapped.len() > MAX_MAPPED {
                mapped.sort_unstable_by_key(|entry| entry.last_use);
                for entry in &mut mapped[..MAX_MAPPED / 4] {
                    entry.record_damage();
                    unmapped.push(entry.mapped.take());
                }
            }
        }
        drop(entries);
    }

    /// The stamp of the file of `name`, if it has this content and no damage.
    fn sound_duplicate(&self, name: &Name, summary: &Summary, job: &Job) -> Option<Stamp> {
        let old = self.read_uncached(name).ok()?.1?;
        let sound =
            old.summary().content_id == summary.content_id && old.indexes_are_sound(job).ok()?;
        old.stamp().filter(|_| sound)
    }

    /// Makes `file` the snapshot of `name`, unless `old` has been replaced. Returns whether it did.
    fn install_over(&self, name: &Name, old: &Snapshot, file: Scratch, job: &Job) -> Result<bool> {
        let locked = self.directory.lock();
        job.ensure_wanted()?;
        if !self.directory.has_file_of(name, old)? {
            return Ok(false);
        }
        let installed = locked.install(name, file);
        self.forget(name);
        installed.map(|()| true)
    }

    /// Replaces the file of `name` with one whose indexes are rebuilt. Does nothing if it is no
    /// longer the file `checked`, in which the unusable indexes were found.
    fn rewrite(&self, name: &Name, checked: &Snapshot, job: &Job) -> Result<()> {
        self.updates.with_lock(name, job, || {
            // Read the file again, because updates may have appended to it since the check.
            let Some(now) = self.read_uncached(name)?.1 else {
                return Ok(());
            };
            if self.directory.has_file_of(name, checked)?
                && self.install_over(
                    name,
                    &now,
                    now.rewrite(self.directory.scratch()?, job)?,
                    job,
                )?
            {
                tracing::warn!(
                    corpus = name.as_str(),
                    "rebuilt the index from the stored text"
                );
            }
            Ok(())
        })
    }
}

impl Catalogue for Local {
    fn get(&self, name: &Name, _: &Job) -> Result<(Arc<Corpus>, Description)> {
        (self.open_undamaged(name)).map(|(open, description)| (open.corpus, description))
    }

    fn superseded(
        &self,
        name: &Name,
        content_id: ContentId,
        _: &Job,
    ) -> Result<Option<(Arc<Corpus>, Description)>> {
        Ok(self.superseded.get(name, content_id))
    }

    fn describe(&self, name: &Name, _: &Job) -> Result<Description> {
        Ok(self.look_up(name, false)?.1)
    }

    fn list(
        &self,
        after: Option<&Name>,
        count: usize,
        job: &Job,
    ) -> Result<(Vec<Description>, bool)> {
        let mut names = self.directory.names()?;
        let is_gone = |name: &Name, _: &mut Entry| names.binary_search(name).is_err();
        let gone: Vec<_> = self.entries().extract_if(is_gone).collect();
        drop(gone);
        names.retain(|name| Some(name) > after);
        let mut page = Vec::new();
        for name in &names {
            if page.len() == count {
                return Ok((page, true));
            }
            match self.describe(name, job) {
                Ok(description) => page.push(description),
                Err(error) if error.kind == ErrorKind::NotFound => {}
                Err(error) if error.is_lack_of_room() || error.kind == ErrorKind::Unavailable => {
                    return Err(error);
                }
                // One unreadable file must not hide the others.
                Err(error) => page.push(Description::unreadable(name, error)),
            }
        }
        Ok((page, false))
    }

    fn begin_upload(&self, packer: Packer, job: Job) -> Result<Upload> {
        self.directory.begin_upload(packer, job)
    }

    fn commit(
        &self,
        name: &Name,
        new: Finished,
        overwrite: Overwrite,
        job: &Job,
    ) -> Result<Description> {
        let old = || {
            self.directory
                .stamp(name)?
                .map(|_| self.describe(name, job))
                .transpose()
        };
        let check_duplicate = || match overwrite {
            Overwrite::Always => Ok(false),
            _ => overwrite.check_duplicate(old()?.as_ref(), &new.summary),
        };
        // If the stored file has the same content and no damage, as after a retried upload, we keep
        // it. That check reads the whole file, so it runs before the lock is taken.
        let sound_duplicate = check_duplicate()
            .unwrap_or(false)
            .then(|| self.sound_duplicate(name, &new.summary, job))
            .flatten();
        let locked = self.directory.lock();
        job.ensure_wanted()?;
        if check_duplicate()? && sound_duplicate == self.directory.stamp(name)? {
            // The earlier upload may have crashed before it synced the directory.
            locked.sync()?;
            return self.describe(name, job);
        }
        let snapshot_bytes = new.file.file.metadata().map_or(0, |m| m.len());
        let installed = locked.install(name, new.file);
        self.forget(name);
        self.superseded.expire(Some(name));
        installed.map(|()| Description {
            name: name.clone(),
            snapshot_bytes,
            update_count: 0,
            summary: Some(new.summary),
            problem: None,
        })
    }

    fn update(&self, name: &Name, change: &Change, job: &Job) -> Result<(Description, Tally)> {
        self.updates
            .with_lock(name, job, || self.apply(name, change, job))
    }

    fn delete(&self, name: &Name, if_content_id: Option<ContentId>, job: &Job) -> Result<()> {
        let locked = self.directory.lock();
        job.ensure_wanted()?;
        self.directory.stamp(name)?.ok_or_else(not_found)?;
        if if_content_id.is_some() {
            ensure_content_id(self.describe(name, job)?.content_id(), if_content_id)?;
        }
        let removed = locked.remove(name);
        self.forget(name);
        self.superseded.expire(Some(name));
        removed
    }

    fn verify(&self, name: &Name, job: &Job) -> Result<(Description, bool)> {
        let (mut entry, snapshot) = self.read_uncached(name)?;
        if let Some(snapshot) = &snapshot {
            match snapshot.indexes_are_sound(job) {
                Ok(true) => {
                    self.forget(name);
                    return Ok((entry.description, false));
                }
                Ok(false) => {
                    // If the rewrite lacks memory, drop the cached corpus. The indexes that queries
                    // rebuilt for it may hold the memory that a retry needs.
                    self.rewrite(name, snapshot, job).inspect_err(|error| {
                        if error.is_lack_of_room() {
                            self.forget(name)
                        }
                    })?;
                    return Ok((self.describe(name, job)?, true));
                }
                Err(error) if error.kind == ErrorKind::Damaged => {
                    tracing::error!(corpus = name.as_str(), "{error}");
                    entry.description.problem = Some(error);
                }
                Err(error) => return Err(error),
            }
        }
        let description = entry.description.clone();
        self.remember(entry);
        Ok((description, false))
    }

    fn census(&self) -> Result<Census> {
        Census::of(self)
    }

    /// Unmaps files that were removed or replaced by hand, because a mapped file keeps its disk
    /// space.
    fn tend(&self) -> Result<()> {
        self.directory.ensure_in_place()?;
        self.superseded.expire(None);
        let mapped: Vec<_> = (self.entries().iter())
            .filter(|(_, entry)| entry.mapped.is_some())
            .map(|(name, entry)| (name.clone(), entry.stamp))
            .collect();
        for (name, stamp) in mapped {
            if self
                .directory
                .stamp(&name)
                .is_ok_and(|now| !now.is_some_and(|now| self.is_entry_valid(&name, stamp, now)))
            {
                self.forget(&name);
            }
        }
        Ok(())
    }
}
