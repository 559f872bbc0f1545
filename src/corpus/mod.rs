//! Sequences with their indexes.
//!
//! Text arrives in pieces. A [`Packer`] joins them into sequences and groups those into blocks,
//! the unit of indexing and of checksums. A [`Layer`] is a list of blocks, either in memory or in
//! some [`Storage`]. A [`Corpus`] is a stack of layers, and queries cannot tell what kind they are.

mod block;
mod contents;
mod digest;
mod draft;
mod indexes;
mod layer;
mod name_table;
pub mod outline;
mod packer;
mod parts;
mod sequence;
mod shared;
mod storage;

pub use block::{FULL_BLOCK_BYTES, TextBlock, Texts};
pub use contents::Corpus;
pub use digest::{ContentDigest, ContentId, ensure_content_id};
pub use indexes::{AnyIndex, IndexBlock};
pub use layer::Layer;
pub use name_table::NameTable;
pub use packer::{Limit, Packer, Piece, SizeLimits};
pub(crate) use sequence::each_width;
pub use sequence::{ByWidth, Form, Sequence, Text};
pub use shared::{Shared, SharedIndex, SharedSymbols};
pub use storage::{Cached, Storage, Wanted};
