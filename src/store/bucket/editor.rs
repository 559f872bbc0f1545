//! Changes the entry of one name, using only compare-and-swap.
//!
//! Every write that changes a corpus is a PUT with `If-Match`, and an entry never has the same
//! entity tag twice. So a delayed or repeated request takes effect at most once, and only on the
//! version that its writer read.
//!
//! `If-None-Match` is not safe in this way, because a key can be absent again after a delete. So a
//! new name first gets a tombstone, which is harmless if it arrives late. A delete also writes a
//! tombstone, because some servers ignore conditions on DELETE.

use tokio::time::Instant;

use super::Bucket;
use super::entry::{Draft, Entry};
use super::keys::{NAMES, key, nonce};
use super::pointer::{Piece, Pointer};
use super::s3::Condition;
use crate::error::{Error, ErrorKind, Result};
use crate::store::Name;
use crate::work::Job;

/// The result of reading or writing the entry of a name.
#[derive(Clone)]
pub struct EntryRead {
    /// When the request began.
    pub requested_at: Instant,
    pub entry: Option<Entry>,
}

/// Makes at most one change to an entry. Afterwards `latest` holds the last version that it saw,
/// whether or not the change succeeded.
pub struct Editor<'a> {
    pub bucket: &'a Bucket,
    pub name: &'a Name,
    pub job: &'a Job,
    write_id: String,
    pub latest: Option<EntryRead>,
    /// We do not know the outcome of the write: it may have taken effect, or may still do so.
    pub is_in_doubt: bool,
    /// The sequences of a large update, already claimed and uploaded, which each retry reuses.
    pub(super) staged: Option<Piece>,
}

impl<'a> Editor<'a> {
    pub fn new(bucket: &'a Bucket, name: &'a Name, job: &'a Job) -> Self {
        Self {
            bucket,
            name,
            job,
            write_id: nonce(),
            latest: None,
            is_in_doubt: false,
            staged: None,
        }
    }

    pub(super) fn key(&self) -> String {
        key(NAMES, self.name.as_str())
    }

    /// The entry that was last read or written.
    pub(super) fn entry(&self) -> Option<&Entry> {
        self.latest.as_ref()?.entry.as_ref()
    }

    pub(super) async fn read(&mut self) -> Result<()> {
        self.latest = Some(self.bucket.read(self.name, None, self.job).await?);
        Ok(())
    }

    /// Creates a tombstone for a name that has no entry. If another writer was first, reads its
    /// entry.
    pub(super) async fn reserve_name(&mut self) -> Result<()> {
        let make = || {
            let draft = Draft::after(None, None, &nonce());
            (self.key(), draft.to_bytes(), draft)
        };
        let requested_at = Instant::now();
        let answer = self.bucket.client.create_unique(make, self.job).await?;
        match answer.outcome {
            Ok((etag, draft)) => self.note_written(requested_at, draft.written(etag)),
            Err(_) => self.read().await?,
        }
        Ok(())
    }

    /// Replaces `old` with `pointer`, or with a tombstone if that is `None`.
    ///
    /// Returns false if another write came first. In that case the entry has been read again, and
    /// no attempt of this swap can still take effect.
    pub(super) async fn swap(&mut self, old: &Entry, pointer: Option<&Pointer>) -> Result<bool> {
        let (key, draft) = (self.key(), Draft::after(Some(old), pointer, &self.write_id));
        let (client, requested_at) = (&self.bucket.client, Instant::now());
        self.job.ensure_wanted()?;
        self.is_in_doubt = true;
        let answer = client
            .put(&key, draft.to_bytes(), Condition::Is(&old.etag), self.job)
            .await?;
        if let Ok(etag) = answer.outcome {
            self.is_in_doubt = false;
            self.note_written(requested_at, draft.written(etag));
            return Ok(true);
        }
        self.is_in_doubt = answer.is_in_doubt;
        self.read().await?;
        // If an attempt succeeded but its reply was lost, the retry fails its own condition.
        let has_landed = self.entry().is_some_and(|now| now.includes(&self.write_id));
        if self.is_in_doubt && !has_landed && !self.entry().is_some_and(|now| now.follows(old)) {
            // Our write may have landed and been replaced. A retry would overwrite the newer one.
            let message = "the bucket's reply was lost, so the change may or may not have been \
                           made; try again";
            return Err(Error::new(ErrorKind::Unavailable, message));
        }
        self.is_in_doubt = false;
        Ok(has_landed)
    }

    fn note_written(&mut self, requested_at: Instant, entry: Entry) {
        let entry = Some(entry);
        self.latest = Some(EntryRead {
            requested_at,
            entry,
        });
    }
}
