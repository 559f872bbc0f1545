//! A blocking client of the daemon, whose errors say what to do.

mod calls;
pub mod connection;
mod connector;
mod retry;
mod sender;

pub use calls::{Client, NotFound, Replies};
pub use retry::{Backoff, Busy, Interrupted};
pub use sender::Sender;
