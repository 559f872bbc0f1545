//! Every question, as a lazy iterator of responses. Each has a file, and `shared/` serves them all.

mod alleles;
mod check;
mod count;
mod coverage;
pub mod embedded;
mod export;
#[cfg(feature = "fuzzing")]
pub mod fuzzing;
mod loci;
mod motifs;
mod report;
mod runs;
mod sequences;
mod shared;
mod shortest;
mod singles;
mod units;

pub use check::Checker;
pub use shared::scope::Scope;
pub use shared::stream::Responses;

use crate::error::Result;
use crate::wire::Rpc;

/// A request that is answered by a stream.
pub trait Question: Rpc {
    /// Checks the request and starts its answer. Long work waits for the iterator.
    fn answer(self, scope: &Scope) -> Result<Responses<Self::Response>>;
}
