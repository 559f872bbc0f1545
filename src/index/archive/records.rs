//! The records of an archive. Tiles hold the solved 2CNF structures of the paper's Section 4.
//! Groups and pivots let a query find the row of a string in them. Each record has a fixed size,
//! and reading one takes O(1).

use std::ops::Range;

use super::list::{Record, record};
use crate::Lengths;
use crate::index::linear::Linear;
use crate::index::scan::Pivot;

record! {
    /// The start of an archive. The lists follow in this order.
    Header {
        text_length,
        placed_from,
        borders,
        references,
        groups,
        pivots,
        tiles,
    }
}

record! {
    /// A group of borders: `count` lengths, `step` apart. Groups are in rising order.
    BorderEntry {
        first,
        step,
        count,
        /// How many of the first members are 1-covers.
        one_covers,
        /// The index of the reference that the partners of the other members cover.
        reference,
    }
}

record! {
    /// A reference position, with the range of its groups of partners.
    ReferenceEntry {
        position,
        first_group,
        end_group,
    }
}

record! {
    /// A group of partners. Its tiles are in [order](Tile::order).
    GroupEntry {
        min_length,
        end_length,
        /// 0 for plain strings.
        period,
        first_pivot,
        end_pivot,
        first_tile,
        end_tile,
    }
}

record! {
    /// A trapezoid of covers, repeated along both strings' periods.
    ///
    /// In row `first_row + i`, the partners have the lengths from `from().at(i)` up to but not
    /// including `to().at(i)`. To each length, any number of periods in `first_repeat..end_repeat`
    /// is added, where the period is that of the partners' group.
    ///
    /// The other string of the cover comes from the band: the lengths `band_first + k * band_step`,
    /// for `k` below `band_count`. In a border's table these are the lengths of the borders, and
    /// the row is the partner's arm. In a prefix-suffix table, the row is added to them to give the
    /// length of the prefix or suffix.
    Tile {
        band_first,
        band_step,
        band_count,
        first_row,
        rows,
        /// In a border's table, the partner occurs at this position minus its arm.
        origin,
        from_value,
        to_value,
        /// See [`Tile::slopes`].
        slopes,
        first_repeat,
        end_repeat,
    }
}

impl BorderEntry {
    pub fn new(lengths: Lengths, one_covers: usize) -> Self {
        let Lengths { first, step, count } = lengths;
        Self {
            first: first as i64,
            step: step as i64,
            count: count as i64,
            one_covers: one_covers as i64,
            reference: 0,
        }
    }

    pub fn lengths(self) -> Lengths {
        let [first, step, count] = [self.first, self.step, self.count].map(|n| n as usize);
        Lengths { first, step, count }
    }

    pub fn one_covers(self) -> Lengths {
        Lengths {
            count: self.one_covers as usize,
            ..self.lengths()
        }
    }
}

impl ReferenceEntry {
    pub fn groups(self) -> Range<usize> {
        self.first_group as usize..self.end_group as usize
    }
}

impl GroupEntry {
    pub fn pivots(self) -> Range<usize> {
        self.first_pivot as usize..self.end_pivot as usize
    }

    pub fn tiles(self) -> Range<usize> {
        self.first_tile as usize..self.end_tile as usize
    }
}

impl Tile {
    /// The slopes of both edges, each -1, 0 or 1, in two bits apiece.
    pub fn slopes(from: Linear, to: Linear) -> i64 {
        debug_assert!(from.slope.abs() <= 1 && to.slope.abs() <= 1);
        (from.slope + 1) | (to.slope + 1) << 2
    }

    /// The `slopes` of a block: both edges have slope 1, and a fifth bit marks it as a block.
    pub const BLOCK_SLOPES: i64 = 0b1_10_10;

    /// Whether this tile is a block, made by the fallback method of `solve/classes/`.
    ///
    /// A block is a rectangle of arms and reaches, where a partner's reach is its length minus its
    /// arm. It stores full lengths and has no repeats, even in a periodic group. Its width is a
    /// power of two. Blocks with the same `band_first` have no partner in common, but may differ in
    /// their rows and their `band_count`. Two of them with the same width have either the same
    /// reaches or none in common.
    pub fn is_block(self) -> bool {
        self.slopes == Self::BLOCK_SLOPES
    }

    pub fn block_width(self) -> i64 {
        self.to_value - self.from_value
    }

    pub fn first_reach(self) -> i64 {
        self.from_value - self.first_row
    }

    /// The key by which the tiles of a group are sorted.
    pub fn order(self) -> [i64; 4] {
        match self.is_block() {
            true => [
                self.band_first,
                self.block_width(),
                self.first_reach(),
                self.first_row,
            ],
            false => [self.band_first, self.first_row, self.from_value, 0],
        }
    }

    pub fn from(self) -> Linear {
        Linear::new(self.from_value, (self.slopes & 3) - 1)
    }

    pub fn to(self) -> Linear {
        Linear::new(self.to_value, (self.slopes >> 2 & 3) - 1)
    }
}

/// A tile with 32-bit fields, which halves the memory that tiles take during the build.
#[derive(Clone, Copy)]
pub struct PackedTile([u32; Tile::NUMBERS]);

impl From<Tile> for PackedTile {
    fn from(tile: Tile) -> Self {
        let (mut numbers, mut next) = ([0; Tile::NUMBERS], 0);
        tile.for_each_number(|number| (numbers[next], next) = (number, next + 1));
        Self(numbers)
    }
}

impl PackedTile {
    #[inline(always)]
    pub fn unpack(self) -> Tile {
        Tile::from_numbers(|index| self.0[index])
    }
}

impl Record for PackedTile {
    const NUMBERS: usize = Tile::NUMBERS;

    fn from_numbers(number: impl Fn(usize) -> u32) -> Self {
        Self(std::array::from_fn(number))
    }

    fn for_each_number(&self, visit: impl FnMut(u32)) {
        self.0.into_iter().for_each(visit);
    }
}

impl Record for Pivot {
    const NUMBERS: usize = 3;

    #[inline(always)]
    fn from_numbers(number: impl Fn(usize) -> u32) -> Self {
        Self {
            position: number(0),
            left: number(1),
            right: number(2),
        }
    }

    fn for_each_number(&self, visit: impl FnMut(u32)) {
        [self.position, self.left, self.right]
            .into_iter()
            .for_each(visit);
    }
}
