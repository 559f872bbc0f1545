//! Ranges, holes, totals and decompositions against their definitions.

use std::cmp::Reverse;

use fastrand::Rng;
use twocover::motif::{Coverage, Decomposition, Error, Piece, Share};
use twocover::{Cancel, Pattern, Span, Symbol};

use crate::{brute_force, texts};

fn spelled<'a, S>(patterns: &[&'a [S]]) -> Vec<Pattern<'a, S>> {
    patterns
        .iter()
        .map(|&pattern| Pattern::Text(pattern))
        .collect()
}

fn assert_coverage<S: Symbol>(text: &[S], patterns: &[&[S]]) {
    let covered = brute_force::covered(text, patterns);
    let holes = brute_force::ranges(&covered, false);
    let mut pieces: Vec<_> = holes
        .iter()
        .map(|&span| Piece {
            span,
            pattern: None,
            occurrences: 0,
        })
        .collect();
    let mut shares = Vec::new();
    for (index, &pattern) in patterns.iter().enumerate() {
        let (own, starts) = (
            brute_force::covered(text, &[pattern]),
            brute_force::starts(text, pattern),
        );
        shares.push(Share {
            covered: brute_force::count(&own),
            occurrences: starts.len(),
        });
        for span in brute_force::ranges(&own, true) {
            let occurrences = starts
                .iter()
                .filter(|start| span.range().contains(start))
                .count();
            pieces.push(Piece {
                span,
                pattern: Some(index),
                occurrences,
            });
        }
    }
    pieces.sort_by_key(|piece| (piece.span.start, piece.pattern));

    let mut coverage = Coverage::new(text, &spelled(patterns), &Cancel::new()).unwrap();
    assert_eq!(
        coverage.clone().collect::<Vec<_>>(),
        pieces,
        "{text:?} {patterns:?}"
    );
    coverage.next();
    let totals = coverage.totals(&Cancel::new()).unwrap();
    assert_eq!(
        (totals.covered, totals.tract),
        (brute_force::count(&covered), brute_force::tract(&covered))
    );
    assert_eq!(
        (totals.holes, totals.first_hole),
        (holes.len(), holes.first().copied())
    );
    assert_eq!(totals.shares, shares);
}

fn assert_decomposition<S: Symbol>(text: &[S], patterns: &[&[S]]) {
    let mut parts: Vec<Piece> = Vec::new();
    let mut start = 0;
    while start < text.len() {
        let runs = patterns.iter().enumerate().map(|(index, pattern)| {
            let occurrences = (1..)
                .take_while(|&copies| text[start..].starts_with(&pattern.repeat(copies)))
                .count();
            Piece {
                span: Span::new(start, occurrences * pattern.len()),
                pattern: Some(index),
                occurrences,
            }
        });
        match (
            runs.filter(|run| run.occurrences >= 2)
                .min_by_key(|run| Reverse(run.span.length)),
            parts.last_mut(),
        ) {
            (Some(run), _) => parts.push(run),
            (
                None,
                Some(Piece {
                    span,
                    pattern: None,
                    ..
                }),
            ) => span.length += 1,
            (None, _) => parts.push(Piece {
                span: Span::new(start, 1),
                pattern: None,
                occurrences: 0,
            }),
        }
        start = parts[parts.len() - 1].span.end();
    }
    let found: Vec<_> = Decomposition::new(text, &spelled(patterns), &Cancel::new())
        .unwrap()
        .collect();
    assert_eq!(found, parts, "{text:?} {patterns:?}");
}

/// Checks up to four substrings of the text and one string that may not occur.
fn assert_definitions<S: Symbol>(rng: &mut Rng, text: &[S]) {
    let mut patterns: Vec<&[S]> = Vec::new();
    for _ in 0..rng.usize(..5) {
        let (start, longest) = (rng.usize(..text.len()), [3, 8, 50][rng.usize(..3)]);
        patterns.push(&text[start..text.len().min(start + rng.usize(1..=longest))]);
    }
    let reversed: Vec<_> = text.iter().rev().take(4).copied().collect();
    patterns.extend(rng.bool().then_some(&reversed[..]));
    assert_coverage(text, &patterns);
    assert_decomposition(text, &patterns);
}

#[test]
fn bytes_match_the_definitions() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..2000 {
        let length = rng.usize(1..200);
        let text = texts::repetitive(&mut rng, length);
        assert_definitions(&mut rng, &text);
    }
    assert_coverage::<u8>(b"", &[b"A"]);
    assert_decomposition::<u8>(b"", &[b"A"]);
}

#[test]
fn wide_symbols_never_match_across_their_boundaries() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..1000 {
        let bytes = texts::repetitive(&mut rng, 240);
        let halves: Vec<_> = bytes
            .as_chunks()
            .0
            .iter()
            .map(|&chunk| u16::from_ne_bytes(chunk))
            .collect();
        assert_definitions(&mut rng, &halves);
        let words: Vec<_> = bytes
            .as_chunks()
            .0
            .iter()
            .map(|&chunk| u32::from_ne_bytes(chunk))
            .collect();
        assert_definitions(&mut rng, &words);
    }
}

#[test]
fn a_long_periodic_pattern_is_counted_in_one_pass() {
    let text = vec![b'A'; 1_000_000];
    let coverage = Coverage::new(text, &[Span::new(0, 500_000).into()], &Cancel::new()).unwrap();
    let whole = Piece {
        span: Span::new(0, 1_000_000),
        pattern: Some(0),
        occurrences: 500_001,
    };
    assert_eq!(coverage.collect::<Vec<_>>(), [whole]);
}

#[test]
fn bad_patterns_are_named_and_cancelling_stops() {
    let (text, cancel) = ("CAGCAG".as_bytes(), Cancel::new());
    let refusal = |pattern: Pattern<'_, u8>| {
        let patterns = [b"CAG".into(), pattern];
        let error = Coverage::new(text, &patterns, &cancel).unwrap_err();
        assert_eq!(
            Decomposition::new(text, &patterns, &cancel).unwrap_err(),
            error
        );
        error
    };
    assert_eq!(refusal(b"".into()), Error::EmptyPattern { pattern: 1 });
    assert_eq!(
        refusal(Span::new(2, 0).into()),
        Error::EmptyPattern { pattern: 1 }
    );
    for span in [Span::new(4, 3), Span::new(usize::MAX, 2)] {
        assert_eq!(
            refusal(span.into()),
            Error::SpanPastEnd {
                pattern: 1,
                span,
                text_length: 6
            }
        );
    }

    let started = Coverage::new(text, &[b"CAG".into()], &cancel).unwrap();
    cancel.cancel();
    assert_eq!(started.totals(&cancel), Err(Error::Cancelled));
    assert_eq!(refusal(b"AG".into()), Error::Cancelled);
}
