//! Decides whether a pair of strings is a 2-cover: the paper's `2-cover_Oracle` (Theorem 3, Section
//! 4).
//!
//! The oracle chooses the table that would hold the pair. It then *places* the partner, which means
//! finding its group and its arm at the table's reference, and searches for a tile that holds it.
//!
//! For strings given by position this takes O(log n), or O(log² n) in a table of blocks. Strings
//! that are spelled out add time linear in their length.

use super::Indexed;
use crate::compare::{Text, last_occurrence_over};
use crate::index::archive::{Archive, BorderEntry, GroupEntry, List, PREFIXES, SUFFIXES, Tile};
use crate::index::linear::floor_div;
use crate::index::scan::Pivot;
use crate::{Error, Pattern, Span, Symbol};

/// A [`Pattern`] of any symbol type.
#[derive(Clone, Copy)]
pub enum AnyPattern<'a> {
    Span(Span),
    Text(Text<'a>),
}

impl<'a, S: Symbol> From<Pattern<'a, S>> for AnyPattern<'a> {
    fn from(pattern: Pattern<'a, S>) -> Self {
        match pattern {
            Pattern::Span(span) => Self::Span(span),
            Pattern::Text(symbols) => Self::Text(Text::new(symbols)),
        }
    }
}

/// A string in a question.
#[derive(Clone, Copy)]
struct QueryString<'a> {
    symbols: Text<'a>,
    /// Where it occurs, if that is known and it is long enough to be placed by pivots.
    start: Option<usize>,
}

/// A string that has been placed: its group at one reference, its arm and its length.
struct Placed {
    group: GroupEntry,
    arm: i64,
    length: i64,
}

impl<'a> Indexed<'a> {
    pub fn is_cover(&self, first: AnyPattern<'a>, second: AnyPattern<'a>) -> Result<bool, Error> {
        let (a, b) = (self.query_string(first)?, self.query_string(second)?);
        let (short, long) = if a.symbols.len() <= b.symbols.len() {
            (a, b)
        } else {
            (b, a)
        };
        if self.text.len() == 0 {
            return Ok(false);
        }
        let borders = [(short, long), (long, short)].map(|(string, partner)| {
            self.border_group(string)
                .map(|group| (group, string.symbols.len(), partner))
        });
        let mut borders = borders.into_iter().flatten();
        if borders
            .clone()
            .any(|(group, length, _)| group.one_covers().contains(length))
        {
            return Ok(true);
        }
        Ok(match borders.next() {
            Some((group, length, partner)) => self.completes_border(group, length as i64, partner),
            None => {
                self.is_prefix_suffix_cover(short, long) || self.is_prefix_suffix_cover(long, short)
            }
        })
    }

