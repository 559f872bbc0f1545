//! What can go wrong with a question about sets of strings.

use super::MAX_STRINGS;
use crate::work::Stop;

/// Why a question about sets of strings has no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The most strings of a set is 0, or above [`MAX_STRINGS`].
    #[error("the max strings must be from 1 to {MAX_STRINGS}, not {0}")]
    BadMaxStrings(usize),
    /// The question is NP-complete in general, and has no bound on the total length.
    #[error(
        "this search takes time that grows steeply with the total length; give a max total, such as 64"
    )]
    NeedsMaxTotal,
    /// Only sets of one string can be listed or counted.
    #[error(
        "sets can be listed and counted only with a max strings of 1; \
         for 2-covers, give neither a max strings nor overhang"
    )]
    NotSingle,
    /// [`Filter::expand_one_covers`](crate::Filter::expand_one_covers) asks for pairs.
    #[error("expanding 1-covers gives pairs, so it does not go with a max strings of 1; drop one")]
    ExpandsSingles,
    /// Only pairs on one text without overhang can be proper.
    #[error(
        "proper is about the 2-covers of one sequence; drop it, or drop the max strings, overhang and together"
    )]
    ProperNeedsPairs,
    /// An exact answer would take more steps than the search may.
    #[error(
        "an exact search would pass the work limit of {max_steps} steps. No set has a total below \
         {ruled_out_below}; lower the max total, the max strings or the max length"
    )]
    TooMuchWork {
        /// The limit that applied.
        max_steps: u64,
        /// The total that was being tried.
        ruled_out_below: usize,
    },
    /// The [`Cancel`](crate::Cancel) flag was raised.
    #[error("cancelled")]
    Cancelled,
    /// A text is too long, or a pattern is empty or out of range.
    #[error(transparent)]
    Text(crate::Error),
}

impl Error {
    pub(super) fn stopped_at(total: usize, stop: Stop) -> Self {
        match stop {
            Stop::Cancelled => Self::Cancelled,
            Stop::TooMuchWork { max_steps } => Self::TooMuchWork {
                max_steps,
                ruled_out_below: total,
            },
        }
    }

    pub(super) fn unless_fits(length: usize) -> Result<(), Self> {
        match length > crate::MAX_TEXT_LENGTH {
            true => Err(crate::Error::TextTooLong { length }.into()),
            false => Ok(()),
        }
    }

    pub(super) fn if_cancelled(cancel: &crate::Cancel) -> Result<(), Self> {
        match cancel.is_cancelled() {
            true => Err(Self::Cancelled),
            false => Ok(()),
        }
    }
}

impl From<crate::Error> for Error {
    fn from(error: crate::Error) -> Self {
        match error {
            crate::Error::Cancelled => Self::Cancelled,
            other => Self::Text(other),
        }
    }
}

/// Loops over the positions of a text look at the flag this seldom.
pub(super) const POSITIONS_A_POLL: usize = 1 << 16;
