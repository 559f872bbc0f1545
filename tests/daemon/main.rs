//! The daemon, as the real binary behind a socket.

#![cfg(feature = "cli")]

mod access;
mod catalogue;
mod damage;
mod durability;
mod errors;
mod format_1;
mod limits;
mod load;
mod monitoring;
mod partial_covers;
mod queries;
mod resume;
mod shutdown;
mod support;
