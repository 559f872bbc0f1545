//! The catalogue as one token sees it. Calls reach the corpora only through this wrapper.

use std::sync::Arc;

use super::{Grant, Team};
use crate::corpus::{ContentId, Corpus, Packer};
use crate::error::{Error, ErrorKind, Result};
use crate::locks::lock;
use crate::snapshot::{Change, Finished, Tally, Upload};
use crate::store::{Catalogue, Census, Description, Name, Overwrite};
use crate::work::Job;

const PAGE_SIZE: usize = 500;

pub struct Guarded {
    pub all: Arc<dyn Catalogue>,
    pub grant: Arc<Grant>,
    pub team: Arc<Team>,
}

/// Counts an upload against its team's storage until the commit is over.
struct Pending<'a>(&'a Team, u64);

impl Drop for Pending<'_> {
    fn drop(&mut self) {
        *lock(&self.0.pending_bytes) -= self.1;
    }
}

impl Guarded {
    /// How large a snapshot called `name` may be, if the token has a limit.
    pub fn room_for(&self, name: &Name, job: &Job) -> Result<Option<u64>> {
        self.grant.ensure_may_access(name)?;
        let Some(limit) = self.grant.max_storage else {
            return Ok(None);
        };
        let others = self
            .list(None, usize::MAX, job)?
            .0
            .into_iter()
            .filter(|other| other.name != *name);
        Ok(Some(limit.saturating_sub(
            others.map(|other| other.snapshot_bytes).sum(),
        )))
    }

    pub fn ensure_fits(&self, bytes: u64, room: Option<u64>) -> Result<()> {
        let Some((room, limit)) = room
            .filter(|&room| bytes > room)
            .zip(self.grant.max_storage)
        else {
            return Ok(());
        };
        let message = format!(
            "it needs more than the {room} bytes that are left of the token's max-storage of \
             {limit}; remove a corpus, or ask the daemon's operator for more"
        );
        Err(Error::new(ErrorKind::Exhausted, message))
    }

    fn reserve(&self, name: &Name, bytes: u64, job: &Job) -> Result<Pending<'_>> {
        // Add our bytes before listing the corpora. Then, of two concurrent uploads, at least one
        // sees the other.
        let others = {
            let mut pending = lock(&self.team.pending_bytes);
            *pending += bytes;
            *pending - bytes
        };
        let (pending, room) = (Pending(&self.team, bytes), self.room_for(name, job)?);
        self.ensure_fits(bytes, room)?;
        if room.is_some_and(|room| bytes + others > room) {
            let message = "other uploads of this team may fill the token's max-storage; try again";
            return Err(Error::new(ErrorKind::Busy, message));
        }
        Ok(pending)
    }
}

impl Catalogue for Guarded {
    fn get(&self, name: &Name, job: &Job) -> Result<(Arc<Corpus>, Description)> {
        self.grant.ensure_may_access(name)?;
        self.all.get(name, job)
    }

    fn superseded(
        &self,
        name: &Name,
        content_id: ContentId,
        job: &Job,
    ) -> Result<Option<(Arc<Corpus>, Description)>> {
        self.grant.ensure_may_access(name)?;
        self.all.superseded(name, content_id, job)
    }

    fn describe(&self, name: &Name, job: &Job) -> Result<Description> {
        self.grant.ensure_may_access(name)?;
        self.all.describe(name, job)
    }

    /// The "has more" flag counts only the token's own corpora, so it reveals nothing about others.
    fn list(
        &self,
        after: Option<&Name>,
        count: usize,
        job: &Job,
    ) -> Result<(Vec<Description>, bool)> {
        if self.grant.corpora.is_none() {
            return self.all.list(after, count, job);
        }
        let (mut found, mut after) = (Vec::new(), after.cloned());
        loop {
            job.take_turn()?;
            let (page, has_more) = self.all.list(after.as_ref(), count.max(PAGE_SIZE), job)?;
            after = page.last().map(|last| last.name.clone());
            found.extend(
                page.into_iter()
                    .filter(|corpus| self.grant.may_access(&corpus.name)),
            );
            if found.len() > count || !has_more {
                let has_more = found.len() > count;
                found.truncate(count);
                return Ok((found, has_more));
            }
        }
    }

    fn begin_upload(&self, packer: Packer, job: Job) -> Result<Upload> {
        self.all.begin_upload(packer, job)
    }

    fn commit(
        &self,
        name: &Name,
        new: Finished,
        overwrite: Overwrite,
        job: &Job,
    ) -> Result<Description> {
        let size = new
            .file
            .file
            .metadata()
            .map_err(|cause| Error::io("measure the snapshot", &cause))?;
        let _pending = self.reserve(name, size.len(), job)?;
        self.all.commit(name, new, overwrite, job)
    }

    /// A team that is past its limit can still remove sequences.
    fn update(&self, name: &Name, change: &Change, job: &Job) -> Result<(Description, Tally)> {
        self.grant.ensure_may_access(name)?;
        let _pending = match self.grant.max_storage.filter(|_| !change.adds_nothing()) {
            Some(_) => {
                let bytes = self.all.describe(name, job)?.snapshot_bytes
                    + change.added.bytes().len() as u64;
                Some(self.reserve(name, bytes, job)?)
            }
            None => None,
        };
        self.all.update(name, change, job)
    }

    fn delete(&self, name: &Name, if_content_id: Option<ContentId>, job: &Job) -> Result<()> {
        self.grant.ensure_may_access(name)?;
        self.all.delete(name, if_content_id, job)
    }

    fn verify(&self, name: &Name, job: &Job) -> Result<(Description, bool)> {
        self.grant.ensure_may_access(name)?;
        self.all.verify(name, job)
    }

    fn census(&self) -> Result<Census> {
        Census::of(self)
    }

    fn tend(&self) -> Result<()> {
        self.all.tend()
    }
}
