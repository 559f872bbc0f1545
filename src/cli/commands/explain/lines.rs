//! `explain` as BED, and as a compact decomposition.

use std::io::{self, Write};

use super::{Range, Sequence, Totals, Writer};
use crate::cli::console::Stdout;
use crate::cli::output::{Cell, bed};

#[derive(Default)]
pub struct Bed(Stdout);

impl Writer for Bed {
    fn range_text_limit(&self, _: u32) -> u32 {
        0
    }

    fn range(&mut self, sequence: &Sequence, range: &Range) -> io::Result<()> {
        let string = sequence
            .string(range)
            .map_or(Cell::Shown("hole"), Cell::Spelled)
            .for_table();
        bed::write(
            &mut self.0,
            &sequence.name,
            &sequence.place,
            [range.start, range.length],
            string,
        )
    }

    fn totals(&mut self, _: &Sequence, _: &Totals) -> io::Result<()> {
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

#[derive(Default)]
pub struct Compact(Stdout);

impl Compact {
    fn start_line(&mut self, sequence: &Sequence) -> io::Result<()> {
        write!(self.0, "{}\t", Cell::Text(&sequence.name).for_table())
    }
}

impl Writer for Compact {
    fn range(&mut self, sequence: &Sequence, part: &Range) -> io::Result<()> {
        match part.start {
            0 => self.start_line(sequence)?,
            _ => self.0.write_all(b" ")?,
        }
        match sequence.string(part) {
            Some(unit) => write!(self.0, "({}){}", unit.with_rest(), part.occurrences),
            None => self.0.write_all(sequence.text(part).with_rest().as_bytes()),
        }
    }

    fn totals(&mut self, sequence: &Sequence, _: &Totals) -> io::Result<()> {
        if sequence.length == 0 {
            self.start_line(sequence)?;
        }
        writeln!(self.0)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
