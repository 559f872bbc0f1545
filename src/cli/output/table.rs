//! Aligns columns without holding the whole table.

use std::io::{self, Write};
use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use super::Cell;

/// The rows that are measured before any is written. A wider cell later widens its column.
const MEASURED_ROWS: usize = 500;
/// Measuring also ends at this much text, since `--text-limit` can make a cell huge.
const MEASURED_BYTES: usize = 1 << 20;
const GAP: usize = 2;

pub(super) struct Table {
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
}

impl Table {
    pub fn new(headings: &[&str]) -> Self {
        let mut table = Self {
            widths: vec![0; headings.len()],
            is_numeric: vec![false; headings.len()],
            text: String::new(),
            held: Vec::new(),
            is_measuring: true,
            line: Vec::new(),
        };
        table.hold(headings.iter().map(|heading| Cell::Shown(heading)));
        table
    }

    pub fn push<'a>(
        &mut self,
        cells: impl Iterator<Item = Cell<'a>>,
        out: &mut impl Write,
    ) -> io::Result<()> {
        self.hold(cells);
        self.is_measuring &= self.held.len() <= MEASURED_ROWS * self.widths.len()
            && self.text.len() <= MEASURED_BYTES;
        if self.is_measuring {
            Ok(())
        } else {
            self.write_held(out)
        }
    }

    fn hold<'a>(&mut self, cells: impl Iterator<Item = Cell<'a>>) {
        for (column, cell) in cells.enumerate() {
            let start = self.text.len();
            cell.push_table(&mut self.text);
            let width = width(&self.text[start..]);
            self.widths[column] = self.widths[column].max(width);
            self.is_numeric[column] |= cell.is_numeric();
            self.held.push(Held {
                bytes: start..self.text.len(),
                width,
            });
        }
    }

    pub fn write_held(&mut self, out: &mut impl Write) -> io::Result<()> {
        let line = &mut self.line;
        let written = self.held.chunks(self.widths.len()).try_for_each(|row| {
            line.clear();
            for (column, cell) in row.iter().enumerate() {
                let padding = self.widths[column] - cell.width;
                let before = if self.is_numeric[column] { padding } else { 0 };
                line.resize(line.len() + before, b' ');
                line.extend_from_slice(&self.text.as_bytes()[cell.bytes.clone()]);
                line.resize(line.len() + padding - before + GAP, b' ');
            }
            line.truncate(line.trim_ascii_end().len());
            line.push(b'\n');
            out.write_all(line)
        });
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
