//! What the daemon needs of a store, whichever kind it is.

use std::sync::Arc;

use super::{Name, Traffic};
use crate::corpus::{Corpus, Packer};
use crate::error::{Error, ErrorKind, Result};
use crate::snapshot::format::Summary;
use crate::snapshot::{Finished, Upload};
use crate::work::Job;

/// A corpus as a listing shows it.
#[derive(Clone)]
pub struct Description {
    pub name: Name,
    pub snapshot_bytes: u64,
    /// `None` if not even the table of contents can be read.
    pub summary: Option<Summary>,
    /// Why it cannot be queried.
    pub problem: Option<Error>,
}

impl Description {
    pub(super) fn unreadable(name: &Name, problem: Error) -> Self {
        Self {
            name: name.clone(),
            snapshot_bytes: 0,
            summary: None,
            problem: Some(problem),
        }
    }

    /// Lets an upload without `replace` pass only if it has the same content.
    pub(super) fn ensure_twin(&self, new: &Summary) -> Result<()> {
        let what = match &self.summary {
            Some(old) if old.content_id == new.content_id => return Ok(()),
            Some(_) => "other content",
            None => "a snapshot that cannot be read",
        };
        Err(Error::new(
            ErrorKind::AlreadyExists,
            format!("it already exists, with {what}; use replace to overwrite it"),
        ))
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

/// Every method may block. One that takes a job starts no change once that job is abandoned.
pub trait Catalogue: Send + Sync {
    /// The corpus, ready for queries. It stays whole for its holder if it is replaced or deleted.
    fn get(&self, name: &Name, job: &Job) -> Result<(Arc<Corpus>, Description)>;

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
    fn commit(&self, name: &Name, new: Finished, replace: bool, job: &Job) -> Result<Description>;

    fn delete(&self, name: &Name, job: &Job) -> Result<()>;

    /// Checks every part afresh, and says whether it had to rebuild index data.
    fn verify(&self, name: &Name, job: &Job) -> Result<(Description, bool)>;

    fn census(&self) -> Result<Census>;

    /// Gives back disk space, and fails if the store can serve nothing. Call it now and then.
    fn tend(&self) -> Result<()>;

    fn traffic(&self) -> Option<&Traffic> {
        None
    }
}
