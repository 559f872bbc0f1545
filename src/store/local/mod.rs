//! The corpora of a data directory, by name.
//!
//! The directory is the only list, so a start reads no snapshot, and a file that is moved in is
//! served at once. What was learnt of a file is remembered for as long as its stamp stays the same.

mod repair;

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, Weak};
use std::time::{Duration, Instant};

use super::catalogue::not_found;
use super::{Catalogue, Census, DataDir, Description, Name};
use crate::corpus::{Corpus, Packer};
use crate::error::{ErrorKind, Result};
use crate::snapshot::format::Summary;
use crate::snapshot::{Finished, Snapshot, Stamp, Upload};
use crate::work::{Capacity, Job};
use repair::Repairs;

use crate::locks::lock;

/// Linux allows a process 65,530 mappings by default.
const MOST_MAPPED: usize = 4096;
const REPAIR_PAUSE: Duration = Duration::from_secs(60);

struct Entry {
    stamp: Stamp,
    description: Description,
    mapped: Option<Arc<Corpus>>,
    last_use: Instant,
}

impl Entry {
    /// Takes over the damage that queries have met in the mapping.
    fn refresh(&mut self) {
        if let Some(damage) = self.mapped.as_ref().and_then(|corpus| corpus.damage()) {
            tracing::error!(corpus = self.description.name.as_str(), "{damage}");
            self.description.problem = Some(damage.clone());
            self.mapped = None;
        }
    }
}

pub struct Local {
    directory: DataDir,
    entries: Mutex<HashMap<Name, Entry>>,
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
                repairs: Repairs::start(REPAIR_PAUSE, mend),
            }
        }))
    }

    fn entries(&self) -> MutexGuard<'_, HashMap<Name, Entry>> {
        lock(&self.entries)
    }

    /// Drops what is known of `name`. Unmapping can take long, so it happens outside the lock.
    fn forget(&self, name: &Name) {
        let entry = self.entries().remove(name);
        drop(entry);
    }

    fn look_up(&self, name: &Name, map: bool) -> Result<(Option<Arc<Corpus>>, Description)> {
        let Some(stamp) = self.directory.stamp(name)? else {
            self.forget(name);
            return Err(not_found());
        };
        if let Some(entry) = self.entries().get_mut(name).filter(|e| e.stamp == stamp) {
            entry.refresh();
            if !map || entry.mapped.is_some() || entry.description.problem.is_some() {
                entry.last_use = Instant::now();
                return Ok((entry.mapped.clone(), entry.description.clone()));
            }
        }
        let (mut entry, snapshot) = self.read(name, stamp)?;
        entry.mapped = (snapshot.filter(|_| map)).map(|snapshot| {
            Arc::new(Corpus::stored(
                Box::new(snapshot),
                self.repairs.requester(name),
            ))
        });
        let found = (entry.mapped.clone(), entry.description.clone());
        self.remember(entry);
        Ok(found)
    }

    fn read(&self, name: &Name, stamp: Stamp) -> Result<(Entry, Option<Snapshot>)> {
        let (snapshot, problem) = match self.directory.snapshot(name) {
            Ok(snapshot) => (Some(snapshot), None),
            Err(error) if matches!(error.kind, ErrorKind::Damaged | ErrorKind::Unsupported) => {
                tracing::error!(corpus = name.as_str(), "{error}");
                (None, Some(error))
            }
            Err(error) => return Err(error),
        };
        let stamp = snapshot.as_ref().and_then(Snapshot::stamp).unwrap_or(stamp);
        let entry = Entry {
            stamp,
            description: Description {
                name: name.clone(),
                snapshot_bytes: stamp.length,
                summary: snapshot.as_ref().map(|s| s.summary().clone()),
                problem,
            },
            mapped: None,
            last_use: Instant::now(),
        };
        Ok((entry, snapshot))
    }

    fn remember(&self, entry: Entry) {
        let mut entries = self.entries();
        let adds_mapping = entry.mapped.is_some();
        let _replaced = entries.insert(entry.description.name.clone(), entry);
        let mut unmapped = Vec::new();
        if adds_mapping && entries.len() > MOST_MAPPED {
            let mut mapped: Vec<_> = entries
                .values_mut()
                .filter(|e| e.mapped.is_some())
                .collect();
            if mapped.len() > MOST_MAPPED {
                mapped.sort_unstable_by_key(|entry| entry.last_use);
                for entry in &mut mapped[..MOST_MAPPED / 4] {
                    entry.refresh();
                    unmapped.push(entry.mapped.take());
                }
            }
        }
        drop(entries);
    }

    /// The stamp of the file of `name`, if it has this content and no damage.
    fn sound_twin(&self, name: &Name, summary: &Summary, job: &Job) -> Option<Stamp> {
        self.directory.stamp(name).ok()??;
        let old = self.directory.snapshot(name).ok()?;
        let sound =
            old.summary().content_id == summary.content_id && old.indexes_are_sound(job).ok()?;
        old.stamp().filter(|_| sound)
    }

    /// Replaces the file of `name`, if it is still `snapshot`, by one with fresh indexes.
    fn rewrite(&self, name: &Name, snapshot: &Snapshot, job: &Job) -> Result<()> {
        let file = snapshot.rewrite(self.directory.scratch()?, job)?;
        let change = self.directory.change();
        if self.directory.stamp(name)? == snapshot.stamp() {
            change.install(name, file)?;
            self.forget(name);
            tracing::warn!(
                corpus = name.as_str(),
                "rebuilt the index from the stored text"
            );
        }
        Ok(())
    }
}

