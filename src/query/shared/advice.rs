//! What to try when a search is refused on a long sequence.

use crate::error::{Error, ErrorKind};

/// No read or allele is this long.
const CHROMOSOME_SYMBOLS: usize = 1_000_000;

/// For the searches that explain a sequence as a whole.
pub fn suggest_parts(error: Error, length: usize) -> Error {
    if length < CHROMOSOME_SYMBOLS
        || !matches!(error.kind, ErrorKind::Exhausted | ErrorKind::TooHard)
    {
        return error;
    }
    let advice =
        "for a whole chromosome, find its repeats with `loci`, or ask about a part with --region";
    Error::new(error.kind, format!("{}; {advice}", error.message))
}
