//! Prints corpora and their sequences.

use std::io::Write;

use anyhow::Result;

use crate::cli::client::Client;
use crate::cli::console::Stdout;
use crate::cli::output::{Cell, Column, Format, Rows};
use crate::cli::source::labels;
use crate::wire::pb;
use crate::wire::pb::corpus::State;

/// How many sequences the table of `show` lists.
const FIRST_SEQUENCES: usize = 20;

const COLUMNS: [Column; 13] = [
    Column::new("name", "NAME"),
    Column::new("state", "STATE"),
    Column::new("sequence_count", "SEQUENCES"),
    Column::new("symbol_count", "SYMBOLS"),
    Column::new("symbols", "KIND"),
    Column::data("fold_case"),
    Column::new("snapshot_bytes", "BYTES"),
    Column::new("create_time", "CREATED"),
    Column::data("content_id"),
    Column::data("problem"),
    Column::data("update_count"),
    Column::data("labels").only_in(&[Format::Json]),
    Column::data("labels").only_in(&[Format::Tsv]),
];

/// What `show` calls each of [`COLUMNS`], but for the labels, which get a line each.
const CAPTIONS: [&str; 11] = [
    "name",
    "state",
    "sequences",
    "symbols",
    "kind of symbol",
    "upper-cased",
    "snapshot bytes",
    "created",
    "content id",
    "problem",
    "updates",
];

pub fn state(corpus: &pb::Corpus) -> Cell<'static> {
    Cell::Text(match corpus.state() {
        State::Ready => "ready",
        State::Damaged => "damaged",
        State::Unsupported => "unsupported",
        State::Unspecified => "unknown",
    })
}

fn with_cells<T>(corpus: &pb::Corpus, take: impl FnOnce(&[Cell<'_>; 13]) -> T) -> T {
    let created = (corpus.create_time)
        .and_then(|time| jiff::Timestamp::from_second(time.seconds).ok())
        .map_or(String::new(), |time| time.to_string());
    let labels = Vec::from_iter(
        corpus
            .labels
            .iter()
            .map(|(key, value)| (&**key, Cell::Text(value))),
    );
    let mut in_json = String::new();
    Cell::Struct(&labels).push_json(&mut in_json);
    // A snapshot whose header cannot be read has only a name and a size.
    let if_known = |cell| {
        if corpus.content_id.is_empty() {
            Cell::Null
        } else {
            cell
        }
    };
    take(&[
        Cell::Text(&corpus.name),
        state(corpus),
        if_known(Cell::Number(corpus.sequence_count)),
        if_known(Cell::Number(corpus.symbol_count)),
        if_known(Cell::Text(labels::reading(corpus).symbols.name())),
        if_known(Cell::Flag(corpus.fold_case)),
        Cell::Number(corpus.snapshot_bytes),
        Cell::unless_empty(&created),
        Cell::unless_empty(&corpus.content_id),
        Cell::unless_empty(&corpus.problem),
        if_known(Cell::Number(corpus.update_count)),
        Cell::Struct(&labels),
        Cell::Text(&in_json),
    ])
}

pub fn list(corpora: &[pb::Corpus], format: Format) -> Result<()> {
    let mut rows = Rows::new(format, &COLUMNS);
    for corpus in corpora {
        with_cells(corpus, |cells| rows.push(cells))?;
    }
    Ok(rows.finish()?)
}

pub fn show(client: &Client, name: &str, format: Format) -> Result<()> {
    let corpus = client.get_corpus(name)?;
    if format != Format::Table {
        return list(&[corpus], format);
    }
    let mut out = Stdout::default();
    with_cells(&corpus, |cells| {
        let mut known = CAPTIONS
            .iter()
            .zip(cells)
            .filter(|(_, cell)| !matches!(cell, Cell::Null));
        known.try_for_each(|(caption, cell)| writeln!(out, "{caption:16}{}", cell.for_table()))
    })?;
    for (key, value) in &corpus.labels {
        writeln!(
            out,
            "{:16}{} = {}",
            "label",
            Cell::Text(key).for_table(),
            Cell::Text(value).for_table()
        )?;
    }
    if corpus.state() == State::Ready {
        let version = pb::Source {
            content_id: corpus.content_id.clone(),
            allow_superseded: true,
            ..Default::default()
        };
        writeln!(out)?;
        out.flush()?;
        sequences(client, name, &version, format, FIRST_SEQUENCES)?;
        if let more @ 1.. = corpus.sequence_count.saturating_sub(FIRST_SEQUENCES as u64) {
            writeln!(out, "and {more} more; --sequences lists them all")?;
        }
    }
    Ok(out.flush()?)
}

/// Lists the first `limit` sequences. Only the content id and the shard of `version` count.
pub fn sequences(
    client: &Client,
    name: &str,
    version: &pb::Source,
    format: Format,
    mut limit: usize,
) -> Result<()> {
    let columns = [
        Column::new("sequence", "SEQUENCE"),
        Column::new("length", "LENGTH"),
    ];
    let mut rows = Rows::new(format, &columns);
    for response in client.list_sequences(name, version, Vec::new()) {
        for entry in response?.sequences.iter().take(limit) {
            rows.push(&[Cell::Text(&entry.name), Cell::Number(entry.length)])?;
            limit -= 1;
        }
        if limit == 0 {
            break;
        }
    }
    Ok(rows.finish()?)
}
