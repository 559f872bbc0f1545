//! Computes the tables in closed form, for a short text whose ends hardly repeat. Nearly every
//! sequencing read is such a text.
//!
//! The strings that cover a given reference and occur more than once all lie in a short stretch
//! around it. Suppose that some position of the text is covered by none of them. Then every cover
//! has a string that occurs only once. Such a string covers just its own span, so it must extend
//! from the first hole of the other string to the last:
//!
//! ```text
//!     [ short prefix ]~~~~~│hole·····················[ suffix that occurs once ]
//!                          └──────────────── its least length ─────────────────┘
//! ```
//!
//! This takes two or three scans, O(n) in all, and no sweep. Any other text is solved by the
//! general method.

use std::ops::Range;

use smallvec::SmallVec;

use super::table::free::Piece;
use super::table::{Slab, Table};
use super::tiles::{Band, tiles_of};
use crate::Lengths;
use crate::compare::{Text, occurrences};
use crate::index::archive::{BorderEntry, GroupEntry, PackedTile, ReferenceEntry, Tables};
use crate::index::linear::Linear;
use crate::index::scan::Pivot;

/// The length of the string whose occurrences are searched for. Shorter strings are assumed to
/// repeat.
const ANCHOR: usize = 4;
/// The closed form is given up if a repeat is longer than this, because its cost grows with the
/// length of the repeats.
const LONGEST_REPEAT: usize = 40;
/// How many positions are tried in the search for one that no repeated string covers. In DNA about
/// half of all positions qualify, so a few tries find one.
const TRIES: usize = 24;

/// A stretch of the text that holds every string that covers `reference` and occurs twice.
struct Repeated {
    reference: usize,
    stretch: Range<usize>,
}

impl Repeated {
    /// For a reference near the text's start.
    fn up_to(text: Text, reference: usize) -> Option<Self> {
        let own = text.from(reference);
        let anchor = (own.len() >= ANCHOR).then(|| own.before(ANCHOR))?;
        let mut end = reference + ANCHOR - 1;
        for start in occurrences(text, anchor) {
            if start as usize != reference {
                end = end.max(reference + text.from(start as usize).common_prefix(own));
            }
            if end > LONGEST_REPEAT {
                return None;
            }
        }
        Some(Self {
            reference,
            stretch: 0..end,
        })
    }

    /// For the last position.
    fn at_end(text: Text) -> Option<Self> {
        let mut longest = ANCHOR - 1;
        for start in occurrences(text, text.from(text.len() - ANCHOR)) {
            let end = start as usize + ANCHOR;
            if end != text.len() {
                longest = longest.max(text.before(end).common_suffix(text));
            }
            if longest > LONGEST_REPEAT {
                return None;
            }
        }
        Some(Self {
            reference: text.len() - 1,
            stretch: text.len() - longest..text.len(),
        })
    }

    /// Whether an occurrence of one of the strings can cover `position`.
    fn can_cover(&self, text: Text, position: usize) -> bool {
        let symbol = text.at(position);
        let mut alike = self
            .stretch
            .clone()
            .filter(|&place| text.at(place) == symbol);
        alike.any(|place| {
            let (first, last) = (place.min(self.reference), place.max(self.reference));
            let start = position.checked_sub(place - first);
            start.is_some_and(|start| text.from(start).starts_with(text.slice(first..last + 1)))
        })
    }

    /// Whether some position was found that no string of either stretch can cover.
    fn leaves_a_hole_with(&self, other: &Self, text: Text) -> bool {
        (text.len() / 2..text.len())
            .take(TRIES)
            .any(|position| !self.can_cover(text, position) && !other.can_cover(text, position))
    }
}

/// How many consecutive symbols, counted from one end of the text, are covered by the string of
/// `length` at that end. `recurs(shift)` says whether the string also occurs `shift` positions
/// further in.
fn covered_from_end(length: usize, recurs: impl Fn(usize) -> bool) -> usize {
    let (mut covered, mut shift) = (length, 1);
    while shift <= covered {
        if recurs(shift) {
            covered = shift + length;
        }
        shift += 1;
    }
    covered
}

