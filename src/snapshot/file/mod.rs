//! File access for snapshots: opening files through their directory's handle, mapping them,
//! appending to them, and noticing when something else has changed them.

mod append;
mod bus;
mod folder;
mod mapping;

pub use append::Append;
pub use folder::{Folder, Scratch, Stamp};
pub use mapping::{Mapping, mapped_bytes};