    fn query_string(&self, pattern: AnyPattern<'a>) -> Result<QueryString<'a>, Error> {
        match pattern {
            AnyPattern::Text(symbols) if symbols.len() == 0 => Err(Error::EmptyPattern),
            AnyPattern::Text(symbols) => Ok(QueryString {
                symbols,
                start: None,
            }),
            AnyPattern::Span(Span { length: 0, .. }) => Err(Error::EmptyPattern),
            AnyPattern::Span(span) if span.end() > self.text.len() => Err(Error::SpanPastEnd {
                span,
                text_length: self.text.len(),
            }),
            AnyPattern::Span(span) => Ok(QueryString {
                symbols: self.text.slice(span.range()),
                start: (span.length as i64 >= self.archive.placed_from).then_some(span.start),
            }),
        }
    }

    fn border_group(&self, string: QueryString) -> Option<BorderEntry> {
        let length = string.symbols.len();
        let (begun, _) = (self.archive.borders).partition(|group| group.first <= length as i64);
        let group = begun.last()?;
        (group.lengths().contains(length) && self.is_at_end(PREFIXES, string)).then_some(group)
    }

    /// Whether the string is a prefix (if `end` is `PREFIXES`) or a suffix (if it is `SUFFIXES`).
    fn is_at_end(&self, end: usize, string: QueryString) -> bool {
        let length = string.symbols.len();
        let start = match (string.start, end) {
            (None, PREFIXES) => return self.text.starts_with(string.symbols),
            (None, _) => return self.text.ends_with(string.symbols),
            (Some(start), PREFIXES) => start,
            (Some(start), _) => self.text.len() - start - length,
        };
        // Phase 0 alone does not make a periodic string a prefix: the string must also fit into the
        // run at the start of the text.
        let fits = |group: GroupEntry| {
            let own = self.archive.pivots.slice(group.pivots()).first();
            own.is_some_and(|own| own.right as usize >= length)
        };
        start == 0
            || self
                .archive
                .place(end, Span::new(start, length), None)
                .is_some_and(|found| found.arm == 0 && fits(found.group))
    }

    fn is_prefix_suffix_cover(&self, prefix: QueryString, suffix: QueryString) -> bool {
        let in_table = |end: usize, row: QueryString, partner: QueryString| {
            let length = row.symbols.len() as i64;
            self.archive
                .place(end, Span::new(0, partner.symbols.len()), Some(0))
                .is_some_and(|partner| {
                    let tiles = self.archive.table_for(partner.group, length);
                    let row = tiles.first().and_then(|tile| offset_in_band(tile, length));
                    row.and_then(|row| tile_of(tiles, row, &partner)).is_some()
                })
        };
        self.is_at_end(PREFIXES, prefix)
            && self.is_at_end(SUFFIXES, suffix)
            && (in_table(PREFIXES, suffix, prefix) || in_table(SUFFIXES, prefix, suffix))
    }

    fn completes_border(&self, group: BorderEntry, border: i64, partner: QueryString) -> bool {
        let (reference, length) = (group.reference as usize, partner.symbols.len());
        let placed = match partner.start {
            Some(start) => self
                .archive
                .place(reference, Span::new(start, length), None),
            None => {
                let hole = self.archive.references.at(reference).position as usize;
                last_occurrence_over(self.text, hole, partner.symbols).and_then(|start| {
                    self.archive.place(
                        reference,
                        Span::new(start, length),
                        Some((hole - start) as i64),
                    )
                })
            }
        };
        placed.is_some_and(|partner| {
            let tiles = self.archive.table_for(partner.group, border);
            let tile = match tiles.first() {
                Some(first) if first.is_block() => block_of(tiles, &partner),
                _ => tile_of(tiles, partner.arm, &partner),
            };
            tile.and_then(|tile| offset_in_band(tile, border)) == Some(0)
        })
    }
}

impl<'a> Archive<'a> {
    /// Finds the group and the arm of the string at `span`. The caller passes `known_arm` if the
    /// span is the last occurrence of the string that covers the reference.
    fn place(&self, reference: usize, span: Span, known_arm: Option<i64>) -> Option<Placed> {
        let (start, length) = (span.start as i64, span.length as i64);
        let (_, level) = (self.groups_of(reference)).partition(|group| group.end_length <= length);
        let holds_span = |pivot: &Pivot| pivot.start() <= start && start + length <= pivot.end();
        let position = |pivot: Pivot| i64::from(pivot.position);
        level
            .iter()
            .take_while(|group| group.min_length <= length)
            .find_map(|group| {
                let pivots = self.pivots.slice(group.pivots());
                let arm = match (group.period, known_arm) {
                    (0, Some(arm)) => arm,
                    (0, None) => {
                        let (_, later) = pivots.partition(|pivot| position(pivot) < start);
                        let mut inside =
                            (later.iter()).take_while(|&pivot| position(pivot) < start + length);
                        position(inside.find(holds_span)?) - start
                    }
                    (period, _) => {
                        let (begun, _) = pivots.partition(|run| run.start() <= start);
                        (position(begun.last().filter(holds_span)?) - start).rem_euclid(period)
                    }
                };
                Some(Placed { group, arm, length })
            })
    }

    /// The tiles of the only band in `group` that can include a row's string of this length.
    fn table_for(&self, group: GroupEntry, length: i64) -> List<'a, Tile> {
        last_equal_range(self.tiles.slice(group.tiles()), length, |tile| {
            tile.band_first
        })
    }
}

/// The distance from the nearest length of the band at or below `length`. `None` if `length` is
/// beyond the band.
fn offset_in_band(tile: Tile, length: i64) -> Option<i64> {
    let offset = length - tile.band_first;
    let repeat = floor_div(offset, tile.band_step);
    (repeat < tile.band_count).then_some(offset - repeat * tile.band_step)
}

/// The block that holds this partner. It takes a search for each of O(log n) widths.
fn block_of(mut blocks: List<Tile>, partner: &Placed) -> Option<Tile> {
    let (arm, reach) = (partner.arm, partner.length - partner.arm);
    while let Some(width) = blocks.first().map(Tile::block_width) {
        let (alike, wider) = blocks.partition(|block| block.block_width() <= width);
        let (begun, _) = last_equal_range(alike, reach, Tile::first_reach)
            .partition(|block| block.first_row <= arm);
        let holds = |block: &Tile| {
            arm < block.first_row + block.rows && reach < block.first_reach() + width
        };
        if let Some(block) = begun.last().filter(holds) {
            return Some(block);
        }
        // This ends the loop on a damaged archive too.
        wider.first().filter(|block| block.block_width() > width)?;
        blocks = wider;
    }
    None
}

/// The tile of a table that holds this partner in `row`.
fn tile_of(table: List<Tile>, row: i64, partner: &Placed) -> Option<Tile> {
    let slab = last_equal_range(table, row, |tile| tile.first_row);
    let repeat = match partner.group.period {
        0 => 0,
        period => (partner.length - partner.group.min_length) / period,
    };
    let length = partner.length - repeat * partner.group.period;
    let (begun, _) = slab.partition(|tile| tile.from().at(row - tile.first_row) <= length);
    begun.last().filter(|tile| {
        row < tile.first_row + tile.rows
            && length < tile.to().at(row - tile.first_row)
            && (tile.first_repeat..tile.end_repeat).contains(&repeat)
    })
}

/// The tiles with the greatest key that is at most `bound`.
fn last_equal_range(tiles: List<Tile>, bound: i64, key: impl Fn(Tile) -> i64) -> List<Tile> {
    let (tiles, _) = tiles.partition(|tile| key(tile) <= bound);
    let last = tiles.last().map_or(0, &key);
    tiles.partition(|tile| key(tile) < last).1
}
