//! Covers by one string or by many, with or without overhang.
//!
//! A set of strings *covers* a text if their occurrences together contain every position. With
//! *overhang*, an occurrence may stick out over either end of the text, or both, but the strings are
//! still substrings of it. One string that covers with overhang is a *seed*. All answers are exact.
//!
//! ```
//! use twocover::set::{self, Search};
//! use twocover::Cancel;
//!
//! // This read starts and ends in the middle of its repeat.
//! let read = b"AGCAGCAGCAGC";
//! let seed = Search::new(1).overhang(true);
//! let found = set::shortest(&[&read[..]], &seed, &Cancel::new())?.unwrap();
//! assert_eq!(&read[found[0].span.range()], b"AGC");
//! # Ok::<(), set::Error>(())
//! ```
//!
//! `docs/sets.md` explains the methods and their costs.

mod cover_array;
mod error;
mod overhang;
mod question;
mod search;
mod seeds;
mod singles;
#[cfg(test)]
mod tests;
mod windows;

pub use cover_array::cover_array;
pub use error::Error;
pub use overhang::first_uncovered_with_overhang;
pub use question::{MAX_STRINGS, Member, Search, shortest, shortest_in};
pub use singles::Singles;
