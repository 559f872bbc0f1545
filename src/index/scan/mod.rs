//! Everything that reads the text at length. The geometry sees only what is exported here.

mod anchor;
mod blocks;
mod pivots;
mod runs;
mod search;
mod text;

pub(super) use anchor::occurrences;
pub(super) use blocks::{BLOCK, BlockMemo, Blocks, Window};
pub(super) use pivots::{Pivot, pivots_about};
pub(super) use runs::{Root, roots_through};
pub(super) use search::last_occurrence_over;
pub(super) use text::{Symbols, Text};
