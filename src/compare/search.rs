//! Pattern matching in linear time (Lemma 14), for symbols of any width.

use memchr::memmem;

use super::text::{Symbols, Text};

/// A pattern prepared for many searches.
pub enum Finder<'p> {
    Bytes(Box<memmem::Finder<'p>>),
    /// Knuth, Morris and Pratt. A byte search could match across symbols any number of times.
    Wide {
        pattern: Vec<u32>,
        borders: Vec<u32>,
    },
}

impl<'p> Finder<'p> {
    pub fn new(pattern: Text<'p>) -> Self {
        if let Symbols::Narrow(bytes) = pattern.symbols() {
            return Self::Bytes(Box::new(memmem::Finder::new(bytes)));
        }
        let pattern: Vec<u32> = pattern.iter().collect();
        let borders = borders_of(&pattern);
        Self::Wide { pattern, borders }
    }

    /// Where the first occurrence in `text` starts.
    pub fn find(&self, text: Text) -> Option<usize> {
        match self {
            Self::Bytes(finder) => finder.find(text.bytes()),
            Self::Wide { pattern, borders } => {
                let mut matched = 0;
                let last = text.iter().position(|symbol| {
                    matched = advance(pattern, borders, matched, symbol);
                    matched == pattern.len()
                })?;
                Some(last + 1 - pattern.len())
            }
        }
    }
}

/// The length of the longest border of each prefix, from the empty one on.
fn borders_of(pattern: &[u32]) -> Vec<u32> {
    let mut borders = vec![0; pattern.len() + 1];
    for end in 2..=pattern.len() {
        let matched = borders[end - 1] as usize;
        borders[end] = advance(pattern, &borders, matched, pattern[end - 1]) as u32;
    }
    borders
}

/// The length of the longest prefix of `second` that ends `first`, or all of `second` if it occurs there.
pub fn longest_overlap(
    first: impl Iterator<Item = u32>,
    second: impl Iterator<Item = u32>,
) -> usize {
    let pattern = Vec::from_iter(second);
    let borders = borders_of(&pattern);
    first.fold(0, |matched, symbol| match matched == pattern.len() {
        true => matched,
        false => advance(&pattern, &borders, matched, symbol),
    })
}

/// How much of the pattern matches after one more symbol.
fn advance(pattern: &[u32], borders: &[u32], mut matched: usize, symbol: u32) -> usize {
    while matched > 0 && pattern[matched] != symbol {
        matched = borders[matched] as usize;
    }
    matched + usize::from(pattern[matched] == symbol)
}

/// Where the last occurrence of `pattern` that covers `position` starts.
pub fn last_occurrence_over(text: Text, position: usize, pattern: Text) -> Option<usize> {
    // Preparing a search costs more than trying each place of a pattern this short.
    if pattern.len() < 128 {
        let symbol = text.at(position);
        let arms = (0..pattern.len().min(position + 1)).filter(|&arm| pattern.at(arm) == symbol);
        let mut starts = arms.map(|arm| position - arm);
        return starts.find(|&start| text.from(start).starts_with(pattern));
    }
    let first = (position + 1).saturating_sub(pattern.len());
    let window = text.slice(first..text.len().min(position + pattern.len()));
    Some(first + find_last(window, pattern)?)
}

fn find_last(text: Text, pattern: Text) -> Option<usize> {
    if let Symbols::Narrow(bytes) = text.symbols() {
        return memmem::rfind(bytes, pattern.bytes());
    }
    let [text, pattern] = [text, pattern].map(|string| string.iter().rev().collect::<Vec<_>>());
    let from_end = Finder::new(Text::new(&pattern)).find(Text::new(&text))?;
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
            assert_eq!(
                last_occurrence_over(Text::new(&text), position, Text::new(pattern)),
                expected
            );
            let widen = |symbols: &[u8]| {
                symbols
                    .iter()
                    .map(|&symbol| u32::from(symbol))
                    .collect::<Vec<_>>()
            };
            assert_eq!(
                last_occurrence_over(
                    Text::new(&widen(&text)),
                    position,
                    Text::new(&widen(pattern))
                ),
                expected
            );
        }
    }
}
