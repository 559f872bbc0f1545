//! The messages of `proto/`, and the way between them and the rest.

mod codec;
pub mod convert;
pub mod pb;
mod rpc;
pub mod token;

pub use codec::{Codec, Outgoing, decode};
pub(crate) use rpc::each_question;
pub use rpc::{PATHS, Rpc, Sourced};

/// Where the daemon listens, and clients look for it, unless told otherwise.
pub const DEFAULT_ADDRESS: &str = "127.0.0.1:7420";
