//! A shape: a tile decoded into a set of pairs of lengths, which is the form that queries compute
//! with. Decoding a tile takes O(1).

use std::ops::{Range, RangeInclusive};

use super::lattice::{Axis, Lattice};
use crate::index::archive::{Archive, GroupEntry, PREFIXES, SUFFIXES, Tile};
use crate::index::linear::Linear;
use crate::{Cover, Kind, Span};

/// What the two strings of a shape are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Roles {
    SuffixWithPrefix,
    PrefixWithSuffix,
    /// The partner of the first row starts here, and that of each later row one earlier.
    BorderWithSubstring {
        start: i64,
    },
}

/// Pairs of a row's string and a partner. The trapezoid below repeats at each point of a lattice.
///
/// ```text
///   partner ▲  ┌────┐ to
///    length │  └─┐  │
///           │    └─┐│ from
///           └──────────▶ row
/// ```
///
/// No row is empty. Along each axis of the lattice that repeats, the trapezoid is no wider than the
/// step, so the repeats never overlap.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub roles: Roles,
    pub rows: i64,
    /// The length of the row's string.
    pub length: Linear,
    /// The partner's lengths are `from..to`.
    pub from: Linear,
    pub to: Linear,
    pub lattice: Lattice,
}

/// Every tile of an archive.
pub fn shapes(archive: &Archive) -> impl Iterator<Item = Shape> {
    (0..archive.references.len()).flat_map(move |reference| {
        archive.groups_of(reference).iter().flat_map(move |group| {
            let tiles = archive.tiles.slice(group.tiles());
            tiles
                .iter()
                .map(move |tile| Shape::new(reference, group, tile))
        })
    })
}

impl Shape {
    pub fn new(reference: usize, group: GroupEntry, tile: Tile) -> Self {
        let (band, row) = (tile.band_first, tile.first_row);
        let (roles, length) = match reference {
            PREFIXES => (Roles::SuffixWithPrefix, Linear::new(band + row, 1)),
            SUFFIXES => (Roles::PrefixWithSuffix, Linear::new(band + row, 1)),
            _ => (
                Roles::BorderWithSubstring {
                    start: tile.origin - row,
                },
                Linear::fixed(band),
            ),
        };
        let skipped = tile.first_repeat * group.period;
        Self {
            roles,
            rows: tile.rows,
            length,
            from: tile.from() + skipped,
            to: tile.to() + skipped,
            lattice: Lattice {
                band: Axis::new(tile.band_step, tile.band_count),
                partner: Axis::new(group.period, tile.end_repeat - tile.first_repeat),
            },
        }
    }

    /// The least and the greatest value of the partner's length plus `offset`, in the trapezoid.
    pub fn extent(&self, offset: Linear) -> RangeInclusive<i64> {
        let (low, high, last) = (self.from + offset, self.to + offset - 1, self.rows - 1);
        low.value.min(low.at(last))..=high.value.max(high.at(last))
    }

    /// The lengths of the rows' strings, in the trapezoid.
    pub fn row_lengths(&self) -> RangeInclusive<i64> {
        self.length.value..=self.length.at(self.rows - 1)
    }

    /// Those of `rows` in which the trapezoid holds a partner of this length.
    pub fn rows_with_partner(&self, length: Linear, rows: Range<i64>) -> Range<i64> {
        (self.to - length).positive_in((length - self.from + 1).positive_in(rows))
    }

    pub fn with_rows(self, rows: Range<i64>) -> Self {
        Self {
            roles: match self.roles {
                Roles::BorderWithSubstring { start } => Roles::BorderWithSubstring {
                    start: start - rows.start,
                },
                roles => roles,
            },
            rows: rows.end - rows.start,
            length: self.length.starting_at(rows.start),
            from: self.from.starting_at(rows.start),
            to: self.to.starting_at(rows.start),
            ..self
        }
    }

    pub fn cover(
        &self,
        row: i64,
        row_length: i64,
        partner_length: i64,
        text_length: usize,
    ) -> Cover {
        let prefix = |length: i64| Span::new(0, length as usize);
        let suffix = |length: i64| Span::new(text_length - length as usize, length as usize);
        let (first, second, kind) = match self.roles {
            Roles::SuffixWithPrefix => (
                prefix(partner_length),
                suffix(row_length),
                Kind::PrefixSuffix,
            ),
            Roles::PrefixWithSuffix => (
                prefix(row_length),
                suffix(partner_length),
                Kind::PrefixSuffix,
            ),
            Roles::BorderWithSubstring { start } => {
                let partner = Span::new((start - row) as usize, partner_length as usize);
                (prefix(row_length), partner, Kind::BorderSubstring)
            }
        };
        Cover {
            first,
            second,
            kind,
        }
    }
}
