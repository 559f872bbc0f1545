//! Every question against a brute force that is written from the definition.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::seeds::Seeds;
use super::*;
use crate::compare::Text;
use crate::index::tests::seeds;
use crate::{Cancel, Filter, Index, Pattern, Span};

/// Which positions lie under an occurrence of `string`.
fn covered(text: &[u8], string: &[u8], overhang: bool) -> Vec<bool> {
    let (n, length) = (text.len() as isize, string.len() as isize);
    let mut covered = vec![false; text.len()];
    for start in if overhang {
        1 - length..n
    } else {
        0..n + 1 - length
    } {
        let under = start.max(0)..n.min(start + length);
        if under
            .clone()
            .all(|at| text[at as usize] == string[(at - start) as usize])
        {
            under.for_each(|at| covered[at as usize] = true);
        }
    }
    covered
}

fn first_hole(text: &[u8], strings: &[&[u8]], overhang: bool) -> Option<usize> {
    let each = Vec::from_iter(strings.iter().map(|string| covered(text, string, overhang)));
    (0..text.len()).find(|&at| each.iter().all(|covered| !covered[at]))
}

/// First occurrences, by length and then start.
fn substrings(text: &[u8]) -> impl Iterator<Item = Span> {
    let mut seen = BTreeSet::new();
    (1..=text.len())
        .flat_map(|length| (0..=text.len() - length).map(move |start| Span::new(start, length)))
        .filter(move |span| seen.insert(&text[span.range()]))
}

fn passes(filter: &Filter, lengths: &[usize]) -> bool {
    let allowed =
        filter.min_string_length.unwrap_or(0)..=filter.max_string_length.unwrap_or(usize::MAX);
    lengths
        .iter()
        .all(|length| allowed.contains(length) && (!filter.balanced || *length == lengths[0]))
        && filter
            .max_total_length
            .is_none_or(|most| lengths.iter().sum::<usize>() <= most)
}

fn brute_singles(text: &[u8], overhang: bool, filter: &Filter) -> Vec<Span> {
    // Without this test of the first position, texts of hundreds of symbols take too long.
    let may_start = |span: &Span| span.start < span.length;
    (substrings(text).filter(may_start))
        .filter(|span| {
            passes(filter, &[span.length])
                && first_hole(text, &[&text[span.range()]], overhang).is_none()
        })
        .collect()
}

/// The least total, and the fewest strings with it. The texts have at most 128 symbols in all.
fn brute_shortest(texts: &[&[u8]], search: &Search) -> Option<(usize, usize)> {
    fn grow(
        strings: &[(usize, u128)],
        lengths: &mut Vec<usize>,
        open: u128,
        search: &Search,
        best: &mut Option<(usize, usize)>,
    ) {
        let size = (lengths.iter().sum(), lengths.len());
        if !passes(&search.filter, lengths) || best.is_some_and(|best| best <= size) {
            return;
        }
        if open == 0 {
            *best = Some(size);
        } else if lengths.len() < search.max_strings {
            for &(length, bits) in strings
                .iter()
                .filter(|(_, bits)| bits >> open.trailing_zeros() & 1 == 1)
            {
                lengths.push(length);
                grow(strings, lengths, open & !bits, search, best);
                lengths.pop();
            }
        }
    }
    let bits = |string: &[u8]| {
        let flags = texts
            .iter()
            .flat_map(|text| covered(text, string, search.overhang));
        flags.fold(0, |bits, flag| bits << 1 | u128::from(flag))
    };
    let strings =
        BTreeSet::from_iter(texts.iter().flat_map(|text| {
            substrings(text).map(|span| (span.length, bits(&text[span.range()])))
        }));
    let everything = u128::MAX.checked_shr(128 - texts.concat().len() as u32)?;
    let mut best = None;
    grow(
        &Vec::from_iter(strings),
        &mut Vec::new(),
        everything,
        search,
        &mut best,
    );
    best
}

fn words(letters: u8, longest: u32) -> impl Iterator<Item = Vec<u8>> {
    let base = usize::from(letters);
    (0..=longest).flat_map(move |length| {
        (0..base.pow(length)).map(move |code| {
            (0..length)
                .map(|at| (code / base.pow(at) % base) as u8)
                .collect()
        })
    })
}

