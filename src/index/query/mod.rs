//! The questions that an archive answers.

mod clip;
mod count;
mod diagonal;
mod lattice;
mod one_cover_pairs;
mod oracle;
mod report;
mod shape;
mod shortest;
mod substrings;
mod validate;

pub(super) use clip::shapes_within;
pub(super) use one_cover_pairs::{OneCoverPairs, OneCovers};
pub(super) use oracle::Oracle;
pub use report::{Cursor, Report};
pub(super) use shortest::shortest;
pub(super) use validate::{Verdict, validate};
