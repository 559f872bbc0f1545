//! Comparing and searching strings of any symbol width, for the index and for runs.

mod anchor;
mod sample;
mod search;
mod text;

pub use anchor::{equal_bits, occurrences};
pub use sample::sampled_occurrences;
pub use search::{Finder, last_occurrence_over, longest_overlap};
pub use text::{Symbols, Text, pack};
