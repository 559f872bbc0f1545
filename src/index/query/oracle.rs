//! Is this pair a 2-cover? The paper's `2-cover_Oracle`.
//!
//! The pair is routed to a table, its partner is placed about the table's reference, and the tile is
//! looked up. That takes O(log n) for strings given by position, and time linear in their length
//! for strings spelled out.

use crate::index::archive::{
    ArchivedBorderEntry, ArchivedGroupEntry, ArchivedTables, ArchivedTile, PREFIXES, SUFFIXES, wide,
};
use crate::index::linear::floor_div;
use crate::index::scan::{ArchivedPivot, last_occurrence_over};
use crate::{Error, Pattern, Span, Symbol};

pub struct Oracle<'a, S> {
    pub text: &'a [S],
    pub tables: &'a ArchivedTables,
}

/// A string in a question.
#[derive(Clone, Copy)]
struct Asked<'a, S> {
    symbols: &'a [S],
    /// Where it occurs, if that is known and it is long enough to be placed by pivots.
    start: Option<usize>,
}

/// A string's name in the tables of one reference.
struct Placed<'a> {
    group: &'a ArchivedGroupEntry,
    arm: i64,
    length: i64,
}

impl<'a, S: Symbol> Oracle<'a, S> {
    pub fn is_cover(&self, first: Pattern<'a, S>, second: Pattern<'a, S>) -> Result<bool, Error> {
        let (a, b) = (self.asked(first)?, self.asked(second)?);
        let (short, long) = if a.symbols.len() <= b.symbols.len() {
            (a, b)
        } else {
            (b, a)
        };
        if self.text.is_empty() {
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

    fn asked(&self, pattern: Pattern<'a, S>) -> Result<Asked<'a, S>, Error> {
        match pattern {
            Pattern::Text([]) | Pattern::Span(Span { length: 0, .. }) => Err(Error::EmptyPattern),
            Pattern::Text(symbols) => Ok(Asked {
                symbols,
                start: None,
            }),
            Pattern::Span(span) => match self.text.get(span.range()) {
                Some(symbols) => {
                    let long = span.length as i64 >= wide(self.tables.placed_from);
                    Ok(Asked {
                        symbols,
                        start: long.then_some(span.start),
                    })
                }
                None => Err(Error::SpanPastEnd {
                    span,
                    text_length: self.text.len(),
                }),
            },
        }
    }

    fn border_group(&self, string: Asked<S>) -> Option<&'a ArchivedBorderEntry> {
        let (borders, length) = (&self.tables.borders, string.symbols.len());
        let group = borders[..borders.partition_point(|group| wide(group.first) <= length as i64)]
            .last()?;
        (group.lengths().contains(length) && self.is_at_end(PREFIXES, string)).then_some(group)
    }

    /// Whether the string is a prefix, or a suffix.
    fn is_at_end(&self, end: usize, string: Asked<S>) -> bool {
        let length = string.symbols.len();
        let start = match (string.start, end) {
            (None, PREFIXES) => return self.text.starts_with(string.symbols),
            (None, _) => return self.text.ends_with(string.symbols),
            (Some(start), PREFIXES) => start,
            (Some(start), _) => self.text.len() - start - length,
        };
        // A phase of the first run names strings that are longer than that run too.
        let fits = |group: &ArchivedGroupEntry| {
            self.pivots(group)
                .first()
                .is_some_and(|own| wide(own.right) >= length as i64)
        };
        start == 0
            || self
                .place(end, Span::new(start, length), None)
                .is_some_and(|found| found.arm == 0 && fits(found.group))
    }

    fn is_prefix_suffix_cover(&self, prefix: Asked<S>, suffix: Asked<S>) -> bool {
        let in_table = |end: usize, row: Asked<S>, partner: Asked<S>| {
            let length = row.symbols.len() as i64;
            self.place(end, Span::new(0, partner.symbols.len()), Some(0))
                .is_some_and(|partner| {
                    self.band(partner.group, length)
                        .is_some_and(|(tiles, row)| holds(tiles, row, &partner))
                })
        };
        self.is_at_end(PREFIXES, prefix)
            && self.is_at_end(SUFFIXES, suffix)
            && (in_table(PREFIXES, suffix, prefix) || in_table(SUFFIXES, prefix, suffix))
    }

    fn completes_border(
        &self,
        group: &ArchivedBorderEntry,
        border: i64,
        partner: Asked<S>,
    ) -> bool {
        let (reference, length) = (wide(group.reference) as usize, partner.symbols.len());
        let placed = match partner.start {
            Some(start) => self.place(reference, Span::new(start, length), None),
            None => {
                let hole = wide(self.tables.references[reference].position) as usize;
                last_occurrence_over(self.text, hole, partner.symbols).and_then(|start| {
                    self.place(
                        reference,
                        Span::new(start, length),
                        Some((hole - start) as i64),
                    )
                })
            }
        };
        placed.is_some_and(|partner| {
            self.band(partner.group, border)
                .is_some_and(|(tiles, past)| past == 0 && holds(tiles, partner.arm, &partner))
        })
    }

    /// The group and the arm of the string at `span`. The arm is known if the span is the string's
    /// last occurrence over the reference.
    fn place(&self, reference: usize, span: Span, known_arm: Option<i64>) -> Option<Placed<'a>> {
        let (start, length) = (span.start as i64, span.length as i64);
        let groups = &self.tables.groups[self.tables.references[reference].groups.range()];
        let level = &groups[groups.partition_point(|group| wide(group.end_length) <= length)..];
        let holds_span = |pivot: &&ArchivedPivot| {
            wide(pivot.position) - wide(pivot.left) <= start
                && start + length <= wide(pivot.position) + wide(pivot.right)
        };
        level
            .iter()
            .take_while(|group| wide(group.min_length) <= length)
            .find_map(|group| {
                let pivots = self.pivots(group);
                let arm = match (wide(group.period), known_arm) {
                    (0, Some(arm)) => arm,
                    (0, None) => {
                        let inside = pivots
                            [pivots.partition_point(|pivot| wide(pivot.position) < start)..]
                            .iter();
                        let pivot = inside
                            .take_while(|pivot| wide(pivot.position) < start + length)
                            .find(holds_span)?;
                        wide(pivot.position) - start
                    }
                    (period, _) => {
                        let begun = pivots
                            .partition_point(|run| wide(run.position) - wide(run.left) <= start);
                        (wide(pivots[..begun].last().filter(holds_span)?.position) - start)
                            .rem_euclid(period)
                    }
                };
                Some(Placed { group, arm, length })
            })
    }

    fn pivots(&self, group: &ArchivedGroupEntry) -> &'a [ArchivedPivot] {
        &self.tables.pivots[group.pivots.range()]
    }

