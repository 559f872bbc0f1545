//! Lines of BED, and lists that can be written as such.

use std::fmt::Display;
use std::io::{self, Write};

use super::{Cell, Column, HEADING, Rows};
use crate::cli::console::Stdout;
use crate::table::Place;
use crate::table::parse::WHOLE_UNIT;

/// The longest name that the format allows.
pub const MAX_NAME_COLUMNS: usize = 255;

/// `rest` is the columns from the fourth on, escaped.
pub fn write(
    out: &mut impl Write,
    sequence: &str,
    place: &Place,
    [start, length]: [u64; 2],
    rest: impl Display,
) -> io::Result<()> {
    let name = place.reference().map_or(sequence, |(parent, _)| parent);
    let start = place.start(start, length);
    writeln!(
        out,
        "{}\t{start}\t{}\t{rest}",
        Cell::Text(name).for_table(),
        start + length
    )
}

/// The formats of a list of places in sequences.
#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// Aligned columns, for people
    #[default]
    Table,
    /// Tab-separated, with a header line
    Tsv,
    /// One object a line
    Json,
    /// An Arrow IPC stream
    Arrow,
    /// A Parquet file
    Parquet,
    /// Sequence, start, end and a name, counted from the start of the whole sequence
    Bed,
}

#[derive(clap::Args)]
pub struct ListingArgs {
    /// How to write the answers; their positions start at 0
    #[arg(long, value_enum, default_value_t, help_heading = HEADING)]
    format: Format,

    /// Spell out at most N symbols of each unit [default: 32 in a table, otherwise 4000]
    #[arg(long, value_name = "N", help_heading = HEADING)]
    text_limit: Option<u32>,
}

pub enum Listing {
    Rows(Box<Rows>),
    Bed(Stdout),
}

impl ListingArgs {
    pub fn text_limit(&self) -> u32 {
        self.text_limit.unwrap_or(if self.format == Format::Table {
            32
        } else {
            WHOLE_UNIT
        })
    }

    pub fn start(&self, columns: &[Column]) -> anyhow::Result<Listing> {
        let format = match self.format {
            Format::Table => super::Format::Table,
            Format::Tsv => super::Format::Tsv,
            Format::Json => super::Format::Json,
            Format::Arrow => super::Format::Arrow,
            Format::Parquet => super::Format::Parquet,
            Format::Bed => return Ok(Listing::Bed(Stdout::default())),
        };
        Ok(Listing::Rows(Box::new(
            Rows::of_answer(format, columns)?.narrow(),
        )))
    }
}

impl Listing {
    pub fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::Rows(rows) => rows.flush(),
            Self::Bed(out) => out.flush(),
        }
    }

    pub fn finish(self) -> io::Result<()> {
        match self {
            Self::Rows(rows) => rows.finish(),
            Self::Bed(mut out) => out.flush(),
        }
    }
}
