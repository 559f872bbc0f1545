//! The units that users expect.

use fastrand::Rng;
use twocover::Cancel;
use twocover::unit::{self, EditKind, Error, Piece, Search, Set, Strand};

use super::alleles::{self, Allele, on_either_strand, reverse_complement, with_errors};
use super::families::random_dna;
use super::{find, join, structure};

fn huntingtin() -> Vec<u8> {
    join(&[("CAG", 20), ("CAACAGCCGCCA", 1), ("CCG", 8)])
}

#[test]
fn known_loci_read_as_they_are_written() {
    assert_eq!(structure(&find(&join(&[("TTAGGG", 30)]))), "(TTAGGG)30");
    let rfc1 = [
        ("TACAGAGCCGAG", 1),
        ("AAAAG", 11),
        ("AAGGG", 60),
        ("AAAGG", 8),
        ("AGGAGGAGACTG", 1),
    ];
    assert_eq!(
        structure(&find(&join(&rfc1))),
        "(AAAAG)11 (AAGGG)60 (AAAGG)8"
    );

    let parse = find(&huntingtin());
    assert_eq!(structure(&parse), "(CAG)20 (CCG)10");
    assert_eq!(parse.units[0].longest_pure, 20);
    let spell = |piece| match piece {
        Piece::Tract(block) => (parse.units[block.unit].text.clone(), block.copies),
        Piece::Literal(text) => (text, 1),
    };
    let compact: Vec<_> = parse
        .compact(&huntingtin())
        .into_iter()
        .map(spell)
        .collect();
    let expected = [("CAG", 20), ("CAACAGCCGCCA", 1), ("CCG", 8)];
    assert_eq!(
        compact,
        expected.map(|(text, copies)| (text.into(), copies))
    );
}

#[test]
fn simulated_alleles_are_named_with_nothing_else() {
    let random = &mut Rng::with_seed(11);
    for (kind, each, percent) in [
        (alleles::SHORT, 20, 97),
        (alleles::VNTR, 5, 95),
        (alleles::SATELLITE, 1, 90),
    ] {
        let alleles = kind.alleles(each, random);
        let is_named = |allele: &&Allele| {
            allele.is_named_by(find(&allele.text).units.iter().map(|unit| &unit.text[..]))
        };
        let named = alleles.iter().filter(is_named).count();
        assert!(
            100 * named >= percent * alleles.len(),
            "{}: {named}",
            kind.name
        );
    }
    let named = (0..200).filter(|_| !find(&random_dna(500, random)).units.is_empty());
    assert!(named.count() <= 2);
}

#[test]
fn a_shared_set_turns_reads_alike_and_lets_a_rare_allele_add_its_unit() {
    let (random, cancel) = (&mut Rng::with_seed(2), Cancel::new());
    let flanks = [random_dna(50, random), random_dna(50, random)];
    let mut read = |unit: &[u8]| {
        let allele = flanks.join(&unit.repeat(25)[..]);
        on_either_strand(with_errors(&allele, 0.05, random), random)
    };
    let mut reads: Vec<_> = (0..60).map(|_| read(b"AAAAG")).collect();
    reads.push(read(b"AAGGG"));
    let set = Set::shared(&reads, &Search::new(), &cancel).unwrap();
    assert_eq!(set.units().len(), 1);
    for (place, read) in reads.iter().enumerate() {
        let [parse, turned] =
            [read, &reverse_complement(read)].map(|text| set.parse(text, &cancel).unwrap());
        assert_eq!(
            parse.units[0].canonical,
            if place < 60 { b"AAAAG" } else { b"AAGGG" }
        );
        assert_eq!(
            (structure(&parse), parse.strand),
            (structure(&turned), turned.strand.opposite())
        );
    }
}

#[test]
fn many_reads_spell_their_units_as_one_clean_read_does() {
    let random = &mut Rng::with_seed(3);
    for error_rate in [0.0, 0.005, 0.02] {
        let reads = Vec::from_iter((0..30).map(|_| with_errors(&huntingtin(), error_rate, random)));
        let set = Set::shared(&reads, &Search::new(), &Cancel::new()).unwrap();
        assert_eq!(set.units(), [b"CAG", b"CCG"], "{error_rate}");
    }
}

