//! The rows of the questions about sets of strings.

use std::io;

use super::column::Type;
use super::{Cell, Column, Format, Place, Sink};
use crate::input::Symbols;
use crate::wire::pb::{self, find_shortest_response, report_covers_response};

const MEMBER: Type = Type::Struct(&[
    ("sequence", Type::Text),
    ("start", Type::Integer),
    ("length", Type::Integer),
    ("text", Type::Text),
]);

/// A report has neither the length of the sequence nor errors.
pub fn columns(is_shortest: bool, locus: Column) -> Vec<Column> {
    let flat = |key| Column::data(key).only_in(&[Format::Tsv]);
    vec![
        Column::SEQUENCE,
        Column::integer("length").headed("LENGTH").when(is_shortest),
        Column::integer("total_length").headed("TOTAL"),
        Column::of(Type::List(&MEMBER), "strings").only_in(&[Format::Json, Format::Arrow]),
        Column::table("START"),
        Column::table("LEN"),
        Column::table("STRINGS"),
        flat("strings"),
        flat("starts"),
        flat("lengths"),
        flat("sequences"),
        locus,
        Column::ERROR.when(is_shortest),
    ]
}

/// One string, as the cells of [`MEMBER`].
type Member<'a> = [Cell<'a>; 4];

fn member<'a>(
    sequence: &'a str,
    substring: Option<&'a pb::Substring>,
    place: &Place,
    symbols: Symbols,
) -> Member<'a> {
    let [start, length, text] = Cell::substring(substring, place, symbols);
    [Cell::Text(sequence), start, length, text]
}

pub fn push_shortest(
    sink: &mut dyn Sink,
    result: &find_shortest_response::Result,
    place_of: impl Fn(&str) -> Place,
    symbols: Symbols,
) -> io::Result<()> {
    if !result.error.is_empty() {
        return sink.push_error(&result.sequence, result.sequence_length, &result.error);
    }
    let members = Vec::from_iter(result.strings.iter().map(|string| {
        member(
            &string.sequence,
            string.substring.as_ref(),
            &place_of(&string.sequence),
            symbols,
        )
    }));
    let total = result
        .strings
        .iter()
        .flat_map(|string| &string.substring)
        .map(|string| string.length)
        .sum();
    let heading = [
        Cell::unless_empty(&result.sequence),
        Cell::Number(result.sequence_length),
    ];
    push(sink, heading, total, &members, &place_of(&result.sequence))
}

pub fn push_report(
    sink: &mut dyn Sink,
    batch: &report_covers_response::Batch,
    place: &Place,
    symbols: Symbols,
) -> io::Result<()> {
    batch.strings.iter().try_for_each(|string| {
        let members = [member(&batch.sequence, Some(string), place, symbols)];
        push(
            sink,
            [Cell::Text(&batch.sequence), Cell::Null],
            string.length,
            &members,
            place,
        )
    })
}

fn push(
    sink: &mut dyn Sink,
    heading: [Cell<'_>; 2],
    total: u64,
    members: &[Member<'_>],
    place: &Place,
) -> io::Result<()> {
    let whole = |each: &mut dyn FnMut(Cell<'_>)| {
        for &[sequence, start, length, text] in members {
            each(Cell::Struct(&[
                ("sequence", sequence),
                ("start", start),
                ("length", length),
                ("text", text),
            ]));
        }
    };
    let [sequences, starts, lengths, texts] = [0, 1, 2, 3].map(|part| {
        move |each: &mut dyn FnMut(Cell<'_>)| members.iter().for_each(|member| each(member[part]))
    });
    let shown = match sink.is_for_people() {
        true => Vec::from_iter(members.iter().map(|member| member[3].for_table())).join(" + "),
        false => String::new(),
    };
    let mut cells = [Cell::Null; 13];
    cells[..2].copy_from_slice(&heading);
    if !members.is_empty() {
        cells[2..11].copy_from_slice(&[
            Cell::Number(total),
            Cell::List(&whole),
            Cell::List(&starts),
            Cell::List(&lengths),
            Cell::Shown(&shown),
            Cell::List(&texts),
            Cell::List(&starts),
            Cell::List(&lengths),
            Cell::List(&sequences),
        ]);
    }
    cells[11] = place.locus();
    sink.push(&cells)
}
