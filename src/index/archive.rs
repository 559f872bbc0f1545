//! The stored form of an index. Queries read only this, whether it was just built or is mapped.
//!
//! It is flat lists of integers, so validating it touches no pivot.

use std::ops::Range;

use rkyv::rancor::{BoxedError, Failure};
use rkyv::util::AlignedVec;
use rkyv::{Archive, Serialize};

use super::scan::Pivot;
use super::{Error, Lengths};

/// Names the layout of [`Index::archive`](crate::Index::archive), and with it the order of ties
/// that a [`Cursor`](crate::Cursor) counts in. Store it beside either, and build again from the
/// text when it differs.
pub const ARCHIVE_LAYOUT: u32 = 1;

/// The reference whose partners are prefixes, in rows of suffixes.
pub const PREFIXES: usize = 0;
/// The reference whose partners are suffixes, in rows of prefixes. Its positions count from the end.
pub const SUFFIXES: usize = 1;

#[derive(Archive, Serialize)]
pub struct Tables {
    pub layout: u32,
    pub text_length: u32,
    /// Groups keep their pivots only if they hold strings of this length or more.
    pub placed_from: u32,
    pub borders: Vec<BorderEntry>,
    /// [`PREFIXES`], [`SUFFIXES`], and then the holes that the partners of borders lie about.
    pub references: Vec<ReferenceEntry>,
    pub groups: Vec<GroupEntry>,
    pub pivots: Vec<Pivot>,
    pub tiles: Vec<Tile>,
}

/// A group of borders: `count` lengths, `step` apart. Groups are in rising order.
#[derive(Archive, Serialize)]
pub struct BorderEntry {
    pub first: u32,
    pub step: u32,
    pub count: u32,
    /// How many of the first members are 1-covers.
    pub one_covers: u32,
    /// Where the other members' partners lie.
    pub reference: u32,
}

#[derive(Archive, Serialize)]
pub struct ReferenceEntry {
    pub position: u32,
    pub groups: Indices,
}

/// A group of partners. Its tiles are ordered by band, then by row, then by length.
#[derive(Archive, Serialize)]
pub struct GroupEntry {
    pub min_length: u32,
    pub end_length: u32,
    /// 0 for plain strings.
    pub period: u32,
    pub pivots: Indices,
    pub tiles: Indices,
}

/// A trapezoid of covers, repeated along both strings' periods.
///
/// In row `first_row + i` the partners have the lengths from `from + i * from_slope` up to but not
/// including `to + i * to_slope`, plus `first_repeat..end_repeat` periods of their group. They pair
/// with the strings of length `band_first + k * band_step`, for `k` below `band_count`: borders,
/// where the row is the partner's arm, or else prefixes or suffixes, where it adds to their length.
#[derive(Archive, Serialize)]
pub struct Tile {
    pub band_first: u32,
    pub band_step: u32,
    pub band_count: u32,
    pub first_row: u32,
    pub rows: u32,
    /// A border's partner occurs at this position, less its arm.
    pub origin: u32,
    pub from: u32,
    pub to: u32,
    pub from_slope: i16,
    pub to_slope: i16,
    pub first_repeat: u32,
    pub end_repeat: u32,
}

/// A range of another list.
#[derive(Archive, Serialize)]
pub struct Indices {
    start: u32,
    end: u32,
}

impl Indices {
    pub fn new(range: Range<usize>) -> Self {
        Self {
            start: range.start as u32,
            end: range.end as u32,
        }
    }
}

impl ArchivedIndices {
    pub fn range(&self) -> Range<usize> {
        self.start.to_native() as usize..self.end.to_native() as usize
    }
}

/// An archived number, as the geometry computes with it.
pub fn wide(number: rkyv::Archived<u32>) -> i64 {
    number.to_native().into()
}

impl BorderEntry {
    pub fn new(lengths: Lengths, one_covers: usize) -> Self {
        let Lengths { first, step, count } = lengths;
        Self {
            first: first as u32,
            step: step as u32,
            count: count as u32,
            one_covers: one_covers as u32,
            reference: 0,
        }
    }
}

impl ArchivedBorderEntry {
    pub fn lengths(&self) -> Lengths {
        let [first, step, count] =
            [self.first, self.step, self.count].map(|number| wide(number) as usize);
        Lengths { first, step, count }
    }

    pub fn one_covers(&self) -> Lengths {
        Lengths {
            count: wide(self.one_covers) as usize,
            ..self.lengths()
        }
    }
}

impl Tables {
    pub fn new(text_length: usize, placed_from: usize) -> Self {
        Self {
            layout: ARCHIVE_LAYOUT,
            text_length: text_length as u32,
            placed_from: placed_from as u32,
            borders: Vec::new(),
            references: Vec::new(),
            // Enough for a short read, so that these seldom grow.
            groups: Vec::with_capacity(8),
            pivots: Vec::with_capacity(8),
            tiles: Vec::with_capacity(16),
        }
    }
}

/// Bytes that hold valid [`Tables`].
#[derive(Clone)]
pub struct Stored<'a>(Bytes<'a>);

#[derive(Clone)]
enum Bytes<'a> {
    Built(AlignedVec),
    Borrowed(&'a [u8]),
}

impl<'a> Stored<'a> {
    pub fn new(tables: &Tables) -> Self {
        let lists = size_of_val(&tables.borders[..])
            + size_of_val(&tables.references[..])
            + size_of_val(&tables.groups[..])
            + size_of_val(&tables.pivots[..])
            + size_of_val(&tables.tiles[..]);
        let buffer = AlignedVec::with_capacity(lists + size_of::<ArchivedTables>() + 8);
        let bytes = rkyv::api::high::to_bytes_in::<_, Failure>(tables, buffer);
        Self(Bytes::Built(
            bytes.expect("lists of integers always serialise to memory"),
        ))
    }

    pub fn open(bytes: &'a [u8]) -> Result<Self, Error> {
        match rkyv::access::<ArchivedTables, BoxedError>(bytes) {
            Ok(_) => Ok(Self(Bytes::Borrowed(bytes))),
            Err(error) => Err(Error::BadArchive {
                reason: error.to_string(),
            }),
        }
    }

    pub fn bytes(&self) -> &[u8] {
        match &self.0 {
            Bytes::Built(bytes) => bytes,
            Bytes::Borrowed(bytes) => bytes,
        }
    }

    pub fn tables(&self) -> &ArchivedTables {
        // SAFETY: the only constructors serialise `Tables` or validate the bytes as such, and the
        // bytes cannot change afterwards.
        unsafe { rkyv::access_unchecked(self.bytes()) }
    }
}
