//! What can go wrong with a question about repeat units.

use super::Search;
use crate::MAX_TEXT_LENGTH;
use crate::work::Stop;

/// Why a question about repeat units has no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The text is longer than [`MAX_TEXT_LENGTH`].
    #[error("the text has {length} symbols, and the limit is {MAX_TEXT_LENGTH}; parse it in parts")]
    TextTooLong {
        /// The text's length.
        length: usize,
    },
    /// The most units to name is 0, or above [`Search::MAX_UNITS`].
    #[error(
        "the max units is {max_units}; it must be from 1 to {}",
        Search::MAX_UNITS
    )]
    BadMaxUnits {
        /// The number asked for.
        max_units: usize,
    },
    /// The greatest length of a unit is 0, or above [`Search::MAX_LENGTH`].
    #[error(
        "the max length is {max_length}; it must be from 1 to {}",
        Search::MAX_LENGTH
    )]
    BadMaxLength {
        /// The length asked for.
        max_length: usize,
    },
    /// No unit was given, or more than [`Search::MAX_UNITS`] or [`Search::MAX_COPY_UNITS`].
    #[error(
        "{count} units were given; give from 1 to {}, or up to {} for a parse copy by copy",
        Search::MAX_UNITS,
        Search::MAX_COPY_UNITS
    )]
    BadUnitCount {
        /// How many were given.
        count: usize,
    },
    /// A given unit is empty, or longer than [`Search::MAX_LENGTH`].
    #[error(
        "unit {unit} (counting from 0) has {length} symbols; give from 1 to {}",
        Search::MAX_LENGTH
    )]
    BadUnitLength {
        /// Its place among the units.
        unit: usize,
        /// Its length.
        length: usize,
    },
    /// A unit given for nucleotides holds something else.
    #[error(
        "symbol {position} of unit {unit} (both counting from 0) is not a base; \
         give each unit on its own, in A, C, G, T, U and IUPAC codes alone"
    )]
    BadUnitSymbol {
        /// Its place among the units.
        unit: usize,
        /// The symbol's place in the unit.
        position: usize,
    },
    /// The answer would take more steps than the search may.
    #[error(
        "finding the units would pass the work limit of {max_steps} steps; \
         lower the max length or the number of units, or ask about a shorter region"
    )]
    TooMuchWork {
        /// The limit that applied.
        max_steps: u64,
    },
    /// The [`Cancel`](crate::Cancel) flag was raised.
    #[error("cancelled")]
    Cancelled,
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Cancelled => Self::Cancelled,
            Stop::TooMuchWork { max_steps } => Self::TooMuchWork { max_steps },
        }
    }
}
