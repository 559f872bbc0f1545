//! Reads an event log from CSV or TSV.

use std::cell::Cell;

use anyhow::Result;
use csv::ByteRecord;

use super::columns::{self, Layout};
use super::lifecycle::Lifecycle;
use super::log::Log;
use super::time::Time;
use crate::input::bytes::encoding;
use crate::input::bytes::lines::{Lines, Place};
use crate::input::bytes::records::Bounded;
use crate::input::{Options, Sink};

/// `name` is that of the one trace of a file without cases.
pub fn read(
    mut lines: Lines<'_>,
    layout: &Layout,
    name: &str,
    options: &Options,
    sink: &mut dyn Sink,
) -> Result<()> {
    let (file, since_row) = (&lines.label().to_owned(), Cell::new(0));
    sink.open(file, super::reading(options))?;
    sink.note(format!(
        "{file} is read as an event log: {}",
        layout.describe()
    ));
    let mut rows =
        columns::reader(layout.separator).from_reader(Bounded::new(&mut lines, &since_row));
    let (mut row, mut count, mut log) = (ByteRecord::new(), 0, Log::new(options));
    let (mut lifecycle, kind_column) = (
        Lifecycle::new(options.columns.lifecycle.as_deref()),
        layout.lifecycle(),
    );
    while rows.read_byte_record(&mut row)? {
        since_row.set(0);
        count += 1;
        if count > layout.skipped_rows && !is_no_event(&row, layout) {
            let inner_line_ends = memchr::memchr_iter(b'\n', row.as_slice()).count() as u64;
            let line = rows.get_ref().line().saturating_sub(inner_line_ends).max(1);
            let place = Place { file, line };
            if inner_line_ends > 0
                && !closes_its_quote(rows.get_ref().last_line(), layout.separator)
            {
                return Err(
                    place.error("a quote that opens here takes in the rows below; close it")
                );
            }
            let kind =
                String::from_utf8_lossy(kind_column.and_then(|at| row.get(at)).unwrap_or_default());
            if lifecycle.keeps(columns::bare(&kind)) {
                add(&row, layout, name, line, &mut log).map_err(|fault| place.error(fault))?;
            }
        }
    }
    lifecycle.finish(file, sink)?;
    log.send(file, sink)
}

/// For the last line of a row, which starts within quotes. A quote that was left open by mistake
/// runs to the end of the file, or to one that opens another cell and so has text after it.
fn closes_its_quote(mut line: &[u8], separator: u8) -> bool {
    while let Some(at) = memchr::memchr(b'"', line) {
        line = &line[at + 1..];
        match line.strip_prefix(b"\"") {
            Some(rest) => line = rest,
            None => {
                return line
                    .iter()
                    .find(|&&byte| byte != b' ')
                    .is_none_or(|&next| next == separator || next == b'\n');
            }
        }
    }
    false
}

/// An empty row, a comment, or the header again where two files were joined.
fn is_no_event(row: &ByteRecord, layout: &Layout) -> bool {
    let cells = || {
        row.iter()
            .map(|cell| str::from_utf8(cell).map(columns::bare))
    };
    let is_header =
        !layout.header.is_empty() && cells().eq(layout.header.iter().map(|name| Ok(name.as_str())));
    let is_comment = row.len() < layout.header.len() && row[0].starts_with(b"#");
    is_header || is_comment || cells().all(|cell| cell == Ok(""))
}

fn add(
    row: &ByteRecord,
    layout: &Layout,
    name: &str,
    line: u64,
    log: &mut Log,
) -> Result<(), String> {
    let width = layout.header.len();
    if width > 0
        && row
            .iter()
            .skip(width)
            .any(|cell| !cell.trim_ascii().is_empty())
    {
        return Err(format!(
            "the row has more than the {width} cells of the header; put quotes about a cell that holds the separator"
        ));
    }
    let cell = |at: usize, what: &str| match str::from_utf8(row.get(at).unwrap_or_default())
        .map(columns::bare)
    {
        Err(_) => Err(format!("the {what} is not UTF-8; {}", encoding::ADVICE)),
        Ok("") => Err(format!(
            "the row has no {what} in column {}; fill it in, or remove the row",
            at + 1
        )),
        Ok(cell) => Ok(cell),
    };
    let time = |at| Time::read(cell(at, "time")?);
    let case = layout.case.map_or(Ok(name), |at| cell(at, "case"))?;
    log.add(
        case,
        cell(layout.event, "event")?,
        layout.time.map(time).transpose()?,
        line,
    )
}