/// A few pieces that are glued with overlaps, some of them periodic, cut anywhere, perhaps with a flaw.
fn glued(random: &mut Rng, pieces: usize, longest_piece: usize, length: usize) -> Vec<u8> {
    let letters = random.u8(2..4);
    let mut piece = || {
        let (length, roots) = (random.usize(1..=longest_piece), random.usize(1..4));
        let mut piece = Vec::from_iter((0..random.usize(1..6)).map(|_| random.u8(..letters)));
        for _ in 0..roots {
            piece = Vec::from_iter(piece.iter().copied().cycle().take(random.usize(1..=length)));
        }
        Vec::from_iter(piece.into_iter().cycle().take(length))
    };
    let pieces = Vec::from_iter((0..pieces).map(|_| piece()));
    let (mut text, cut, laxity) = (
        Vec::new(),
        random.usize(..longest_piece) * random.usize(..2),
        random.usize(1..30),
    );
    while text.len() < cut + length {
        let piece = &pieces[random.usize(..pieces.len())];
        let overlaps =
            Vec::from_iter((0..piece.len()).filter(|&overlap| text.ends_with(&piece[..overlap])));
        let overlap = overlaps[random.usize(..overlaps.len().min(laxity))];
        text.extend(&piece[overlap..]);
    }
    let mut text = text[cut..if random.bool() {
        cut + length
    } else {
        text.len()
    }]
        .to_vec();
    if random.u8(..5) == 0 {
        let at = random.usize(..text.len());
        text[at] = random.u8(..letters);
    }
    text
}

fn any_filter(random: &mut Rng, scale: usize) -> Filter {
    let mut bound = |most| (random.u8(..4) == 0).then(|| random.usize(..most));
    Filter {
        max_total_length: bound(2 * scale),
        min_string_length: bound(scale / 2 + 1),
        max_string_length: bound(scale),
        balanced: bound(1).is_some(),
        expand_one_covers: false,
    }
}

fn check_singles(text: &[u8], filter: Filter, random: &mut Rng) {
    let (cancel, wide) = (
        &Cancel::new(),
        Vec::from_iter(text.iter().map(|&symbol| u16::from(symbol) << 8)),
    );
    for overhang in [false, true] {
        let (expected, search) = (
            brute_singles(text, overhang, &filter),
            Search::new(1).overhang(overhang).filter(filter),
        );
        let singles = Singles::new(text, &search, cancel).unwrap();
        assert_eq!(
            Vec::from_iter(singles.clone()),
            expected,
            "{text:?} {search:?}"
        );
        assert_eq!(singles.count(), expected.len());
        let rest = &expected[random.usize(..=expected.len())..];
        let from = rest
            .first()
            .copied()
            .unwrap_or(Span::new(0, text.len() + 1));
        assert_eq!(
            Vec::from_iter(Singles::starting_at(from, &wide, &search, cancel).unwrap()),
            rest
        );
        let found = shortest(&[text], &search, cancel).unwrap();
        assert_eq!(
            found.map(|members| members[0].span),
            expected.first().copied()
        );
        if overhang {
            // Small levels take short texts through the code for long seeds.
            let lengths = question::lengths_within(&filter, text.len());
            let mut seeds = Seeds::with_first_level(
                Text::new(text),
                lengths.clone(),
                random.usize(2..8),
                cancel,
            )
            .unwrap();
            let found = Vec::from_iter(lengths.flat_map(|length| {
                let mut starts = Vec::new();
                seeds.find_starts(length, &mut starts);
                starts
                    .into_iter()
                    .flatten()
                    .map(move |start| Span::new(start, length))
            }));
            assert_eq!(found, expected, "{text:?} {filter:?}");
        }
    }
}

fn check_shortest(texts: &[&[u8]], search: Search) {
    let found = shortest(texts, &search, &Cancel::new()).unwrap();
    let lengths =
        |members: &[Member]| Vec::from_iter(members.iter().map(|member| member.span.length));
    let size = found
        .as_deref()
        .map(|members| (lengths(members).iter().sum(), members.len()));
    assert_eq!(
        size,
        brute_shortest(texts, &search),
        "{texts:?} {search:?} {found:?}"
    );
    if let Some(members) = found {
        assert!(passes(&search.filter, &lengths(&members)) && members.is_sorted());
        let strings = Vec::from_iter(
            members
                .iter()
                .map(|member| &texts[member.text][member.span.range()]),
        );
        assert!(
            texts
                .iter()
                .all(|text| first_hole(text, &strings, search.overhang).is_none()),
            "{texts:?} {search:?}"
        );
    }
}

