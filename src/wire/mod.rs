//! The messages of `proto/`, and the way between them and the rest.

mod codec;
pub mod convert;
pub mod genotype;
pub mod labels;
pub mod parse;
pub mod pb;
mod rpc;
pub mod size;
pub mod token;

pub use codec::{Codec, Encoded, Outgoing, decode};
pub(crate) use rpc::each_question;
pub use rpc::{Answer, PATHS, Resumable, Rpc, Sourced};

/// Where the daemon listens, and clients look for it, unless told otherwise.
pub const DEFAULT_ADDRESS: &str = "127.0.0.1:7420";

/// A header of every response. A daemon without it would pass over a source's regions, shard and
/// content id in silence.
pub const REVISION: (&str, &str) = ("twocover-revision", "2");

/// Another. A daemon without it would pass over the condition of a delete, and the shard and
/// content id of an export. It also lacks CheckSequences.
pub const KNOWS_UPDATES: (&str, &str) = ("twocover-updates", "1");

/// Another. A daemon without it would answer a question about sets, prefixes or overhang as if it
/// were about the pairs of whole sequences.
pub const KNOWS_SETS: (&str, &str) = ("twocover-sets", "1");

/// Another. A daemon without it would parse in the plain way when asked to go copy by copy.
pub const KNOWS_COPIES: (&str, &str) = ("twocover-copies", "1");

/// The path in `unix:PATH`, or in gRPC's other spelling, `unix:///PATH`.
pub fn socket_path(address: &str) -> Option<&std::path::Path> {
    let path = address.strip_prefix("unix:")?;
    Some(path.strip_prefix("//").unwrap_or(path).as_ref())
}
