//! The best partial 2-cover against brute force, and its limits.

use fastrand::Rng;
use twocover::motif::{self, Error, Motifs, Search};
use twocover::{Cancel, Span, Symbol};

use crate::brute_force::{self, Answer};
use crate::texts;

fn lengths<S>(min_length: usize, max_length: usize) -> Search<'static, S> {
    Search {
        min_length,
        max_length,
        ..Search::default()
    }
}

fn find<S: Symbol>(text: &[S], search: &Search<'_, S>) -> Option<Motifs> {
    motif::find(text, search, &Cancel::new()).unwrap()
}

fn assert_exact(text: &[u8], search: &Search<'_, u8>) {
    let found = find(text, search).map(
        |Motifs {
             first,
             second,
             covered,
             best_single,
             tract,
             ..
         }| Answer {
            first,
            second,
            covered,
            best_single,
            tract,
        },
    );
    assert_eq!(
        found,
        brute_force::best_pair(text, search),
        "{} {search:?}",
        text.escape_ascii()
    );
}

#[test]
fn all_short_texts_match_brute_force() {
    for text in texts::all(b"ab", 11).chain(texts::all(b"abc", 7)) {
        for search in [lengths(1, usize::MAX), lengths(2, 3), lengths(3, 32)] {
            assert_exact(&text, &search);
        }
    }
}

#[test]
fn imperfect_repeats_match_brute_force() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..500 {
        let length = rng.usize(10..100);
        let text = texts::repetitive(&mut rng, length);
        let min_length = rng.usize(1..12);
        let ignored: &[u8] = [&b""[..], b"", b"N", b"GN"][rng.usize(..4)];
        assert_exact(
            &text,
            &Search {
                ignored,
                ..lengths(min_length, min_length + rng.usize(..10))
            },
        );
    }
}

#[test]
fn tandem_arrays_with_hundreds_of_near_equal_motifs_match_brute_force() {
    let mut rng = Rng::with_seed(2);
    for unit_length in [9, 13, 17, 21, 25, 70] {
        let mut text = texts::random(&mut rng, b"ACGT", unit_length).repeat(200 / unit_length + 1);
        for _ in 0..3 {
            let position = rng.usize(..text.len());
            text[position] = b'T';
        }
        let search = if unit_length > 64 {
            lengths(64, 68)
        } else {
            lengths(6, 24)
        };
        assert_exact(&text, &search);
    }
}

#[test]
fn the_answer_does_not_depend_on_the_kind_of_symbol() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..100 {
        let text = texts::repetitive(&mut rng, 300);
        let expected = find(
            &text,
            &Search {
                ignored: b"N",
                ..Search::default()
            },
        );
        let token = |byte: u8| u32::MAX - u32::from(byte);
        let tokens: Vec<_> = text.iter().map(|&byte| token(byte)).collect();
        assert_eq!(
            find(
                &tokens,
                &Search {
                    ignored: &[token(b'N')],
                    ..Search::default()
                }
            ),
            expected
        );
        let chars: Vec<_> = text
            .iter()
            .map(|&byte| if byte == b'A' { 'Ω' } else { char::from(byte) })
            .collect();
        assert_eq!(
            find(
                &chars,
                &Search {
                    ignored: &['N'],
                    ..Search::default()
                }
            ),
            expected
        );
    }
}

#[test]
fn one_repeat_stands_alone_and_none_is_none() {
    let found = find(b"CAGTTCAG", &Search::default()).unwrap();
    assert_eq!(
        (found.first.span, found.second, found.covered),
        (Span::new(0, 3), None, 6)
    );
    assert_eq!(find(b"ACGTTGCA", &Search::default()), None);
    assert_eq!(find(b"AAAAAAAA", &lengths(usize::MAX, usize::MAX)), None);
}

#[test]
fn senseless_lengths_are_refused() {
    for (min_length, max_length) in [(0, 5), (6, 5), (0, 0)] {
        let refused = motif::find(b"", &lengths(min_length, max_length), &Cancel::new());
        assert_eq!(
            refused,
            Err(Error::BadLengths {
                min_length,
                max_length
            })
        );
    }
}

#[test]
fn a_search_is_refused_or_exact_at_every_work_limit() {
    let text = texts::repetitive(&mut Rng::with_seed(4), 500);
    let exact = find(&text, &Search::default());
    let mut refusals = 0;
    for max_steps in (0..32).map(|power| 1 << power) {
        match motif::find(
            &text,
            &Search {
                max_steps: Some(max_steps),
                ..Search::default()
            },
            &Cancel::new(),
        ) {
            Ok(found) => assert_eq!(found, exact),
            Err(error) => {
                assert_eq!(error, Error::TooMuchWork { max_steps });
                refusals += 1;
            }
        }
    }
    assert!((10..32).contains(&refusals), "{refusals} refusals");
}

#[test]
fn bounds_keep_the_work_linear_where_most_pairs_tie() {
    let mut rng = Rng::with_seed(5);
    let genome = texts::random(&mut rng, b"ACGT", 20_000);
    let duplicated = genome.repeat(2);
    let unary = vec![b'A'; 20_000];
    for (text, search) in [
        (&genome, lengths(3, 32)),
        (&duplicated, lengths(20, 32)),
        (&unary, lengths(1, usize::MAX)),
    ] {
        let search = Search {
            max_steps: Some(1_000 * text.len() as u64),
            ..search
        };
        assert!(find(text, &search).unwrap().second.is_some());
    }
}

#[test]
fn cancelling_stops_a_search_that_would_not_end() {
    let text = [&b"T"[..], &b"CAG".repeat(300_000), b"TTTT"].concat();
    let search = Search {
        max_steps: Some(u64::MAX),
        ..lengths(3, usize::MAX)
    };
    let cancel = Cancel::new();
    std::thread::scope(|scope| {
        let running = scope.spawn(|| motif::find(&text, &search, &cancel));
        std::thread::sleep(std::time::Duration::from_millis(200));
        cancel.cancel();
        assert_eq!(running.join().unwrap(), Err(Error::Cancelled));
    });
}

#[test]
fn n_is_unknown_in_nucleotides_only() {
    let cases: [(&str, &str); 11] = [
        ("NNNNNNNNNNNNACGTRYAC", "N"),
        ("NNNNNNNNNNNNNNNNNNNNNNNNNNNNASNTSK", ""),
        ("ACGTNNNN", "N"),
        ("NNNN", "N"),
        ("acgunn-NN", "Nn"),
        ("ACGTACGTARnn", "n"),
        ("ACGT", ""),
        ("MNNNNNDNNNNNKNNN", ""),
        ("GAGAGAGAGAGAGAGANNNL", ""),
        ("banana", ""),
        ("ACGTNNNÅ", ""),
    ];
    for (text, unknown) in cases {
        assert_eq!(
            motif::unknown_bases(text.as_bytes()),
            unknown.as_bytes(),
            "{text}"
        );
    }
}
