//! Computes the prefix-suffix tables (Appendix D.1): the covers in which neither string is a
//! border.
//!
//! A group whose lengths end at M has fewer than M prefixes or suffixes and O(n / M) pivots,
//! however many levels it spans (Lemma A). So of two groups, the one whose lengths *end* lower
//! gives the rows. A table then has fewer than M rows of O(n / M) steps each, and takes O(n log n)
//! steps with windows (Lemma C).
//!
//! The code always takes suffixes as rows and prefixes as partners. It runs a second time on the
//! reversed text, for the tables in which the prefixes give the rows.

use std::ops::Range;

use super::bounds;
use super::direction::Direction;
use super::holes::short::ShortHoles;
use super::holes::suffix::SuffixHoles;
use super::once::{Excluded, gives_rows};
use super::settings::Settings;
use super::strings::copies::Copies;
use super::strings::groups::{Group, Reference};
use super::table::candidates::candidates;
use super::table::free::Pieces;
use super::table::sieve::Sieve;
use super::table::sweep::{Rows, Sweep};
use super::table::{Slab, Table};
use super::tiles::{Band, GroupId, Tiles};
use crate::index::scan::Blocks;
use crate::steps::Meter;

/// The text, read in one direction. Its suffixes are the rows, and its prefixes are the partners.
pub struct Side<'a> {
    pub settings: &'a Settings,
    pub blocks: &'a Blocks<'a>,
    pub direction: Direction,
    pub prefixes: &'a Reference,
    pub suffixes: &'a Reference,
    pub copies: &'a Copies,
    pub borders: &'a Excluded,
}

/// A group of prefixes, with those of its strings that are not borders.
struct Partners<'a> {
    id: GroupId,
    group: &'a Group,
    candidates: Table,
}

impl<'a> Side<'a> {
    pub fn tiles(&self) -> Tiles {
        let partners: Vec<_> = (0..)
            .zip(&self.prefixes.groups)
            .filter(|(_, group)| self.settings.wants(group.lengths.start))
            .map(|(index, group)| Partners {
                id: GroupId::Long(index),
                group,
                candidates: candidates(self.prefixes, group, self.text_length(), self.borders),
            })
            .filter(|partners| !partners.candidates.is_empty())
            .collect();
        let short_lengths = self.settings.first_level.min(self.blocks.text.len()) - 1;
        Tiles::collect(
            self.settings,
            0..short_lengths + self.suffixes.groups.len(),
            |task, tiles| match task.checked_sub(short_lengths) {
                None => self.short_row(task + 1, &partners, tiles),
                Some(index) => self.long_rows(&self.suffixes.groups[index], &partners, tiles),
            },
        )
    }

    fn text_length(&self) -> i64 {
        self.blocks.text.len() as i64
    }

    fn short_row(&self, length: usize, partners: &[Partners], tiles: &mut Tiles) {
        let is_border = self.borders.first_from(length as i64) == Some(length as i64);
        if is_border || !self.settings.wants(length) {
            return;
        }
        let text = self.blocks.text;
        let suffix = match self.direction {
            Direction::Forward => text.from(text.len() - length),
            Direction::Reversed => text.before(length),
        };
        let mut holes = ShortHoles::new(self.blocks, suffix, self.direction);
        let row = length as i64;
        if self.direction == Direction::Forward {
            let mut sieve = Sieve::new(self.blocks, 0, self.settings.first_level, self.borders);
            let meter = Meter::start();
            sieve.refine(holes.masks(), &self.settings.cancel);
            bounds::check_sieve(meter.read(), self.blocks.count(), 0);
            tiles.add(GroupId::Short, Band::single(row), &sieve.table());
        }
        for partners in partners {
            let meter = Meter::start();
            let unsolved = self.unsolved(partners, row..row + 1);
            let refined = self
                .sweep(partners, row)
                .refine(&unsolved, &mut holes, None);
            bounds::check_table(meter.read(), partners.group, text.len());
            tiles.add(
                partners.id,
                Band::single(row),
                &refined.table.counted_from(row),
            );
        }
    }

