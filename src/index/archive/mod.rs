//! The stored form of an index. Queries read only this, whether it was just built or is mapped.
//!
<<<<<<< Updated upstream
//! It is flat lists of integers, so validating it touches no pivot.

use std::ops::Range;

use rkyv::rancor::{BoxedError, Failure};
use rkyv::util::AlignedVec;
use rkyv::{Archive, Serialize};

use super::scan::Pivot;
use super::{Error, Lengths};
=======
//! ```text
//!     header | borders | references | groups | pivots | tiles | width | layout
//! ```
//!
//! The last two are a byte each. All the rest is numbers of that width, the least that holds them
//! all, so the index of a short read is smaller than the read.

mod list;
mod records;

pub use list::List;
use list::{Record, Width};
use records::Header;
pub use records::{BorderEntry, GroupEntry, ReferenceEntry, Tile};

use super::scan::Pivot;
>>>>>>> Stashed changes

/// Names the layout of [`Index::archive`](crate::Index::archive), and with it the order of ties
/// that a [`Cursor`](crate::Cursor) counts in. Store it beside either, and build again from the
/// text when it differs.
<<<<<<< Updated upstream
pub const ARCHIVE_LAYOUT: u32 = 1;
=======
pub const ARCHIVE_LAYOUT: u32 = 2;
>>>>>>> Stashed changes

/// The reference whose partners are prefixes, in rows of suffixes.
pub const PREFIXES: usize = 0;
/// The reference whose partners are suffixes, in rows of prefixes. Its positions count from the end.
pub const SUFFIXES: usize = 1;

<<<<<<< Updated upstream
#[derive(Archive, Serialize)]
pub struct Tables {
    pub layout: u32,
    pub text_length: u32,
    /// Groups keep their pivots only if they hold strings of this length or more.
    pub placed_from: u32,
=======
/// An archive that is being put together.
#[derive(Default)]
pub struct Tables {
    pub text_length: usize,
    /// Groups keep their pivots only if they hold strings of this length or more.
    pub placed_from: usize,
>>>>>>> Stashed changes
    pub borders: Vec<BorderEntry>,
    /// [`PREFIXES`], [`SUFFIXES`], and then the holes that the partners of borders lie about.
    pub references: Vec<ReferenceEntry>,
    pub groups: Vec<GroupEntry>,
    pub pivots: Vec<Pivot>,
    pub tiles: Vec<Tile>,
}

<<<<<<< Updated upstream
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
=======
impl Tables {
    pub fn to_bytes(&self) -> Vec<u8> {
        let header = [Header {
            text_length: self.text_length as i64,
            placed_from: self.placed_from as i64,
            borders: self.borders.len() as i64,
            references: self.references.len() as i64,
            groups: self.groups.len() as i64,
            pivots: self.pivots.len() as i64,
            tiles: self.tiles.len() as i64,
        }];
        // Every other number is a place in a list, a position, or at most one past a length.
        let mut largest = self.text_length as u32 + 1;
        header[0].for_each_number(|number| largest = largest.max(number));
        let width = Width::holding(largest);

        let numbers = Header::NUMBERS
            + self.borders.len() * BorderEntry::NUMBERS
            + self.references.len() * ReferenceEntry::NUMBERS
            + self.groups.len() * GroupEntry::NUMBERS
            + self.pivots.len() * Pivot::NUMBERS
            + self.tiles.len() * Tile::NUMBERS;
        let mut bytes = Vec::with_capacity(numbers * width as usize + 2);
        width.write(&header, &mut bytes);
        width.write(&self.borders, &mut bytes);
        width.write(&self.references, &mut bytes);
        width.write(&self.groups, &mut bytes);
        width.write(&self.pivots, &mut bytes);
        width.write(&self.tiles, &mut bytes);
        bytes.extend([width as u8, ARCHIVE_LAYOUT as u8]);
        bytes
    }
}

/// The bytes of [`Tables`], read in place.
#[derive(Clone, Copy)]
pub struct Archive<'a> {
    pub text_length: i64,
    pub placed_from: i64,
    pub borders: List<'a, BorderEntry>,
    pub references: List<'a, ReferenceEntry>,
    pub groups: List<'a, GroupEntry>,
    pub pivots: List<'a, Pivot>,
    pub tiles: List<'a, Tile>,
}

impl<'a> Archive<'a> {
    /// Finds the lists, in O(1). `None` unless they fill the bytes exactly.
    #[inline]
    pub fn of(bytes: &'a [u8]) -> Option<Self> {
        let (mut rest, &[width, _layout]) = bytes.split_last_chunk()?;
        let width = Width::of_bytes(width)?;
        let header: Header = List::take(&mut rest, 1, width)?.at(0);
        let archive = Self {
            text_length: header.text_length,
            placed_from: header.placed_from,
            borders: List::take(&mut rest, header.borders as usize, width)?,
            references: List::take(&mut rest, header.references as usize, width)?,
            groups: List::take(&mut rest, header.groups as usize, width)?,
            pivots: List::take(&mut rest, header.pivots as usize, width)?,
            tiles: List::take(&mut rest, header.tiles as usize, width)?,
        };
        rest.is_empty().then_some(archive)
    }

    pub fn groups_of(&self, reference: usize) -> List<'a, GroupEntry> {
        self.groups.slice(self.references.at(reference).groups())
    }
}

/// What an archive of any release says about itself.
pub struct Label {
    pub layout: u32,
    /// `None` for a layout that is later than this release.
    pub text_length: Option<usize>,
}

impl Label {
    pub fn of(bytes: &[u8]) -> Option<Self> {
        let (layout, text_length) = match u32::from(*bytes.last()?) {
            // Layout 1 ends in 96 bytes that start with these two words, and whose last byte is 0.
            0 => {
                let words = bytes.last_chunk::<96>()?.as_chunks().0;
                let [layout, length] = [words[0], words[1]].map(u32::from_le_bytes);
                (layout == 1).then_some((layout, Some(length as usize)))?
            }
            ARCHIVE_LAYOUT => (
                ARCHIVE_LAYOUT,
                Some(Archive::of(bytes)?.text_length as usize),
            ),
            later => (later > ARCHIVE_LAYOUT).then_some((later, None))?,
        };
        Some(Self {
            layout,
            text_length,
        })
>>>>>>> Stashed changes
    }
}
