//! Runs: the maximal exact repetitions of a text.
//!
//! A *run* is a stretch that holds at least two copies of its least period, and that loses this
//! period if it is made longer on either side. A text has fewer runs than symbols. [`Runs`] lists
//! them exactly, in O(n log n) time, and in O(n) if the period is bounded.
//!
//! ```
//! use twocover::run::{Runs, Search};
//! use twocover::{Cancel, Span};
//!
//! let search = Search::new().min_length(6);
//! let runs: Vec<_> = Runs::new(b"TTCAGCAGCAT", &search, &Cancel::new())?.collect::<Result<_, _>>()?;
//! assert_eq!((runs.len(), runs[0].span, runs[0].period), (1, Span::new(2, 8), 3));
//! # Ok::<(), twocover::run::Error>(())
//! ```

mod long;
mod runs;
mod search;
mod short;
#[cfg(test)]
mod tests;

pub use runs::{Run, Runs};
pub use search::{Error, Search};
