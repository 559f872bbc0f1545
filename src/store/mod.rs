//! Corpora by name: the [`Catalogue`], and the data directory that it keeps them in.

mod catalogue;
mod data_dir;
mod name;
mod repair;

pub use catalogue::{Catalogue, Description};
pub use name::Name;
