//! Writes rows as a table, TSV or JSON lines, from one description of their columns.

pub mod bed;
mod cell;
pub mod escape;
pub mod parse;
pub mod svg;
mod table;

use std::io::{self, Write};

use super::console::Stdout;
pub use cell::{Cell, Spelled, head, symbol_count};
use table::Table;

pub const HEADING: &str = "Output";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Aligned columns, for people
    #[default]
    Table,
    /// Tab-separated, with a header line
    Tsv,
    /// One object a line
    Json,
}

#[derive(clap::Args)]
pub struct FormatArgs {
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

#[derive(Clone, Copy)]
pub struct Column {
    /// For TSV and JSON. Neighbours `a.b` and `a.c` make the JSON object `a`, which is null when
    /// all its cells are, and the TSV columns `a_b` and `a_c`.
    key: Option<&'static str>,
    heading: Option<&'static str>,
    /// The one format that has it.
    only: Option<Format>,
    /// The table leaves it out while all its cells are null.
    is_sparse: bool,
    /// A table that is to fit a width cuts its cells.
    is_elastic: bool,
}

impl Column {
    const NOWHERE: Self = Self {
        key: None,
        heading: None,
        only: None,
        is_sparse: false,
        is_elastic: false,
    };

    pub const fn new(key: &'static str, heading: &'static str) -> Self {
        Self {
            heading: Some(heading),
            ..Self::data(key)
        }
    }

    /// Left out of the table.
    pub const fn data(key: &'static str) -> Self {
        Self {
            key: Some(key),
            ..Self::NOWHERE
        }
    }

    /// Only in the table.
    pub const fn table(heading: &'static str) -> Self {
        Self {
            heading: Some(heading),
            ..Self::NOWHERE
        }
    }

    pub const fn only(format: Format, key: &'static str) -> Self {
        Self {
            only: Some(format),
            ..Self::data(key)
        }
    }

    pub const fn when(self, is_wanted: bool) -> Self {
        if is_wanted { self } else { Self::NOWHERE }
    }

    pub const fn sparse(self) -> Self {
        Self {
            is_sparse: true,
            ..self
        }
    }

    pub const fn elastic(self) -> Self {
        Self {
            is_elastic: true,
            ..self
        }
    }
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
    pub fn new(format: Format, columns: &[Column]) -> Self {
        let name = |column: &Column| {
            if format == Format::Table {
                column.heading
            } else {
                column
                    .key
                    .filter(|_| column.only.is_none_or(|only| only == format))
            }
        };
        let (shown, names): (Vec<_>, Vec<_>) = (columns.iter().enumerate())
            .filter_map(|(index, column)| Some((index, name(column)?)))
            .unzip();
        let layout = match format {
            Format::Table => Layout::Table(Table::new(
                shown.iter().map(|&index| columns[index]).collect(),
            )),
            Format::Tsv => Layout::Tsv {
                header: Some(names.join("\t").replace('.', "_")),
            },
            Format::Json => Layout::Json(fields(&names, &shown)),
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
    pub fn narrow(mut self) -> Self {
        if let Layout::Table(table) = &mut self.layout {
            table.max_width = 100;
        }
        self
    }

    /// Stands in the place of a sequence that has no answer. Only JSON has room for that.
    pub fn push_error(&mut self, sequence: &str, length: u64, error: &str) -> io::Result<()> {
        if !matches!(self.layout, Layout::Json(_)) {
            return Ok(());
        }
        self.line.clear();
        let members = [
            ("sequence", Cell::Text(sequence)),
            ("length", Cell::Number(length)),
            ("error", Cell::Text(error)),
        ];
        push_members(&mut self.line, &members);
        writeln!(self.out, "{}", self.line)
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
            _ => {}
        }
        self.out.flush()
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

fn fields(keys: &[&str], columns: &[usize]) -> Vec<Field> {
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

/// Appends a JSON object.
fn push_members(out: &mut String, members: &[(&str, Cell<'_>)]) {
    out.push('{');
    push_parted(out, ',', members, |out, (key, cell)| {
        out.extend(["\"", key, "\":"]);
        cell.push_json(out);
    });
    out.push('}');
}

fn push_parted<T>(
    out: &mut String,
    separator: char,
    items: impl IntoIterator<Item = T>,
    mut push: impl FnMut(&mut String, T),
) {
    for (index, item) in items.into_iter().enumerate() {
        if index > 0 {
            out.push(separator);
        }
        push(out, item);
    }
}
