//! Symbols, and the ways to name a string of them.

use std::fmt::Debug;
use std::hash::Hash;
use std::ops::Range;

/// The most symbols that one text may hold: 2^30, so that any sum of two lengths fits 32 bits.
pub const MAX_TEXT_LENGTH: usize = 1 << 30;

/// What a text is made of: `u8` for bytes, `char` for code points, `u16` or `u32` for token ids.
pub trait Symbol: Copy + Ord + Hash + Debug + Into<u32> + Send + Sync + sealed::Sealed {}

mod sealed {
    /// Two symbols are equal exactly when their bytes are, which the scans rely on.
    pub trait Sealed: bytemuck::NoUninit + From<u8> + TryFrom<u32> {}
}

macro_rules! symbols {
    ($($symbol:ty),*) => {$(
        impl sealed::Sealed for $symbol {}
        impl Symbol for $symbol {}
    )*};
}
symbols!(u8, u16, u32, char);

/// The symbols `start`, `start + 1`, ..., `start + length - 1` of a text. Positions start at 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// The first position.
    pub start: usize,
    /// The number of symbols.
    pub length: usize,
}

impl Span {
    /// The `length` symbols from `start` on.
    pub const fn new(start: usize, length: usize) -> Self {
        Self { start, length }
    }

    /// One past the last position.
    pub const fn end(self) -> usize {
        self.start.saturating_add(self.length)
    }

    /// The positions, for slicing the text.
    pub const fn range(self) -> Range<usize> {
        self.start..self.end()
    }
}

/// Sorts ranges, and joins those that touch. Lists that are each in order merge in linear time.
pub(crate) fn merge_ranges<T: Copy + Ord>(ranges: &mut Vec<Range<T>>) {
    ranges.sort_by_key(|range| range.start);
    ranges.dedup_by(|next, last| {
        let touches = next.start <= last.end;
        if touches {
            last.end = last.end.max(next.end);
        }
        touches
    });
}

/// A string in a question.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pattern<'a, S> {
    /// Given by where it occurs in the text.
    Span(Span),
    /// Spelled out. It need not occur in the text.
    Text(&'a [S]),
}

impl<S> From<Span> for Pattern<'_, S> {
    fn from(span: Span) -> Self {
        Self::Span(span)
    }
}

impl<'a, S> From<&'a [S]> for Pattern<'a, S> {
    fn from(symbols: &'a [S]) -> Self {
        Self::Text(symbols)
    }
}

impl<'a, S, const N: usize> From<&'a [S; N]> for Pattern<'a, S> {
    fn from(symbols: &'a [S; N]) -> Self {
        Self::Text(symbols)
    }
}
