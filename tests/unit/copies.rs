//! Parses that go copy by copy.

use fastrand::Rng;
use twocover::Cancel;
use twocover::unit::{self, Error, Parse, Search, Set, Term};

use super::alleles::reverse_complement;
use super::arrays;
use super::families::random_dna;
use super::{join, structure};

const BY_COPY: Search = Search::new().copies();

fn parse(units: &[&str], text: &[u8]) -> Parse<u8> {
    let set = Set::given(units.iter().map(|unit| unit.as_bytes()), &BY_COPY).unwrap();
    set.parse(text, &Cancel::new()).unwrap()
}

fn notation(parse: &Parse<u8>) -> String {
    let spell = |term: &Term| match *term {
        Term::Copies {
            unit,
            copies,
            is_edited,
        } => {
            let unit = str::from_utf8(&parse.units[unit].text).unwrap();
            format!("({unit}{}){copies}", if is_edited { "*" } else { "" })
        }
        Term::Gap(length) => format!("[{length}]"),
        _ => unreachable!(),
    };
    Vec::from_iter(parse.notation.iter().map(spell)).join(" ")
}

#[test]
fn each_interruption_of_huntingtin_shows_on_either_strand() {
    for (between, expected) in [
        (
            "CAACAGCCGCCA",
            "(CAG)40 (CAG*)1 (CAG)1 (CCG)1 (CCG*)1 (CCG)7",
        ),
        ("CCGCCA", "(CAG)40 (CCG)1 (CCG*)1 (CCG)7"),
        ("CAACAACAGCCG", "(CAG)40 (CAG*)2 (CAG)1 (CCG)8"),
        ("TTTTTTTTTTTT", "(CAG)40 [12] (CCG)7"),
    ] {
        let text = join(&[
            ("ATGTTT", 1),
            ("CAG", 40),
            (between, 1),
            ("CCG", 7),
            ("CATTTA", 1),
        ]);
        for text in [reverse_complement(&text), text] {
            assert_eq!(notation(&parse(&["CAG", "CCG"], &text)), expected);
        }
    }
}

#[test]
fn a_single_copy_of_a_variant_is_a_segment() {
    let text = join(&[
        ("TTAGGG", 20),
        ("TCAGGG", 1),
        ("TTAGGG", 2),
        ("TGAGGG", 4),
        ("TTAGGG", 20),
    ]);
    assert_eq!(
        structure(&parse(&["TTAGGG", "TCAGGG", "TGAGGG"], &text)),
        "(TTAGGG)20 (TCAGGG)1 (TTAGGG)2 (TGAGGG)4 (TTAGGG)20"
    );
}

#[test]
fn the_monomers_of_a_noisy_read_come_in_their_order() {
    let (read, monomers) = arrays::satellite_read(&mut Rng::with_seed(1));
    let parse = Set::given(&monomers, &BY_COPY)
        .unwrap()
        .parse(&read, &Cancel::new())
        .unwrap();
    assert!(parse.segments.len() > 550);
    for (copy, segment) in parse.segments.iter().enumerate() {
        assert_eq!(parse.units[segment.unit].place, Some(copy % 12));
    }
    let found = unit::find(&read[..30_000], &BY_COPY, &Cancel::new()).unwrap();
    assert_eq!(found.units.len(), 12);
}

#[test]
fn the_variants_of_a_cohort_are_named() {
    let [planted, named, others] = arrays::score_variants(24, 0.01, &mut Rng::with_seed(4));
    assert!(100 * named >= 98 * planted, "{named} of {planted}");
    assert!(10 * others < planted, "{others} of {planted}");
}

#[test]
fn a_search_keeps_a_short_second_unit_and_names_nothing_in_random_text() {
    let find = |text: &[u8]| unit::find(text, &BY_COPY, &Cancel::new()).unwrap();
    assert_eq!(
        notation(&find(&join(&[("CAG", 400), ("CCG", 12)]))),
        "(CAG)400 (CCG)12"
    );
    assert_eq!(find(&random_dna(500, &mut Rng::with_seed(1))).units, []);
    assert_eq!(find(b"").units, []);
}

#[test]
fn a_short_unit_still_saves_among_the_most_units() {
    let random = &mut Rng::with_seed(1);
    let mut units: Vec<_> = (1..Search::MAX_COPY_UNITS)
        .map(|_| random_dna(30, random))
        .collect();
    units.push(b"CA".into());
    let set = Set::given(&units, &BY_COPY).unwrap();
    assert_eq!(
        structure(&set.parse(&b"CA".repeat(40), &Cancel::new()).unwrap()),
        "(CA)40"
    );
    units.push(b"G".into());
    assert_eq!(
        Set::given(&units, &BY_COPY).unwrap_err(),
        Error::BadUnitCount { count: 257 }
    );
}
