//! What can go wrong with a question about partial covers.

use crate::work::Stop;
use crate::{MAX_TEXT_LENGTH, Span};

/// Why a question about partial covers has no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The text is longer than [`MAX_TEXT_LENGTH`].
    #[error(
        "the text has {length} symbols, and the limit is {MAX_TEXT_LENGTH}; search it in parts"
    )]
    TextTooLong {
        /// The text's length.
        length: usize,
    },
    /// The least length of a motif is 0, or above the greatest.
    #[error(
        "no motif can have a length from {min_length} to {max_length}; \
         the min length must be at least 1 and at most the max length"
    )]
    BadLengths {
        /// The least length asked for.
        min_length: usize,
        /// The greatest length asked for.
        max_length: usize,
    },
    /// An exact answer would take more steps than the search may.
    #[error(
        "an exact motif search would pass the work limit of {max_steps} steps; \
         lower the max length, raise the min length, or search a shorter region"
    )]
    TooMuchWork {
        /// The limit that applied.
        max_steps: u64,
    },
    /// The [`Cancel`](crate::Cancel) flag was raised.
    #[error("cancelled")]
    Cancelled,
    /// A pattern has no symbols.
    #[error("pattern {pattern} (counting from 0) is empty; give at least one symbol")]
    EmptyPattern {
        /// Its place among the patterns.
        pattern: usize,
    },
    /// A pattern's span does not lie within the text.
    #[error(
        "pattern {pattern} (counting from 0), {} symbols from position {}, \
         ends past the text of {text_length} symbols",
        span.length, span.start
    )]
    SpanPastEnd {
        /// Its place among the patterns.
        pattern: usize,
        /// The span given.
        span: Span,
        /// The text's length.
        text_length: usize,
    },
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Cancelled => Self::Cancelled,
            Stop::TooMuchWork { max_steps } => Self::TooMuchWork { max_steps },
        }
    }
}
