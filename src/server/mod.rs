//! The gRPC services, and the same queries without a daemon.
//!
//! `query` turns a request into a lazy iterator of responses, with no async code. `embedded` hands
//! that iterator to its caller; `daemon` steps it on blocking threads as the client reads.

mod codec;
mod convert;
pub mod daemon;
pub mod embedded;
#[cfg(fuzzing)]
pub mod fuzzing;
pub mod pb;
mod query;
mod token;

pub use crate::snapshot::format::VERSION as SNAPSHOT_FORMAT;

/// Where the daemon listens, and clients look for it, unless told otherwise.
pub const DEFAULT_ADDRESS: &str = "127.0.0.1:7420";
