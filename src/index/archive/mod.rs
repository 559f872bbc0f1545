//! The archive: the stored form of an index. Queries read only the archive, so they run the same
//! code on an index that was just built and on one that is mapped from a file.
//!
//! ```text
//!     header | borders | references | groups | pivots | tiles | width | layout
//! ```
//!
//! `width` and `layout` are one byte each. Everything else is numbers of `width` bytes. That is the
//! least width that holds them all, so the index of a short read is smaller than the read. Writing
//! an archive takes linear time, and locating its lists takes O(1).

mod list;
mod records;

pub use list::List;
use list::{Record, Width};
use records::Header;
pub use records::{BorderEntry, GroupEntry, PackedTile, ReferenceEntry, Tile};

use super::scan::Pivot;

/// The version of the format of [`Index::archive`](crate::Index::archive). It also fixes the order
/// of covers with equal total length, on which a [`Cursor`](crate::Cursor) depends. Store it with
/// an archive or a cursor, and build again from the text when it differs.
pub const ARCHIVE_LAYOUT: u32 = 3;

/// The index of the reference at the start of the text. Its partners are prefixes, and its rows are
/// suffixes.
pub const PREFIXES: usize = 0;
/// The index of the reference at the end of the text. Its partners are suffixes, its rows are
/// prefixes, and its positions count from the end.
pub const SUFFIXES: usize = 1;

/// An archive that is being put together.
#[derive(Default)]
pub struct Tables {
    pub text_length: usize,
    /// Groups keep their pivots only if they hold strings of this length or more.
    pub placed_from: usize,
    pub borders: Vec<BorderEntry>,
    /// [`PREFIXES`], [`SUFFIXES`], and then the holes that serve as references for borders.
    pub references: Vec<ReferenceEntry>,
    pub groups: Vec<GroupEntry>,
    pub pivots: Vec<Pivot>,
    pub tiles: Vec<PackedTile>,
}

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

/// The layout and the text length of an archive, which may be from another release.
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
            // All layouts from 2 on have the same lists. They differ only in which tiles a text
            // gets.
            layout @ 2..=ARCHIVE_LAYOUT => (layout, Some(Archive::of(bytes)?.text_length as usize)),
            later => (later > ARCHIVE_LAYOUT).then_some((later, None))?,
        };
        Some(Self {
            layout,
            text_length,
        })
    }
}
