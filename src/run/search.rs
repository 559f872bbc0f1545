//! Which runs to list, and what can go wrong.

use crate::MAX_TEXT_LENGTH;

/// Bounds on the runs to list. All are inclusive.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Search {
    min_length: usize,
    pub(super) min_period: usize,
    pub(super) max_period: usize,
    min_copies: f64,
}

impl Search {
    /// All runs.
    pub const fn new() -> Self {
        Self {
            min_length: 0,
            min_period: 1,
            max_period: usize::MAX,
            min_copies: 2.0,
        }
    }

    /// The least number of symbols in a run.
    pub const fn min_length(mut self, min_length: usize) -> Self {
        self.min_length = min_length;
        self
    }

    /// The least period. A run has only its least period, so this does not list multiples.
    pub const fn min_period(mut self, min_period: usize) -> Self {
        self.min_period = min_period;
        self
    }

    /// The greatest period.
    pub const fn max_period(mut self, max_period: usize) -> Self {
        self.max_period = max_period;
        self
    }

    /// The least length over period, which need not be whole. Every run has at least 2.
    pub const fn min_copies(mut self, min_copies: f64) -> Self {
        self.min_copies = min_copies;
        self
    }

    /// Whether the bounds make sense. [`Runs::new`](super::Runs::new) checks this too.
    ///
    /// # Errors
    ///
    /// [`Error::BadPeriods`] and [`Error::BadCopies`].
    pub fn check(&self) -> Result<(), Error> {
        let (min_period, max_period) = (self.min_period, self.max_period);
        if !(1..=max_period).contains(&min_period) {
            return Err(Error::BadPeriods {
                min_period,
                max_period,
            });
        }
        if !(2.0..f64::INFINITY).contains(&self.min_copies) {
            return Err(Error::BadCopies);
        }
        Ok(())
    }

    /// The most memory that listing the runs of a text of this length takes.
    #[cfg(feature = "cli")]
    pub(crate) fn peak_bytes(&self, text_length: usize) -> usize {
        16 * self.max_period.min(text_length / 2) + 32 * text_length.min(super::runs::STRETCH)
    }

    pub(super) fn allows(&self, length: usize, period: usize) -> bool {
        length >= self.min_length.max(2 * period)
            && (self.min_period..=self.max_period).contains(&period)
            && length as f64 / period as f64 >= self.min_copies
    }

    /// No run of this period that is allowed is shorter.
    pub(super) fn least_length(&self, period: usize) -> usize {
        let for_copies = (self.min_copies * period as f64) as usize;
        self.min_length.max(for_copies)
    }
}

impl Default for Search {
    fn default() -> Self {
        Self::new()
    }
}

/// Why runs cannot be listed.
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
    /// The least period is 0, or above the greatest.
    #[error("the min period is {min_period}; it must be at least 1, and at most the max period")]
    BadPeriods {
        /// The least period asked for.
        min_period: usize,
        /// The greatest period asked for.
        max_period: usize,
    },
    /// The least number of copies is below 2, or no number.
    #[error("every run has at least two copies; give a min copies from 2 up")]
    BadCopies,
    /// The [`Cancel`](crate::Cancel) flag was raised.
    #[error("cancelled")]
    Cancelled,
}
