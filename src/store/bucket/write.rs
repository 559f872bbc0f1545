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

/// A write gives up after `MAX_CONFLICTS` failed swaps, or after `clean` has revoked `MAX_UPLOADS`
/// of its uploads.
const MAX_CONFLICTS: usize = 50;
const MAX_UPLOADS: usize = 5;

fn reach(step: Step) -> Result<()> {
    faults::reach(step).map_err(|cause| Error::io("change the bucket", &cause))
}

pub fn too_contended() -> Error {
    let message = "others keep changing this corpus; try again";
    Error::new(ErrorKind::Unavailable, message)
}

/// A new version of a corpus. `bytes` is its last piece, which is still to be uploaded.
pub struct PendingVersion<'a> {
    pub bytes: &'a [u8],
    pub manifest: &'a Manifest,
    /// The earlier pieces, which are already in the bucket.
    pub earlier: Vec<Piece>,
    pub ensure_untouched: &'a dyn Fn() -> Result<()>,
}

/// The condition under which a version is stored.
#[derive(Clone, Copy)]
enum Intent<'a> {
    /// Store it if the rule allows, unless the bucket has an undamaged copy of the same content.
    /// That copy is downloaded into the directory to be checked.
    Upload(Overwrite, &'a DataDir),
    /// Store it only if the name still has this pointer.
    Supersede(&'a Pointer),
}

impl Editor<'_> {
    /// Stores `snapshot` as the corpus. `directory` is scratch space for checking a stored
    /// duplicate.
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

    /// Replaces `old` with `snapshot`, unless the corpus has changed. Returns whether it did.
    pub async fn mend(&mut self, old: &Pointer, snapshot: &Snapshot) -> Result<bool> {
        Ok(self
            .store_whole(snapshot, Intent::Supersede(old))
            .await?
            .is_some())
    }

    /// Stores `pending` as the version after `old`. Returns its pointer, or `None` if the caller
    /// must plan the update again.
    pub(super) async fn commit_update(
        &mut self,
        old: &Pointer,
        pending: &PendingVersion<'_>,
    ) -> Result<Option<Pointer>> {
        self.store(pending, Intent::Supersede(old)).await
    }

    /// Uploads the added sequences of an update as a piece of their own. Later calls return the
    /// same piece, so that retries need not upload it again.
    pub(super) async fn upload_staged(&mut self, added: &Snapshot) -> Result<Piece> {
        if let Some(piece) = &self.staged {
            return Ok(piece.clone());
        }
        let new = || Piece::new(added.summary().content_id, true, added.bytes().len());
        let piece = self.bucket.claim(self.name, new, self.job).await?;
        let uploaded = self
            .bucket
            .client
            .upload(&piece.key(), added.bytes(), self.job)
            .await;
        self.staged = Some(piece.clone());
        if let Err(error) = uploaded.and_then(|()| added.corpus.ensure_untouched()) {
            self.release_staged().await;
            return Err(error);
        }
        Ok(piece)
    }

    pub(super) async fn release_staged(&mut self) {
        if let Some(piece) = self.staged.take().filter(|_| !self.is_in_doubt) {
            self.bucket.release_claim(&piece).await;
        }
    }

    async fn store_whole(
        &mut self,
        snapshot: &Snapshot,
        intent: Intent<'_>,
    ) -> Result<Option<Pointer>> {
        let pending = PendingVersion {
            bytes: snapshot.bytes(),
            manifest: &snapshot.stack.manifest,
            earlier: Vec::new(),
            ensure_untouched: &|| snapshot.corpus.ensure_untouched(),
        };
        self.store(&pending, intent).await
    }

    /// Returns the new pointer, or `None` if nothing was stored.
    async fn store(
        &mut self,
        pending: &PendingVersion<'_>,
        intent: Intent<'_>,
    ) -> Result<Option<Pointer>> {
        let PendingVersion {
            bytes, manifest, ..
        } = *pending;
        self.read().await?;
        for _ in 0..MAX_UPLOADS {
            if !self.should_write(&manifest.summary, intent).await? {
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
            let new = Pointer::new(manifest, &pending.earlier, &piece);
            let outcome = self.upload_and_commit(pending, &piece, &new, intent).await;
            if !self.is_in_doubt {
                self.bucket.release_claim(&piece).await;
            }
            match outcome? {
                CommitOutcome::Done => {
                    self.add_to_digest().await;
                    return reach(Step::Acknowledge).map(|()| Some(new));
                }
                CommitOutcome::NotNeeded => return Ok(None),
                CommitOutcome::Revoked => {}
            }
        }
        let message = "`store clean` keeps deleting the upload before it is named; give that a \
                       longer --grace, and try again";
        Err(Error::new(ErrorKind::Unavailable, message))
    }

    async fn upload_and_commit(
        &mut self,
        pending: &PendingVersion<'_>,
        piece: &Piece,
        new: &Pointer,
        intent: Intent<'_>,
    ) -> Result<CommitOutcome> {
        (self.bucket.client)
            .upload(&piece.key(), pending.bytes, self.job)
            .await?;
        (pending.ensure_untouched)()?;
        for _ in 0..MAX_CONFLICTS {
            match self.entry().cloned() {
                None => self.reserve_name().await?,
                Some(_) if !self.bucket.claim_is_valid(piece, self.job).await? => {
                    return Ok(CommitOutcome::Revoked);
                }
                // `clean` may have deleted the staged piece, so the update must start again.
                Some(_) if !self.staged_claim_is_valid().await? => {
                    return Ok(CommitOutcome::NotNeeded);
                }
                Some(old) => {
                    reach(Step::WritePointer)?;
                    if self.swap(&old, Some(new)).await? {
                        return Ok(CommitOutcome::Done);
                    }
                }
            }
            if !self.should_write(&pending.manifest.summary, intent).await? {
                return Ok(CommitOutcome::NotNeeded);
            }
        }
        Err(too_contended())
    }

    async fn staged_claim_is_valid(&mut self) -> Result<bool> {
        let stands = match &self.staged {
            Some(piece) => self.bucket.claim_is_valid(piece, self.job).await?,
            None => true,
        };
        self.staged.take_if(|_| !stands);
        Ok(stands)
    }

    /// Whether the new version should replace the entry that was last read.
    async fn should_write(&self, new: &Summary, intent: Intent<'_>) -> Result<bool> {
        let (overwrite, directory) = match intent {
            Intent::Supersede(old) => {
                return Ok(self.entry().is_some_and(|now| now.points_to(old)));
            }
            Intent::Upload(overwrite, directory) => (overwrite, directory),
        };
        let old = self.entry().and_then(|entry| entry.pointer.clone());
        let is_duplicate = overwrite.check_duplicate(
            old.as_ref().map(|old| describe(self.name, old)).as_ref(),
            new,
        )?;
        let Some(old) = old.filter(|_| is_duplicate) else {
            return Ok(true);
        };
        match self
            .bucket
            .download(self.name, &old?, directory, self.job)
            .await
        {
            Ok(duplicate) => Ok(!duplicate.is_sound
                && duplicate.snapshot.stack.index_layout() == u64::from(crate::ARCHIVE_LAYOUT)),
            Err(error) if matches!(error.kind, ErrorKind::Damaged | ErrorKind::Overwritten) => {
                Ok(true)
            }
            Err(error) => Err(error),
        }
    }

    pub async fn remove(&mut self, if_content_id: Option<ContentId>) -> Result<()> {
        self.read().await?;
        for _ in 0..MAX_CONFLICTS {
            let old = self.entry().filter(|entry| !entry.is_tombstone()).cloned();
            let old = old.ok_or_else(not_found)?;
            let content_id = old.pointer.iter().flatten().find_map(Pointer::content_id);
            ensure_content_id(content_id, if_content_id)?;
            let capabilities = self.bucket.ensure_writable(self.job).await?;
            reach(Step::RemovePointer)?;
            if !self.swap(&old, None).await? {
                continue;
            }
            let client = &self.bucket.client;
            match self.entry() {
                Some(now) if now.is_tombstone() && capabilities.can_remove_tombstones => {
                    let key = self.key();
                    client
                        .best_effort(async |job| client.delete(&key, Some(&now.etag), job).await)
                        .await;
                }
                _ => self.add_to_digest().await,
            }
            return reach(Step::Acknowledge);
        }
        Err(too_contended())
    }

    /// Caches the entry, so that later listings need no request for it.
    async fn add_to_digest(&self) {
        if let Some(entry) = self.entry() {
            self.bucket
                .cache_entries([(self.name, entry)], self.job)
                .await;
        }
    }
}

/// The outcome of trying to point a name at an uploaded snapshot.
enum CommitOutcome {
    Done,
    NotNeeded,
    Revoked,
}
