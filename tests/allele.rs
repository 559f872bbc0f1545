//! Calls of alleles, through the public library.

#[path = "../benches/common/alleles.rs"]
#[allow(dead_code, reason = "the benchmarks use the rest")]
mod alleles;
#[path = "../benches/common/families.rs"]
#[allow(dead_code, reason = "the benchmarks use the rest")]
mod families;

use alleles::{on_either_strand, with_errors};
use families::random_dna;
use fastrand::Rng;
use twocover::Cancel;
use twocover::allele::{Error, Flanked, Genotype, Locus, Panel, Tract};
use twocover::unit::Strand;

/// A locus, and the tracts of the reads that were made of it.
struct Sample {
    flanks: [Vec<u8>; 2],
    locus: Locus,
    tracts: Vec<Tract>,
    rate: f64,
    random: Rng,
}

impl Sample {
    fn new(seed: u64, rate: f64) -> Self {
        let mut random = Rng::with_seed(seed);
        let flanks = [(); 2].map(|()| random_dna(150, &mut random));
        let (locus, tracts) = (Locus::new(&flanks[0], &flanks[1]), Vec::new());
        Self {
            flanks,
            locus,
            tracts,
            rate,
            random,
        }
    }

    /// Adds reads of the first `bases` of the molecule.
    fn partly(mut self, count: usize, allele: &str, bases: usize) -> Self {
        let molecule = self.flanks.join(allele.as_bytes());
        for _ in 0..count {
            let read = with_errors(
                &molecule[..bases.min(molecule.len())],
                self.rate,
                &mut self.random,
            );
            self.tracts.extend(self.locus.cut(&read));
        }
        self
    }

    fn with(self, count: usize, allele: &str) -> Self {
        self.partly(count, allele, usize::MAX)
    }

    fn call(&self) -> Genotype {
        self.locus.call(&self.tracts, &Cancel::new()).unwrap()
    }

    fn texts(&self) -> Vec<String> {
        let alleles = self.call().alleles.into_iter();
        alleles
            .map(|allele| String::from_utf8(allele.text).unwrap())
            .collect()
    }
}

fn cag(copies: usize) -> String {
    "CAG".repeat(copies)
}

#[test]
fn close_alleles_are_told_apart_and_one_allele_stays_one() {
    let interrupted = format!("{}CAA{}", cag(9), cag(10));
    for other in [cag(20), cag(21), cag(40), interrupted, String::new()] {
        let mut expected = vec![cag(20), other.clone()];
        expected.sort_by_key(|text| (text.len(), text.clone()));
        expected.dedup();
        for (rate, least) in [(0.005, 20), (0.04, 18)] {
            let is_right = |&seed: &u64| {
                Sample::new(seed, rate)
                    .with(15, &cag(20))
                    .with(15, &other)
                    .texts()
                    == expected
            };
            let right = (0..20).filter(is_right).count();
            assert!(right >= least, "{right} for {other} at {rate}");
        }
    }
}

#[test]
fn a_long_noisy_allele_keeps_its_true_interruptions_and_gains_no_others() {
    let long = format!("{}AAGGG{}", "AAAAG".repeat(30), "AAAAG".repeat(170));
    let is_right = |&seed: &u64| {
        Sample::new(seed, 0.03)
            .with(10, &"AAAAG".repeat(11))
            .with(10, &long)
            .texts()[1]
            == long
    };
    assert!((0..10).filter(is_right).count() >= 9);
}

#[test]
fn the_short_runs_in_a_long_unit_are_left_alone() {
    let unit = "GAAAAGAAAAACTTCCACCCGGTCTGCGAGGCTATGAAGTGAAA";
    assert_eq!(
        Sample::new(1, 0.005)
            .with(3, &unit.repeat(6))
            .with(3, &unit.repeat(9))
            .texts(),
        [unit.repeat(6), unit.repeat(9)]
    );
}

