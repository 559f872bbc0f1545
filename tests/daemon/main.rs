//! The daemon, as the real binary behind a socket.

#![cfg(feature = "cli")]

mod access;
mod alleles;
mod calls;
mod catalogue;
mod damage;
mod directory;
mod durability;
mod errors;
mod format_1;
mod format_2;
mod isolation;
mod limits;
mod load;
mod memory;
mod monitoring;
mod partial_covers;
mod protocol;
mod queries;
mod repeats;
mod resume;
mod shutdown;
mod support;
mod teams;
mod uniform;
mod update_faults;
mod updates;
