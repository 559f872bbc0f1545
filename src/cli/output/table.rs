//! Aligns columns without holding the whole table.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::Cell;

/// The rows that are measured before any is written. A wider cell later widens its column.
const MEASURED_ROWS: usize = 500;

pub(super) struct Table {
    widths: Vec<usize>,
    is_numeric: Vec<bool>,
    /// The headings come first.
    held: Vec<Vec<String>>,
    is_measuring: bool,
}

impl Table {
    pub fn new(headings: Vec<String>) -> Self {
        Self {
            widths: headings.iter().map(|heading| heading.width()).collect(),
            is_numeric: vec![false; headings.len()],
            held: vec![headings],
            is_measuring: true,
        }
    }

    pub fn push<'a>(
        &mut self,
        cells: impl Iterator<Item = Cell<'a>>,
        out: &mut impl Write,
    ) -> io::Result<()> {
        let row = cells.enumerate().map(|(column, cell)| {
            let text = cell.for_table();
            self.widths[column] = self.widths[column].max(text.width());
            self.is_numeric[column] |= cell.is_numeric();
            text
        });
        self.held.push(row.collect());
        self.is_measuring &= self.held.len() <= MEASURED_ROWS;
        if self.is_measuring {
            Ok(())
        } else {
            self.write_held(out)
        }
    }

    pub fn write_held(&mut self, out: &mut impl Write) -> io::Result<()> {
        let mut line = String::new();
        for row in self.held.drain(..) {
            line.clear();
            for (column, text) in row.iter().enumerate() {
                let padding = self.widths[column] - text.width();
                let before = if self.is_numeric[column] { padding } else { 0 };
                line.extend(std::iter::repeat_n(' ', before));
                line.push_str(text);
                line.extend(std::iter::repeat_n(' ', padding - before + 2));
            }
            writeln!(out, "{}", line.trim_end_matches(' '))?;
        }
        Ok(())
    }
}
