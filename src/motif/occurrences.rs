//! Every occurrence of a pattern, overlapping ones too, in time linear in the text.

use memchr::memmem::Finder;

use super::Error;
use crate::{Pattern, Symbol};

/// The symbols of the pattern at place `index` of a question.
pub(super) fn spell<'a, S: Symbol>(
    text: &'a [S],
    pattern: Pattern<'a, S>,
    index: usize,
) -> Result<&'a [S], Error> {
    let symbols = match pattern {
        Pattern::Text(symbols) => symbols,
        Pattern::Span(span) => text.get(span.range()).ok_or(Error::SpanPastEnd {
            pattern: index,
            span,
            text_length: text.len(),
        })?,
    };
    if symbols.is_empty() {
        Err(Error::EmptyPattern { pattern: index })
    } else {
        Ok(symbols)
    }
}

/// A cursor on one occurrence. It searches bytes, and passes over matches that straddle symbols.
#[derive(Clone, Debug)]
pub(super) struct Occurrences {
    finder: Finder<'static>,
    /// The byte offset of the current match.
    offset: Option<usize>,
    /// The pattern's period in bytes, once two matches have overlapped by half or more. Searching
    /// afresh after each such match would cost the pattern's length every time.
    period: Option<usize>,
}

impl Occurrences {
    /// Stands on the first occurrence of a pattern that is not empty.
    pub fn new<S: Symbol>(text: &[S], pattern: &[S]) -> Self {
        let finder = Finder::new(bytemuck::cast_slice::<S, u8>(pattern)).into_owned();
        let offset = finder.find(bytemuck::cast_slice(text));
        let mut occurrences = Self {
            finder,
            offset,
            period: None,
        };
        occurrences.seek(text, 0);
        occurrences
    }

    /// Moves on to the first occurrence that starts at `position` or later, and returns its start.
    pub fn seek<S: Symbol>(&mut self, text: &[S], position: usize) -> Option<usize> {
        let width = size_of::<S>();
        loop {
            let offset = self.offset?;
            if offset >= position * width && offset.is_multiple_of(width) {
                return Some(offset / width);
            }
            self.offset = self.match_after(bytemuck::cast_slice(text), offset);
        }
    }

    fn match_after(&mut self, bytes: &[u8], offset: usize) -> Option<usize> {
        let length = self.finder.needle().len();
        let end = offset + length;
        if let Some(period) = self.period
            && bytes[end..].starts_with(&bytes[end - period..end])
        {
            return Some(offset + period);
        }
        let distance = 1 + self.finder.find(&bytes[offset + 1..])?;
        if distance <= length / 2 {
            self.period = Some(distance);
        }
        Some(offset + distance)
    }
}
