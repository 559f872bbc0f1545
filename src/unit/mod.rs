//! Repeat units: the strings whose noisy tandem copies explain a text.
//!
//! A *parse* cuts a text into background and *segments*, each of which repeats one unit with few
//! edits. Everything has a price in bits, and [`find`] looks for the units whose parse is cheapest.
//! A [`Set`] parses many texts with the same units, given or shared, and [`Loci`] finds the repeats of
//! a long text. The parse with a set of units is exact. The choice of the set is a local search.
//! With [`Search::copies`], any whole copy may follow any other, which tells close variants apart.
//!
//! ```
//! use twocover::Cancel;
//! use twocover::unit::{self, Search};
//!
//! let allele = ["TC", &"AAGGG".repeat(9), "AAGG", &"AAGGG".repeat(7), "TC"].concat();
//! let parse = unit::find(allele.as_bytes(), &Search::new(), &Cancel::new())?;
//! assert_eq!(parse.units[0].text, b"AAGGG");
//! assert_eq!(parse.units[0].longest_pure, 9);
//! assert_eq!(parse.segments[0].edits.len(), 1);
//! # Ok::<(), unit::Error>(())
//! ```

mod align;
mod alphabet;
mod choose;
mod copies;
mod describe;
mod error;
mod flanks;
mod loci;
mod noise;
mod notation;
mod parse;
mod search;
mod set;
mod shared;
mod spelling;
mod strands;
mod text;
mod word;

#[cfg(feature = "cli")]
pub(crate) use align::traceback_bytes;
pub use alphabet::Alphabet;
pub(crate) use alphabet::reverse_complement;
pub use error::Error;
pub use loci::{Loci, Locus};
pub use parse::{Block, Edit, EditKind, Parse, Piece, Segment, Strand, Term, Unit};
pub use search::Search;
pub use set::{Set, find};
#[cfg(feature = "cli")]
pub(crate) use strands::Compass;