    /// The table for rows' strings of this length, and how far past a repeat of its band that is.
    fn band(&self, group: &ArchivedGroupEntry, length: i64) -> Option<(&'a [ArchivedTile], i64)> {
        let tiles = last_run(&self.tables.tiles[group.tiles.range()], length, |tile| {
            wide(tile.band_first)
        });
        let band = tiles.first()?;
        let (offset, step) = (length - wide(band.band_first), wide(band.band_step));
        let repeat = floor_div(offset, step);
        (repeat < wide(band.band_count)).then_some((tiles, offset - repeat * step))
    }
}

/// Whether a table has a free point for this partner in `row`.
fn holds(table: &[ArchivedTile], row: i64, partner: &Placed) -> bool {
    let slab = last_run(table, row, |tile| wide(tile.first_row));
    let repeat = match wide(partner.group.period) {
        0 => 0,
        period => (partner.length - wide(partner.group.min_length)) / period,
    };
    let length = partner.length - repeat * wide(partner.group.period);
    let edge = |tile: &ArchivedTile, value, slope: rkyv::Archived<i16>| {
        wide(value) + i64::from(slope.to_native()) * (row - wide(tile.first_row))
    };
    slab.first()
        .is_some_and(|tile| row < wide(tile.first_row) + wide(tile.rows))
        && slab[..slab.partition_point(|tile| edge(tile, tile.from, tile.from_slope) <= length)]
            .last()
            .is_some_and(|tile| {
                length < edge(tile, tile.to, tile.to_slope)
                    && (wide(tile.first_repeat)..wide(tile.end_repeat)).contains(&repeat)
            })
}

/// The tiles with the greatest key that is at most `bound`.
fn last_run(
    tiles: &[ArchivedTile],
    bound: i64,
    key: impl Fn(&ArchivedTile) -> i64,
) -> &[ArchivedTile] {
    let tiles = &tiles[..tiles.partition_point(|tile| key(tile) <= bound)];
    let last = tiles.last().map_or(0, &key);
    &tiles[tiles.partition_point(|tile| key(tile) < last)..]
}
