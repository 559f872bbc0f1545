//! `twocover motifs`.

use anyhow::Result;

use crate::cli::choice::SearchArgs;
use crate::cli::hints::UnitsHint;
use crate::cli::output::{Cell, Column, FormatArgs, Rows, Spelled, TextLimitArgs, symbol_count};
use crate::cli::source::SourceArgs;
use crate::cli::source::place::Place;
use crate::cli::tally::{Failures, Tally};
use crate::input::Symbols;
use crate::picture::Percent;
use crate::wire::pb;
use crate::wire::pb::find_motifs_response::Result as Found;

const EXAMPLES: &str = "\
Examples:
  twocover motifs alleles.fa
  twocover motifs reads.fq.gz --min-length 6 --max-length 7 --format json";

const COLUMNS: [Column; 22] = [
    Column::new("sequence", "SEQUENCE"),
    Column::new("length", "LENGTH"),
    Column::new("covered", "COVERED"),
    Column::table("SHARE"),
    Column::data("first.start"),
    Column::data("first.length"),
    Column::new("first.text", "FIRST"),
    Column::data("first.covered"),
    Column::data("first.occurrences"),
    Column::data("second.start"),
    Column::data("second.length"),
    Column::new("second.text", "SECOND"),
    Column::data("second.covered"),
    Column::data("second.occurrences"),
    Column::data("best_single.start"),
    Column::data("best_single.length"),
    Column::new("best_single.text", "BEST SINGLE"),
    Column::new("best_single.covered", "COVERS"),
    Column::data("best_single.occurrences"),
    Column::new("tract.start", "TRACT START"),
    Column::new("tract.length", "TRACT LEN"),
    Column::data("ignored"),
];

/// Find the pair of repeats that covers the most of each sequence
///
/// Among strings that occur at least twice, this finds exactly the two that together cover the most
/// positions; ties go to the least total length. It also gives the best single string, and the
/// tract: the longest range that the pair covers without a hole.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    text: TextLimitArgs,
    #[command(flatten)]
    source: SourceArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let mut rows = Rows::new(
        args.format.format,
        &[&COLUMNS[..], &[args.source.locus_column()]].concat(),
    );
    let [mut without_repeat, mut with_unknown_bases, mut with_gaps] = <[Tally; 3]>::default();
    let (mut failures, mut hint) = (Failures::default(), UnitsHint::default());
    args.source.for_each(|target| {
        let symbols = target.reading.symbols;
        let request = pb::FindMotifsRequest {
            search: Some(args.search.message(symbols)?),
            text_limit: args.text.text_limit,
            keep_going: true,
            ..Default::default()
        };
        for response in target.ask(request)? {
            for mut found in response?.results {
                target.answered(found.sequence_length);
                if !found.error.is_empty() {
                    rows.push_error(&found.sequence, found.sequence_length, &found.error)?;
                    failures.add(&found.sequence, &found.error);
                    continue;
                }
                let place = target.place(&found.sequence);
                let motifs = [&mut found.first, &mut found.second, &mut found.best_single];
                place.shift(
                    motifs
                        .into_iter()
                        .flatten()
                        .flat_map(|motif| &mut motif.substring),
                );
                push(&mut rows, &found, &place, symbols)?;
                hint.look_at(target, &found.sequence, found.sequence_length);
                if found.first.is_none() {
                    without_repeat.add(&found.sequence);
                }
                if let (Some(text), None) = (&found.ignored, &args.search.ignore) {
                    let mut ignored = String::new();
                    Spelled {
                        text: Some(text),
                        length: 0,
                        symbols,
                    }
                    .push_escaped(&mut ignored);
                    if ignored.contains(['N', 'n']) {
                        with_unknown_bases.add(&found.sequence);
                    }
                    if ignored.contains(['-', '.']) {
                        with_gaps.add(&found.sequence);
                    }
                }
            }
            rows.flush()?;
        }
        Ok(())
    })?;
    rows.finish()?;
    with_unknown_bases.note(
        "N is an unknown base and was kept out of motifs",
        "--ignore '' lets it in",
    );
    with_gaps.note(
        "the gaps of an alignment were kept out of motifs",
        "--ignore '' lets them in",
    );
    without_repeat.note(
        "no allowed string occurs twice, so there is no motif",
        "a lower --min-length may find one",
    );
    hint.tell();
    failures.outcome()
}

fn push(rows: &mut Rows, found: &Found, place: &Place, symbols: Symbols) -> Result<()> {
    let share = format!(
        "{:>6}",
        Percent {
            part: found.covered,
            whole: found.sequence_length
        }
        .to_string()
    );
    let ignored = found.ignored.as_ref().map_or(Cell::Null, |text| {
        Cell::Spelled(Spelled {
            text: Some(text),
            length: symbol_count(text) as u64,
            symbols,
        })
    });
    let cells = [
        &[
            Cell::Text(&found.sequence),
            Cell::Number(found.sequence_length),
            Cell::Number(found.covered),
            Cell::Shown(&share),
        ][..],
        &motif_cells(found.first.as_ref(), symbols),
        &motif_cells(found.second.as_ref(), symbols),
        &motif_cells(found.best_single.as_ref(), symbols),
        &found.tract.map_or([Cell::Null; 2], |tract| {
            [place.span(tract).start, tract.length].map(Cell::Number)
        }),
        &[ignored, place.locus()],
    ];
    Ok(rows.push(&cells.concat())?)
}

fn motif_cells(motif: Option<&pb::Motif>, symbols: Symbols) -> [Cell<'_>; 5] {
    motif.map_or([Cell::Null; 5], |motif| {
        let [start, length, text] = Cell::substring(motif.substring.as_ref(), symbols);
        [
            start,
            length,
            text,
            Cell::Number(motif.covered),
            Cell::Number(motif.occurrences),
        ]
    })
}