#[test]
fn pcr_stutter_is_no_allele_but_a_neighbour_under_it_is() {
    let stutter = |sample: Sample, copies: usize| {
        let ladder = [
            (4, copies + 1),
            (56, copies),
            (27, copies - 1),
            (10, copies - 2),
            (3, copies - 3),
        ];
        ladder.into_iter().fold(sample, |sample, (reads, copies)| {
            sample.with(reads, &cag(copies))
        })
    };
    assert_eq!(stutter(Sample::new(1, 0.002), 40).texts(), [cag(40)]);
    assert_eq!(
        stutter(stutter(Sample::new(1, 0.002), 40), 39).texts(),
        [cag(39), cag(40)]
    );
}

#[test]
fn strays_make_no_allele_and_a_long_one_is_shown() {
    let sample = Sample::new(1, 0.0)
        .with(30, &cag(20))
        .with(1, &cag(31))
        .with(1, &cag(38))
        .with(1, &cag(400));
    assert_eq!(sample.texts(), [cag(20)]);
    assert_eq!(sample.call().longer, [32]);
    let deep = Sample::new(1, 0.0).with(1000, &cag(20)).with(2, &cag(400));
    assert_eq!((deep.texts().len(), deep.call().longer.len()), (1, 2));
}

#[test]
fn one_read_is_an_allele_among_few() {
    for other in [cag(35), cag(400)] {
        assert_eq!(
            Sample::new(1, 0.0)
                .with(4, &cag(20))
                .with(1, &other)
                .texts(),
            [cag(20), other]
        );
    }
}

#[test]
fn a_wide_mosaic_is_one_allele() {
    for seed in 0..10 {
        let lengths = &mut Rng::with_seed(seed);
        let mosaic = (0..30).fold(Sample::new(seed, 0.005), |sample, _| {
            sample.with(1, &"CGG".repeat(lengths.usize(300..500)))
        });
        let [allele] = &mosaic.call().alleles[..] else {
            panic!("seed {seed}")
        };
        assert!(*allele.read_lengths.start() < 1050 && *allele.read_lengths.end() > 1350);
    }
}

#[test]
fn a_part_of_the_repeat_that_resembles_a_flank_is_not_taken_for_it() {
    let mut sample = Sample::new(1, 0.0);
    let mut unit = sample.flanks[1][..100].to_vec();
    for base in unit.iter_mut().step_by(6) {
        *base = if *base == b'A' { b'C' } else { b'A' };
    }
    let allele = String::from_utf8(unit.repeat(8)).unwrap();
    sample.locus = sample.locus.reference(allele.as_bytes());
    let sample = sample.with(10, &allele).partly(4, &allele, 500);
    assert_eq!(sample.tracts[10].flanked, Flanked::Left);
    assert_eq!(sample.texts(), [allele]);
}

#[test]
fn an_allele_that_no_read_spans_is_a_lower_bound() {
    let sample = Sample::new(1, 0.0)
        .with(12, &cag(20))
        .partly(1, &cag(900), 750)
        .partly(1, &cag(900), 1350)
        .partly(3, &cag(20), 180);
    assert_eq!(sample.tracts[12].flanked, Flanked::Left);
    let [short, long] = &sample.call().alleles[..] else {
        panic!()
    };
    assert!(!short.is_lower_bound && long.is_lower_bound);
    assert_eq!(
        (&long.reads[..], long.read_lengths.clone()),
        (&[12, 13][..], 600..=1200)
    );
}

#[test]
fn what_follows_one_flank_counts_only_if_it_repeats() {
    let foreign = String::from_utf8(random_dna(2000, &mut Rng::with_seed(9))).unwrap();
    let sample = Sample::new(1, 0.0)
        .with(12, &cag(20))
        .partly(5, &(cag(20) + &foreign), 2000);
    assert_eq!(
        (sample.texts(), sample.call().longer),
        (vec![cag(20)], vec![])
    );
}

