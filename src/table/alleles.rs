//! The rows of genotypes: one for each sample and locus.

use std::io;

use super::cell::Each;
use super::column::Type::{self, Flag, Integer, List, Struct, Text};
use super::parse::Notation;
use super::repeats::sign;
use super::{Cell, Column, Format, Sink, Tabular, push_parted};
use crate::input::Symbols;
use crate::wire::parse::LONGEST_SPELLED_UNIT;
use crate::wire::pb::call_alleles_response::{Allele, Motif, Result as Called};
use crate::wire::pb::{self, Strand};
use Format::{Arrow, Json, Tsv};

const MOTIF: Type = Struct(&[
    ("text", Text),
    ("copies", Integer),
    ("longest_pure", Integer),
]);
const ALLELE: Type = Struct(&[
    ("length", Integer),
    ("text", Text),
    ("lower_bound", Flag),
    ("reads", Integer),
    ("min_read_length", Integer),
    ("max_read_length", Integer),
    ("structure", Text),
    ("strand", Text),
    ("motifs", List(&MOTIF)),
]);
const LONGER_READ: Type = Struct(&[("name", Text), ("length", Integer), ("lower_bound", Flag)]);
/// In a table, a longer interruption is given by its length.
const LONGEST_SPELLED_INTERRUPTION: usize = 15;

/// Not for people, who get a table of their own.
pub fn columns(has_sample: bool, has_errors: bool) -> Vec<Column> {
    let list = |key| Column::data(key).only_in(&[Tsv]);
    vec![
        Column::text("sample").when(has_sample),
        Column::text("locus"),
        Column::of(List(&ALLELE), "alleles").only_in(&[Json, Arrow]),
        list("length"),
        list("lower_bound"),
        list("reads"),
        list("min_read_length"),
        list("max_read_length"),
        Column::integer("set_aside"),
        Column::of(List(&LONGER_READ), "longer_reads"),
        list("structure"),
        list("strand"),
        list("motifs"),
        list("copies"),
        list("longest_pure"),
        list("text"),
        Column::ERROR.when(has_errors),
    ]
}

fn give_allele(allele: &Allele, each: Each<'_>) {
    let motifs = |each: Each<'_>| {
        for motif in &allele.motifs {
            each(Cell::Struct(&[
                ("text", Cell::Text(&motif.text)),
                ("copies", Cell::Number(motif.copies)),
                ("longest_pure", Cell::Number(motif.longest_pure)),
            ]));
        }
    };
    each(Cell::Struct(&[
        ("length", Cell::Number(allele.length)),
        ("text", Cell::Text(&allele.text)),
        ("lower_bound", Cell::Flag(allele.lower_bound)),
        ("reads", Cell::Number(allele.reads)),
        ("min_read_length", Cell::Number(allele.min_read_length)),
        ("max_read_length", Cell::Number(allele.max_read_length)),
        ("structure", Cell::Text(&allele.structure)),
        ("strand", strand(allele)),
        ("motifs", Cell::List(&motifs)),
    ]));
}

fn strand(allele: &Allele) -> Cell<'_> {
    Cell::Shown(sign(allele.strand() == Strand::Reverse))
}

/// One value for each motif, with underscores between them.
pub fn by_motif<'a>(
    motifs: impl IntoIterator<Item = &'a Motif>,
    value: impl Fn(&Motif) -> String,
) -> String {
    let mut text = String::new();
    push_parted(&mut text, '_', motifs, |text, motif| {
        text.push_str(&value(motif))
    });
    text
}

pub fn push(sink: &mut dyn Sink, sample: &str, called: &Called) -> io::Result<()> {
    let alleles = &called.alleles;
    let each_allele = |value: fn(&Allele) -> Cell<'_>| {
        move |each: Each<'_>| alleles.iter().for_each(|allele| each(value(allele)))
    };
    let each_motif = |value: fn(&Motif) -> String| {
        move |each: Each<'_>| {
            (alleles.iter()).for_each(|allele| each(Cell::Text(&by_motif(&allele.motifs, value))))
        }
    };
    let longer = |each: Each<'_>| {
        for read in &called.longer_reads {
            each(Cell::Struct(&[
                ("name", Cell::Text(&read.name)),
                ("length", Cell::Number(read.length)),
                ("lower_bound", Cell::Flag(read.lower_bound)),
            ]));
        }
    };
    sink.push(&[
        Cell::Text(sample),
        Cell::Text(&called.locus),
        Cell::List(&|each| alleles.iter().for_each(|allele| give_allele(allele, each))),
        Cell::List(&each_allele(|allele| Cell::Number(allele.length))),
        Cell::List(&each_allele(|allele| Cell::Flag(allele.lower_bound))),
        Cell::List(&each_allele(|allele| Cell::Number(allele.reads))),
        Cell::List(&each_allele(|allele| Cell::Number(allele.min_read_length))),
        Cell::List(&each_allele(|allele| Cell::Number(allele.max_read_length))),
        Cell::Number(called.set_aside),
        Cell::List(&longer),
        Cell::List(&each_allele(|allele| Cell::Text(&allele.structure))),
        Cell::List(&each_allele(strand)),
        Cell::List(&each_motif(|motif| motif.text.clone())),
        Cell::List(&each_motif(|motif| motif.copies.to_string())),
        Cell::List(&each_motif(|motif| motif.longest_pure.to_string())),
        Cell::List(&each_allele(|allele| Cell::Text(&allele.text))),
        Cell::unless_empty(&called.error),
    ])
}

/// A structure for people. Long units and interruptions are given by their lengths.
pub fn brief(structure: &str) -> Notation {
    let (mut text, mut main, mut most) = (String::new(), 0..0, 0);
    push_parted(
        &mut text,
        ' ',
        structure.split_whitespace(),
        |text, term| {
            let start = text.len();
            let tract = term.strip_prefix('(').and_then(|rest| rest.split_once(')'));
            match tract {
                Some((unit, copies)) if unit.len() as u64 > LONGEST_SPELLED_UNIT => {
                    text.push_str(&format!("({}-mer){copies}", unit.len()))
                }
                None if term.len() > LONGEST_SPELLED_INTERRUPTION => {
                    text.push_str(&format!("[{}]", term.len()))
                }
                _ => text.push_str(term),
            }
            let bases = tract.map_or(1, |(unit, copies)| unit.len() * copies.parse().unwrap_or(1));
            if bases > most {
                (main, most) = (start..text.len(), bases);
            }
        },
    );
    Notation { text, main }
}

impl Tabular for pb::CallAllelesRequest {
    type Unfinished = ();

    fn columns(&self) -> Vec<Column> {
        columns(false, self.keep_going)
    }

    fn rows(
        &self,
        response: Self::Response,
        (): &mut (),
        _: Symbols,
        sink: &mut dyn Sink,
    ) -> io::Result<bool> {
        (response.results.iter()).try_for_each(|called| push(sink, "", called))?;
        Ok(true)
    }
}
