//! The daemon's queries on sequences held in this process: no socket, no files, no runtime.

use std::sync::Arc;

use tonic::Status;

use super::query::{self, Scope};
pub use super::query::{Checker, Responses};
use super::{convert, pb};
use crate::corpus::{Corpus, Packer, SizeLimits};

/// Enough blocks to keep many cores busy.
const BATCH_BYTES: usize = 4 << 20;

/// Takes the chunks of an upload, and hands out batches of whole sequences.
pub struct Loader(Packer);

impl Loader {
    pub fn new(fold_case: bool) -> Self {
        Self(Packer::new(fold_case, SizeLimits::WIDEST))
    }

    pub fn push(&mut self, chunk: pb::create_corpus_request::Chunk) -> Result<(), Status> {
        Ok((self.0).push(convert::pieces(chunk.sequences), chunk.continues)?)
    }

    /// The complete sequences, once there are a few megabytes of them. Names must be unique only
    /// within a batch.
    pub fn take_batch(&mut self) -> Option<Batch> {
        (self.0.full_bytes() >= BATCH_BYTES).then(|| {
            self.0.forget_names();
            Batch(Arc::new(Corpus::in_memory(&mut self.0)))
        })
    }

    /// All that was not taken, which may be nothing.
    pub fn finish(mut self) -> Result<Batch, Status> {
        self.0.finish();
        Ok(Batch(Arc::new(Corpus::in_memory(&mut self.0))))
    }
}

/// Sequences that stand in for the origin of every request's source.
#[derive(Clone)]
pub struct Batch(Arc<Corpus>);

type Answer<T> = Result<Responses<T>, Status>;

impl Batch {
    fn scope(&self) -> Scope {
        Scope::embedded(self.0.clone())
    }

    pub fn sequence_count(&self) -> usize {
        self.0.sequence_count()
    }

    pub fn find_shortest(&self, ask: pb::FindShortestRequest) -> Answer<pb::FindShortestResponse> {
        Ok(query::find_shortest(&self.scope(), ask)?)
    }

    pub fn report_covers(&self, ask: pb::ReportCoversRequest) -> Answer<pb::ReportCoversResponse> {
        Ok(query::report_covers(&self.scope(), ask)?)
    }

    pub fn count_covers(&self, ask: pb::CountCoversRequest) -> Answer<pb::CountCoversResponse> {
        Ok(query::count_covers(&self.scope(), ask)?)
    }

    pub fn find_motifs(&self, ask: pb::FindMotifsRequest) -> Answer<pb::FindMotifsResponse> {
        Ok(query::find_motifs(&self.scope(), ask)?)
    }

    pub fn get_coverage(&self, ask: pb::GetCoverageRequest) -> Answer<pb::GetCoverageResponse> {
        Ok(query::get_coverage(&self.scope(), ask)?)
    }

    pub fn list_sequences(&self) -> Answer<pb::ListSequencesResponse> {
        Ok(query::list_sequences(&self.scope(), Default::default())?)
    }

    pub fn checker(&self) -> Checker {
        Checker::new(self.scope())
    }
}
