//! The rules that put each proper cover in exactly one tile. Counts and reports rely on them, and
//! never remove duplicates. Each function here takes O(log n).
//!
//! In the paper (Section 4), one cover can be both a prefix-suffix and a border-substring cover.
//! Here four rules give it a single place:
//!
//! 1. A 1-cover is in no table, neither as a row's string nor as a partner.
//! 2. A cover with a border belongs to that border's table. If both strings are borders, it belongs
//!    to the table of the shorter one. So prefix-suffix tables hold no border at all.
//! 3. In a cover of a prefix and a suffix, the string whose group ends at the lower length gives
//!    the row. If both groups end at the same length, the suffix gives the row.
//! 4. A partner that covers its reference with two occurrences belongs to the row of the later one.
//!    A periodic partner has only one row anyway, that of its phase.
//!
//! The borders of `abaaaba` are `a`, `aba` and the whole text:
//!
//! ```text
//!     position   0 1 2 3 4 5 6
//!     text       a b a a a b a
//!     a          ■ f ■ ■ ■ · ■      f is the border's first hole: its partners' reference
//!     aba        ■ ■ ■ f ■ ■ ■
//! ```
//!
//! | Cover | Its place | Rule |
//! |---|---|---|
//! | `a`, `abaaaba` | None | 1 |
//! | `a`, `aba` | Border `a`, arm 1; not border `aba`, nor prefix and suffix either way | 2 |
//! | `ab`, `aaaba` | The row of the prefix `ab`, which is in a lower group than the suffix | 3 |
//! | `aba`, `aa` | Border `aba`, arm 0; not arm 1, where `aa` covers position 3 too | 4 |
//!
//! [`Excluded`] implements the first two rules, and [`gives_rows`] the third. The fourth is applied
//! where the partners of a row are first listed, in `candidates` and in `Sieve::new`.

use std::ops::Range;

use super::direction::Direction;
use crate::Lengths;
use crate::index::archive::BorderEntry;

/// The borders that one table leaves out, by rising length.
pub struct Excluded(Vec<Lengths>);

impl Excluded {
    pub fn from_prefix_suffix_tables(borders: impl Iterator<Item = Lengths>) -> Self {
        Self(borders.collect())
    }

    /// The borders that cannot be partners of `borders[group]`: those of the shorter groups, and
    /// all 1-covers.
    ///
    /// Two members of one group are never a proper cover, since the longer covers nothing that the
    /// shorter does not (Lemma 7).
    pub fn from_partners_of(borders: &[BorderEntry], group: usize) -> Self {
        let shorter = borders[..group].iter().map(|entry| entry.lengths());
        let one_covers = borders[group..].iter().map(|entry| entry.one_covers());
        Self(
            shorter
                .chain(one_covers)
                .filter(|lengths| lengths.count > 0)
                .collect(),
        )
    }

    pub fn groups(&self) -> impl Iterator<Item = Lengths> {
        self.0.iter().copied()
    }

    /// The length of the shortest excluded border that has at least `length` symbols.
    pub fn first_from(&self, length: i64) -> Option<i64> {
        let first = self
            .groups()
            .find_map(|group| group.first_from(length as usize));
        first.map(|length| length as i64)
    }
}

/// Whether a group with the lengths `rows` gives the rows of its table with `partners`.
///
/// The rule also bounds the work. A merged group can start low and hold nearly all lengths, so only
/// the end of its lengths bounds its number of rows and of pivots.
pub fn gives_rows(rows: &Range<i64>, partners: &Range<i64>, direction: Direction) -> bool {
    match direction {
        Direction::Forward => rows.end <= partners.end,
        Direction::Reversed => rows.end < partners.end,
    }
}