    fn long_rows(&self, suffixes: &Group, partners: &[Partners], tiles: &mut Tiles) {
        let lengths = self.suffixes.prefix_lengths(suffixes);
        if !self.settings.wants(lengths.start) {
            return;
        }
        let mut holes = SuffixHoles::new(suffixes, self.text_length());
        // The longest partners go first. Their sweep skips the fewest positions, so the walks that
        // it leaves in the cache of `holes` serve all the other groups.
        for partners in partners.iter().rev() {
            if !gives_rows(&suffixes.lengths, &partners.group.lengths, self.direction) {
                continue;
            }
            let meter = Meter::start();
            self.add_bands(lengths.clone(), &mut holes, partners, tiles);
            bounds::check_table(meter.read(), partners.group, self.blocks.text.len());
        }
    }

    /// Solves the rows with these `lengths` against one group of partners.
    ///
    /// For periodic rows, one period of rows is solved. Its table repeats until a sibling becomes
    /// too short for the rows, or until the rows stop including borders. A row has all the holes of
    /// the row one period before. So when a sibling becomes too short, the table is kept, and only
    /// the holes in that sibling are applied to it. Where the borders end, a new period is solved
    /// from scratch.
    fn add_bands(
        &self,
        lengths: Range<i64>,
        holes: &mut SuffixHoles,
        partners: &Partners,
        tiles: &mut Tiles,
    ) {
        let mut sweep = self.sweep(partners, lengths.end - 1);
        let period = holes.period().unwrap_or(i64::MAX);
        let mut first = lengths.start;
        while first < lengths.end && !self.settings.cancel.is_cancelled() {
            let (step, end) = (
                period.min(lengths.end - first),
                self.borders_end(first..lengths.end),
            );
            let refined = sweep.refine(&self.unsolved(partners, first..first + step), holes, None);
            let mut table = refined.table.counted_from(first);
            let repeats_up_to =
                |last: i64, first: i64| ((end.min(last.saturating_add(1)) - first) / step).max(1);
            let mut band = Band {
                first,
                step,
                count: repeats_up_to(refined.stable_until, first),
            };
            while band.end() + step <= end && !self.settings.cancel.is_cancelled() {
                let first = band.end();
                if table.is_empty() {
                    band.count += repeats_up_to(end, first);
                    break;
                }
                let stable_until = holes.shortest_sibling_from(first);
                let new_holes = &mut holes.in_siblings_of(first - step..first + step);
                let refined = sweep.refine(&table.clone().counted_from(-first), new_holes, None);
                let (next, count) = (
                    refined.table.counted_from(first),
                    repeats_up_to(stable_until, first),
                );
                if next == table {
                    band.count += count;
                } else {
                    tiles.add(partners.id, band, &table);
                    (table, band) = (next, Band { first, step, count });
                }
            }
            tiles.add(partners.id, band, &table);
            first = band.end();
        }
    }

    /// The first length in `lengths` at which a group of borders has just ended, or `lengths.end`
    /// if there is none.
    fn borders_end(&self, lengths: Range<i64>) -> i64 {
        let ends = self
            .borders
            .groups()
            .map(|borders| borders.last() as i64 + 1);
        ends.filter(|&end| end > lengths.start)
            .fold(lengths.end, i64::min)
    }

    /// A sweep for rows of at most `longest` symbols.
    fn sweep<'p>(&'p self, partners: &Partners<'p>, longest: i64) -> Sweep<'p> {
        let skippable = self
            .copies
            .skippable(longest.max(partners.group.lengths.end - 1));
        Sweep::new(
            self.settings,
            partners.group,
            Rows::Lengths,
            self.text_length(),
            skippable,
        )
    }

    /// The table before any clause: all candidates, in each of `rows` that is not a border.
    fn unsolved(&self, partners: &Partners, rows: Range<i64>) -> Table {
        let pieces: Pieces = partners
            .candidates
            .strips
            .iter()
            .map(|strip| strip.piece)
            .collect();
        let mut table = Table::default();
        let mut first_row = rows.start;
        while first_row < rows.end {
            let border = self.borders.first_from(first_row);
            let end = border.map_or(rows.end, |border| rows.end.min(border));
            if first_row < end {
                table.push(
                    Slab {
                        first_row,
                        rows: end - first_row,
                        origin: 0,
                    },
                    &pieces,
                );
            }
            first_row = end + 1;
        }
        table
    }
}
