//! Corpora by name: a [`Catalogue`] in a data directory or in a bucket.

mod bucket;
mod catalogue;
mod data_dir;
mod local;
mod name;
mod name_locks;
mod superseded;

pub use bucket::{Bucket, BucketUrl, Editor, Replica, Traffic, block_on};
pub use catalogue::{Catalogue, Census, Description, Overwrite};
pub use data_dir::DataDir;
pub use local::Local;
pub use name::Name;
