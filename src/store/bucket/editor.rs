//! Changes the entry of one name, by compare-and-swap alone.
//!
//! Every write that means anything is a PUT with `If-Match`, and no entity tag ever comes back. So
//! a request that is delayed or repeated takes effect at most once, and only on the version that
//! its writer had seen. For the same reason a new name first gets a tombstone, and a corpus is
//! deleted by writing one: absence can come back, and some servers ignore conditions on DELETE.

use tokio::time::Instant;

use super::Bucket;
use super::entry::{Draft, Entry};
use super::keys::{NAMES, key, nonce};
use super::pointer::{Piece, Pointer};
use super::s3::Condition;
use crate::error::{Error, ErrorKind, Result};
use crate::store::Name;
use crate::work::Job;

/// What was found under a name.
#[derive(Clone)]
pub struct EntryRead {
    /// When the request that told it began.
    pub requested_at: Instant,
    pub entry: Option<Entry>,
}

/// Makes at most one change. Afterwards it holds what was learned on the way, whatever the outcome.
pub struct Editor<'a> {
    pub bucket: &'a Bucket,
    pub name: &'a Name,
    pub job: &'a Job,
    write_id: String,
    pub latest: Option<EntryRead>,
    /// Its write may have taken effect, or may yet.
    pub is_in_doubt: bool,
    /// A claimed piece that is already uploaded, for whichever pointer it will write.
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

    /// Gives a name that has no entry a tombstone, or else reads the entry that it has by now.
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

    /// Puts `pointer`, or else a tombstone, in the place of `old`. False if another write came
    /// first. It has then read the entry again, and no try of this swap can take effect any more.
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
        // A write that took effect and lost its reply fails its own condition the next time.
        let has_landed = self.entry().is_some_and(|now| now.includes(&self.write_id));
        if self.is_in_doubt && !has_landed && !self.entry().is_some_and(|now| now.follows(old)) {
            // Writing again could undo what others have written since.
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
