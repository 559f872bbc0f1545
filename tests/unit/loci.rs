//! Loci of long texts.

use fastrand::Rng;
use twocover::Cancel;
use twocover::unit::{Loci, Locus, Search};

use super::alleles::{self, with_errors};
use super::families::random_dna;

fn loci_from(text: &[u8], position: usize) -> Vec<Locus<u8>> {
    let loci = Loci::new(text, &Search::new().max_length(500), &Cancel::new()).unwrap();
    loci.starting_at(position).map(Result::unwrap).collect()
}

#[test]
fn planted_alleles_are_found_and_little_else() {
    let random = &mut Rng::with_seed(5);
    for (kind, each) in [
        (alleles::SHORT, 6),
        (alleles::VNTR, 2),
        (alleles::SATELLITE, 1),
    ] {
        let (text, in_tract) = alleles::planted(&kind.alleles(each, random), 2000, random);
        let loci = loci_from(&text, 0);
        assert!(loci.is_sorted_by(|a, b| a.span.end() <= b.span.start));
        let called = || loci.iter().flat_map(|locus| &in_tract[locus.span.range()]);
        let hits = called().filter(|&&is| is).count();
        let planted = in_tract.iter().filter(|&&is| is).count();
        assert!(
            100 * hits >= 95 * planted,
            "{}: {hits} of {planted}",
            kind.name
        );
        assert!(100 * hits >= 97 * called().count(), "{}: {hits}", kind.name);
        for Locus {
            span, saved, parse, ..
        } in &loci
        {
            assert_eq!(parse.segments[0].span.start, span.start);
            assert_eq!(parse.segments.last().unwrap().span.end(), span.end());
            assert_eq!(
                parse.units.iter().map(|unit| unit.saved).sum::<u64>(),
                *saved
            );
        }
    }
}

#[test]
fn chance_and_unknown_bases_give_none() {
    let text = [
        random_dna(300_000, &mut Rng::with_seed(1)),
        vec![b'N'; 50_000],
    ]
    .concat();
    assert_eq!(loci_from(&text, 0), []);
}

/// Long enough to cross every kind of buffer.
#[test]
fn a_long_array_is_one_locus_on_any_threads_and_from_any_position() {
    let random = &mut Rng::with_seed(3);
    let mut text = random_dna(1_950_000, random);
    let start = text.len();
    text.extend(with_errors(
        &random_dna(68, random).repeat(3000),
        0.05,
        random,
    ));
    let end = text.len();
    text.extend(alleles::planted(&alleles::SHORT.alleles(2, random), 10, random).0);

    let loci = loci_from(&text, 0);
    let array = loci.iter().find(|locus| locus.span.end() > start).unwrap();
    assert!(array.span.start.abs_diff(start) < 10 && array.span.end().abs_diff(end) < 10);
    assert_eq!(array.parse.structure().len(), 1);

    let alone = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .unwrap();
    let later = loci.len() - 20;
    assert_eq!(
        alone.install(|| loci_from(&text, loci[later].span.start)),
        loci[later..]
    );
}

#[test]
fn two_copies_are_a_locus_even_around_a_run() {
    let random = &mut Rng::with_seed(8);
    for (length, run) in [(25, 0), (59, 0), (59, 9), (120, 12)] {
        let mut unit = random_dna(length, random);
        unit[10..10 + run].fill(b'A');
        let text = [
            random_dna(300, random),
            unit.repeat(2),
            random_dna(300, random),
        ]
        .concat();
        let periods = Vec::from_iter(
            loci_from(&text, 0)
                .iter()
                .map(|locus| locus.parse.units[0].text.len()),
        );
        assert_eq!(periods, [length]);
    }
}

#[test]
fn a_run_can_give_several_symbols_to_the_unit_that_follows_it() {
    let text = [b"GTCG".to_vec(), vec![b'A'; 30], b"AAAAAAACG".repeat(8)].concat();
    assert_eq!(
        super::structure(&loci_from(&text, 0)[0].parse),
        "(A)30 (AAAAAAACG)8"
    );
}
