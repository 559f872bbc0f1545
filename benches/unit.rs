//! Units, loci and runs on one core, beside Tandem Repeats Finder if `trf` is installed.

mod common;

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use fastrand::Rng;
use twocover::Cancel;
use twocover::run::{self, Runs};
use twocover::unit::{self, Loci, Search, Set};

use common::alleles::{self, Allele};
use common::arrays::{self, Array};
use common::families::{FAMILIES, generate, random_dna};
use common::{fasta_files, fastest, heap, read_fasta, z_seconds};

#[global_allocator]
static HEAP: heap::Gauge = heap::Gauge;

/// TRF does not finish a satellite-rich megabase, so it gets no longer text.
const LONGEST_FOR_TRF: usize = 1_100_000;

fn main() {
    rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build_global()
        .unwrap();
    let random = &mut Rng::with_seed(2026);
    units(random);
    structures(random);
    loci(random);
    runs();
}

/// Our time a base, TRF's, and the ratio.
fn beside_trf(texts: &[&[u8]], seconds: f64) -> String {
    let bases = texts.iter().map(|text| text.len()).sum::<usize>();
    let run_trf = || {
        let mut trf = Command::new("trf");
        trf.args("- 2 7 7 80 10 50 500 -h -ngs".split(' '));
        let mut trf = trf
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .spawn()
            .ok()?;
        let records = texts.iter().map(|text| [b">s\n", *text, b"\n"].concat());
        trf.stdin
            .take()?
            .write_all(&records.collect::<Vec<_>>().concat())
            .unwrap();
        trf.wait().ok()
    };
    let mut has_run = false;
    let theirs = fastest(1, || {
        has_run = bases <= LONGEST_FOR_TRF && run_trf().is_some()
    });
    let [ours, theirs] = [seconds, theirs].map(|seconds| seconds * 1e9 / bases as f64);
    match has_run {
        true => format!("{ours:.0} | {theirs:.0} | {:.0}", theirs / ours),
        false => format!("{ours:.0} | | "),
    }
}

fn units(random: &mut Rng) {
    println!("\n## Units\n\nTargets: 97, 95, 90 and 99% named; 30, 30 and 15 times TRF.\n");
    println!("| Alleles | Named, % | ns a base | TRF | Times faster |\n|---|--:|--:|--:|--:|");
    let find = |text: &[u8]| unit::find(text, &Search::new(), &Cancel::new()).unwrap();
    let kinds = [
        (alleles::SHORT, 50),
        (alleles::VNTR, 20),
        (alleles::SATELLITE, 6),
    ];
    let mut sets = Vec::from(kinds.map(|(kind, each)| (kind.name, kind.alleles(each, random))));
    let without_repeat = |_| Allele {
        text: random_dna(500, random),
        units: Vec::new(),
    };
    sets.push(("none", (0..500).map(without_repeat).collect()));
    for (name, alleles) in sets {
        let texts: Vec<_> = alleles.iter().map(|allele| &allele.text[..]).collect();
        let mut parses = Vec::new();
        let seconds = fastest(10, || {
            parses = texts.iter().map(|text| find(text)).collect()
        });
        let verdicts = (alleles.iter().zip(&parses)).filter(|(allele, parse)| {
            allele.is_named_by(parse.units.iter().map(|unit| &unit.text[..]))
        });
        let named = 100.0 * verdicts.count() as f64 / alleles.len() as f64;
        println!("| {name} | {named:.1} | {} |", beside_trf(&texts, seconds));
    }

    println!(
        "\n| One text | ns a base at 10^5 | At 10^6 | Heap, bytes a base |\n|---|--:|--:|--:|"
    );
    for name in [
        "random-dna",
        "two-motifs",
        "planted",
        "satellite",
        "fibonacci",
        "staircase",
    ] {
        let texts = [100_000, 1_000_000].map(|length| generate(name, length));
        let [small, large] = texts
            .each_ref()
            .map(|text| fastest(2, || find(text)) * 1e9 / text.len() as f64);
        let bytes = heap::peak_bytes(|| find(&texts[1])) / texts[1].len();
        println!("| {name} | {small:.0} | {large:.0} | {bytes} |");
    }
}

