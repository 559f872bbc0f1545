//! Requests to an S3 server: how they are sent, repeated and given up. Nothing here knows of corpora.

mod attempt;
mod canary;
mod client;
mod failure;
mod health;
mod objects;
mod settings;
mod traffic;
mod transfer;
mod transport;

pub use client::{Client, block_on, while_wanted};
pub use failure::Refusal;
pub use objects::{Condition, Cursor, Listed};
pub use settings::BucketUrl;
#[cfg(test)]
pub use settings::Settings;
pub use traffic::Traffic;
pub use transfer::Download;
