//! The rows of the questions about tandem repeats: units, loci and runs.

use std::io;

use super::cell::Each;
use super::column::Type::{self, Integer, List, Real, Struct, Text};
use super::parse::Parsed;
use super::{Cell, Column, Format, Place, Sink, Spelled, Tabular};
use crate::input::Symbols;
use crate::wire::pb::parse::{Edit, Segment, Unit, edit::Kind};
use crate::wire::pb::{
    self, find_loci_response::Locus, find_runs_response::Run, find_units_response::Result as Found,
};
use Format::{Arrow, Json, Tsv};

const SEGMENT: Type = Struct(&[
    ("start", Integer),
    ("length", Integer),
    ("unit", Integer),
    ("copies", Real),
    ("edits", Integer),
]);
const EDIT: Type = Struct(&[("position", Integer), ("kind", Text)]);
/// JSON has an object for each unit. The others have its text here.
const UNIT_COLUMNS: [Column; 2] = [
    Column::data("units").only_in(&[Json]),
    Column::of(List(&Text), "units").only_in(&[Tsv, Arrow]),
];

fn each_unit<'a>(
    parsed: Parsed<'a>,
    value: impl Fn(Parsed<'a>, &'a Unit) -> Cell<'a>,
) -> impl Fn(Each<'_>) {
    move |each| {
        parsed
            .parse
            .units
            .iter()
            .for_each(|unit| each(value(parsed, unit)))
    }
}

fn whole_units(parsed: Parsed<'_>, each: Each<'_>) {
    for unit in &parsed.parse.units {
        each(Cell::Struct(&[
            ("text", parsed.text(unit)),
            ("canonical", parsed.canonical(unit)),
            ("length", Cell::Number(unit.length)),
            ("copies", Cell::Real(unit.copies)),
            ("longest_pure", Cell::Number(unit.longest_pure)),
            ("saved", Cell::Number(unit.saved)),
            ("name", Cell::unless_empty(&unit.name)),
        ]));
    }
}

fn give_segment(segment: &Segment, place: &Place, each: Each<'_>) {
    each(Cell::Struct(&[
        (
            "start",
            Cell::Number(place.start(segment.start, segment.length)),
        ),
        ("length", Cell::Number(segment.length)),
        ("unit", Cell::Number(segment.unit.into())),
        ("copies", Cell::Real(segment.copies)),
        ("edits", Cell::Number(segment.edit_count)),
    ]));
}

fn give_edit(edit: &Edit, place: &Place, each: Each<'_>) {
    // A deletion lies between two symbols, on either strand.
    let (length, kind) = match edit.kind() {
        Kind::Substitution => (1, "substitution"),
        Kind::Insertion => (1, "insertion"),
        Kind::Deletion => (0, "deletion"),
        Kind::Unspecified => (1, "unknown"),
    };
    each(Cell::Struct(&[
        ("position", Cell::Number(place.start(edit.position, length))),
        ("kind", Cell::Text(kind)),
    ]));
}

pub fn sign(is_reversed: bool) -> &'static str {
    if is_reversed { "-" } else { "+" }
}

/// Not for people, who get a table of their own. Arrow always has a column for the edits.
pub fn units_columns(lists_edits: bool, locus: Column) -> Vec<Column> {
    let edits = Column::of(List(&EDIT), "edits");
    vec![
        Column::SEQUENCE,
        Column::integer("length"),
        Column::text("strand"),
        Column::integer("bits"),
        Column::integer("covered"),
        Column::text("structure"),
        UNIT_COLUMNS[0],
        UNIT_COLUMNS[1],
        Column::of(List(&Text), "canonical").only_in(&[Tsv, Arrow]),
        Column::data("copies").only_in(&[Tsv]),
        Column::of(List(&Real), "copies").only_in(&[Arrow]),
        Column::of(List(&Integer), "longest_pure").only_in(&[Tsv, Arrow]),
        Column::integer("edit_count").only_in(&[Tsv, Arrow]),
        Column::of(List(&SEGMENT), "segments").only_in(&[Json, Arrow]),
        if lists_edits {
            edits
        } else {
            edits.only_in(&[Arrow])
        },
        locus,
        Column::ERROR,
        Column::text("notation"),
        Column::of(List(&Text), "names").only_in(&[Tsv, Arrow]),
        Column::integer("higher_order"),
    ]
}

