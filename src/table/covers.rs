//! The rows of the questions about exact covers.

use std::io;

use super::column::Type;
use super::{Cell, Column, Place, Sink, Tabular, sets};
use crate::input::Symbols;
use crate::wire::pb::{self, cover::Kind};

const COVER_COLUMNS: [Column; 8] = [
    Column::integer("total_length").headed("TOTAL"),
    Column::integer("first.start").headed("START"),
    Column::integer("first.length").headed("LEN"),
    Column::text("first.text").headed("FIRST"),
    Column::integer("second.start").headed("START"),
    Column::integer("second.length").headed("LEN"),
    Column::text("second.text").headed("SECOND"),
    Column::text("kind").headed("KIND"),
];

pub fn total_length(cover: &pb::Cover) -> u64 {
    (cover.first.iter().chain(&cover.second))
        .map(|string| string.length)
        .sum()
}

/// Fills in the cells of [`COVER_COLUMNS`].
fn put_cover<'a>(cells: &mut [Cell<'a>], cover: &'a pb::Cover, place: &Place, symbols: Symbols) {
    cells[0] = Cell::Number(total_length(cover));
    cells[1..4].copy_from_slice(&Cell::substring(cover.first.as_ref(), place, symbols));
    cells[4..7].copy_from_slice(&Cell::substring(cover.second.as_ref(), place, symbols));
    cells[7] = match cover.kind() {
        Kind::PrefixSuffix => Cell::Text("prefix_suffix"),
        Kind::BorderSubstring => Cell::Text("border_substring"),
        Kind::OneCover => Cell::Text("one_cover"),
        Kind::Unspecified => Cell::Null,
    };
}

pub fn shortest_columns(request: &pb::FindShortestRequest, locus: Column) -> Vec<Column> {
    if request.is_about_sets() {
        return sets::columns(true, locus);
    }
    let start = [Column::SEQUENCE, Column::integer("length").headed("LENGTH")];
    let end = [
        Column::integer("one_cover.start"),
        Column::integer("one_cover.length").headed("1-COVER"),
        Column::text("one_cover.text"),
        locus,
    ];
    [&start[..], &COVER_COLUMNS, &end].concat()
}

pub fn push_shortest(
    sink: &mut dyn Sink,
    request: &pb::FindShortestRequest,
    result: &pb::find_shortest_response::Result,
    place_of: impl Fn(&str) -> Place,
    symbols: Symbols,
) -> io::Result<()> {
    if request.is_about_sets() {
        return sets::push_shortest(sink, result, place_of, symbols);
    }
    let place = &place_of(&result.sequence);
    let mut cells = [Cell::Null; 14];
    (cells[0], cells[1]) = (
        Cell::Text(&result.sequence),
        Cell::Number(result.sequence_length),
    );
    if let Some(cover) = &result.cover {
        put_cover(&mut cells[2..], cover, place, symbols);
    }
    cells[10..13].copy_from_slice(&Cell::substring(result.one_cover.as_ref(), place, symbols));
    cells[13] = place.locus();
    sink.push(&cells)
}

impl Tabular for pb::FindShortestRequest {
    type Unfinished = ();

    fn columns(&self) -> Vec<Column> {
        shortest_columns(self, Column::NOWHERE)
    }

    fn rows(
        &self,
        response: Self::Response,
        (): &mut (),
        symbols: Symbols,
        sink: &mut dyn Sink,
    ) -> io::Result<bool> {
        (response.results.iter()).try_for_each(|result| {
            push_shortest(sink, self, result, |_| Place::default(), symbols)
        })?;
        Ok(true)
    }
}

pub fn report_columns(request: &pb::ReportCoversRequest, locus: Column) -> Vec<Column> {
    if request.filter.is_some_and(|filter| filter.is_about_sets()) {
        return sets::columns(false, locus);
    }
    [&[Column::SEQUENCE][..], &COVER_COLUMNS, &[locus]].concat()
}

