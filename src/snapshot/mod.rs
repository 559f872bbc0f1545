//! The file that holds one corpus: writing it, mapping it, updating it, checking it and mending it.

#[cfg(target_endian = "big")]
compile_error!("snapshots are little-endian and are read in place");

mod change;
mod copy;
mod file;
pub mod format;
#[cfg(feature = "fuzzing")]
pub mod fuzzing;
mod mapped;
mod mend;
mod stack;
mod update;
mod upload;
mod writer;

pub use change::{Change, Tally};
pub use file::{Append, Folder, Mapping, Scratch, Stamp, mapped_bytes};
pub use mapped::Snapshot;
pub use stack::{Level, Stack};
pub use update::{Plan, Target};
pub use upload::{Finished, Upload};
