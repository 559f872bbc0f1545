//! Corpora by name: a [`Catalogue`] in a data directory or in a bucket.

mod bucket;
mod catalogue;
mod data_dir;
mod local;
mod name;

pub use bucket::{Bucket, BucketUrl, Editor, Replica, Traffic, block_on};
pub use catalogue::{Catalogue, Census, Description};
pub use data_dir::DataDir;
pub use local::Local;
pub use name::Name;
