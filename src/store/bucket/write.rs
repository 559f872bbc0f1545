//! Stores, updates, mends and deletes a corpus.

use super::editor::Editor;
use super::entry::describe;
use super::pointer::{Piece, Pointer};
use crate::corpus::{ContentId, ensure_content_id};
use crate::error::{Error, ErrorKind, Result};
use crate::faults::{self, Step};
use crate::snapshot::Snapshot;
use crate::snapshot::format::{Manifest, Summary};
use crate::store::catalogue::not_found;
use crate::store::{DataDir, Description, Overwrite};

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

/// The last piece of a version, which is still to be uploaded.
pub struct Parcel<'a> {
    pub bytes: &'a [u8],
    pub manifest: &'a Manifest,
    /// The pieces before it, which the bucket has.
    pub earlier: Vec<Piece>,
    pub ensure_untouched: &'a dyn Fn() -> Result<()>,
}

/// When a version is to be stored.
#[derive(Clone, Copy)]
enum Intent<'a> {
    /// If that allows, and unless the name has a sound copy. The directory has room for one.
    Upload(Overwrite, &'a DataDir),
    /// While the name has this pointer.
    Succeed(&'a Pointer),
}

impl Editor<'_> {
    /// Makes `snapshot` the corpus. `directory` has room for a copy.
    pub async fn publish(
        &mut self,
        snapshot: &Snapshot,
        overwrite: Overwrite,
        directory: &DataDir,
    ) -> Result<Description> {
        let stored = self
            .store_whole(snapshot, Intent::Upload(overwrite, directory))
            .await?;
        let pointer = stored.map(Ok).or_else(|| self.entry()?.pointer.clone());
        Ok(describe(self.name, &pointer.ok_or_else(not_found)?))
    }

    /// Puts `snapshot` in the place of `old`, unless the corpus has changed. Says whether it did.
    pub async fn mend(&mut self, old: &Pointer, snapshot: &Snapshot) -> Result<bool> {
        Ok(self
            .store_whole(snapshot, Intent::Succeed(old))
            .await?
            .is_some())
    }

    /// Makes `parcel` the version after `old`. Gives its pointer, or `None` if the corpus has changed.
    pub(super) async fn succeed(
        &mut self,
        old: &Pointer,
        parcel: &Parcel<'_>,
    ) -> Result<Option<Pointer>> {
        self.store(parcel, Intent::Succeed(old)).await
    }

    /// Uploads the sequences of an update, unless that is done, for a later parcel to build on.
    pub(super) async fn upload_ahead(&mut self, added: &Snapshot) -> Result<Piece> {
        if let Some(piece) = &self.ahead {
            return Ok(piece.clone());
        }
        let new = || Piece::new(added.summary().content_id, true, added.bytes().len());
        let piece = self.bucket.claim(self.name, new, self.job).await?;
        let uploaded = self
            .bucket
            .client
            .upload(&piece.key(), added.bytes(), self.job)
            .await;
        self.ahead = Some(piece.clone());
        if let Err(error) = uploaded.and_then(|()| added.corpus.ensure_untouched()) {
            self.release_ahead().await;
            return Err(error);
        }
        Ok(piece)
    }

    pub(super) async fn release_ahead(&mut self) {
        if let Some(piece) = self.ahead.take().filter(|_| !self.is_in_doubt) {
            self.bucket.release(&piece).await;
        }
    }

    async fn store_whole(
        &mut self,
        snapshot: &Snapshot,
        intent: Intent<'_>,
    ) -> Result<Option<Pointer>> {
        let parcel = Parcel {
            bytes: snapshot.bytes(),
            manifest: &snapshot.stack.manifest,
            earlier: Vec::new(),
            ensure_untouched: &|| snapshot.corpus.ensure_untouched(),
        };
        self.store(&parcel, intent).await
    }

    /// Gives the new pointer, or `None` if the corpus is to stay as it is.
    async fn store(&mut self, parcel: &Parcel<'_>, intent: Intent<'_>) -> Result<Option<Pointer>> {
        let Parcel {
            bytes, manifest, ..
        } = *parcel;
        self.read().await?;
        for _ in 0..MOST_UPLOADS {
            if !self.is_due(&manifest.summary, intent).await? {
                return Ok(None);
            }
            self.bucket.ensure_writable(self.job).await?;
            let piece = || {
                Piece::new(
                    manifest.summary.content_id,
                    manifest.update_count > 0,
                    bytes.len(),
                )
            };
            let piece = self.bucket.claim(self.name, piece, self.job).await?;
            let new = Pointer::new(manifest, &parcel.earlier, &piece);
            let outcome = self.upload_and_name(parcel, &piece, &new, intent).await;
            if !self.is_in_doubt {
                self.bucket.release(&piece).await;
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
        parcel: &Parcel<'_>,
        piece: &Piece,
        new: &Pointer,
        intent: Intent<'_>,
    ) -> Result<Naming> {
        (self.bucket.client)
            .upload(&piece.key(), parcel.bytes, self.job)
            .await?;
        (parcel.ensure_untouched)()?;
        for _ in 0..MOST_RACES {
            match self.entry().cloned() {
                None => self.reserve().await?,
                Some(_) if !self.bucket.claim_stands(piece, self.job).await? => {
                    return Ok(Naming::Revoked);
                }
                // The parcel builds on a piece that may be gone, so the update must start again.
                Some(_) if !self.ahead_stands().await? => return Ok(Naming::NotDue),
                Some(old) => {
                    reach(Step::WritePointer)?;
                    if self.swap(&old, Some(new)).await? {
                        return Ok(Naming::Done);
                    }
                }
            }
            if !self.is_due(&parcel.manifest.summary, intent).await? {
                return Ok(Naming::NotDue);
            }
        }
        Err(too_contended())
    }

    async fn ahead_stands(&mut self) -> Result<bool> {
        let stands = match &self.ahead {
            Some(piece) => self.bucket.claim_stands(piece, self.job).await?,
            None => true,
        };
        self.ahead.take_if(|_| !stands);
        Ok(stands)
    }

    /// Whether a version should take the place of the entry that was last read.
    async fn is_due(&self, new: &Summary, intent: Intent<'_>) -> Result<bool> {
        let (overwrite, directory) = match intent {
            Intent::Succeed(old) => return Ok(self.entry().is_some_and(|now| now.points_to(old))),
            Intent::Upload(overwrite, directory) => (overwrite, directory),
        };
        let old = self.entry().and_then(|entry| entry.pointer.clone());
        let is_twin = overwrite.finds_twin(
            old.as_ref().map(|old| describe(self.name, old)).as_ref(),
            new,
        )?;
        let Some(old) = old.filter(|_| is_twin) else {
            return Ok(true);
        };
        match self
            .bucket
            .download(self.name, &old?, directory, self.job)
            .await
        {
            Ok(twin) => Ok(!twin.is_sound
                && twin.snapshot.stack.index_layout() == u64::from(crate::ARCHIVE_LAYOUT)),
            Err(error) if matches!(error.kind, ErrorKind::Damaged | ErrorKind::Overwritten) => {
                Ok(true)
            }
            Err(error) => Err(error),
        }
    }

    pub async fn remove(&mut self, if_content_id: Option<ContentId>) -> Result<()> {
        self.read().await?;
        for _ in 0..MOST_RACES {
            let old = self.entry().filter(|entry| !entry.is_tombstone()).cloned();
            let old = old.ok_or_else(not_found)?;
            let content_id = old.pointer.iter().flatten().find_map(Pointer::content_id);
            ensure_content_id(content_id, if_content_id)?;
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
