//! Strings in answers and in questions.

use super::selection::{Origin, Selection};
use crate::corpus::{Sequence, Text};
use crate::error::{Error, Result};
use crate::wire::{convert, pb};
use crate::{Cover, Span};

/// Three such strings fit one message of 4 MiB.
const MAX_SPELLED_BYTES: usize = (1 << 20) + 16;

fn most_bytes(selection: &Selection) -> usize {
    match selection.origin {
        Origin::Embedded => usize::MAX,
        Origin::Stored(_) | Origin::Inline => MAX_SPELLED_BYTES,
    }
}

/// For a string that is no part of the sequence.
pub fn within_limit(text: Text, selection: &Selection) -> Result<pb::Text> {
    if text.byte_count() > most_bytes(selection) {
        return Err(Error::invalid(
            "spelling a string takes over 1 MiB; lower the text limit",
        ));
    }
    Ok(text.into())
}

/// Writes the strings of one sequence into answers.
pub struct Speller<'a> {
    sequence: Sequence<'a>,
    text_limit: usize,
    most_bytes: usize,
}

impl<'a> Speller<'a> {
    pub fn new(selection: &Selection, sequence: Sequence<'a>, text_limit: u32) -> Self {
        Self {
            sequence,
            text_limit: text_limit as usize,
            most_bytes: most_bytes(selection),
        }
    }

    #[inline]
    pub fn substring(&self, span: Span) -> Result<pb::Substring> {
        Ok(pb::Substring {
            start: span.start as u64,
            length: span.length as u64,
            text: match self.text_limit {
                0 => None,
                limit => Some(self.text(Span::new(span.start, span.length.min(limit)))?),
            },
        })
    }

    fn text(&self, span: Span) -> Result<pb::Text> {
        let (text, spelled) = self.sequence.spell(span, self.most_bytes)?;
        if spelled < span.length || text.byte_count() > self.most_bytes {
            let message = format!(
                "spelling {} symbols takes over 1 MiB; lower the text limit, or read the \
                 sequence with ExportCorpus",
                span.length
            );
            return Err(Error::invalid(message).in_sequence(self.sequence.name));
        }
        Ok(text.into())
    }

    #[inline]
    pub fn cover(&self, cover: Cover) -> Result<pb::Cover> {
        Ok(pb::Cover {
            first: Some(self.substring(cover.first)?),
            second: Some(self.substring(cover.second)?),
            kind: convert::kind(cover.kind).into(),
        })
    }
}

/// A string in a question, in the symbols of one sequence.
pub enum Given<S> {
    /// Not empty, and inside the sequence.
    Span(Span),
    Text(Vec<S>),
    /// It has a symbol that the sequence cannot hold, so it occurs nowhere.
    Absent,
}

impl<S: TryFrom<u32>> Given<S> {
    #[inline]
    pub fn new(pattern: Option<pb::Pattern>, sequence: &Sequence<'_>) -> Result<Self> {
        let empty = || Error::from(crate::Error::EmptyPattern);
        match pattern.and_then(|pattern| pattern.given) {
            Some(pb::pattern::Given::Span(span)) => {
                let (span, text_length) = (convert::span(span), sequence.length());
                if span.length == 0 {
                    return Err(empty());
                }
                if span.end() > text_length {
                    return Err(crate::Error::SpanPastEnd { span, text_length }.into());
                }
                Ok(Self::Span(span))
            }
            Some(pb::pattern::Given::Text(text)) => {
                let symbols = sequence.symbols_of(convert::text(text).ok_or_else(empty)?)?;
                if symbols.is_empty() {
                    return Err(empty());
                }
                let symbols: Option<Vec<S>> = symbols.into_iter().collect();
                Ok(symbols.map_or(Self::Absent, Self::Text))
            }
            None => Err(Error::invalid("set `span` or `text`")),
        }
    }

    pub fn pattern(&self) -> Option<crate::Pattern<'_, S>> {
        match self {
            Self::Span(span) => Some(crate::Pattern::Span(*span)),
            Self::Text(symbols) => Some(crate::Pattern::Text(symbols)),
            Self::Absent => None,
        }
    }
}
