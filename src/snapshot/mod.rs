//! The file that holds one corpus: writing it, mapping it, checking it and mending it.

#[cfg(target_endian = "big")]
compile_error!("snapshots are little-endian and are read in place");

mod file;
pub mod format;
#[cfg(fuzzing)]
pub mod fuzzing;
mod mapped;
mod mend;
mod upload;
mod writer;

pub use file::{Folder, Mapping, Scratch, Stamp, mapped_bytes};
pub use mapped::Snapshot;
pub use upload::{Finished, Upload};
