//! Suffixes are handled as the prefixes of the reversed text, so the text is read in two directions.

/// The end of the text that positions count from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Reversed,
}
