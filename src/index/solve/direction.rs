//! The two directions in which the text is read. Suffixes are handled as the prefixes of the
//! reversed text.

/// The end of the text that positions count from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Reversed,
}
