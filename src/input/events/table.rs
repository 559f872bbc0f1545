//! Reads an event log from CSV or TSV.

use std::cell::Cell;

use anyhow::Result;
use csv::ByteRecord;

use super::columns::{self, Layout};
use super::log::Log;
use super::time::Time;
use crate::input::bytes::encoding;
use crate::input::bytes::lines::{Lines, Place};
use crate::input::bytes::records::Bounded;
use crate::input::{Options, Sink, quote};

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
    while rows.read_byte_record(&mut row)? {
        since_row.set(0);
        count += 1;
        if count > layout.skipped_rows && !is_no_event(&row, layout) {
            let inner_line_ends = memchr::memchr_iter(b'\n', row.as_slice()).count() as u64;
            let line = rows.get_ref().line().saturating_sub(inner_line_ends).max(1);
            add(&row, layout, name, line, &mut log)
                .map_err(|fault| Place { file, line }.error(fault))?;
        }
    }
    log.send(file, sink)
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
        Ok(cell) if cell.contains('\n') => Err(format!(
            "the {what} {} runs over several lines; close its quote",
            quote(cell)
        )),
        Ok(cell) => Ok(cell),
    };
    let separator = layout.separator;
    let is_whole_row =
        |line: &[u8]| memchr::memchr_iter(separator, line).count() + 1 >= width.max(2);
    if row.iter().next_back().is_some_and(|last| {
        last.ends_with(b"\n") && last.split(|&byte| byte == b'\n').skip(1).any(is_whole_row)
    }) {
        return Err("a quote that opens here takes in the rows below; close it".into());
    }
    let time = |at| {
        let time = cell(at, "time")?;
        Time::parse(time).ok_or_else(|| {
            format!("{} is no date, time or number; write it as 2024-01-31 13:45:00, or give --time-column '' to go by file order", quote(time))
        })
    };
    let case = layout.case.map_or(Ok(name), |at| cell(at, "case"))?;
    log.add(
        case,
        cell(layout.event, "event")?,
        layout.time.map(time).transpose()?,
        line,
    )
}
