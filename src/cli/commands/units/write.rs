//! The output formats of `units`.

use std::io::{self, Write};

use super::Args;
use crate::cli::console::Stdout;
use crate::cli::output::{self, Cell, Column, Rows, bed};
use crate::input::Symbols;
use crate::picture::{Percent, shortened};
use crate::table::Place;
use crate::table::parse::Parsed;
use crate::table::repeats::{push_units, sign, units_columns};
use crate::wire::pb::find_units_response::Result as Found;
use crate::wire::pb::parse::Unit;

/// Structures that go copy by copy are long, and their details are what the user came for.
const COLUMNS_BY_COPY: usize = 160;
/// The structure beside it spells the unit out, and needs the room.
const PURE_LABEL_COLUMNS: usize = 12;

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Aligned columns, for people; long names and structures are cut
    #[default]
    Table,
    /// Tab-separated, with a header line; lists have one value for each unit
    Tsv,
    /// One object a sequence
    Json,
    /// An Arrow IPC stream
    Arrow,
    /// A Parquet file
    Parquet,
    /// One line a segment: sequence, start, end, unit, bits saved and strand
    Bed,
    /// One line a sequence, such as (CAG)20 CAACAGCCGCCA (CCG)8
    Compact,
}

pub enum Writer {
    /// With whether all sequences have one set of units.
    Table(Rows, bool),
    Data(Rows),
    Bed(Stdout),
    Compact(Stdout),
}

impl Writer {
    pub fn new(args: &Args, has_set: bool) -> anyhow::Result<Self> {
        let (format, lists_edits, locus) = (args.format, args.edits, args.source.locus_column());
        use output::Format::{Arrow, Json, Parquet, Table, Tsv};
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
        let data =
            |format| Rows::of_answer(format, &units_columns(lists_edits, locus)).map(Self::Data);
        match format {
            Format::Table => {
                let rows = Rows::new(Table, &table);
                let rows = if args.copies {
                    rows.within(COLUMNS_BY_COPY)
                } else {
                    rows.narrow()
                };
                Ok(Self::Table(rows, has_set))
            }
            Format::Tsv => data(Tsv),
            Format::Json => data(Json),
            Format::Arrow => data(Arrow),
            Format::Parquet => data(Parquet),
            Format::Bed => Ok(Self::Bed(Stdout::default())),
            Format::Compact => Ok(Self::Compact(Stdout::default())),
        }
    }

    pub fn push(&mut self, found: &Found, place: &Place, symbols: Symbols) -> io::Result<()> {
        let parsed = Parsed::of(found, symbols);
        match (self, parsed) {
            (Self::Data(rows), _) => push_units(rows, found, place, symbols),
            (_, None) => Ok(()),
            (Self::Table(rows, has_set), Some(parsed)) => {
                push_table(rows, found, parsed, *has_set, place)
            }
            (Self::Compact(out), Some(parsed)) => writeln!(
                out,
                "{}\t{}",
                Cell::Text(&found.sequence).for_table(),
                parsed.compact()
            ),
            (Self::Bed(out), Some(parsed)) => {
                let place = place.absolute();
                let strand = sign(parsed.is_reversed != place.is_reversed());
                parsed.parse.tracts().try_for_each(|(segment, unit)| {
                    // BED's scores end at 1,000.
                    let rest = format_args!(
                        "{}\t{}\t{strand}",
                        parsed.label(unit, |parsed, unit| parsed.text(unit).for_table()),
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
            Self::Table(rows, _) | Self::Data(rows) => rows.flush(),
            Self::Bed(out) | Self::Compact(out) => out.flush(),
        }
    }

    pub fn finish(mut self) -> io::Result<()> {
        match self {
            Self::Table(rows, _) | Self::Data(rows) => rows.finish(),
            _ => self.flush(),
        }
    }
}

/// A loop of events is easier to recognise by its first event than by two halves of events.
fn pure_label<'a>(parsed: Parsed<'a>, unit: &'a Unit) -> String {
    let label = parsed.label(unit, |parsed, unit| parsed.brief(unit, 0));
    let fitted = shortened(&label, PURE_LABEL_COLUMNS);
    if fitted != label && parsed.symbols.are_tokens() && unit.name.is_empty() && unit.length > 1 {
        return shortened(&parsed.opening(unit, 1), PURE_LABEL_COLUMNS + 1);
    }
    fitted
}

fn push_table(
    rows: &mut Rows,
    found: &Found,
    parsed: Parsed<'_>,
    has_set: bool,
    place: &Place,
) -> io::Result<()> {
    let best = parsed.parse.units.first().filter(|_| found.covered > 0);
    let notation = parsed.notation(|parsed, unit| parsed.brief(unit, 8));
    // With a set, every row that has its first unit counts that one.
    let first = (parsed.parse.units.iter()).find(|unit| has_set && unit.place == Some(0));
    let counted = first.or(best);
    let pure = counted.map(|unit| format!("({}){}", pure_label(parsed, unit), unit.longest_pure));
    let share = Percent {
        part: found.covered,
        whole: found.sequence_length,
    };
    rows.push(&[
        Cell::Text(&found.sequence),
        best.map_or(Cell::Shown("no repeat"), |_| notation.cell()),
        pure.as_deref().map_or(Cell::Null, Cell::Shown),
        best.map_or(Cell::Null, |_| Cell::Number(parsed.edit_count())),
        Cell::Number(found.sequence_length),
        Cell::Shown(&format!("{:>7}", share.to_string())),
        Cell::Shown(sign(parsed.is_reversed)),
        place.locus(),
    ])
}
