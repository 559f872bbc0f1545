//! A parse as its message.

use super::lexicon::Lexicon;
use crate::error::Result;
use crate::query::shared::selection::Selection;
use crate::query::shared::spelling::within_limit;
use crate::unit::{EditKind, Parse, Piece};
use crate::wire::pb::{self, parse};

/// What the request wants spelled out.
pub struct Wording {
    pub text_limit: usize,
    pub edits: bool,
    pub compact: bool,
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
        for unit in &parse.units {
            message.units.push(parse::Unit {
                text: spell(&unit.text)?,
                canonical: spell(&unit.canonical)?,
                length: unit.text.len() as u64,
                copies: unit.copies,
                longest_pure: unit.longest_pure as u64,
                saved: unit.saved,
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
        Ok(message)
    }
}

fn kind(kind: EditKind) -> parse::edit::Kind {
    match kind {
        EditKind::Substitution => parse::edit::Kind::Substitution,
        EditKind::Insertion => parse::edit::Kind::Insertion,
        EditKind::Deletion => parse::edit::Kind::Deletion,
    }
}
