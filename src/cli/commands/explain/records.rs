//! `explain` as TSV and JSON: rows of one shape, whose `kind` says which cells are filled.

use std::io;

use super::{Range, Sequence, Totals, Writer, spelled};
use crate::cli::output::{Cell, Column, Format, Rows, Spelled};

const COLUMNS: [Column; 12] = [
    Column::data("sequence"),
    Column::data("kind"),
    Column::data("start"),
    Column::data("length"),
    Column::data("string.index"),
    Column::data("string.length"),
    Column::data("string.text"),
    Column::data("occurrences"),
    Column::data("covered"),
    Column::data("holes"),
    Column::data("is_cover"),
    Column::data("text"),
];

pub struct Records(Rows);

#[derive(Default)]
struct Record<'a> {
    kind: &'static str,
    start: u64,
    length: u64,
    string: Option<usize>,
    occurrences: Option<u64>,
    covered: Option<u64>,
    holes: Option<u64>,
    text: Option<Spelled<'a>>,
}

impl Records {
    pub fn new(format: Format, locus: Column) -> Self {
        Self(Rows::new(format, &[&COLUMNS[..], &[locus]].concat()))
    }

    fn push(&mut self, sequence: &Sequence, record: &Record) -> io::Result<()> {
        let number = |number: Option<u64>| number.map_or(Cell::Null, Cell::Number);
        let subject = record.string.and_then(|index| sequence.subjects.get(index));
        self.0.push(&[
            Cell::Text(&sequence.name),
            Cell::Text(record.kind),
            Cell::Number(sequence.place.start(record.start, record.length)),
            Cell::Number(record.length),
            number(record.string.map(|index| index as u64)),
            number(subject.map(|subject| subject.length)),
            subject.map_or(Cell::Null, |subject| {
                Cell::Spelled(spelled(subject, sequence.symbols))
            }),
            number(record.occurrences),
            number(record.covered),
            number(record.holes),
            record
                .holes
                .map_or(Cell::Null, |holes| Cell::Flag(holes == 0)),
            record.text.map_or(Cell::Null, Cell::Spelled),
            sequence.place.locus(),
        ])
    }
}

impl Writer for Records {
    fn range(&mut self, sequence: &Sequence, range: &Range) -> io::Result<()> {
        let record = Record {
            kind: if range.subject.is_some() {
                "range"
            } else {
                "hole"
            },
            start: range.start,
            length: range.length,
            string: range.subject.map(|index| index as usize),
            occurrences: range.subject.map(|_| range.occurrences),
            text: Some(sequence.text(range)),
            ..Record::default()
        };
        self.push(sequence, &record)
    }

    fn totals(&mut self, sequence: &Sequence, totals: &Totals) -> io::Result<()> {
        let whole = |kind, covered| Record {
            kind,
            length: sequence.length,
            covered: Some(covered),
            ..Record::default()
        };
        for (index, share) in totals.shares.iter().enumerate() {
            let record = Record {
                string: Some(index),
                occurrences: Some(share.occurrences),
                ..whole("string", share.covered)
            };
            self.push(sequence, &record)?;
        }
        if let Some(tract) = totals.tract {
            self.push(
                sequence,
                &Record {
                    kind: "tract",
                    start: tract.start,
                    length: tract.length,
                    ..Record::default()
                },
            )?;
        }
        self.push(
            sequence,
            &Record {
                holes: Some(totals.holes),
                ..whole("total", totals.covered)
            },
        )
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