#[test]
fn positions_are_those_of_the_text_as_given() {
    let text = join(&[("GA", 1), ("CUG", 8), ("CAG", 1), ("CUG", 6)]);
    let parse = Set::given([b"CAG"], &Search::new())
        .unwrap()
        .parse(&text, &Cancel::new())
        .unwrap();
    assert_eq!(
        (parse.strand, parse.segments[0].span.range()),
        (Strand::Reverse, 2..47)
    );
    let edits: Vec<_> = parse.segments[0]
        .edits
        .iter()
        .map(|edit| (edit.position, edit.kind))
        .collect();
    assert_eq!(edits, [(27, EditKind::Substitution)]);
}

#[test]
fn unknown_bases_and_gaps_are_no_units() {
    assert_eq!(
        structure(&find(&join(&[
            ("N", 80),
            ("CAG", 10),
            ("-", 60),
            ("NA", 30)
        ]))),
        "(CAG)10"
    );
    assert_eq!(
        structure(&find(&join(&[("MKLVW", 1), ("GAGAGS", 9), ("-", 60)]))),
        "(GAGAGS)9"
    );
}

#[test]
fn limits_are_errors() {
    let (text, cancel) = (huntingtin(), Cancel::new());
    let error = |search: Search| unit::find(&text, &search, &cancel).unwrap_err();
    assert_eq!(
        error(Search::new().max_units(0)),
        Error::BadMaxUnits { max_units: 0 }
    );
    assert_eq!(
        error(Search::new().max_length(4001)),
        Error::BadMaxLength { max_length: 4001 }
    );
    assert_eq!(
        error(Search::new().max_steps(100)),
        Error::TooMuchWork { max_steps: 100 }
    );
    cancel.cancel();
    assert_eq!(error(Search::new()), Error::Cancelled);
}

#[test]
fn errors_do_not_turn_a_unit() {
    let allele = join(&[
        ("TCTGAC", 1),
        ("AAAAG", 9),
        ("AAGGG", 62),
        ("ACAGG", 41),
        ("CTTGCA", 1),
    ]);
    let usual = (0..20).filter(|&seed| {
        let (mut read, mut random) = (allele.clone(), Rng::with_seed(seed));
        for _ in 0..8 {
            read.remove(random.usize(20..read.len() - 20));
        }
        let mut units = Vec::from_iter(find(&read).units.into_iter().map(|unit| unit.text));
        units.sort();
        units == [b"AAAAG", b"AAGGG", b"ACAGG"]
    });
    assert!(usual.count() >= 15);
}

#[test]
fn a_deletion_costs_no_copy_and_a_part_is_none() {
    let copies = |text: &[u8]| find(text).structure()[0].copies;
    let whole = random_dna(171, &mut Rng::with_seed(1)).repeat(7);
    assert_eq!(copies(&whole[1..]), 6);
    assert_eq!(copies(&[&whole[..500], &whole[501..]].concat()), 7);
    assert_eq!(copies(&[&whole[9..500], &whole[501..]].concat()), 6);
}

#[test]
fn punctuation_in_a_unit_of_bases_is_refused() {
    let parse = |units: &[&str], text: &str| {
        let set = Set::given(units.iter().map(|unit| unit.as_bytes()), &Search::new()).unwrap();
        set.parse(text.repeat(9).as_bytes(), &Cancel::new())
    };
    for (mistyped, position) in [("CAG,CCG", 3), ("(CAG)n", 0), ("CAG ", 3), ("CAG9", 3)] {
        assert_eq!(
            parse(&["CAG", mistyped], "CAG").unwrap_err(),
            twocover::unit::Error::BadUnitSymbol { unit: 1, position }
        );
    }
    assert_eq!(parse(&["a cat, "], "a cat, ").unwrap().covered, 63);
    assert_eq!(parse(&["la "], "cat").unwrap().covered, 0);
}
