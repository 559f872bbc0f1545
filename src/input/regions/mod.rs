//! Parts of sequences: lists of them, where they lie, and the two ways to cut them from a file.

mod cells;
mod cutter;
mod ends;
mod headings;
mod indexed;
mod list;
mod locate;
mod region;

use anyhow::Result;

use super::bytes::lines::BUFFER_BYTES;
use super::{Piece, Sink, Symbols};
use crate::unit::reverse_complement;
pub use cutter::{Cutter, Cuttings};
pub use ends::{Ends, EndsOnly};
pub use indexed::IndexedFasta;
pub use list::Regions;
pub use locate::{Frame, Known, Located, Placement};
pub use region::{Region, motifs};

/// Sends letters on as one sequence, on the other strand if `is_reversed`.
pub fn send(
    name: &str,
    placement: Option<Placement>,
    letters: &[u8],
    is_reversed: bool,
    symbols: Symbols,
    sink: &mut dyn Sink,
) -> Result<()> {
    sink.begin(name)?;
    if let Some(placement) = placement {
        sink.place(placement);
    }
    let opposite = is_reversed.then(|| reverse_complement(letters));
    for block in opposite.as_deref().unwrap_or(letters).chunks(BUFFER_BYTES) {
        sink.append(match symbols {
            Symbols::Bytes => Piece::Bytes(block),
            _ => Piece::Chars(str::from_utf8(block)?),
        })?;
    }
    sink.end()
}
