//! Everything of the index that reads the text at length. The geometry sees only what is exported.
//! The scans about one reference position take O(n log n).

mod blocks;
mod pivots;
mod runs;

pub(super) use blocks::{BLOCK, Blocks, MaskCache, Neighbourhood};
pub(super) use pivots::{Pivot, pivots_about};
pub(super) use runs::{Root, roots_through};
