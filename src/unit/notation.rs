//! How many copies a segment has, and the terms that write a structure in full.

use super::Term;
use super::align::Tract;

/// A part of a copy is worth telling from this many symbols on. Less is often chance.
const LEAST_PART: usize = 10;

/// The figure in `(CAG)20`.
pub(super) fn whole_copies(tract: &Tract, is_by_copy: bool) -> usize {
    let copies = match is_by_copy {
        true => tract.whole_copies().len(),
        false => copies_by_length(tract),
    };
    copies.max(1)
}

/// Deletions must not cost a long unit its last copy. So a copy counts if it lacks no more symbols
/// than the tract has edits, and less than half.
fn copies_by_length(tract: &Tract) -> usize {
    let may_lack = tract.edits.len().min((tract.period - 1) / 2);
    (tract.range.len() + may_lack) / tract.period
}

/// By copy, a row can start or end with a few symbols of any unit that happens to fit them.
pub(super) fn is_fragment(tract: &Tract) -> bool {
    tract.whole_copies().is_empty() && tract.range.len() < LEAST_PART
}

/// The terms of the tracts, from left to right. `rank` gives a unit's place in the answer.
pub(super) fn terms(
    tracts: &[Tract],
    is_by_copy: bool,
    rank: impl Fn(usize) -> usize,
) -> Vec<Term> {
    let mut terms = Vec::with_capacity(tracts.len());
    let mut end = tracts.first().map_or(0, |first| first.range.start);
    for tract in tracts {
        if tract.range.start > end {
            terms.push(Term::Gap(tract.range.start - end));
        }
        end = tract.range.end;
        let unit = rank(tract.unit);
        let mut push = |copies, is_edited| {
            terms.push(Term::Copies {
                unit,
                copies,
                is_edited,
            })
        };
        if is_by_copy {
            copy_by_copy(tract, push);
            continue;
        }
        let whole = copies_by_length(tract);
        let rest = tract.range.len().saturating_sub(whole * tract.period);
        match whole {
            1.. if rest < LEAST_PART => push(whole as f64, false),
            _ => push(tenths(tract.range.len(), tract.period), false),
        }
    }
    terms
}

/// Rounded down, but never to nothing.
fn tenths(symbols: usize, period: usize) -> f64 {
    (10 * symbols / period).max(1) as f64 / 10.0
}

/// Gives the rows of exact copies and of edited ones, and the parts of a copy at either end.
fn copy_by_copy(tract: &Tract, mut push: impl FnMut(f64, bool)) {
    let (period, whole, end) = (tract.period, tract.whole_copies(), tract.end_offset());
    let mut edited: Vec<_> = tract.edits_by_copy().map(|(copy, ..)| copy).collect();
    edited.dedup();
    let part = |copy: usize, symbols: usize| {
        (symbols >= LEAST_PART).then(|| (tenths(symbols, period), edited.contains(&copy)))
    };
    if let Some((copies, is_edited)) =
        part(0, end.min(whole.start * period).saturating_sub(tract.phase))
    {
        push(copies, is_edited);
    }
    let inner: Vec<_> = edited.iter().filter(|copy| whole.contains(copy)).collect();
    let mut next = whole.start;
    for row in inner.chunk_by(|a, b| **a + 1 == **b) {
        if *row[0] > next {
            push((row[0] - next) as f64, false);
        }
        push(row.len() as f64, true);
        next = row[0] + row.len();
    }
    if whole.end > next {
        push((whole.end - next) as f64, false);
    }
    if let Some((copies, is_edited)) = part(whole.end, end.saturating_sub(whole.end * period)) {
        push(copies, is_edited);
    }
}
