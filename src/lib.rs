//! Exact 2-covers of strings.
//!
//! A *2-cover* of a text is a pair of strings whose occurrences together contain every position.
//! An [`Index`] holds all of them, and solves the three problems of Boneh, Golan and Shur (ESA
//! 2024): the shortest one, all up to a total length, and whether a given pair is one. For texts
//! that have no short exact cover, [`motif`] finds the pair that covers the most, [`mod@unit`] names the
//! units and loci of noisy tandem repeats, and [`run`] lists the exact ones. [`set`] finds
//! seeds, and covers of more than two strings. [`allele`] calls the alleles of a repeat from long reads.
//!
//! ```
//! use twocover::{Filter, Index, Span};
//!
//! let text = b"CAGCAGCAGCCGCCG";
//! let index = Index::build(text)?;
//!
//! let balanced = Filter { balanced: true, max_total_length: Some(8), ..Filter::default() };
//! assert_eq!(index.count(&balanced), 2);
//! for cover in index.report(&balanced) {
//!     assert!(index.is_cover(cover.first, cover.second)?);
//! }
//! assert!(!index.is_cover(Span::new(0, 3), b"CG")?);
//! # Ok::<(), twocover::Error>(())
//! ```
//!
//! A text is a slice of any [`Symbol`]: bytes, code points or token ids. Positions count symbols
//! and start at 0.
//!
//! The default feature `cli` builds the `twocover` binary, with its daemon. Turn it off to depend
//! on the library alone:
//!
//! ```toml
//! twocover = { path = "../twocover", default-features = false }
//! ```

pub mod allele;
mod compare;
mod index;
pub mod motif;
mod nucleotides;
pub mod run;
pub mod set;
mod steps;
mod text;
pub mod unit;
mod work;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "cli")]
mod corpus;
#[cfg(feature = "cli")]
mod crypto;
#[cfg(feature = "cli")]
mod daemon;
#[cfg(feature = "cli")]
mod error;
#[cfg(feature = "cli")]
mod faults;
#[cfg(feature = "cli")]
mod input;
#[cfg(feature = "cli")]
mod limits;
#[cfg(feature = "cli")]
mod locks;
#[cfg(feature = "cli")]
mod picture;
#[cfg(feature = "cli")]
mod query;
#[cfg(feature = "cli")]
mod snapshot;
#[cfg(feature = "cli")]
mod store;
#[cfg(feature = "cli")]
mod table;
#[cfg(feature = "cli")]
mod wire;

pub use index::{ARCHIVE_LAYOUT, Cover, Cursor, Error, Filter, Index, Kind, Lengths, Report, Word};
pub use text::{MAX_TEXT_LENGTH, Pattern, Span, Symbol};
pub use work::Cancel;

/// Entry points for the fuzz targets.
#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub mod fuzzing {
    pub use crate::input::fuzzing::{Reader, reader, readers};
    pub use crate::query::fuzzing::{snapshot, tokens};
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
