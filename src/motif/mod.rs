//! Partial covers: the pair of strings that covers the most, and what it leaves.
//!
//! One changed symbol destroys an exact cover, so real repeats rarely have a short one. [`find`]
//! gives the pair that covers the most positions instead. [`Coverage`] lists what any strings cover
//! and the holes between, and [`Decomposition`] cuts a text into their runs.
//!
//! ```
//! use twocover::Cancel;
//! use twocover::motif::{self, Search};
//!
//! let allele = b"TTACAGCAGCAGCAGTTATCCGCCGCCGCCGAT";
//! let found = motif::find(allele, &Search::default(), &Cancel::new())?.expect("it has repeats");
//! assert_eq!(found.covered, 24);
//! assert_eq!(&allele[found.first.span.range()], b"CAG");
//! assert_eq!(&allele[found.second.unwrap().span.range()], b"CCG");
//! # Ok::<(), motif::Error>(())
//! ```

mod bits;
mod coverage;
mod decomposition;
mod error;
mod nucleotides;
mod occurrences;
mod pairs;
mod repeats;
mod search;
mod splitter;

pub use coverage::{Coverage, Piece, Share, Totals};
pub use decomposition::Decomposition;
pub use error::Error;
pub use nucleotides::unknown_bases;
pub use search::{Motif, Motifs, Search, find};
