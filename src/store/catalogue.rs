//! The interface that the daemon uses for both kinds of store: a data directory and a bucket.

use std::sync::Arc;

use super::{Name, Traffic};
use crate::corpus::{ContentId, Corpus, Packer, ensure_content_id};
use crate::error::{Error, ErrorKind, Result};
use crate::snapshot::format::{Manifest, Summary};
use crate::snapshot::{Change, Finished, Tally, Upload};
use crate::work::Job;

/// A corpus as a listing shows it.
#[derive(Clone)]
pub struct Description {
    pub name: Name,
    pub snapshot_bytes: u64,
    pub update_count: u64,
    /// `None` if not even the table of contents can be read.
    pub summary: Option<Summary>,
    /// Why the corpus cannot be queried, if it cannot.
    pub problem: Option<Error>,
}

/// What an upload does if its name is taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Overwrite {
    /// The upload succeeds only if the stored corpus has the same content.
    Never,
    Always,
    /// The stored corpus must have this content id, or already have the content of the upload.
    Only(ContentId),
}

impl Overwrite {
    pub fn when(replace: bool) -> Self {
        if replace { Self::Always } else { Self::Never }
    }

    /// Fails if this rule forbids the upload. Returns true if `old` already has the upload's
    /// content, in which case the caller may keep `old` unless it is damaged.
    pub(super) fn check_duplicate(self, old: Option<&Description>, new: &Summary) -> Result<bool> {
        let old_id = old.and_then(Description::content_id);
        match (self, old) {
            (Self::Always, _) | (Self::Never, None) => Ok(false),
            (Self::Only(_), None) => Err(not_found()),
            (Self::Only(expected), _) if old_id == Some(expected) => Ok(false),
            _ if old_id == Some(new.content_id) => Ok(true),
            (Self::Only(expected), _) => ensure_content_id(old_id, Some(expected)).map(|()| false),
            (Self::Never, Some(_)) => {
                let what = old_id.map_or("a snapshot that cannot be read", |_| "other content");
                let message =
                    format!("it already exists, with {what}; use replace to overwrite it");
                Err(Error::new(ErrorKind::AlreadyExists, message))
            }
        }
    }
}

impl Description {
    pub(super) fn of(name: &Name, manifest: &Manifest, snapshot_bytes: u64) -> Self {
        Self {
            name: name.clone(),
            snapshot_bytes,
            update_count: manifest.update_count,
            summary: Some(manifest.summary.clone()),
            problem: None,
        }
    }

    pub(super) fn unreadable(name: &Name, problem: Error) -> Self {
        Self {
            name: name.clone(),
            snapshot_bytes: 0,
            update_count: 0,
            summary: None,
            problem: Some(problem),
        }
    }

    pub fn content_id(&self) -> Option<ContentId> {
        self.summary.as_ref().map(|summary| summary.content_id)
    }
}

/// How many corpora are in each state.
#[derive(Clone, Copy, Default)]
pub struct Census {
    pub ready: u64,
    pub damaged: u64,
    pub unsupported: u64,
}

impl Census {
    pub fn of(catalogue: &dyn Catalogue) -> Result<Self> {
        let mut census = Self::default();
        for corpus in catalogue.list(None, usize::MAX, &Job::unlimited())?.0 {
            *match corpus.problem.map(|problem| problem.kind) {
                None => &mut census.ready,
                Some(ErrorKind::Unsupported) => &mut census.unsupported,
                Some(_) => &mut census.damaged,
            } += 1;
        }
        Ok(census)
    }
}

pub(super) fn not_found() -> Error {
    Error::new(ErrorKind::NotFound, "there is no corpus of this name")
}

/// The corpora of one store, by name.
///
/// Every method may block. A method that takes a job starts no change after that job has been
/// cancelled or has passed its deadline.
pub trait Catalogue: Send + Sync {
    /// Opens a corpus for queries. The caller keeps this version even if the corpus is then
    /// replaced or deleted.
    fn get(&self, name: &Name, job: &Job) -> Result<(Arc<Corpus>, Description)>;

    /// A version that was current a short while ago, if the store still has it.
    fn superseded(
        &self,
        name: &Name,
        content_id: ContentId,
        job: &Job,
    ) -> Result<Option<(Arc<Corpus>, Description)>>;

    fn describe(&self, name: &Name, job: &Job) -> Result<Description>;

    /// Up to `count` corpora whose names follow `after`, and whether more follow.
    fn list(
        &self,
        after: Option<&Name>,
        count: usize,
        job: &Job,
    ) -> Result<(Vec<Description>, bool)>;

    fn begin_upload(&self, packer: Packer, job: Job) -> Result<Upload>;

    /// Stores an upload durably under `name`.
    fn commit(
        &self,
        name: &Name,
        new: Finished,
        overwrite: Overwrite,
        job: &Job,
    ) -> Result<Description>;

    /// Applies an update durably to the current version. The tally is zero if the same update was
    /// already applied.
    fn update(&self, name: &Name, change: &Change, job: &Job) -> Result<(Description, Tally)>;

    fn delete(&self, name: &Name, if_content_id: Option<ContentId>, job: &Job) -> Result<()>;

    /// Checks every part again, ignoring earlier checks. Returns true if it rebuilt index data.
    fn verify(&self, name: &Name, job: &Job) -> Result<(Description, bool)>;

    fn census(&self) -> Result<Census>;

    /// Periodic maintenance: frees disk space, and fails if the store can serve nothing.
    fn tend(&self) -> Result<()>;

    fn traffic(&self) -> Option<&Traffic> {
        None
    }
}
