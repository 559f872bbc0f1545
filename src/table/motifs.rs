//! The rows of FindMotifs.

use std::io;

use super::{Cell, Column, Place, Sink, Spelled, Tabular, symbol_count};
use crate::input::Symbols;
use crate::picture::Percent;
use crate::wire::pb::{self, find_motifs_response::Result as Found};

pub fn columns(locus: Column) -> Vec<Column> {
    vec![
        Column::SEQUENCE,
        Column::integer("length").headed("LENGTH"),
        Column::integer("covered").headed("COVERED"),
        Column::table("SHARE"),
        Column::integer("first.start"),
        Column::integer("first.length"),
        Column::text("first.text").headed("FIRST"),
        Column::integer("first.covered"),
        Column::integer("first.occurrences"),
        Column::integer("second.start"),
        Column::integer("second.length"),
        Column::text("second.text").headed("SECOND"),
        Column::integer("second.covered"),
        Column::integer("second.occurrences"),
        Column::integer("best_single.start"),
        Column::integer("best_single.length"),
        Column::text("best_single.text").headed("BEST SINGLE"),
        Column::integer("best_single.covered").headed("COVERS"),
        Column::integer("best_single.occurrences"),
        Column::integer("tract.start").headed("TRACT START"),
        Column::integer("tract.length").headed("TRACT LEN"),
        Column::text("ignored"),
        locus,
        Column::ERROR,
    ]
}

pub fn push(sink: &mut dyn Sink, found: &Found, place: &Place, symbols: Symbols) -> io::Result<()> {
    if !found.error.is_empty() {
        return sink.push_error(&found.sequence, found.sequence_length, &found.error);
    }
    let share = Percent {
        part: found.covered,
        whole: found.sequence_length,
    };
    let share = format!("{:>6}", share.to_string());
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
        &motif_cells(found.first.as_ref(), place, symbols),
        &motif_cells(found.second.as_ref(), place, symbols),
        &motif_cells(found.best_single.as_ref(), place, symbols),
        &found.tract.map_or([Cell::Null; 2], |tract| {
            [place.span(tract).start, tract.length].map(Cell::Number)
        }),
        &[ignored, place.locus(), Cell::Null],
    ];
    sink.push(&cells.concat())
}

fn motif_cells<'a>(motif: Option<&'a pb::Motif>, place: &Place, symbols: Symbols) -> [Cell<'a>; 5] {
    motif.map_or([Cell::Null; 5], |motif| {
        let [start, length, text] = Cell::substring(motif.substring.as_ref(), place, symbols);
        [
            start,
            length,
            text,
            Cell::Number(motif.covered),
            Cell::Number(motif.occurrences),
        ]
    })
}

impl Tabular for pb::FindMotifsRequest {
    type Unfinished = ();

    fn columns(&self) -> Vec<Column> {
        columns(Column::NOWHERE)
    }

    fn rows(
        &self,
        response: Self::Response,
        (): &mut (),
        symbols: Symbols,
        sink: &mut dyn Sink,
    ) -> io::Result<bool> {
        (response.results.iter())
            .try_for_each(|found| push(sink, found, &Place::default(), symbols))?;
        Ok(true)
    }
}