/// `found` has its whole parse, or an error.
pub fn push_units(
    sink: &mut dyn Sink,
    found: &Found,
    place: &Place,
    symbols: Symbols,
) -> io::Result<()> {
    let Some(parsed) = Parsed::of(found, symbols) else {
        return sink.push_error(&found.sequence, found.sequence_length, &found.error);
    };
    let pb::Parse {
        units,
        segments,
        edits,
        ..
    } = parsed.parse;
    let each_edit = |each: Each<'_>| edits.iter().for_each(|edit| give_edit(edit, place, each));
    let names = each_unit(parsed, |_, unit| Cell::Text(&unit.name));
    let has_all_edits = edits.len() as u64 == parsed.edit_count();
    sink.push(&[
        Cell::Text(&found.sequence),
        Cell::Number(found.sequence_length),
        Cell::Shown(sign(parsed.is_reversed)),
        Cell::Number(found.bits),
        Cell::Number(found.covered),
        Cell::Shown(&parsed.structure(Parsed::whole)),
        Cell::List(&|each| whole_units(parsed, each)),
        Cell::List(&each_unit(parsed, Parsed::text)),
        Cell::List(&each_unit(parsed, Parsed::canonical)),
        Cell::List(&each_unit(parsed, |_, unit| {
            Cell::Real((unit.copies * 100.0).round() / 100.0)
        })),
        Cell::List(&each_unit(parsed, |_, unit| Cell::Real(unit.copies))),
        Cell::List(&each_unit(parsed, |_, unit| {
            Cell::Number(unit.longest_pure)
        })),
        Cell::Number(parsed.edit_count()),
        Cell::List(&|each| {
            segments
                .iter()
                .for_each(|segment| give_segment(segment, place, each))
        }),
        if has_all_edits {
            Cell::List(&each_edit)
        } else {
            Cell::Null
        },
        place.locus(),
        Cell::Null,
        Cell::Shown(&parsed.notation(Parsed::whole).text),
        match units.iter().any(|unit| !unit.name.is_empty()) {
            true => Cell::List(&names),
            false => Cell::Null,
        },
        Cell::number(found.higher_order),
    ])
}

impl Tabular for pb::FindUnitsRequest {
    type Unfinished = Option<pb::Parse>;

    fn columns(&self) -> Vec<Column> {
        units_columns(true, Column::NOWHERE)
    }

    fn rows(
        &self,
        response: Self::Response,
        unfinished: &mut Self::Unfinished,
        symbols: Symbols,
        sink: &mut dyn Sink,
    ) -> io::Result<bool> {
        for mut found in response.results {
            if pb::Parse::gather(unfinished, &mut found.parse) {
                push_units(sink, &found, &Place::default(), symbols)?;
            }
        }
        Ok(unfinished.is_none())
    }
}

pub fn loci_columns(locus: Column, has_errors: bool) -> Vec<Column> {
    vec![
        Column::SEQUENCE.elastic(),
        Column::integer("start").headed("START"),
        Column::integer("length").headed("LENGTH"),
        Column::table("PERIOD"),
        Column::table("COPIES"),
        Column::table("IDENTITY"),
        Column::table("SAVED"),
        Column::table("STRUCTURE").elastic(),
        Column::text("structure"),
        UNIT_COLUMNS[0],
        UNIT_COLUMNS[1],
        Column::integer("saved"),
        locus,
        Column::text("notation"),
        Column::integer("period"),
        Column::of(Real, "copies"),
        Column::of(Real, "identity"),
        Column::ERROR.when(has_errors),
    ]
}

