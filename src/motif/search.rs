//! The question "which pair covers the most?", and its answer.

use super::repeats::Repeats;
use super::{Coverage, Error, pairs};
use crate::work::Meter;
use crate::{Cancel, MAX_TEXT_LENGTH, Pattern, Span, Symbol};

const BASE_STEPS: u64 = 3_000_000_000;
const STEPS_PER_SYMBOL: u64 = 5_000;

/// Which strings may be motifs, and how long [`find`] may look. The default is lengths 3 to 32.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Search<'a, S> {
    /// The least length of a motif; at least 1.
    pub min_length: usize,
    /// The greatest length of a motif.
    pub max_length: usize,
    /// Symbols that no motif may hold. See [`unknown_bases`](super::unknown_bases).
    pub ignored: &'a [S],
    /// The work limit. `None` allows 3 billion steps and 5,000 more for each symbol. A step takes
    /// a nanosecond or two, and the same search always takes the same number.
    pub max_steps: Option<u64>,
}

impl<S> Default for Search<'_, S> {
    fn default() -> Self {
        Self {
            min_length: 3,
            max_length: 32,
            ignored: &[],
            max_steps: None,
        }
    }
}

/// A repeated string, and what it covers by itself.
///
/// Motifs rank by falling `covered`, then rising length, then first occurrence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Motif {
    /// Its first occurrence.
    pub span: Span,
    /// How many positions lie in one of its occurrences.
    pub covered: usize,
    /// How often it occurs, overlaps included.
    pub occurrences: usize,
}

/// The best partial 2-cover of a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Motifs {
    /// The member of the pair that ranks better.
    pub first: Motif,
    /// The other member. `None` when only one string qualifies.
    pub second: Option<Motif>,
    /// How many positions the pair covers.
    pub covered: usize,
    /// The motif of the best rank. It need not be one of the pair.
    pub best_single: Motif,
    /// The longest range that the pair covers without a hole; the leftmost of equals.
    pub tract: Span,
}

/// Among pairs of distinct strings that each occur at least twice and that `search` allows, finds
/// the one that covers the most positions. `None` when no string qualifies.
///
/// Ties go to the least total length, then to the better rank of `first`, then to that of `second`.
/// The answer is exact, and depends only on which symbols are equal. The search runs on the calling
/// thread, in at most about 40 bytes a symbol.
///
/// # Errors
///
/// [`Error::BadLengths`], [`Error::TextTooLong`], [`Error::TooMuchWork`] and [`Error::Cancelled`].
pub fn find<S: Symbol>(
    text: &[S],
    search: &Search<'_, S>,
    cancel: &Cancel,
) -> Result<Option<Motifs>, Error> {
    let Search {
        min_length,
        max_length,
        ..
    } = *search;
    if !(1..=max_length).contains(&min_length) {
        return Err(Error::BadLengths {
            min_length,
            max_length,
        });
    }
    if text.len() > MAX_TEXT_LENGTH {
        return Err(Error::TextTooLong { length: text.len() });
    }
    let max_steps = search
        .max_steps
        .unwrap_or(BASE_STEPS + STEPS_PER_SYMBOL * text.len() as u64);
    let mut meter = Meter::new(max_steps, cancel);
    let repeats = Repeats::new(text, search, &mut meter)?;
    let Some((best_single, pair)) = pairs::best(&repeats, &mut meter)? else {
        return Ok(None);
    };

    let (first, second) = pair.map_or((best_single, None), |pair| (pair.first, Some(pair.second)));
    let patterns: Vec<_> = [first]
        .into_iter()
        .chain(second)
        .map(|motif| Pattern::Span(motif.span))
        .collect();
    let totals = Coverage::new(text, &patterns, cancel)?.totals(cancel)?;
    Ok(totals.tract.map(|tract| Motifs {
        first,
        second,
        covered: totals.covered,
        best_single,
        tract,
    }))
}
