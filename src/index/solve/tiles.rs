//! Collects solved tables as tiles, and lays them out for the archive.

use super::Settings;
use super::strings::groups::{Group, Reference};
use super::table::{Strip, Table};
use crate::index::archive::{GroupEntry, ReferenceEntry, Tables, Tile};

/// A group of partners about one reference position.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum GroupId {
    Short,
    /// An index into the reference's groups.
    Long(usize),
}

/// The lengths `first`, `first + step`, ... of the strings that share a table.
#[derive(Clone, Copy)]
pub struct Band {
    pub first: i64,
    pub step: i64,
    pub count: i64,
}

impl Band {
    pub fn single(first: i64) -> Self {
        Self {
            first,
            step: 1,
            count: 1,
        }
    }
}

/// A table as it is stored, with its row `row_zero` as row 0.
pub fn tiles_of(table: &Table, band: Band, row_zero: i64) -> impl Iterator<Item = Tile> {
    table.strips.iter().map(move |&Strip { slab, piece }| Tile {
        band_first: band.first,
        band_step: band.step,
        band_count: band.count,
        first_row: slab.first_row - row_zero,
        rows: slab.rows,
        origin: slab.origin,
        from_value: piece.from.value,
        to_value: piece.to.value,
        slopes: Tile::slopes(piece.from, piece.to),
        first_repeat: piece.first_repeat,
        end_repeat: piece.end_repeat,
    })
}

/// The tiles whose partners lie about one reference position.
#[derive(Default)]
pub struct Tiles(Vec<(GroupId, Tile)>);

impl Tiles {
    pub fn add(&mut self, id: GroupId, band: Band, row_zero: i64, table: &Table) {
        self.0
            .extend(tiles_of(table, band, row_zero).map(|tile| (id, tile)));
    }

    pub fn append(mut self, mut other: Self) -> Self {
        self.0.append(&mut other.0);
        self
    }

    /// Stores the tiles, with what the oracle needs to place a string about `reference`.
    ///
    /// It asks whether a string is a prefix or a suffix even where no tile follows, so the text's
    /// ends `keep_all` their groups.
    pub fn store(
        mut self,
        reference: &Reference,
        keep_all: bool,
        settings: &Settings,
        tables: &mut Tables,
    ) {
        self.0.sort_by_key(|(id, tile)| (*id, tile.band_first));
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
        let mut tiles = self.0.into_iter().peekable();
        for (id, group) in [(GroupId::Short, &short)].into_iter().chain(long) {
            let first_tile = tables.tiles.len();
            while let Some((_, tile)) = tiles.next_if(|(tile_id, _)| *tile_id == id) {
                tables.tiles.push(tile);
            }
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
