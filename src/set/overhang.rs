//! What a string covers by occurrences that stick out over the ends of a text.

use super::Error;
use crate::compare::{Finder, Text, longest_overlap};
use crate::motif::{self, Coverage};
use crate::{Cancel, Pattern, Symbol};

/// Shorter strings are tried at each shift, which needs no preparation.
const PREPARED_FROM: usize = 128;

/// How many symbols at the start of `text` lie under an occurrence that starts before it, or with it.
pub fn head(text: Text, string: Text) -> usize {
    if string.len() < PREPARED_FROM {
        let mut rests = (0..string.len()).map(|cut| string.from(cut));
        let fits = |rest: &Text| rest.common_prefix(text) == rest.len().min(text.len());
        return rests
            .find(fits)
            .map_or(0, |rest| rest.len().min(text.len()));
    }
    let start = text.before(text.len().min(string.len()));
    longest_overlap(string.iter(), start.iter())
}

/// Likewise at its end.
pub fn tail(text: Text, string: Text) -> usize {
    if string.len() < PREPARED_FROM {
        let mut rests = (1..=string.len()).rev().map(|end| string.before(end));
        let fits = |rest: &Text| rest.common_suffix(text) == rest.len().min(text.len());
        return rests
            .find(fits)
            .map_or(0, |rest| rest.len().min(text.len()));
    }
    let end = text.from(text.len().saturating_sub(string.len()));
    longest_overlap(string.iter().rev(), end.iter().rev())
}

/// The first position that `patterns` leave uncovered, even with overhang. It takes linear time.
///
/// A pattern that is no substring of the text covers nothing.
///
/// ```
/// # use twocover::{Cancel, set};
/// let hole = set::first_uncovered_with_overhang(b"AGCAGCTCAGCA", &[b"CAG".into()], &Cancel::new())?;
/// assert_eq!(hole, Some(5));
/// # Ok::<(), set::Error>(())
/// ```
pub fn first_uncovered_with_overhang<S: Symbol>(
    text: &[S],
    patterns: &[Pattern<'_, S>],
    cancel: &Cancel,
) -> Result<Option<usize>, Error> {
    let pieces = Coverage::new(text, patterns, cancel).map_err(|error| match error {
        motif::Error::SpanPastEnd {
            span, text_length, ..
        } => crate::Error::SpanPastEnd { span, text_length },
        motif::Error::EmptyPattern { .. } => crate::Error::EmptyPattern,
        _ => crate::Error::Cancelled,
    })?;
    let (whole, mut inner) = (Text::new(text), 0..text.len());
    for pattern in patterns {
        let string = match *pattern {
            Pattern::Span(span) => whole.slice(span.range()),
            Pattern::Text(symbols) => Text::new(symbols),
        };
        if Finder::new(string).find(whole).is_some() {
            inner = inner.start.max(head(whole, string))
                ..inner.end.min(text.len() - tail(whole, string));
        }
    }
    let mut holes = pieces.filter(|piece| piece.pattern.is_none());
    let hole = holes.find(|hole| hole.span.end() > inner.start);
    Ok(hole
        .map(|hole| hole.span.start.max(inner.start))
        .filter(|&position| position < inner.end))
}
