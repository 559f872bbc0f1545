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

/// The headers of every response. A daemon ignores the fields that it is too old to know, so each
/// header tells a client that some fields are understood.
pub const FEATURE_HEADERS: [(&str, &str); 5] = [
    REVISION,
    KNOWS_UPDATES,
    KNOWS_SETS,
    KNOWS_COPIES,
    KNOWS_CORPUS_REGIONS,
];

/// The regions, the shard and the content id of a source.
pub const REVISION: (&str, &str) = ("twocover-revision", "2");

/// Updates, CheckSequences, the condition of a delete, and the shard and content id of an export.
pub const KNOWS_UPDATES: (&str, &str) = ("twocover-updates", "1");

/// Sets of strings, prefixes and overhang.
pub const KNOWS_SETS: (&str, &str) = ("twocover-sets", "1");

/// Parsing copy by copy, and the names of units.
pub const KNOWS_COPIES: (&str, &str) = ("twocover-copies", "1");

/// The regions of ListSequences and ExportCorpus.
const KNOWS_CORPUS_REGIONS: (&str, &str) = ("twocover-corpus-regions", "1");

/// The path in `unix:PATH`, or in gRPC's other spelling, `unix:///PATH`.
pub fn socket_path(address: &str) -> Option<&std::path::Path> {
    let path = address.strip_prefix("unix:")?;
    Some(path.strip_prefix("//").unwrap_or(path).as_ref())
}
