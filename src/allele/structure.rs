//! Writes an allele in the motifs of its locus.

use std::borrow::Cow;

use super::{Error, Motif};
use crate::Cancel;
use crate::unit::{self, Alphabet, Parse, Piece, Search, Set, Strand};

const SEARCH: Search = Search::new().alphabet(Alphabet::Nucleotides);
const BY_COPY: Search = SEARCH.copies().forward_only();
/// So many bases that the motifs fit badly are searched for units of their own.
const LEAST_UNEXPLAINED: usize = 30;

pub struct Structure {
    pub text: String,
    pub strand: Strand,
    pub motifs: Vec<Motif>,
}

pub fn check(motifs: &[Vec<u8>]) -> Result<(), Error> {
    Ok(Set::given(motifs, &BY_COPY).map(drop)?)
}

/// The units of a text, as they are spelled there.
pub fn units_of(text: &[u8], cancel: &Cancel) -> Result<Vec<Vec<u8>>, Error> {
    let found = unit::find(text, &SEARCH.forward_only(), cancel)?;
    Ok(found.units.into_iter().map(|unit| unit.text).collect())
}

pub fn describe(text: &[u8], given: &[Vec<u8>], cancel: &Cancel) -> Result<Structure, Error> {
    let mut motifs = given.to_vec();
    let (mut strand, mut text) = (Strand::Forward, Cow::Borrowed(text));
    let mut parse = parse_with(&motifs, &text, cancel)?;
    if 2 * explained(parse.as_ref()) < text.len() {
        // A catalogue often spells a motif as its gene does.
        let opposite = unit::reverse_complement(&text);
        let turned = parse_with(&motifs, &opposite, cancel)?;
        if 2 * explained(turned.as_ref()) > text.len() {
            (strand, text, parse) = (Strand::Reverse, opposite.into(), turned);
        }
    }
    // The expansion that matters may be of a unit that the catalogue lacks.
    if motifs.is_empty()
        || text.len() - explained(parse.as_ref()) >= LEAST_UNEXPLAINED.max(text.len() / 8)
    {
        let is_new = |unit: &Vec<u8>| !given.iter().any(|motif| is_rotation(motif, unit));
        motifs.extend(units_of(&text, cancel)?.into_iter().filter(is_new));
        motifs.truncate(Search::MAX_COPY_UNITS);
        if motifs.len() > given.len() {
            parse = parse_with(&motifs, &text, cancel)?;
        }
    }
    let (text, mut motifs) = match parse.filter(|parse| parse.covered > 0) {
        Some(parse) => (spelled(&parse, &text), counted(motifs, &parse)),
        None => (
            String::from_utf8_lossy(&text).into(),
            counted_exactly(motifs, &text),
        ),
    };
    let mut place = 0;
    motifs.retain(|motif| {
        place += 1;
        place <= given.len() || motif.copies > 0
    });
    Ok(Structure {
        text,
        strand,
        motifs,
    })
}

fn parse_with(
    motifs: &[Vec<u8>],
    text: &[u8],
    cancel: &Cancel,
) -> Result<Option<Parse<u8>>, Error> {
    match motifs {
        [] => Ok(None),
        _ => Ok(Some(Set::given(motifs, &BY_COPY)?.parse(text, cancel)?)),
    }
}

/// About how many bases the motifs fit. An edit spoils a short copy, or a few bases of a long one.
fn explained(parse: Option<&Parse<u8>>) -> usize {
    let segments = parse.iter().flat_map(|parse| &parse.segments);
    segments
        .map(|segment| segment.span.length.saturating_sub(4 * segment.edits.len()))
        .sum()
}

fn is_rotation(a: &[u8], b: &[u8]) -> bool {
    a.len() == b.len() && memchr::memmem::find(&a.repeat(2), b).is_some()
}

fn spelled(parse: &Parse<u8>, text: &[u8]) -> String {
    let spell = |piece| match piece {
        Piece::Tract(block) => format!(
            "({}){}",
            String::from_utf8_lossy(&parse.units[block.unit].text),
            block.copies
        ),
        Piece::Literal(bases) => String::from_utf8_lossy(&bases).into(),
    };
    Vec::from_iter(parse.compact(text).into_iter().map(spell)).join(" ")
}

fn counted(motifs: Vec<Vec<u8>>, parse: &Parse<u8>) -> Vec<Motif> {
    let count = |(place, text)| {
        let rank = parse
            .units
            .iter()
            .position(|unit| unit.place == Some(place));
        let segments = parse
            .segments
            .iter()
            .filter(|segment| Some(segment.unit) == rank);
        Motif {
            text,
            copies: segments.map(|segment| segment.whole_copies).sum(),
            longest_pure: rank.map_or(0, |rank| parse.units[rank].longest_pure),
        }
    };
    motifs.into_iter().enumerate().map(count).collect()
}

/// For an allele of so few copies that they cannot pay for a segment.
fn counted_exactly(motifs: Vec<Vec<u8>>, text: &[u8]) -> Vec<Motif> {
    let count = |motif: Vec<u8>| {
        let starts: Vec<_> = memchr::memmem::find_iter(text, &motif).collect();
        let rows = starts.chunk_by(|a, b| a + motif.len() == *b);
        Motif {
            copies: starts.len(),
            longest_pure: rows.map(<[_]>::len).max().unwrap_or(0),
            text: motif,
        }
    };
    motifs.into_iter().map(count).collect()
}
