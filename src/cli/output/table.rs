//! Aligns columns without holding the whole table.

use std::io::{self, Write};
use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use super::{Cell, Column};
use crate::picture::{shortened, shortened_around};

/// The rows that are measured before any is written. A wider cell later widens its column.
const MEASURED_ROWS: usize = 500;
/// Measuring also ends at this much text, since `--text-limit` can make a cell huge.
const MEASURED_BYTES: usize = 1 << 20;
const GAP: usize = 2;
const MIN_ELASTIC_WIDTH: usize = 10;

pub(super) struct Table {
    pub max_width: usize,
    columns: Vec<Column>,
    has_content: Vec<bool>,
    widths: Vec<usize>,
    is_numeric: Vec<bool>,
    /// The cells that are not yet written, end to end. The headings come first.
    text: String,
    held: Vec<Held>,
    is_measuring: bool,
    line: Vec<u8>,
}

struct Held {
    bytes: Range<usize>,
    width: usize,
    /// The bytes of the cell that a cut must keep.
    kept: Option<Range<usize>>,
}

impl Table {
    pub fn new(columns: Vec<Column>) -> Self {
        let headings: Vec<_> = columns.iter().filter_map(|column| column.heading).collect();
        let mut table = Self {
            max_width: usize::MAX,
            has_content: vec![false; columns.len()],
            widths: vec![0; columns.len()],
            is_numeric: vec![false; columns.len()],
            columns,
            text: String::new(),
            held: Vec::new(),
            is_measuring: true,
            line: Vec::new(),
        };
        table.hold(headings.into_iter().map(Cell::Shown));
        table.has_content.fill(false);
        table
    }

    pub fn push<'a>(
        &mut self,
        cells: impl Iterator<Item = Cell<'a>>,
        out: &mut impl Write,
    ) -> io::Result<()> {
        self.hold(cells);
        let has_room = self.held.len() <= MEASURED_ROWS * self.widths.len()
            && self.text.len() <= MEASURED_BYTES;
        if !self.is_measuring && self.max_width < usize::MAX {
            self.fit();
        }
        if self.is_measuring && has_room {
            Ok(())
        } else {
            self.write_held(out)
        }
    }

    fn is_shown(&self, column: usize) -> bool {
        self.has_content[column] || !self.columns[column].is_sparse
    }

    fn is_elastic(&self, column: usize) -> bool {
        self.columns[column].is_elastic && self.max_width < usize::MAX
    }

    /// Takes from the widest elastic column until the table fits.
    fn fit(&mut self) {
        let shown: Vec<_> = (0..self.widths.len())
            .filter(|&column| self.is_shown(column))
            .collect();
        let elastic: Vec<_> = shown
            .iter()
            .copied()
            .filter(|&column| self.is_elastic(column))
            .collect();
        for &column in &elastic {
            self.widths[column] = self.widths[column].min(self.max_width);
        }
        let width = shown
            .iter()
            .map(|&column| self.widths[column] + GAP)
            .sum::<usize>()
            - GAP;
        for _ in self.max_width..width {
            // The first column names the row, and the others answer it, so it gives way sooner.
            let weight = |&column: &usize| self.widths[column] * if column == 0 { 2 } else { 1 };
            let loose = elastic
                .iter()
                .copied()
                .filter(|&column| self.widths[column] > MIN_ELASTIC_WIDTH);
            let Some(widest) = loose.max_by_key(weight) else {
                return;
            };
            self.widths[widest] -= 1;
        }
    }

    fn hold<'a>(&mut self, cells: impl Iterator<Item = Cell<'a>>) {
        for (column, cell) in cells.enumerate() {
            let start = self.text.len();
            cell.push_table(&mut self.text);
            let width = width(&self.text[start..]);
            if self.is_measuring || !self.is_elastic(column) {
                self.widths[column] = self.widths[column].max(width);
            }
            self.has_content[column] |= !matches!(cell, Cell::Null);
            self.is_numeric[column] |= cell.is_numeric();
            self.held.push(Held {
                bytes: start..self.text.len(),
                width,
                kept: match cell {
                    Cell::Terms(_, kept) => Some(kept.clone()),
                    _ => None,
                },
            });
        }
    }

    pub fn write_held(&mut self, out: &mut impl Write) -> io::Result<()> {
        if std::mem::take(&mut self.is_measuring) {
            self.fit();
        }
        let mut line = std::mem::take(&mut self.line);
        let written = self.held.chunks(self.widths.len()).try_for_each(|row| {
            line.clear();
            for (column, cell) in row
                .iter()
                .enumerate()
                .filter(|&(column, _)| self.is_shown(column))
            {
                let (text, room) = (&self.text[cell.bytes.clone()], self.widths[column]);
                let cut = (cell.width > room).then(|| match &cell.kept {
                    Some(kept) => shortened_around(text, kept.clone(), room),
                    None => shortened(text, room),
                });
                let padding = room.saturating_sub(cut.as_deref().map_or(cell.width, width));
                let before = if self.is_numeric[column] { padding } else { 0 };
                line.resize(line.len() + before, b' ');
                line.extend_from_slice(cut.as_deref().unwrap_or(text).as_bytes());
                line.resize(line.len() + padding - before + GAP, b' ');
            }
            line.truncate(line.trim_ascii_end().len());
            line.push(b'\n');
            out.write_all(&line)
        });
        self.line = line;
        self.held.clear();
        self.text.clear();
        written
    }
}

/// Most cells are ASCII, perhaps cut, and need no look at Unicode's tables.
fn width(text: &str) -> usize {
    let uncut = text.strip_suffix('…').unwrap_or(text);
    if uncut.is_ascii() {
        uncut.len() + usize::from(uncut.len() < text.len())
    } else {
        text.width()
    }
}
