//! The types of the answers: a cover, and an arithmetic progression of lengths.

use crate::Span;

/// Two strings whose occurrences together contain every position of the text.
///
/// Each is given by one of its occurrences. `first` is always a prefix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cover {
    /// The prefix, border or 1-cover, as `kind` says.
    pub first: Span,
    /// Its partner.
    pub second: Span,
    /// How the two relate to the text's ends.
    pub kind: Kind,
}

impl Cover {
    /// The sum of the two lengths.
    pub fn total_length(&self) -> usize {
        self.first.length + self.second.length
    }
}

/// How the strings of a cover relate to the text's ends. Every cover is of exactly one kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// `first` is a prefix, `second` is a suffix, and neither is a border.
    PrefixSuffix,
    /// `first` is a border; the shorter one, if both are.
    BorderSubstring,
    /// `first` covers the text alone; the shorter one, if both do. Covers of the other two kinds
    /// are called proper.
    OneCover,
}

/// The lengths `first`, `first + step`, ..., `first + (count - 1) * step`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Lengths {
    /// The least of them.
    pub first: usize,
    /// The distance between neighbours. It may be 0 if there is only one.
    pub step: usize,
    /// How many there are.
    pub count: usize,
}

impl Lengths {
    /// The lengths, in rising order.
    pub fn iter(self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.count).map(move |index| self.first + index * self.step)
    }

    pub(super) fn last(self) -> usize {
        self.first + (self.count - 1) * self.step
    }

    /// How many of them are below `length`.
    pub(super) fn count_below(self, length: usize) -> usize {
        length
            .saturating_sub(self.first)
            .div_ceil(self.step.max(1))
            .min(self.count)
    }

    /// The least of them that is at least `length`.
    pub(crate) fn first_from(self, length: usize) -> Option<usize> {
        if self.count == 0 || length > self.last() {
            return None;
        }
        Some(self.first + self.count_below(length) * self.step)
    }

    pub(super) fn contains(self, length: usize) -> bool {
        self.first_from(length) == Some(length)
    }
}
