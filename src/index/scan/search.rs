//! Pattern matching in linear time, for symbols of any width.

use memchr::memmem;

use super::compare::bytes;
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

/// Where the last occurrence of `pattern` in `text` starts.
pub fn find_last<S: Symbol>(text: &[S], pattern: &[S]) -> Option<usize> {
    if size_of::<S>() == 1 {
        return memmem::rfind(bytes(text), bytes(pattern));
    }
    let reversed = |symbols: &[S]| symbols.iter().rev().copied().collect::<Vec<_>>();
    let from_end = Finder::new(&reversed(pattern)).find(&reversed(text))?;
    Some(text.len() - from_end - pattern.len())
}