pub fn push_report(
    sink: &mut dyn Sink,
    batch: &pb::report_covers_response::Batch,
    place: &Place,
    symbols: Symbols,
) -> io::Result<()> {
    sets::push_report(sink, batch, place, symbols)?;
    let mut cells = [place.locus(); COVER_COLUMNS.len() + 2];
    cells[0] = Cell::Text(&batch.sequence);
    batch.covers.iter().try_for_each(|cover| {
        put_cover(&mut cells[1..], cover, place, symbols);
        sink.push(&cells)
    })
}

impl Tabular for pb::ReportCoversRequest {
    type Unfinished = ();

    fn columns(&self) -> Vec<Column> {
        report_columns(self, Column::NOWHERE)
    }

    fn rows(
        &self,
        response: Self::Response,
        (): &mut (),
        symbols: Symbols,
        sink: &mut dyn Sink,
    ) -> io::Result<bool> {
        (response.batches.iter())
            .try_for_each(|batch| push_report(sink, batch, &Place::default(), symbols))?;
        Ok(true)
    }
}

pub fn count_columns(locus: Column) -> Vec<Column> {
    vec![
        Column::SEQUENCE,
        Column::of(Type::Count, "count").headed("COUNT"),
        locus,
    ]
}

pub fn push_count(
    sink: &mut dyn Sink,
    result: &pb::count_covers_response::Result,
    place: &Place,
) -> io::Result<()> {
    sink.push(&[
        Cell::Text(&result.sequence),
        Cell::Decimal(&result.count),
        place.locus(),
    ])
}

impl Tabular for pb::CountCoversRequest {
    type Unfinished = ();

    fn columns(&self) -> Vec<Column> {
        count_columns(Column::NOWHERE)
    }

    fn rows(
        &self,
        response: Self::Response,
        (): &mut (),
        _: Symbols,
        sink: &mut dyn Sink,
    ) -> io::Result<bool> {
        (response.results.iter())
            .try_for_each(|result| push_count(sink, result, &Place::default()))?;
        Ok(true)
    }
}

/// The answer for one pair and one sequence.
#[derive(Default)]
pub struct Checked<'a> {
    pub sequence: &'a str,
    pub is_cover: bool,
    /// Which pair it is, counted from 1, or by the lines of the file that it came from.
    pub line: Option<u64>,
    /// The two strings, and the first position that they leave uncovered. Only people get these.
    pub shown: [&'a str; 2],
    pub first_uncovered: Option<u64>,
}

pub fn check_columns(is_single_pair: bool, locus: Column) -> Vec<Column> {
    vec![
        Column::SEQUENCE,
        Column::table("FIRST"),
        Column::table("SECOND"),
        Column::of(Type::Flag, "is_cover").headed("COVER"),
        Column::table("FIRST UNCOVERED (FROM 0)").when(is_single_pair),
        Column::integer("line").headed("LINE").when(!is_single_pair),
        locus,
    ]
}

pub fn push_check(sink: &mut dyn Sink, checked: &Checked<'_>, place: &Place) -> io::Result<()> {
    sink.push(&[
        Cell::Text(checked.sequence),
        Cell::Shown(checked.shown[0]),
        Cell::Shown(checked.shown[1]),
        Cell::Flag(checked.is_cover),
        Cell::number(
            checked
                .first_uncovered
                .map(|position| place.start(position, 1)),
        ),
        Cell::number(checked.line),
        place.locus(),
    ])
}

impl Tabular for pb::CheckSequencesRequest {
    type Unfinished = ();

    fn columns(&self) -> Vec<Column> {
        check_columns(false, Column::NOWHERE)
    }

    fn rows(
        &self,
        response: Self::Response,
        (): &mut (),
        _: Symbols,
        sink: &mut dyn Sink,
    ) -> io::Result<bool> {
        for result in &response.results {
            for (line, &is_cover) in (1..).zip(&result.is_cover) {
                let checked = Checked {
                    sequence: &result.sequence,
                    is_cover,
                    line: Some(line),
                    ..Checked::default()
                };
                push_check(sink, &checked, &Place::default())?;
            }
        }
        Ok(true)
    }
}
