//! Sequences with their indexes.
//!
//! Text arrives in pieces. A [`Packer`] joins them into sequences and groups those into blocks,
//! the unit of indexing and of checksums. A [`Corpus`] is a list of blocks, either in memory or
//! [`Stored`] somewhere, and queries cannot tell which.

mod block;
mod contents;
mod digest;
mod draft;
mod indexes;
mod name_table;
pub mod outline;
mod packer;
mod sequence;
mod shared;
mod stored;

pub use block::{TextBlock, TextLayout, Texts};
pub use contents::Corpus;
pub use digest::ContentDigest;
pub use indexes::{AnyIndex, IndexBlock, IndexLayout};
pub use name_table::NameTable;
pub use packer::{Limit, Packer, Piece, SizeLimits};
pub(crate) use sequence::each_width;
pub use sequence::{ByWidth, Form, Sequence, Text};
pub use shared::{Shared, SharedIndex, SharedSymbols};
pub use stored::Stored;
