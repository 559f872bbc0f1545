//! A parse as its message.

use super::lexicon::Lexicon;
use crate::error::Result;
use crate::query::shared::selection::Selection;
use crate::query::shared::spelling::within_limit;
use crate::unit::{EditKind, Parse, Piece, Term, Unit};
use crate::wire::parse::LONGEST_SPELLED_UNIT;
use crate::wire::pb::{self, parse};

/// What the request wants spelled out.
#[derive(Default)]
pub struct Wording {
    pub text_limit: usize,
    pub edits: bool,
    pub compact: bool,
    pub names: Names,
}

/// What units are called.
#[derive(Default)]
pub enum Names {
    #[default]
    None,
    /// By their places in the given set.
    Given(Vec<String>),
    /// Long units are numbered by their places in a set, so that all sequences agree.
    ByPlace,
    /// Long units are numbered by their ranks in each sequence.
    ByRank,
}

impl Names {
    fn of(&self, unit: &Unit<u32>, rank: usize) -> Option<String> {
        let number = match self {
            Self::None => return None,
            Self::Given(names) => return names.get(unit.place?).cloned(),
            Self::ByPlace => unit.place?,
            Self::ByRank => rank,
        };
        (unit.text.len() as u64 > LONGEST_SPELLED_UNIT).then(|| format!("u{}", number + 1))
    }
}

impl Wording {
    /// `text` is needed only for the compact form.
    pub fn message(
        &self,
        parse: &Parse<u32>,
        text: &[u32],
        selection: &Selection,
        lexicon: &Lexicon<'_>,
    ) -> Result<pb::Parse> {
        let spell = |symbols: &[u32]| match symbols.len().min(self.text_limit) {
            0 => Ok(None),
            length => within_limit(lexicon.spell(&symbols[..length])?, selection).map(Some),
        };
        let mut message = pb::Parse::default();
        for (rank, unit) in parse.units.iter().enumerate() {
            message.units.push(parse::Unit {
                text: spell(&unit.text)?,
                canonical: spell(&unit.canonical)?,
                length: unit.text.len() as u64,
                copies: unit.copies,
                longest_pure: unit.longest_pure as u64,
                saved: unit.saved,
                place: unit.place.map(|place| place as u32),
                name: self.names.of(unit, rank).unwrap_or_default(),
            });
        }
        for segment in &parse.segments {
            message.segments.push(parse::Segment {
                start: segment.span.start as u64,
                length: segment.span.length as u64,
                unit: segment.unit as u32,
                copies: segment.copies,
                saved: segment.saved,
                edit_count: segment.edits.len() as u64,
                whole_copies: segment.whole_copies as u64,
            });
            let edits = segment.edits.iter().filter(|_| self.edits);
            message.edits.extend(edits.map(|edit| parse::Edit {
                position: edit.position as u64,
                kind: kind(edit.kind).into(),
            }));
        }
        for piece in self
            .compact
            .then(|| parse.compact(text))
            .into_iter()
            .flatten()
        {
            message.compact.push(match piece {
                Piece::Tract(block) => parse::Piece {
                    unit: Some(block.unit as u32),
                    length: (block.copies * parse.units[block.unit].text.len()) as u64,
                    text: None,
                },
                Piece::Literal(symbols) => parse::Piece {
                    unit: None,
                    length: symbols.len() as u64,
                    text: spell(&symbols)?,
                },
            });
        }
        message.notation.extend(parse.notation.iter().map(term));
        Ok(message)
    }
}

fn term(term: &Term) -> parse::Term {
    match *term {
        Term::Copies {
            unit,
            copies,
            is_edited,
        } => parse::Term {
            unit: Some(unit as u32),
            copies,
            edited: is_edited,
            gap: 0,
        },
        Term::Gap(length) => parse::Term {
            gap: length as u64,
            ..Default::default()
        },
    }
}

fn kind(kind: EditKind) -> parse::edit::Kind {
    match kind {
        EditKind::Substitution => parse::edit::Kind::Substitution,
        EditKind::Insertion => parse::edit::Kind::Insertion,
        EditKind::Deletion => parse::edit::Kind::Deletion,
    }
}
