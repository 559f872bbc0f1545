//! Stores, mends and deletes a corpus.

use super::editor::Editor;
use super::entry::describe;
use super::pointer::Pointer;
use crate::corpus::Stored;
use crate::error::{Error, ErrorKind, Result};
use crate::faults::{self, Step};
use crate::snapshot::Snapshot;
use crate::store::catalogue::not_found;
use crate::store::{DataDir, Description};

/// How often a write may lose a race for its entry, and how often its upload to `clean`.
const MOST_RACES: usize = 50;
const MOST_UPLOADS: usize = 5;

fn reach(step: Step) -> Result<()> {
    faults::reach(step).map_err(|cause| Error::io("change the bucket", &cause))
}

pub fn too_contended() -> Error {
    let message = "others keep changing this corpus; try again";
    Error::new(ErrorKind::Unavailable, message)
}

/// When a snapshot is to be stored.
#[derive(Clone, Copy)]
enum Intent<'a> {
    /// Unless the name has other content, or a sound copy of this. The directory has room for one.
    Create(&'a DataDir),
    Replace,
    /// While the name has this pointer.
    Mend(&'a Pointer),
}

impl Editor<'_> {
    /// Makes `snapshot` the corpus. `directory` has room for a copy.
    pub async fn publish(
        &mut self,
        snapshot: &Snapshot,
        replace: bool,
        directory: &DataDir,
    ) -> Result<Description> {
        let intent = if replace {
            Intent::Replace
        } else {
            Intent::Create(directory)
        };
        let stored = self.store(snapshot, intent).await?.map(Ok);
        let pointer = stored.or_else(|| self.entry()?.pointer.clone());
        Ok(describe(self.name, &pointer.ok_or_else(not_found)?))
    }

    /// Puts `snapshot` in the place of `old`, unless the corpus has changed. Says whether it did.
    pub async fn mend(&mut self, old: &Pointer, snapshot: &Snapshot) -> Result<bool> {
        Ok(self.store(snapshot, Intent::Mend(old)).await?.is_some())
    }

    /// Gives the new pointer, or `None` if the corpus is to stay as it is.
    async fn store(&mut self, snapshot: &Snapshot, intent: Intent<'_>) -> Result<Option<Pointer>> {
        self.read().await?;
        for _ in 0..MOST_UPLOADS {
            if !self.is_due(snapshot, intent).await? {
                return Ok(None);
            }
            self.bucket.ensure_writable(self.job).await?;
            let new = self.bucket.claim(self.name, snapshot, self.job).await?;
            let outcome = self.upload_and_name(snapshot, &new, intent).await;
            if !self.is_in_doubt {
                self.bucket.release(&new).await;
            }
            match outcome? {
                Naming::Done => {
                    self.share().await;
                    return reach(Step::Acknowledge).map(|()| Some(new));
                }
                Naming::NotDue => return Ok(None),
                Naming::Revoked => {}
            }
        }
        let message = "`store clean` keeps deleting the upload before it is named; give that a \
                       longer --grace, and try again";
        Err(Error::new(ErrorKind::Unavailable, message))
    }

    async fn upload_and_name(
        &mut self,
        snapshot: &Snapshot,
        new: &Pointer,
        intent: Intent<'_>,
    ) -> Result<Naming> {
        (self.bucket.client)
            .upload(&new.key(), snapshot.bytes(), self.job)
            .await?;
        snapshot.ensure_untouched()?;
        for _ in 0..MOST_RACES {
            match self.entry().cloned() {
                None => self.reserve().await?,
                Some(_) if !self.bucket.claim_stands(new, self.job).await? => {
                    return Ok(Naming::Revoked);
                }
                Some(old) => {
                    reach(Step::WritePointer)?;
                    if self.swap(&old, Some(new)).await? {
                        return Ok(Naming::Done);
                    }
                }
            }
            if !self.is_due(snapshot, intent).await? {
                return Ok(Naming::NotDue);
            }
        }
        Err(too_contended())
    }

    /// Whether `snapshot` should take the place of the entry that was last read.
    async fn is_due(&self, snapshot: &Snapshot, intent: Intent<'_>) -> Result<bool> {
        let directory = match intent {
            Intent::Replace => return Ok(true),
            Intent::Mend(old) => return Ok(self.entry().is_some_and(|now| now.points_to(old))),
            Intent::Create(directory) => directory,
        };
        let Some(old) = self.entry().and_then(|entry| entry.pointer.clone()) else {
            return Ok(true);
        };
        describe(self.name, &old).ensure_twin(snapshot.summary())?;
        match self
            .bucket
            .download(self.name, &old?, directory, self.job)
            .await
        {
            Ok(twin) => Ok(!twin.is_sound && twin.snapshot.index_layout() == crate::ARCHIVE_LAYOUT),
            Err(error) if matches!(error.kind, ErrorKind::Damaged | ErrorKind::Overwritten) => {
                Ok(true)
            }
            Err(error) => Err(error),
        }
    }

    pub async fn remove(&mut self) -> Result<()> {
        self.read().await?;
        for _ in 0..MOST_RACES {
            let old = self.entry().filter(|entry| !entry.is_tombstone()).cloned();
            let old = old.ok_or_else(not_found)?;
            let server = self.bucket.ensure_writable(self.job).await?;
            reach(Step::RemovePointer)?;
            if !self.swap(&old, None).await? {
                continue;
            }
            let client = &self.bucket.client;
            match self.entry() {
                Some(now) if now.is_tombstone() && server.can_remove_tombstones => {
                    let key = self.key();
                    client
                        .tidy(async |job| client.delete(&key, Some(&now.etag), job).await)
                        .await;
                }
                _ => self.share().await,
            }
            return reach(Step::Acknowledge);
        }
        Err(too_contended())
    }

    /// Spares later listings a request for this entry.
    async fn share(&self) {
        if let Some(entry) = self.entry() {
            self.bucket.learn([(self.name, entry)], self.job).await;
        }
    }
}

/// How the attempt to name an uploaded snapshot ended.
enum Naming {
    Done,
    NotDue,
    Revoked,
}
