//! The daemon's queries on sequences held in this process: no socket, no files, no runtime.

use std::sync::Arc;

use super::Scope;
use crate::corpus::{Corpus, Packer, SizeLimits};
use crate::error::Result;
use crate::wire::{convert, pb};

/// Enough blocks to keep many cores busy.
const BATCH_BYTES: usize = 4 << 20;

/// Takes the chunks of an upload, and hands out batches of whole sequences.
pub struct Loader(Packer);

impl Loader {
    pub fn new(fold_case: bool) -> Self {
        Self(Packer::new(fold_case, SizeLimits::WIDEST))
    }

    pub fn push(&mut self, chunk: pb::create_corpus_request::Chunk) -> Result<()> {
        (self.0).push(convert::pieces(chunk.sequences), chunk.continues)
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
    pub fn finish(mut self) -> Batch {
        self.0.finish();
        Batch(Arc::new(Corpus::in_memory(&mut self.0)))
    }
}

/// Sequences that stand in for the origin of every request's source.
#[derive(Clone)]
pub struct Batch(Arc<Corpus>);

impl Batch {
    pub fn scope(&self) -> Scope {
        Scope::embedded(self.0.clone())
    }

    pub fn sequence_count(&self) -> usize {
        self.0.sequence_count()
    }
}
