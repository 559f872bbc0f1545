//! Structures that are fit to quote: under noise, of higher order, and on one strand.

use fastrand::Rng;
use twocover::unit::{self, Alphabet, Search, Set, Strand};
use twocover::{Cancel, motif};

use super::alleles::{reverse_complement, with_errors};
use super::arrays::Array;
use super::families::random_dna;
use super::{find, join, structure};

#[test]
fn noisy_arrays_come_whole() {
    let random = &mut Rng::with_seed(7);
    for (rate, percent) in [(0.05, 95), (0.1, 88), (0.15, 75)] {
        let arrays = (0..200).map(|_| Array::of_blocks(rate, random));
        let right = arrays
            .filter(|array| array.has_structure_of(&find(&array.text)))
            .count();
        assert!(right >= 2 * percent, "{right} at {rate}");
    }
}

#[test]
fn a_second_parse_keeps_the_least_bits_and_invents_nothing_in_a_long_flank() {
    let random = &mut Rng::with_seed(1);
    let array = with_errors(&b"AC".repeat(400), 0.15, random);
    let text = [array, random_dna(3000, random)].concat();
    let set = Set::given([b"AC"], &Search::new().forward_only()).unwrap();
    let parse = set.parse(&text, &Cancel::new()).unwrap();
    assert!(parse.segments[0].span.length > 750);
    let cost = |segment: &unit::Segment| 12 + 7 * segment.edits.len();
    let of_segments =
        2 * (text.len() - parse.covered) + parse.segments.iter().map(cost).sum::<usize>();
    assert!(parse.bits < of_segments as u64);
    assert!(parse.segments[1..].iter().all(|segment| segment.saved > 0));
}

#[test]
fn higher_order_repeats_are_found_or_told_of() {
    let (random, cancel) = (&mut Rng::with_seed(3), Cancel::new());
    let mut right = 0;
    for array in (0..20).map(|_| Array::of_higher_order(0.02, random)) {
        let allowed = unit::find(&array.text, &Search::new().max_length(4000), &cancel).unwrap();
        right += usize::from(array.has_period_of(&allowed));
        assert_eq!(allowed.higher_order, None);
        let period = array.blocks[0].0.len();
        if let Some(told) = find(&array.text).higher_order {
            assert!(
                told > 1000 && told.abs_diff(period) < period / 50,
                "{told} for {period}"
            );
        }
    }
    assert!(right >= 18, "{right}");

    let parent = random_dna(171, random);
    let unit: Vec<_> = (0..7)
        .flat_map(|_| with_errors(&parent, 0.1, random))
        .collect();
    assert_eq!(find(&unit.repeat(12)).higher_order, Some(unit.len()));
    assert_eq!(
        find(&with_errors(&parent.repeat(84), 0.1, random)).higher_order,
        None
    );
}

#[test]
fn an_expansion_of_another_unit_takes_the_strand_of_its_flanks() {
    let cancel = Cancel::new();
    for (seed, flank, rate) in
        (0..24).map(|seed| (seed, [50, 2000][seed % 2], [0.0, 0.01, 0.05][seed % 3]))
    {
        let random = &mut Rng::with_seed(seed as u64);
        let flanks = [random_dna(flank, random), random_dna(flank, random)];
        let alleles = [
            b"AAAAG".repeat(11),
            [&b"AAGGG"[..], b"CTTTT", b"CTG"][seed / 8].repeat(400),
        ];
        let read = |place: usize| with_errors(&flanks.join(&alleles[place % 2][..]), rate, random);
        let mut reads: Vec<_> = (0..10).map(read).collect();
        reads[6..]
            .iter_mut()
            .for_each(|read| *read = reverse_complement(read));
        let set = Set::shared(&reads, &Search::new(), &cancel).unwrap();
        for (place, read) in reads.iter().enumerate() {
            let strand = if place < 6 {
                Strand::Forward
            } else {
                Strand::Reverse
            };
            assert_eq!(
                set.parse(read, &cancel).unwrap().strand,
                strand,
                "seed {seed}, read {place}"
            );
        }
    }
}

#[test]
fn of_rotations_that_tie_the_first_is_spelled() {
    let lost = [
        ("TTC", 1),
        ("CAG", 40),
        ("CCGCCA", 1),
        ("CCG", 7),
        ("CCTCC", 1),
    ];
    assert_eq!(structure(&find(&join(&lost))), "(CAG)40 (CCG)10");
    assert_eq!(
        structure(&find(&join(&[("TT", 1), ("CAG", 12), ("CATT", 1)]))),
        "(CAG)12"
    );
}

#[test]
fn units_and_motifs_agree_on_what_is_dna() {
    for (other, is_dna) in [
        ("", true),
        (" 12 ", true),
        (&"X".repeat(40), true),
        ("E", false),
        (&" 1".repeat(20), false),
    ] {
        let text = join(&[("GATTACAGGC", 1), ("N", 30), ("CAG", 12), (other, 1)]);
        assert_eq!(
            Alphabet::of(&text) == Alphabet::Nucleotides,
            is_dna,
            "{other}"
        );
        assert_eq!(motif::unknown_bases(&text) == b"N", is_dna, "{other}");
        assert_eq!(structure(&find(&text)).contains("(N)"), !is_dna, "{other}");
    }
}
