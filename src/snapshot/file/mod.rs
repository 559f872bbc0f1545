//! Files that are reached through the handle of their directory, written once and then mapped.

mod bus;
mod folder;
mod mapping;

pub use folder::{Folder, Scratch, Stamp};
pub use mapping::{Mapping, mapped_bytes};
