//! Every question, as a lazy iterator of responses. Each has a file, and `shared/` serves them all.

mod check;
mod count;
mod coverage;
pub mod embedded;
mod export;
#[cfg(fuzzing)]
pub mod fuzzing;
mod motifs;
mod report;
mod sequences;
mod shared;
mod shortest;

pub use check::Checker;
pub use shared::selection::{Responses, Scope};

use crate::error::Result;
use crate::wire::Rpc;

/// A request that is answered by a stream.
pub trait Question: Rpc {
    /// Checks the request and starts its answer. Long work waits for the iterator.
    fn answer(self, scope: &Scope) -> Result<Responses<Self::Response>>;
}
