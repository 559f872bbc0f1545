//! The S3 client, with its retries, timeouts and health checks. Nothing here knows about corpora.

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