pub fn push_locus(
    sink: &mut dyn Sink,
    sequence: &str,
    locus: &Locus,
    place: &Place,
    symbols: Symbols,
) -> io::Result<()> {
    let Some(parse) = &locus.parse else {
        return Ok(());
    };
    let parsed = Parsed::forward(parse, symbols);
    let (notation, structure) = match sink.is_for_people() {
        true => (
            parsed.notation(|parsed, unit| parsed.brief(unit, 8)),
            String::new(),
        ),
        false => (
            parsed.notation(Parsed::whole),
            parsed.structure(Parsed::whole),
        ),
    };
    // An older daemon tells none of these.
    let told = |cell| if locus.period > 0 { cell } else { Cell::Null };
    let tenths = |number: f64| (number * 10.0).floor() / 10.0;
    let identity = format!("{:>7.1}%", tenths(100.0 * locus.identity));
    sink.push(&[
        Cell::Text(sequence),
        Cell::Number(place.start(locus.start, locus.length)),
        Cell::Number(locus.length),
        told(Cell::Number(locus.period)),
        told(Cell::Real(tenths(locus.copies))),
        told(Cell::Shown(&identity)),
        Cell::Number(locus.saved),
        notation.cell(),
        Cell::Shown(&structure),
        Cell::List(&|each| whole_units(parsed, each)),
        Cell::List(&each_unit(parsed, Parsed::text)),
        Cell::Number(locus.saved),
        place.locus(),
        notation.cell(),
        told(Cell::Number(locus.period)),
        told(Cell::Real(locus.copies)),
        told(Cell::Real(locus.identity)),
        Cell::Null,
    ])
}

impl Tabular for pb::FindLociRequest {
    type Unfinished = Option<pb::Parse>;

    fn columns(&self) -> Vec<Column> {
        loci_columns(Column::NOWHERE, self.keep_going)
    }

    fn rows(
        &self,
        response: Self::Response,
        unfinished: &mut Self::Unfinished,
        symbols: Symbols,
        sink: &mut dyn Sink,
    ) -> io::Result<bool> {
        for batch in response.batches {
            if !batch.error.is_empty() {
                sink.push_error(&batch.sequence, batch.sequence_length, &batch.error)?;
            }
            for mut locus in batch.loci {
                if pb::Parse::gather(unfinished, &mut locus.parse) {
                    push_locus(sink, &batch.sequence, &locus, &Place::default(), symbols)?;
                }
            }
        }
        Ok(unfinished.is_none())
    }
}

pub fn runs_columns(locus: Column) -> Vec<Column> {
    vec![
        Column::SEQUENCE.elastic(),
        Column::integer("start").headed("START"),
        Column::integer("length").headed("LENGTH"),
        Column::integer("period").headed("PERIOD"),
        Column::text("unit").headed("UNIT").elastic(),
        locus,
    ]
}

pub fn unit_of(run: &Run, symbols: Symbols) -> Cell<'_> {
    Cell::Spelled(Spelled {
        text: run.unit.as_ref(),
        length: run.period,
        symbols,
    })
}

pub fn push_run(
    sink: &mut dyn Sink,
    sequence: &str,
    run: &Run,
    place: &Place,
    symbols: Symbols,
) -> io::Result<()> {
    sink.push(&[
        Cell::Text(sequence),
        Cell::Number(place.start(run.start, run.length)),
        Cell::Number(run.length),
        Cell::Number(run.period),
        unit_of(run, symbols),
        place.locus(),
    ])
}

impl Tabular for pb::FindRunsRequest {
    type Unfinished = ();

    fn columns(&self) -> Vec<Column> {
        runs_columns(Column::NOWHERE)
    }

    fn rows(
        &self,
        response: Self::Response,
        (): &mut (),
        symbols: Symbols,
        sink: &mut dyn Sink,
    ) -> io::Result<bool> {
        for batch in &response.batches {
            (batch.runs.iter()).try_for_each(|run| {
                push_run(sink, &batch.sequence, run, &Place::default(), symbols)
            })?;
        }
        Ok(true)
    }
}
