//! The definitions, written down with no regard for speed.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use twocover::motif::{Motif, Search};
use twocover::{Span, Symbol};

pub fn starts<S: Symbol>(text: &[S], pattern: &[S]) -> Vec<usize> {
    (0..text.len())
        .filter(|&start| text[start..].starts_with(pattern))
        .collect()
}

/// For each position, whether it lies in an occurrence of one of the patterns.
pub fn covered<S: Symbol>(text: &[S], patterns: &[&[S]]) -> Vec<bool> {
    let mut covered = vec![false; text.len()];
    for pattern in patterns {
        for start in starts(text, pattern) {
            covered[start..start + pattern.len()].fill(true);
        }
    }
    covered
}

/// The maximal ranges in which every flag is `wanted`.
pub fn ranges(flags: &[bool], wanted: bool) -> Vec<Span> {
    let mut start = 0;
    let mut ranges = Vec::new();
    for run in flags.chunk_by(|a, b| a == b) {
        if run[0] == wanted {
            ranges.push(Span::new(start, run.len()));
        }
        start += run.len();
    }
    ranges
}

pub fn count(flags: &[bool]) -> usize {
    flags.iter().filter(|&&flag| flag).count()
}

pub fn tract(flags: &[bool]) -> Option<Span> {
    ranges(flags, true)
        .into_iter()
        .min_by_key(|range| Reverse(range.length))
}

#[derive(Debug, PartialEq)]
pub struct Answer {
    pub first: Motif,
    pub second: Option<Motif>,
    pub covered: usize,
    pub best_single: Motif,
    pub tract: Span,
}

pub fn best_pair<S: Symbol>(text: &[S], search: &Search<'_, S>) -> Option<Answer> {
    let lengths = search.min_length..=search.max_length.min(text.len());
    let strings: BTreeSet<&[S]> = lengths.flat_map(|length| text.windows(length)).collect();
    let mut motifs = Vec::new();
    for string in strings {
        let starts = starts(text, string);
        if starts.len() >= 2 && !string.iter().any(|symbol| search.ignored.contains(symbol)) {
            let flags = covered(text, &[string]);
            let span = Span::new(starts[0], string.len());
            motifs.push((
                Motif {
                    span,
                    covered: count(&flags),
                    occurrences: starts.len(),
                },
                flags,
            ));
        }
    }
    motifs.sort_by_key(|(motif, _)| (Reverse(motif.covered), motif.span.length, motif.span.start));

    let best_single = motifs.first()?.0;
    let pairs = (0..motifs.len())
        .flat_map(|first| (first + 1..motifs.len()).map(move |second| (first, second)));
    let best = pairs
        .map(|(first, second)| (&motifs[first], &motifs[second]))
        .min_by_key(|(first, second)| {
            let covered = first
                .1
                .iter()
                .zip(&second.1)
                .filter(|&(a, b)| a | b)
                .count();
            (Reverse(covered), first.0.span.length + second.0.span.length)
        });
    let (first, second) = best.map_or((best_single, None), |(first, second)| {
        (first.0, Some(second.0))
    });
    let flags = covered(
        text,
        &[
            &text[first.span.range()],
            &text[second.unwrap_or(first).span.range()],
        ],
    );
    Some(Answer {
        first,
        second,
        covered: count(&flags),
        best_single,
        tract: tract(&flags)?,
    })
}
