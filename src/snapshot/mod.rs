//! The file that holds one corpus: writing it, mapping it, checking it and mending it.

#[cfg(target_endian = "big")]
compile_error!("snapshots are little-endian and are read in place");

pub mod format;
#[cfg(fuzzing)]
pub mod fuzzing;
mod mapped;
mod mend;
mod upload;
mod writer;

pub use mapped::{Snapshot, Stamp, mapped_bytes};
pub use upload::{Finished, Upload};