impl Catalogue for Local {
    fn get(&self, name: &Name, _: &Job) -> Result<(Arc<Corpus>, Description)> {
        let mut found = self.look_up(name, true)?;
        // After a fault of the disk the file may be as it was, and its mapping all zeros.
        if (found.0.as_ref()).is_some_and(|corpus| corpus.ensure_untouched().is_err()) {
            self.forget(name);
            found = self.look_up(name, true)?;
        }
        match found {
            (Some(corpus), description) => Ok((corpus, description)),
            (None, description) => Err(description.problem.unwrap_or_else(not_found)),
        }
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

    fn commit(&self, name: &Name, new: Finished, replace: bool, job: &Job) -> Result<Description> {
        // A retried upload leaves a sound twin as it is. Checking reads it all, so it comes
        // before the lock.
        let sound_twin = (!replace).then(|| self.sound_twin(name, &new.summary, job));
        let change = self.directory.change();
        job.ensure_wanted()?;
        if !replace && let Some(stamp) = self.directory.stamp(name)? {
            let old = self.describe(name, job)?;
            old.ensure_twin(&new.summary)?;
            if sound_twin.flatten() == Some(stamp) {
                // The upload that stored it may have died before its own sync.
                change.sync()?;
                return Ok(old);
            }
        }
        let snapshot_bytes = new.file.file.metadata().map_or(0, |m| m.len());
        let installed = change.install(name, new.file);
        self.forget(name);
        installed.map(|()| Description {
            name: name.clone(),
            snapshot_bytes,
            summary: Some(new.summary),
            problem: None,
        })
    }

    fn delete(&self, name: &Name, job: &Job) -> Result<()> {
        let change = self.directory.change();
        job.ensure_wanted()?;
        self.directory.stamp(name)?.ok_or_else(not_found)?;
        let removed = change.remove(name);
        self.forget(name);
        removed
    }

    fn verify(&self, name: &Name, job: &Job) -> Result<(Description, bool)> {
        let stamp = self.directory.stamp(name)?.ok_or_else(not_found)?;
        let (mut entry, snapshot) = self.read(name, stamp)?;
        if let Some(snapshot) = &snapshot {
            match snapshot.indexes_are_sound(job) {
                Ok(true) => {}
                Ok(false) => {
                    // The indexes that queries rebuilt may hold the very memory that this needs.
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

    /// A file that was removed or replaced by hand keeps its disk space for as long as it is mapped.
    fn tend(&self) -> Result<()> {
        self.directory.ensure_in_place()?;
        let mapped: Vec<_> = (self.entries().iter())
            .filter(|(_, entry)| entry.mapped.is_some())
            .map(|(name, entry)| (name.clone(), entry.stamp))
            .collect();
        for (name, stamp) in mapped {
            if self
                .directory
                .stamp(&name)
                .is_ok_and(|now| now != Some(stamp))
            {
                self.forget(&name);
            }
        }
        Ok(())
    }
}
