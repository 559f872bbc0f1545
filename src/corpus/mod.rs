//! Sequences with their indexes, the snapshot format and the catalogue on disk.
//!
//! Text arrives in pieces. A [`Packer`] joins them into sequences and groups those into blocks,
//! the unit of indexing and of checksums. A [`Corpus`] is a list of blocks, either in memory or
//! in a mapped snapshot, and queries cannot tell which. The [`Catalogue`] keeps snapshots by name.

#[cfg(target_endian = "big")]
compile_error!("snapshots are little-endian and are read in place");

mod block;
mod catalogue;
mod contents;
mod data_dir;
mod digest;
mod draft;
mod error;
pub mod faults;
pub mod format;
#[cfg(fuzzing)]
mod fuzzing;
mod indexes;
mod name;
mod name_table;
mod packer;
mod repair;
mod sequence;
mod shared;
mod snapshot;
mod upload;
mod work;
mod writer;

pub use catalogue::{Catalogue, Description};
pub use contents::Corpus;
pub use error::{Error, ErrorKind, Result};
pub use indexes::AnyIndex;
pub use name::Name;
pub use packer::{Limit, Packer, Piece, SizeLimits};
pub(crate) use sequence::each_width;
pub use sequence::{ByWidth, Form, Sequence, Text};
pub use shared::{Shared, SharedIndex, SharedSymbols};
pub use snapshot::mapped_bytes;
pub use work::{Capacity, Job, Lease, lower_priority};
