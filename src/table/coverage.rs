//! The rows of GetCoverage. They have one shape, and `kind` says which cells are filled.

use std::io;

use super::column::Type;
use super::{Cell, Column, Place, Sink, Spelled, Tabular};
use crate::input::Symbols;
use crate::wire::pb;
use crate::wire::pb::get_coverage_response::{Batch, Range, Subject, Totals};

pub fn columns(locus: Column, has_errors: bool) -> Vec<Column> {
    vec![
        Column::SEQUENCE,
        Column::text("kind"),
        Column::integer("start"),
        Column::integer("length"),
        Column::integer("string.index"),
        Column::integer("string.length"),
        Column::text("string.text"),
        Column::integer("occurrences"),
        Column::integer("covered"),
        Column::integer("holes"),
        Column::of(Type::Flag, "is_cover"),
        Column::text("text"),
        locus,
        Column::ERROR.when(has_errors),
    ]
}

/// The sequence whose ranges are streaming past.
pub struct Sequence {
    pub name: String,
    pub length: u64,
    pub subjects: Vec<Subject>,
    pub symbols: Symbols,
    pub place: Place,
}

pub fn spelled(subject: &Subject, symbols: Symbols) -> Spelled<'_> {
    Spelled {
        text: subject.text.as_ref(),
        length: subject.length,
        symbols,
    }
}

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

impl Sequence {
    /// Takes what it needs from the sequence's first batch.
    pub fn new(first: &mut Batch, place: Place, symbols: Symbols) -> Self {
        let (name, subjects) = (
            std::mem::take(&mut first.sequence),
            std::mem::take(&mut first.subjects),
        );
        Self {
            name,
            length: first.sequence_length,
            subjects,
            symbols,
            place,
        }
    }

    /// The string that accounts for a range.
    pub fn string(&self, range: &Range) -> Option<Spelled<'_>> {
        Some(spelled(
            self.subjects.get(range.subject? as usize)?,
            self.symbols,
        ))
    }

    pub fn text<'a>(&self, range: &'a Range) -> Spelled<'a> {
        Spelled {
            text: range.text.as_ref(),
            length: range.length,
            symbols: self.symbols,
        }
    }

    fn push(&self, sink: &mut dyn Sink, record: &Record) -> io::Result<()> {
        let subject = record.string.and_then(|index| self.subjects.get(index));
        sink.push(&[
            Cell::Text(&self.name),
            Cell::Text(record.kind),
            Cell::Number(self.place.start(record.start, record.length)),
            Cell::Number(record.length),
            Cell::number(record.string.map(|index| index as u64)),
            Cell::number(subject.map(|subject| subject.length)),
            subject.map_or(Cell::Null, |subject| {
                Cell::Spelled(spelled(subject, self.symbols))
            }),
            Cell::number(record.occurrences),
            Cell::number(record.covered),
            Cell::number(record.holes),
            record
                .holes
                .map_or(Cell::Null, |holes| Cell::Flag(holes == 0)),
            record.text.map_or(Cell::Null, Cell::Spelled),
            self.place.locus(),
            Cell::Null,
        ])
    }

    pub fn push_range(&self, sink: &mut dyn Sink, range: &Range) -> io::Result<()> {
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
            text: Some(self.text(range)),
            ..Record::default()
        };
        self.push(sink, &record)
    }

    pub fn push_totals(&self, sink: &mut dyn Sink, totals: &Totals) -> io::Result<()> {
        let whole = |kind, covered| Record {
            kind,
            length: self.length,
            covered: Some(covered),
            ..Record::default()
        };
        for (index, share) in totals.shares.iter().enumerate() {
            let record = Record {
                string: Some(index),
                occurrences: Some(share.occurrences),
                ..whole("string", share.covered)
            };
            self.push(sink, &record)?;
        }
        if let Some(tract) = totals.tract {
            self.push(
                sink,
                &Record {
                    kind: "tract",
                    start: tract.start,
                    length: tract.length,
                    ..Record::default()
                },
            )?;
        }
        self.push(
            sink,
            &Record {
                holes: Some(totals.holes),
                ..whole("total", totals.covered)
            },
        )
    }
}

impl Tabular for pb::GetCoverageRequest {
    type Unfinished = Option<Sequence>;

    fn columns(&self) -> Vec<Column> {
        columns(Column::NOWHERE, self.keep_going)
    }

    fn rows(
        &self,
        response: Self::Response,
        unfinished: &mut Self::Unfinished,
        symbols: Symbols,
        sink: &mut dyn Sink,
    ) -> io::Result<bool> {
        for mut batch in response.batches {
            if !batch.error.is_empty() {
                sink.push_error(&batch.sequence, batch.sequence_length, &batch.error)?;
                continue;
            }
            let sequence = unfinished
                .take()
                .unwrap_or_else(|| Sequence::new(&mut batch, Place::default(), symbols));
            (batch.ranges.iter()).try_for_each(|range| sequence.push_range(sink, range))?;
            match &batch.totals {
                Some(totals) => sequence.push_totals(sink, totals)?,
                None => *unfinished = Some(sequence),
            }
        }
        Ok(true)
    }
}