fn within(max_total: usize, filter: Filter) -> Filter {
    Filter {
        max_total_length: filter.max_total_length.or(Some(max_total)),
        ..filter
    }
}

#[test]
fn the_seeds_and_covers_of_all_small_words_are_those_of_the_definition() {
    let random = &mut Rng::with_seed(1);
    for text in words(2, 12).chain(words(3, 7)) {
        check_singles(&text, Filter::default(), random);
    }
}

#[test]
fn so_are_those_of_larger_texts() {
    for seed in seeds(1200) {
        let random = &mut Rng::with_seed(seed);
        let (piece, length) = if seed % 30 == 0 {
            (140, 330)
        } else {
            (random.usize(4..40), random.usize(20..110))
        };
        let (text, filter) = (glued(random, 1, piece, length), any_filter(random, length));
        check_singles(&text, filter, random);
    }
}

/// The definition is too slow here, so the check of one string, which is held to it below, stands in.
#[test]
fn so_are_the_long_seeds_of_long_texts() {
    let (cancel, mut seeds_found) = (&Cancel::new(), 0);
    for seed in seeds(40) {
        let random = &mut Rng::with_seed(seed);
        let (text, search) = (glued(random, 1, 600, 12_000), Search::new(1).overhang(true));
        let all = Singles::new(&text, &search, cancel).unwrap();
        let length = all
            .clone()
            .nth(random.usize(..200))
            .map_or(300, |span| span.length.min(700));
        let is_first = |span: &Span| {
            (0..span.start).all(|start| !text[start..].starts_with(&text[span.range()]))
        };
        let is_seed =
            |&span: &Span| first_uncovered_with_overhang(&text, &[span.into()], cancel) == Ok(None);
        let expected = Vec::from_iter(
            (0..length)
                .map(|start| Span::new(start, length))
                .filter(is_first)
                .filter(is_seed),
        );
        let found = all
            .skip_while(|span| span.length < length)
            .take_while(|span| span.length == length);
        assert_eq!(Vec::from_iter(found), expected, "seed {seed}");
        seeds_found += expected.len();
    }
    assert!(seeds_found > 100);
}

#[test]
fn the_shortest_sets_of_all_small_words_are_those_of_the_definition() {
    for text in words(2, 9).chain(words(3, 6)) {
        for (max_strings, overhang, least) in [
            (2, false, 1),
            (2, true, 1),
            (2, true, 3),
            (3, false, 2),
            (3, true, 3),
        ] {
            let filter = Filter {
                min_string_length: Some(least),
                ..Filter::default()
            };
            check_shortest(
                &[&text],
                Search::new(max_strings)
                    .overhang(overhang)
                    .filter(within(12, filter)),
            );
        }
    }
}

#[test]
fn so_are_those_of_larger_texts_alone_and_together() {
    for seed in seeds(2500) {
        let random = &mut Rng::with_seed(seed);
        let (pieces, length) = (random.usize(1..5), random.usize(1..118));
        let text = glued(random, pieces, 8, length);
        let mut cuts = Vec::from_iter(
            (0..random.usize(..4) * random.usize(..2)).map(|_| random.usize(..=text.len())),
        );
        cuts.extend([0, text.len()]);
        cuts.sort_unstable();
        let texts = Vec::from_iter(cuts.windows(2).map(|cut| &text[cut[0]..cut[1]]));
        let mut filter = within(16, any_filter(random, 10));
        filter.min_string_length = filter.min_string_length.or(Some(random.usize(..5)));
        let max_strings = if seed % 10 == 0 {
            random.usize(1..=MAX_STRINGS)
        } else {
            random.usize(1..4)
        };
        check_shortest(
            &texts,
            Search::new(max_strings)
                .overhang(random.bool())
                .filter(filter),
        );
    }
}

