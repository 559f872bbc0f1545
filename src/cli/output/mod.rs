//! Writes rows to standard output, in any format.

pub mod bed;
mod binary;
pub mod svg;
mod table;

use std::io::{self, IsTerminal, Write};

use anyhow::{Result, ensure};
use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::console::Stdout;
pub use crate::table::{Cell, Column, Format, Spelled, escape, head, symbol_count};
use crate::table::{Sink, push_members};
use binary::Binary;
use table::Table;

pub const HEADING: &str = "Output";

/// For commands that ask no question.
#[derive(clap::Args)]
pub struct FormatArgs {
    /// How to write the result
    #[arg(long, default_value = "table", value_parser = text_formats(), help_heading = HEADING)]
    pub format: Format,
}

fn text_formats() -> impl TypedValueParser<Value = Format> {
    let names = [Format::Table, Format::Tsv, Format::Json].map(|format| format.to_possible_value());
    PossibleValuesParser::new(names.into_iter().flatten())
        .try_map(|name| Format::from_str(&name, false))
}

#[derive(clap::Args)]
pub struct AnswerFormatArgs {
    /// How to write the answers; their positions start at 0
    #[arg(long, value_enum, default_value_t, help_heading = HEADING)]
    pub format: Format,
}

#[derive(clap::Args)]
pub struct TextLimitArgs {
    /// Spell out at most N symbols of each string
    #[arg(long, value_name = "N", default_value_t = 32, help_heading = HEADING)]
    pub text_limit: u32,
}

/// A top-level JSON key.
struct Field {
    /// `"key":`
    opening: String,
    /// The opening and the column of each member. A plain value has one, with no opening.
    members: Vec<(String, usize)>,
}

enum Layout {
    Table(Table),
    Tsv { header: Option<String> },
    Json(Vec<Field>),
    Binary(Box<Binary>),
}

/// Rows on standard output. Call [`finish`](Self::finish) after the last.
pub struct Rows {
    layout: Layout,
    /// The columns that this format shows.
    shown: Vec<usize>,
    line: String,
    has_rows: bool,
    out: Stdout,
}

impl Rows {
    /// Like [`new`](Self::new), for a format that may be binary.
    pub fn of_answer(format: Format, columns: &[Column]) -> Result<Self> {
        ensure!(
            !(matches!(format, Format::Arrow | Format::Parquet) && io::stdout().is_terminal()),
            "this format is binary, and would garble a terminal; send it to a file with `> FILE`, or to a pipe"
        );
        Ok(Self::new(format, columns))
    }

    pub fn new(format: Format, columns: &[Column]) -> Self {
        let (shown, names): (Vec<_>, Vec<_>) = (columns.iter().enumerate())
            .filter_map(|(index, column)| Some((index, column.name_in(format)?)))
            .unzip();
        let layout = match format {
            Format::Table => Layout::Table(Table::new(
                shown.iter().map(|&index| columns[index]).collect(),
            )),
            Format::Tsv => Layout::Tsv {
                header: Some(names.join("\t")),
            },
            Format::Json => Layout::Json(fields(&names, &shown)),
            Format::Arrow | Format::Parquet => {
                Layout::Binary(Box::new(Binary::new(format, columns)))
            }
        };
        Self {
            layout,
            shown,
            line: String::new(),
            has_rows: false,
            out: Stdout::default(),
        }
    }

    /// Keeps a table within 100 columns.
    pub fn narrow(self) -> Self {
        self.within(100)
    }

    pub fn within(mut self, columns: usize) -> Self {
        if let Layout::Table(table) = &mut self.layout {
            table.max_width = columns;
        }
        self
    }

    /// Takes one cell for each column, whatever the format.
    pub fn push(&mut self, cells: &[Cell<'_>]) -> io::Result<()> {
        self.has_rows = true;
        let shown = self.shown.iter().map(|&column| cells[column]);
        let line = &mut self.line;
        line.clear();
        match &mut self.layout {
            Layout::Table(table) => return table.push(shown, &mut self.out),
            Layout::Tsv { header } => {
                if let Some(header) = header.take() {
                    writeln!(self.out, "{header}")?;
                }
                for cell in shown {
                    cell.push_tsv(line);
                    line.push('\t');
                }
                line.pop();
            }
            Layout::Json(fields) => push_object(line, fields, cells),
            Layout::Binary(binary) => {
                return (binary.batcher.push(cells))
                    .and_then(|()| binary.write_if_full(&mut self.out));
            }
        }
        line.push('\n');
        self.out.write_all(line.as_bytes())
    }

    /// Sends on the rows so far, unless a table is still measuring them.
    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    pub fn finish(mut self) -> io::Result<()> {
        match &mut self.layout {
            Layout::Table(table) => table.write_held(&mut self.out)?,
            Layout::Tsv {
                header: Some(header),
            } => writeln!(self.out, "{header}")?,
            Layout::Binary(binary) => binary.write(true, &mut self.out)?,
            _ => {}
        }
        self.out.flush()
    }
}

impl Sink for Rows {
    fn push(&mut self, cells: &[Cell<'_>]) -> io::Result<()> {
        self.push(cells)
    }

    fn push_error(&mut self, sequence: &str, length: u64, error: &str) -> io::Result<()> {
        match &mut self.layout {
            Layout::Table(_) | Layout::Tsv { .. } => Ok(()),
            Layout::Json(_) => {
                self.line.clear();
                let members = [
                    ("sequence", Cell::Text(sequence)),
                    ("length", Cell::Number(length)),
                    ("error", Cell::Text(error)),
                ];
                push_members(&mut self.line, &members);
                writeln!(self.out, "{}", self.line)
            }
            Layout::Binary(binary) => (binary.batcher.push_error(sequence, length, error))
                .and_then(|()| binary.write_if_full(&mut self.out)),
        }
    }

    fn is_for_people(&self) -> bool {
        matches!(self.layout, Layout::Table(_))
    }
}

impl Drop for Rows {
    /// Rows that came before an error still go out, but not a heading alone.
    fn drop(&mut self) {
        if let (Layout::Table(table), true) = (&mut self.layout, self.has_rows) {
            let _ = table.write_held(&mut self.out);
        }
    }
}

fn fields(keys: &[String], columns: &[usize]) -> Vec<Field> {
    let opening = |key: &str| format!("\"{key}\":");
    let mut fields: Vec<Field> = Vec::new();
    for (key, &column) in keys.iter().zip(columns) {
        let (outer, inner) = match key.split_once('.') {
            Some((outer, inner)) => (opening(outer), opening(inner)),
            None => (opening(key), String::new()),
        };
        match fields.last_mut() {
            Some(field) if field.opening == outer => field.members.push((inner, column)),
            _ => fields.push(Field {
                opening: outer,
                members: vec![(inner, column)],
            }),
        }
    }
    fields
}

fn push_object(line: &mut String, fields: &[Field], cells: &[Cell<'_>]) {
    for (index, Field { opening, members }) in fields.iter().enumerate() {
        line.push(if index == 0 { '{' } else { ',' });
        line.push_str(opening);
        let (first_opening, first_column) = &members[0];
        let is_null = |(_, column): &(String, usize)| matches!(cells[*column], Cell::Null);
        if first_opening.is_empty() || members.iter().all(is_null) {
            cells[*first_column].push_json(line);
            continue;
        }
        for (index, (opening, column)) in members.iter().enumerate() {
            line.push(if index == 0 { '{' } else { ',' });
            line.push_str(opening);
            cells[*column].push_json(line);
        }
        line.push('}');
    }
    line.push('}');
}
