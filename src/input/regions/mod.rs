//! Parts of sequences: reading lists of them, and cutting them out.

mod cutter;
mod list;

pub use cutter::Cutter;
pub use list::Region;
