//! Everything that reads the text at length. The geometry sees only what is exported here.

mod anchor;
mod blocks;
mod compare;
mod pivots;
mod runs;
mod search;

pub(super) use blocks::{BLOCK, BlockMemo, Blocks, Window};
pub(super) use compare::common_prefix;
pub(super) use pivots::{Pivot, pivots_about};
pub(super) use runs::{Root, roots_through};
pub(super) use search::last_occurrence_over;
