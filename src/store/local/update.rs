//! Applies an update to a snapshot file, by appending if possible and otherwise by writing a new
//! file.

use std::sync::{Arc, PoisonError, RwLockWriteGuard};

use super::{Entry, Local, OpenCorpus};
use crate::error::{Error, Result};
use crate::snapshot::{Append, Change, Plan, Snapshot, Tally, Target};
use crate::store::{Description, Name};
use crate::work::Job;

impl Local {
    pub(super) fn apply(
        &self,
        name: &Name,
        change: &Change,
        job: &Job,
    ) -> Result<(Description, Tally)> {
        // This loops only if a replace, a delete or another program swapped the file meanwhile.
        loop {
            job.ensure_wanted()?;
            let (old, description) = self.open_undamaged(name)?;
            let Some(plan) = Plan::new(&old.snapshot.stack, &old.corpus, change, job)? else {
                // This may repeat an update that crashed before it synced.
                self.directory.lock().sync_with_file(name)?;
                return Ok((description, Tally::default()));
            };
            self.superseded.keep(
                name,
                old.corpus.content_id(),
                (old.corpus.clone(), description),
            );
            let target = plan.target(|_| old.snapshot.stack.header.file_length);
            let written = match self.write(name, &old, &plan, target, job) {
                // There is no room to merge layers, so only add one. A later update will merge.
                Err(error) if error.is_lack_of_room() && target.kept < old.corpus.layer_count() => {
                    self.write(name, &old, &plan, plan.target_on_top().ok_or(error)?, job)
                }
                outcome => outcome,
            };
            if let Some(snapshot_bytes) = written? {
                return Ok((
                    Description::of(name, &plan.manifest, snapshot_bytes),
                    plan.tally,
                ));
            }
        }
    }

    fn write_lock_headers(&self) -> RwLockWriteGuard<'_, ()> {
        self.headers.write().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns the new length of the file, or `None` if `old` is no longer the file of `name`.
    fn write(
        &self,
        name: &Name,
        old: &OpenCorpus,
        plan: &Plan<'_>,
        target: Target,
        job: &Job,
    ) -> Result<Option<u64>> {
        let old = &old.snapshot;
        let stamp = old
            .stamp()
            .filter(|_| target.kept > 0 && old.has_sound_header);
        let append = stamp.and_then(|stamp| {
            let _guard = self.write_lock_headers();
            (self
                .directory
                .folder
                .append(&name.file_name(), stamp, target.offset))
            .ok()
        });
        if let Some(append) = append {
            return self.append(name, old, plan, target, append, job);
        }
        let file = plan.write_file(self.directory.scratch()?, job)?;
        let length = file.file.metadata().map_or(0, |metadata| metadata.len());
        Ok(self.install_over(name, old, file, job)?.then_some(length))
    }

    fn append(
        &self,
        name: &Name,
        old: &Snapshot,
        plan: &Plan<'_>,
        target: Target,
        append: Append,
        job: &Job,
    ) -> Result<Option<u64>> {
        let failed = |cause| Error::io("sync the snapshot", &cause);
        let header = plan.write(target, &append.file, job)?;
        append.sync().map_err(failed)?;
        let (locked, _guard) = (self.directory.lock(), self.write_lock_headers());
        // Rebound after the locks so that it is dropped first. If the update fails, the old header
        // is then restored while the locks are still held.
        let mut append = append;
        job.ensure_wanted()?;
        if !self.directory.has_file_of(name, old)? {
            return Ok(None);
        }
        append.switch_header(&header.to_bytes()).map_err(failed)?;
        locked.sync()?;
        append.keep();
        match old.reopen((&self.directory.folder, &name.file_name())) {
            Ok(new) if let Some(stamp) = new.stamp() => {
                let mut entry = Entry::of(name, stamp, &new);
                entry.mapped = Some(self.open_with_repairs(name, Arc::new(new)));
                self.remember(entry);
            }
            _ => self.forget(name),
        }
        Ok(Some(header.file_length))
    }
}
