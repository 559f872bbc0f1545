//! The output formats of `units`.

use std::io::{self, Write};

use crate::cli::console::Stdout;
use crate::cli::output::parse::Parsed;
use crate::cli::output::{self, Cell, Column, Rows, bed};
use crate::cli::source::place::Place;
use crate::input::Symbols;
use crate::picture::Percent;
use crate::wire::pb::{self, find_units_response::Result as Found};

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Aligned columns, for people; long names and structures are cut
    #[default]
    Table,
    /// Tab-separated, with a header line; lists have one value for each unit
    Tsv,
    /// One object a sequence
    Json,
    /// One line a segment: sequence, start, end, unit, bits saved and strand
    Bed,
    /// One line a sequence, such as (CAG)20 CAACAGCCGCCA (CCG)8
    Compact,
}

pub enum Writer {
    Table(Rows),
    Data(Rows),
    Bed(Stdout),
    Compact(Stdout),
}

impl Writer {
    pub fn new(format: Format, lists_edits: bool, locus: Column) -> Self {
        use output::Format::{Json, Table, Tsv};
        let table = [
            Column::table("SEQUENCE").elastic(),
            Column::table("STRUCTURE").elastic(),
            Column::table("PURE"),
            Column::table("EDITS"),
            Column::table("LENGTH"),
            Column::table("COVERED"),
            Column::table("STRAND"),
            locus,
        ];
        let data = [
            Column::data("sequence"),
            Column::data("length"),
            Column::data("strand"),
            Column::data("bits"),
            Column::data("covered"),
            Column::data("structure"),
            Column::only(Json, "units"),
            Column::only(Json, "segments"),
            Column::only(Json, "edits").when(lists_edits),
            Column::only(Tsv, "units"),
            Column::only(Tsv, "canonical"),
            Column::only(Tsv, "copies"),
            Column::only(Tsv, "longest_pure"),
            Column::only(Tsv, "edit_count"),
            Column::only(Tsv, "edits").when(lists_edits),
            locus,
        ];
        match format {
            Format::Table => Self::Table(Rows::new(Table, &table).narrow()),
            Format::Tsv => Self::Data(Rows::new(Tsv, &data)),
            Format::Json => Self::Data(Rows::new(Json, &data)),
            Format::Bed => Self::Bed(Stdout::default()),
            Format::Compact => Self::Compact(Stdout::default()),
        }
    }

    pub fn push(&mut self, found: &Found, place: &Place, symbols: Symbols) -> io::Result<()> {
        let Some(parse) = found.parse.as_ref().filter(|_| found.error.is_empty()) else {
            return match self {
                Self::Data(rows) => {
                    rows.push_error(&found.sequence, found.sequence_length, &found.error)
                }
                _ => Ok(()),
            };
        };
        let parsed = Parsed {
            parse,
            symbols,
            is_reversed: found.strand() == pb::Strand::Reverse,
        };
        match self {
            Self::Table(rows) => push_table(rows, found, parsed, place),
            Self::Data(rows) => push_data(rows, found, parsed, place),
            Self::Compact(out) => writeln!(
                out,
                "{}\t{}",
                Cell::Text(&found.sequence).for_table(),
                parsed.compact()
            ),
            Self::Bed(out) => {
                let place = place.absolute();
                let strand = sign(parsed.is_reversed != place.is_reversed());
                parse.tracts().try_for_each(|(segment, unit)| {
                    // BED's scores end at 1,000.
                    let rest = format_args!(
                        "{}\t{}\t{strand}",
                        parsed.text(unit).for_table(),
                        segment.saved.min(1000)
                    );
                    bed::write(
                        out,
                        &found.sequence,
                        &place,
                        [segment.start, segment.length],
                        rest,
                    )
                })
            }
        }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::Table(rows) | Self::Data(rows) => rows.flush(),
            Self::Bed(out) | Self::Compact(out) => out.flush(),
        }
    }

    pub fn finish(mut self) -> io::Result<()> {
        match self {
            Self::Table(rows) | Self::Data(rows) => rows.finish(),
            _ => self.flush(),
        }
    }
}

fn sign(is_reversed: bool) -> &'static str {
    if is_reversed { "-" } else { "+" }
}

fn push_table(rows: &mut Rows, found: &Found, parsed: Parsed<'_>, place: &Place) -> io::Result<()> {
    let best = parsed.parse.units.first().filter(|_| found.covered > 0);
    let structure = parsed.structure(|parsed, unit| parsed.brief(unit, 8));
    let share = Percent {
        part: found.covered,
        whole: found.sequence_length,
    };
    rows.push(&[
        Cell::Text(&found.sequence),
        best.map_or(Cell::Shown("no repeat"), |_| Cell::Shown(&structure)),
        best.map_or(Cell::Null, |unit| Cell::Number(unit.longest_pure)),
        best.map_or(Cell::Null, |_| Cell::Number(parsed.edit_count())),
        Cell::Number(found.sequence_length),
        Cell::Shown(&format!("{:>7}", share.to_string())),
        Cell::Shown(sign(parsed.is_reversed)),
        place.locus(),
    ])
}

fn push_data(rows: &mut Rows, found: &Found, parsed: Parsed<'_>, place: &Place) -> io::Result<()> {
    rows.push(&[
        Cell::Text(&found.sequence),
        Cell::Number(found.sequence_length),
        Cell::Shown(sign(parsed.is_reversed)),
        Cell::Number(found.bits),
        Cell::Number(found.covered),
        Cell::Shown(&parsed.structure(Parsed::whole)),
        Cell::Written(&|out| parsed.push_json_units(out)),
        Cell::Written(&|out| parsed.push_json_segments(out, place)),
        Cell::Written(&|out| parsed.push_json_edits(out, place)),
        Cell::Written(&|out| parsed.push_list(out, Parsed::text)),
        Cell::Written(&|out| parsed.push_list(out, Parsed::canonical)),
        Cell::Written(&|out| {
            parsed.push_list(out, |_, unit| {
                Cell::Real((unit.copies * 100.0).round() / 100.0)
            })
        }),
        Cell::Written(&|out| parsed.push_list(out, |_, unit| Cell::Number(unit.longest_pure))),
        Cell::Number(parsed.edit_count()),
        Cell::Written(&|out| parsed.push_tsv_edits(out, place)),
        place.locus(),
    ])
}
