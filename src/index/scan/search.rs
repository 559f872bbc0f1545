//! Pattern matching in linear time, for symbols of any width.

use memchr::memmem;

use super::compare::{bytes, common_prefix};
use crate::Symbol;

/// A pattern prepared for many searches.
pub enum Finder<'p, S> {
    Bytes(Box<memmem::Finder<'p>>),
    /// Knuth, Morris and Pratt. A byte search could match across symbols any number of times.
    Wide {
        pattern: &'p [S],
        borders: Vec<u32>,
    },
}

impl<'p, S: Symbol> Finder<'p, S> {
    pub fn new(pattern: &'p [S]) -> Self {
        if size_of::<S>() == 1 {
            return Self::Bytes(Box::new(memmem::Finder::new(bytes(pattern))));
        }
        let mut borders = vec![0; pattern.len() + 1];
        for end in 2..=pattern.len() {
            let matched = borders[end - 1] as usize;
            borders[end] = advance(pattern, &borders, matched, pattern[end - 1]) as u32;
        }
        Self::Wide { pattern, borders }
    }

    /// Where the first occurrence in `text` starts.
    pub fn find(&self, text: &[S]) -> Option<usize> {
        match self {
            Self::Bytes(finder) => finder.find(bytes(text)),
            Self::Wide { pattern, borders } => {
                let mut matched = 0;
                let last = text.iter().position(|&symbol| {
                    matched = advance(pattern, borders, matched, symbol);
                    matched == pattern.len()
                })?;
                Some(last + 1 - pattern.len())
            }
        }
    }
}

/// How much of the pattern matches after one more symbol.
fn advance<S: Symbol>(pattern: &[S], borders: &[u32], mut matched: usize, symbol: S) -> usize {
    while matched > 0 && pattern[matched] != symbol {
        matched = borders[matched] as usize;
    }
    matched + usize::from(pattern[matched] == symbol)
}

/// Where the last occurrence of `pattern` that covers `position` starts.
pub fn last_occurrence_over<S: Symbol>(
    text: &[S],
    position: usize,
    pattern: &[S],
) -> Option<usize> {
    // Preparing a search costs more than trying each place of a pattern this short.
    if pattern.len() < 128 {
        let arms =
            (0..pattern.len().min(position + 1)).filter(|&arm| pattern[arm] == text[position]);
        let mut starts = arms.map(|arm| position - arm);
        return starts.find(|&start| common_prefix(&text[start..], pattern) == pattern.len());
    }
    let first = (position + 1).saturating_sub(pattern.len());
    let window = &text[first..text.len().min(position + pattern.len())];
    Some(first + find_last(window, pattern)?)
}

fn find_last<S: Symbol>(text: &[S], pattern: &[S]) -> Option<usize> {
    if size_of::<S>() == 1 {
        return memmem::rfind(bytes(text), bytes(pattern));
    }
    let reversed = |symbols: &[S]| symbols.iter().rev().copied().collect::<Vec<_>>();
    let from_end = Finder::new(&reversed(pattern)).find(&reversed(text))?;
    Some(text.len() - from_end - pattern.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_occurrence_over_a_position_is_that_of_a_direct_search() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let text: Vec<u8> = (0..600).map(|_| u8::from(random.u8(..150) == 0)).collect();
            let (start, position) = (random.usize(..300), random.usize(..600));
            let pattern = &text[start..start + random.usize(1..300)];
            let over = |&start: &usize| {
                start + pattern.len() > position && text[start..].starts_with(pattern)
            };
            let expected = (0..=position).rfind(over);
            assert_eq!(last_occurrence_over(&text, position, pattern), expected);
            let widen = |symbols: &[u8]| {
                symbols
                    .iter()
                    .map(|&symbol| u32::from(symbol))
                    .collect::<Vec<_>>()
            };
            assert_eq!(
                last_occurrence_over(&widen(&text), position, &widen(pattern)),
                expected
            );
        }
    }
}