/// The tables of `text`, or `None` if it repeats too much for the closed form.
pub fn tables(text: Text, placed_from: usize) -> Option<Tables> {
    let prefixes = Repeated::up_to(text, 0)?;
    let suffixes = Repeated::at_end(text)?;
    if !prefixes.leaves_a_hole_with(&suffixes, text) {
        return None;
    }
    let n = text.len();
    let head = |length| {
        covered_from_end(length, |shift| {
            text.at(shift) == text.at(0) && text.from(shift).starts_with(text.before(length))
        })
    };
    let tail = |length| {
        covered_from_end(length, |shift| {
            text.at(n - 1 - shift) == text.at(n - 1)
                && text.before(n - shift).ends_with(text.from(n - length))
        })
    };
    let (short_prefixes, short_suffixes) = (prefixes.stretch.len(), suffixes.stretch.len());
    let borders: SmallVec<[usize; 4]> = (1..=short_prefixes.min(short_suffixes))
        .filter(|&length| text.starts_with(text.from(n - length)))
        .collect();
    let longest_border = borders.last().copied().unwrap_or(0);
    let no_border = |length: &usize| !borders.contains(length);

    let mut tables = Tables {
        text_length: n,
        placed_from: placed_from.max(short_prefixes.max(short_suffixes) + 1),
        ..Tables::default()
    };
    let falling = |value: usize| Linear::new(value as i64, -1);
    let rising = |value: usize| Linear::new(value as i64, 1);
    let fixed = |value: usize| Linear::fixed(value as i64);
    let all_lengths = Band {
        first: 0,
        step: n as i64,
        count: 1,
    };

    // The first table has a row for each suffix. Its partners are the prefixes that reach the last
    // hole of the suffix and are longer than every border.
    let mut table = Rows::about(0);
    for length in (1..=short_suffixes).filter(no_border) {
        table.add(length..length + 1, falling(n - tail(length)), fixed(n));
    }
    table.add(
        short_suffixes + 1..n - longest_border,
        falling(n - short_suffixes - 1),
        fixed(n),
    );
    table.add(n - longest_border..n, fixed(longest_border + 1), fixed(n));
    table.store(all_lengths, &mut tables);

    // The second table has a row for each prefix that may repeat. It holds the prefix-suffix covers
    // that the first table lacks.
    let mut table = Rows::about(0);
    for length in (1..=short_prefixes).filter(no_border) {
        let end = if length < longest_border {
            n
        } else {
            n - length
        };
        table.add(length..length + 1, fixed(n - head(length)), fixed(end));
    }
    table.store(all_lengths, &mut tables);

    let single = |first| Lengths {
        first,
        step: 0,
        count: 1,
    };
    for &border in &borders {
        let (first_hole, holes_end) = (head(border), n - tail(border));
        let partners = Repeated::up_to(text, first_hole)?;
        if !prefixes.leaves_a_hole_with(&partners, text) {
            return None;
        }
        tables.placed_from = tables.placed_from.max(partners.stretch.len() + 1);
        tables.borders.push(BorderEntry {
            reference: tables.references.len() as i64,
            ..BorderEntry::new(single(border), 0)
        });
        // The last arm starts at position 0, where the longest partner would be the whole text.
        let mut table = Rows::about(first_hole);
        table.add(
            0..first_hole,
            rising(holes_end - first_hole),
            rising(n - first_hole + 1),
        );
        table.add(first_hole..first_hole + 1, fixed(holes_end), fixed(n));
        table.store(Band::single(border as i64), &mut tables);
    }
    tables.borders.push(BorderEntry::new(single(n), 1));
    Some(tables)
}

/// The only table of a reference. Each of its rows has one interval of partners.
struct Rows {
    reference: usize,
    table: Table,
}

impl Rows {
    fn about(reference: usize) -> Self {
        Self {
            reference,
            table: Table::default(),
        }
    }

    fn add(&mut self, rows: Range<usize>, from: Linear, to: Linear) {
        if !rows.is_empty() && from.value < to.value {
            let slab = Slab {
                first_row: rows.start as i64,
                rows: rows.len() as i64,
                origin: self.reference as i64,
            };
            self.table.push(slab, &[Piece::new(from, to, 1)]);
        }
    }

    /// Stores the table with a single group of partners. That group holds all lengths, and its only
    /// pivot is the reference itself.
    fn store(self, band: Band, tables: &mut Tables) {
        let (position, text_length) = (self.reference as u32, tables.text_length as u32);
        let (index, first_tile) = (tables.groups.len() as i64, tables.tiles.len() as i64);
        tables
            .tiles
            .extend(tiles_of(&self.table, band).map(PackedTile::from));
        tables.pivots.push(Pivot {
            position,
            left: position,
            right: text_length - position,
        });
        tables.groups.push(GroupEntry {
            min_length: 1,
            end_length: i64::from(text_length) + 1,
            period: 0,
            first_pivot: index,
            end_pivot: index + 1,
            first_tile,
            end_tile: tables.tiles.len() as i64,
        });
        tables.references.push(ReferenceEntry {
            position: position.into(),
            first_group: index,
            end_group: index + 1,
        });
    }
}