#[test]
fn long_strings_hang_over_short_and_long_texts() {
    for seed in seeds(60) {
        let random = &mut Rng::with_seed(seed);
        let text = glued(random, 1, 200, 420);
        let cut = random.usize(..text.len());
        let texts = [&text[..cut], &text[cut..]];
        let least = random.usize(100..150);
        let search = Search::new(1).overhang(true).filter(Filter {
            min_string_length: Some(least),
            max_string_length: Some(least + 2),
            ..Filter::default()
        });
        let covers_both = |string: &&[u8]| {
            texts
                .iter()
                .all(|text| first_hole(text, &[string], true).is_none())
        };
        let expected = (least..=least + 2).find(|&length| {
            texts
                .iter()
                .any(|text| text.windows(length).any(|string| covers_both(&string)))
        });
        let found = shortest(&texts, &search, &Cancel::new()).unwrap();
        assert_eq!(
            found.map(|members| members[0].span.length),
            expected,
            "seed {seed}"
        );
    }
}

#[test]
fn the_cover_array_has_the_shortest_cover_of_each_prefix() {
    let random = &mut Rng::with_seed(1);
    let larger = Vec::from_iter((0..150).map(|_| glued(random, 1, 9, 40)));
    for text in words(2, 10).chain(words(3, 6)).chain(larger) {
        let filter = any_filter(random, 10);
        let of_prefix = |end| {
            brute_singles(&text[..end], false, &filter)
                .first()
                .map_or(0, |span| span.length as u32)
        };
        let expected = Vec::from_iter((1..=text.len()).map(of_prefix));
        assert_eq!(
            cover_array(&text, &filter, &Cancel::new()).unwrap(),
            expected,
            "{text:?} {filter:?}"
        );
    }
}

#[test]
fn the_first_hole_with_overhang_is_that_of_the_definition() {
    for seed in seeds(3000) {
        let random = &mut Rng::with_seed(seed);
        let scale = if seed % 10 == 0 { 200 } else { 8 };
        let (text, other) = (glued(random, 1, scale, 3 * scale), glued(random, 1, 3, 3));
        let start = random.usize(..text.len());
        let span = Span::new(start, random.usize(1..=(text.len() - start).min(scale)));
        let occurs = text.windows(other.len()).any(|window| window == other);
        let strings = &[&text[span.range()], &other][..1 + usize::from(occurs)];
        let found = first_uncovered_with_overhang(
            &text,
            &[span.into(), Pattern::Text(&other)],
            &Cancel::new(),
        );
        assert_eq!(
            found,
            Ok(first_hole(&text, strings, true)),
            "{text:?} {strings:?}"
        );
    }
}

#[test]
fn the_shortest_proper_cover_is_the_first_of_a_report() {
    for text in words(2, 10) {
        let (index, filter) = (Index::build(&text).unwrap(), Filter::default());
        let total = |cover: crate::Cover| cover.total_length();
        assert_eq!(
            index.shortest_proper(&filter).map(total),
            index.report(&filter).next().map(total)
        );
    }
}

#[test]
fn a_search_needs_a_bound_and_keeps_to_its_limit() {
    let text = glued(&mut Rng::with_seed(1), 40, 12, 3000);
    let filter = Filter {
        min_string_length: Some(4),
        ..Filter::default()
    };
    let ask = |search: Search, cancel: &Cancel| shortest(&[&text], &search, cancel);
    let (open, raised) = (Cancel::new(), Cancel::new());
    raised.cancel();
    assert_eq!(ask(Search::new(3), &open), Err(Error::NeedsMaxTotal));
    assert_eq!(
        ask(Search::new(2).overhang(true), &open),
        Err(Error::NeedsMaxTotal)
    );
    assert_eq!(ask(Search::new(9), &open), Err(Error::BadMaxStrings(9)));
    let hard = Search::new(8).filter(within(500, filter));
    assert!(matches!(
        ask(hard.max_steps(1_000_000), &open),
        Err(Error::TooMuchWork {
            ruled_out_below: 5..,
            ..
        })
    ));
    for search in [hard, Search::new(1), Search::new(1).overhang(true)] {
        assert_eq!(ask(search, &raised), Err(Error::Cancelled));
    }
}
