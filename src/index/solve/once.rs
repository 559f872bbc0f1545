//! Each proper cover lies in exactly one tile. Counts and reports rely on that, and remove nothing.
//! Each question to this module takes O(log n).
//!
//! The paper (Section 4) lets a cover be both prefix-suffix and border-substring. Four rules here
//! give it one place:
//!
//! 1. A 1-cover is in no table, as a row or as a partner.
//! 2. A cover with a border belongs to a border's table, and with two borders to the shorter one's.
//!    So prefix-suffix tables hold no border at all.
//! 3. A prefix and a suffix belong to the table whose rows come from the group that ends lower, and
//!    to the suffix's rows if both end together.
//! 4. A partner that covers its reference twice belongs to the row of its later occurrence. A
//!    periodic partner has one row anyway, that of its phase.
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
//! [`Excluded`] carries the first two rules and [`gives_rows`] the third. The fourth is kept where
//! a row's partners are first listed: in `candidates` and in `Sieve::new`.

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

    /// For the partners of `borders[group]`: the shorter groups, and all 1-covers.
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

    /// The shortest that has at least `length` symbols.
    pub fn first_from(&self, length: i64) -> Option<i64> {
        let first = self
            .groups()
            .find_map(|group| group.first_from(length as usize));
        first.map(|length| length as i64)
    }
}

/// Whether a group with the lengths `rows` gives the rows of its table with `partners`.
///
/// The rule also bounds the work. Merged groups can start low and hold nearly all lengths, so only
/// a group's end says how many rows it has and how few occurrences.
pub fn gives_rows(rows: &Range<i64>, partners: &Range<i64>, direction: Direction) -> bool {
    match direction {
        Direction::Forward => rows.end <= partners.end,
        Direction::Reversed => rows.end < partners.end,
    }
}
