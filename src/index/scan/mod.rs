//! The passes over the text: they find pivots, runs, and the positions that short strings cover.
//! The solver works on their results. The passes for one reference position take O(n log n).

mod blocks;
mod pivots;
mod runs;

pub(super) use blocks::{BLOCK, Blocks, MaskCache, Neighbourhood};
pub(super) use pivots::{Pivot, pivots_about};
pub(super) use runs::{Root, roots_through};
