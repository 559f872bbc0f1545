//! Files that are reached through the handle of their directory, and whose mapped bytes never change.

mod append;
mod bus;
mod folder;
mod mapping;

pub use append::Append;
pub use folder::{Folder, Scratch, Stamp};
pub use mapping::{Mapping, mapped_bytes};