fn structures(random: &mut Rng) {
    println!("\n## Structures\n\n| Work | Errors, % | Right, % |\n|---|--:|--:|");
    let (cancel, long) = (Cancel::new(), Search::new().max_length(4000));
    for percent in [0, 5, 10, 15] {
        let arrays = (0..2000).map(|_| Array::of_blocks(f64::from(percent) / 100.0, random));
        let is_right = |array: &Array| {
            array.has_structure_of(&unit::find(&array.text, &Search::new(), &cancel).unwrap())
        };
        println!(
            "| Blocks | {percent} | {:.1} |",
            arrays.filter(is_right).count() as f64 / 20.0
        );
    }
    for percent in [2, 10] {
        let arrays = (0..200).map(|_| Array::of_higher_order(f64::from(percent) / 100.0, random));
        let is_right =
            |array: &Array| array.has_period_of(&unit::find(&array.text, &long, &cancel).unwrap());
        println!(
            "| Higher-order periods | {percent} | {:.1} |",
            arrays.filter(is_right).count() as f64 / 2.0
        );
    }
    for percent in [1, 5] {
        let [planted, named, others] =
            arrays::score_variants(40, f64::from(percent) / 100.0, random);
        let [named, others] = [named, others].map(|count| 100.0 * count as f64 / planted as f64);
        println!("| Variants | {percent} | {named:.1}, and {others:.1} false |");
    }

    let (read, monomers) = arrays::satellite_read(random);
    let [by_copy, plain] = [Search::new().copies(), Search::new()].map(|search| {
        let set = Set::given(&monomers, &search).unwrap();
        fastest(5, || set.parse(&read, &cancel).unwrap())
    });
    println!(
        "\nA 95 kb read with twelve monomers: {by_copy:.3} s copy by copy, {plain:.3} s in the plain way."
    );
}

fn name_of(file: &Path) -> String {
    file.file_name().unwrap().display().to_string()
}

fn genomes() -> impl Iterator<Item = (String, Vec<u8>)> {
    let named = |file: std::path::PathBuf| {
        read_fasta(&file)
            .into_iter()
            .map(move |text| (name_of(&file), text))
    };
    (fasta_files().into_iter().flat_map(named)).filter(|(_, text)| text.len() >= 1_000_000)
}

fn loci(random: &mut Rng) {
    println!("\n## Loci\n\nTarget: 40 times TRF on a genome.\n");
    println!(
        "| Text | Loci | Heap, MB | ns a base | TRF | Times faster |\n|---|--:|--:|--:|--:|--:|"
    );
    let planted = alleles::planted(&alleles::SHORT.alleles(20, random), 2700, random).0;
    for (name, text) in [("planted".into(), planted)].into_iter().chain(genomes()) {
        let search = Search::new().max_length(500);
        let count = || {
            Loci::new(&text, &search, &Cancel::new())
                .unwrap()
                .map(Result::unwrap)
                .count()
        };
        let (seconds, megabytes) = (fastest(10, count), heap::peak_bytes(count) >> 20);
        println!(
            "| {name} | {} | {megabytes} | {} |",
            count(),
            beside_trf(&[&text], seconds)
        );
    }
}

fn runs() {
    println!(
        "\n## Runs\n\nTargets: 20 Z for all; on a genome, 1 Z for periods to 6 and lengths from 12.\n"
    );
    println!("| Text | Runs | All, in Z | Bounded, in Z |\n|---|--:|--:|--:|");
    let families = FAMILIES
        .iter()
        .map(|(name, _)| (name.to_string(), generate(name, 10_000_000)));
    for (name, text) in families.chain(genomes()) {
        let (z, mut count) = (z_seconds(&text), 0);
        let searches = [
            run::Search::new().max_period(6).min_length(12),
            run::Search::new(),
        ];
        let [bounded, all] = searches.map(|search| {
            fastest(2, || {
                count = Runs::new(&text, &search, &Cancel::new()).unwrap().count()
            }) / z
        });
        println!("| {name} | {count} | {all:.1} | {bounded:.2} |");
    }
}