#[test]
fn a_haploid_locus_has_one_allele_and_no_reads_give_none() {
    let mut sample = Sample::new(1, 0.0);
    assert_eq!(sample.call(), Genotype::default());
    sample.locus = sample.locus.haploid();
    let sample = sample
        .with(9, &cag(20))
        .with(7, &cag(30))
        .with(3, &cag(300));
    assert_eq!(
        (sample.texts(), sample.call().longer.len()),
        (vec![cag(20)], 3)
    );
}

#[test]
fn motifs_set_the_spelling_and_are_counted() {
    let describe = |motifs: &[&str], allele: &str| {
        let mut sample = Sample::new(1, 0.0);
        sample.locus = sample.locus.motifs(motifs).unwrap();
        let allele = sample.with(3, allele).call().alleles.remove(0);
        let counts = allele.motifs.iter().map(|motif| {
            format!(
                "{}:{}:{}",
                String::from_utf8_lossy(&motif.text),
                motif.copies,
                motif.longest_pure
            )
        });
        (
            format!("{} {}", allele.structure, Vec::from_iter(counts).join(" ")),
            allele.strand,
        )
    };
    let huntingtin = format!("{}CAACAGCCGCCA{}", cag(40), "CCG".repeat(7));
    assert_eq!(
        describe(&["CAG", "ccg", "TTA"], &huntingtin).0,
        "(CAG)40 CAACAGCCGCCA (CCG)7 CAG:42:40 CCG:9:7 TTA:0:0"
    );
    assert_eq!(
        describe(&["CTG"], &cag(12)),
        ("(CTG)12 CTG:12:12".into(), Strand::Reverse)
    );
    assert_eq!(describe(&["CAG"], &cag(2)).0, "CAGCAG CAG:2:2");
    let other_unit = "AAAAG".repeat(9) + &"AAGGG".repeat(60);
    assert_eq!(
        describe(&["AAAAG"], &other_unit).0,
        "(AAAAG)9 (AAGGG)60 AAAAG:9:9 AAGGG:60:60"
    );
    assert!(matches!(
        Locus::new(b"", b"").motifs(["CA?"]),
        Err(Error::Units(_))
    ));
}

#[test]
fn a_run_in_a_flank_takes_its_own_change_of_length() {
    let Sample {
        flanks: [left, right],
        ..
    } = Sample::new(1, 0.0);
    let right = |run: usize| [&vec![b'G'; run][..], b"T", &right].concat();
    let locus = Locus::new(&left, &right(12)).reference(cag(8).as_bytes());
    for run in 10..=14 {
        assert_eq!(
            locus
                .cut(&[&left, cag(20).as_bytes(), &right(run)].concat())
                .unwrap()
                .text,
            cag(20).as_bytes()
        );
    }
}

#[test]
fn a_panel_finds_each_locus_on_either_strand() {
    let samples: Vec<_> = (0..20).map(|seed| Sample::new(seed, 0.0)).collect();
    let panel = Panel::new(samples.iter().map(|sample| sample.locus.clone()).collect());
    let random = &mut Rng::with_seed(99);
    for (place, sample) in samples.iter().enumerate() {
        let read = on_either_strand(
            with_errors(&sample.flanks.join(cag(30).as_bytes()), 0.05, random),
            random,
        );
        let [(found, tract)] = &panel.cut(&read)[..] else {
            panic!("locus {place}")
        };
        assert!(*found == place && tract.is_whole() && tract.text.len().abs_diff(90) < 8);
    }
    assert_eq!(panel.cut(&random_dna(20_000, random)), []);
}

#[test]
fn a_call_can_be_cancelled() {
    let (sample, cancel) = (Sample::new(1, 0.05).with(10, &cag(100)), Cancel::new());
    cancel.cancel();
    assert_eq!(
        sample.locus.call(&sample.tracts, &cancel),
        Err(Error::Cancelled)
    );
}
