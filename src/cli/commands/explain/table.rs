//! `explain` for people: for each sequence its name, a table of ranges, and the totals.

use std::io::{self, Write};

use super::paint::Painting;
use super::{Range, Sequence, Totals, Writer, paint, spelled};
use crate::cli::console::Stdout;
use crate::cli::output::{Cell, Column, Format, Rows, Spelled, head};
use crate::picture::Percent;
use crate::wire::pb;

const COLUMNS: [Column; 6] = [
    Column::table("START"),
    Column::table("END"),
    Column::table("LENGTH"),
    Column::table("STRING"),
    Column::table("OCCURRENCES"),
    Column::table("TEXT"),
];

pub struct Table {
    out: Stdout,
    text_limit: u32,
    has_colour: bool,
    is_first_sequence: bool,
    /// Those of the current sequence, from its first range on.
    rows: Option<Rows>,
    painting: Painting,
}

impl Table {
    pub fn new(text_limit: u32) -> Self {
        Self {
            out: Stdout::default(),
            text_limit,
            has_colour: paint::is_wanted(),
            is_first_sequence: true,
            rows: None,
            painting: Painting::default(),
        }
    }

    fn write_name(&mut self, sequence: &Sequence) -> io::Result<()> {
        let gap = if std::mem::take(&mut self.is_first_sequence) {
            ""
        } else {
            "\n"
        };
        write!(self.out, "{gap}{}", Cell::Text(&sequence.name).for_table())?;
        match sequence.place.locus() {
            Cell::Null => writeln!(self.out),
            locus => writeln!(self.out, " ({})", locus.for_table()),
        }
    }

    fn write_totals(&mut self, sequence: &Sequence, totals: &Totals) -> io::Result<()> {
        let (out, whole) = (&mut self.out, sequence.length);
        for (index, (subject, share)) in sequence.subjects.iter().zip(&totals.shares).enumerate() {
            let string = Cell::Spelled(spelled(subject, sequence.symbols)).for_table();
            let style = if self.has_colour {
                paint::style_of(index)
            } else {
                anstyle::Style::new()
            };
            let (percent, occurrences) = (
                Percent {
                    part: share.covered,
                    whole,
                },
                counted(share.occurrences, "occurrence"),
            );
            writeln!(
                out,
                "{style}{string}{style:#} covers {} ({percent}) in {occurrences}",
                share.covered
            )?;
        }
        if sequence.subjects.is_empty() {
            writeln!(out, "the search found no string")?;
        }
        if let Some(pb::Span { start, length }) =
            totals.tract.map(|tract| sequence.place.span(tract))
        {
            writeln!(
                out,
                "longest tract: {length} from {start} to {}",
                start + length
            )?;
        }
        let percent = Percent {
            part: totals.covered,
            whole,
        };
        write!(out, "covered: {} of {whole} ({percent}), ", totals.covered)?;
        match totals.first_hole {
            Some(hole) => writeln!(
                out,
                "not a cover: {}, the first at {}",
                counted(totals.holes, "hole"),
                sequence.place.start(hole.start, 1)
            ),
            None if whole == 0 => writeln!(out, "the sequence is empty"),
            None => writeln!(out, "a cover"),
        }
    }
}

impl Writer for Table {
    fn range_text_limit(&self, text_limit: u32) -> u32 {
        if self.has_colour {
            text_limit.max(paint::MAX_LENGTH)
        } else {
            text_limit
        }
    }

    fn range(&mut self, sequence: &Sequence, range: &Range) -> io::Result<()> {
        if self.rows.is_none() {
            self.write_name(sequence)?;
            // The rows have a buffer of their own.
            self.out.flush()?;
        }
        if self.has_colour && sequence.length <= paint::MAX_LENGTH.into() {
            self.painting.add(range);
        }
        let text = range
            .text
            .as_ref()
            .map(|text| head(text, self.text_limit as usize));
        let start = sequence.place.start(range.start, range.length);
        self.rows
            .get_or_insert_with(|| Rows::new(Format::Table, &COLUMNS))
            .push(&[
                Cell::Number(start),
                Cell::Number(start + range.length),
                Cell::Number(range.length),
                sequence
                    .string(range)
                    .map_or(Cell::Shown("(hole)"), Cell::Spelled),
                range
                    .subject
                    .map_or(Cell::Null, |_| Cell::Number(range.occurrences)),
                Cell::Spelled(Spelled {
                    text: text.as_ref(),
                    ..sequence.text(range)
                }),
            ])
    }

    fn totals(&mut self, sequence: &Sequence, totals: &Totals) -> io::Result<()> {
        match self.rows.take() {
            Some(rows) => rows.finish()?,
            None => self.write_name(sequence)?,
        }
        std::mem::take(&mut self.painting).write(&mut self.out, &sequence.place)?;
        self.write_totals(sequence, totals)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
