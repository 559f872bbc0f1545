//! Converts solved tables into tiles, and sorts them into the order of the archive. That takes
//! O(T log T) for T tiles.

use std::collections::BTreeMap;
use std::ops::Range;

use super::settings::Settings;
use super::strings::groups::{Group, Reference};
use super::table::{Strip, Table};
use crate::index::archive::{GroupEntry, PackedTile, ReferenceEntry, Tables, Tile};

/// Names one group of partners of a reference position.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum GroupId {
    Short,
    /// An index into the reference's groups.
    Long(usize),
}

/// A band: the strings that share one table. Their lengths are `first`, `first + step`, and so on.
#[derive(Clone, Copy)]
pub struct Band {
    pub first: i64,
    pub step: i64,
    pub count: i64,
}

impl Band {
    /// The length that would come after the last.
    pub fn end(self) -> i64 {
        self.first + self.step * self.count
    }

    pub fn single(first: i64) -> Self {
        Self {
            first,
            step: 1,
            count: 1,
        }
    }
}

/// The partners whose arm and reach lie in these ranges.
pub struct Rectangle {
    pub arms: Range<i64>,
    pub reaches: Range<i64>,
}

/// The tiles of a table, one for each strip.
pub fn tiles_of(table: &Table, band: Band) -> impl Iterator<Item = Tile> {
    table.strips.iter().map(move |&Strip { slab, piece }| Tile {
        band_first: band.first,
        band_step: band.step,
        band_count: band.count,
        first_row: slab.first_row,
        rows: slab.rows,
        origin: slab.origin,
        from_value: piece.from.value,
        to_value: piece.to.value,
        slopes: Tile::slopes(piece.from, piece.to),
        first_repeat: piece.first_repeat,
        end_repeat: piece.end_repeat,
    })
}

/// The tiles whose partners cover one reference position, by group of partners.
#[derive(Default)]
pub struct Tiles(BTreeMap<GroupId, Vec<PackedTile>>);

impl Tiles {
    /// Runs the tasks and joins their tiles in the order of the tasks, so that the result does not
    /// depend on the number of threads.
    pub fn collect<T: Send>(
        settings: &Settings,
        tasks: impl IntoIterator<Item = T>,
        work: impl Fn(T, &mut Self) + Send + Sync,
    ) -> Self {
        let run = |mut tiles: Self, task| {
            work(task, &mut tiles);
            tiles
        };
        if !settings.parallel {
            return tasks.into_iter().fold(Self::default(), run);
        }
        let parts = settings.map(tasks.into_iter().collect(), |task| {
            run(Self::default(), task)
        });
        parts.into_iter().fold(Self::default(), Self::append)
    }

    pub fn add(&mut self, id: GroupId, band: Band, table: &Table) {
        if !table.is_empty() {
            let tiles = tiles_of(table, band).map(PackedTile::from);
            self.0.entry(id).or_default().extend(tiles);
        }
    }

    /// Adds these partners as [a block](Tile::is_block).
    pub fn add_block(&mut self, id: GroupId, band: Band, partners: Rectangle, origin: i64) {
        let Rectangle { arms, reaches } = partners;
        let block = Tile {
            band_first: band.first,
            band_step: band.step,
            band_count: band.count,
            first_row: arms.start,
            rows: arms.end - arms.start,
            origin,
            from_value: arms.start + reaches.start,
            to_value: arms.start + reaches.end,
            slopes: Tile::BLOCK_SLOPES,
            first_repeat: 0,
            end_repeat: 1,
        };
        self.0.entry(id).or_default().push(block.into());
    }

    fn append(mut self, other: Self) -> Self {
        for (id, tiles) in other.0 {
            append(self.0.entry(id).or_default(), tiles);
        }
        self
    }

    /// Appends the tiles to `tables`, together with the groups and pivots that the oracle needs to
    /// find the arm of a string that covers `reference`.
    ///
    /// A group without tiles is normally dropped. The two ends of the text set `keep_all`, because
    /// the oracle also uses their pivots to test whether a string is a prefix or a suffix.
    pub fn store(
        mut self,
        reference: &Reference,
        keep_all: bool,
        settings: &Settings,
        tables: &mut Tables,
    ) {
        let short = Group {
            lengths: 1..settings.first_level as i64,
            period: None,
            pivots: Vec::new(),
        };
        let long = reference
            .groups
            .iter()
            .enumerate()
            .map(|(index, group)| (GroupId::Long(index), group));
        let first_group = tables.groups.len();
        for (id, group) in [(GroupId::Short, &short)].into_iter().chain(long) {
            let first_tile = tables.tiles.len();
            let mut tiles = self.0.remove(&id).unwrap_or_default();
            tiles.sort_unstable_by_key(|tile| tile.unpack().order());
            append(&mut tables.tiles, tiles);
            let placed_by_pivots = group.lengths.end > settings.placed_from as i64;
            if tables.tiles.len() == first_tile && !(keep_all && placed_by_pivots) {
                continue;
            }
            let first_pivot = tables.pivots.len();
            if placed_by_pivots {
                tables.pivots.extend(&group.pivots);
            } else if group.period.is_some() {
                tables.pivots.extend(group.runs_through(reference.position));
            }
            tables.groups.push(GroupEntry {
                min_length: group.lengths.start,
                end_length: group.lengths.end,
                period: group.period.unwrap_or(0),
                first_pivot: first_pivot as i64,
                end_pivot: tables.pivots.len() as i64,
                first_tile: first_tile as i64,
                end_tile: tables.tiles.len() as i64,
            });
        }
        tables.references.push(ReferenceEntry {
            position: reference.position,
            first_group: first_group as i64,
            end_group: tables.groups.len() as i64,
        });
    }
}

/// Appends `second` to `first`. It reuses the memory of the larger list, because one table can hold
/// nearly all tiles.
fn append(first: &mut Vec<PackedTile>, mut second: Vec<PackedTile>) {
    if first.len() < second.len() {
        second.reserve_exact(first.len());
        second.splice(..0, first.drain(..));
        *first = second;
    } else {
        first.append(&mut second);
    }
}
