//! Seeds, the cover array and the search for larger sets: cargo bench --bench set [seeds|search]

mod common;

use fastrand::Rng;
use twocover::set::{self, Search, Singles};
use twocover::{Cancel, Filter};

use common::families::{self, FAMILIES};
use common::{fasta_files, fastest, heap, read_fasta, z_seconds};

#[global_allocator]
static HEAP: heap::Gauge = heap::Gauge;

/// `TWOCOVER_BENCH_SCALE=10` makes the texts ten times as long.
fn scaled(length: usize) -> usize {
    std::env::var("TWOCOVER_BENCH_SCALE")
        .map_or(length, |scale| length * scale.parse::<usize>().unwrap())
}

fn main() {
    let is_wanted = |part: &str| {
        let mut given = std::env::args()
            .skip(1)
            .filter(|word| !word.starts_with('-'))
            .peekable();
        given.peek().is_none() || given.any(|word| word == part)
    };
    if is_wanted("seeds") {
        println!("Each figure is the worst of the text as it is, with a flank, and with a flaw.");
        println!(
            "{:24} {:>6} {:>16} {:>8} {:>6} {:>11} {:>14}",
            "text", "Z, ns", "seeds", "count, Z", "bytes", "shortest, Z", "cover array, Z"
        );
        texts(scaled(2_000_000)).for_each(|(name, text)| measure_singles(&name, &text));
    }
    if is_wanted("search") {
        println!(
            "Seconds to find the shortest set, or to rule out totals up to 64; the worst of the same variants."
        );
        println!(
            "{:24} {:>8} {:>8} {:>16} {:>16}",
            "text", "2-seed", "3-cover", "2-seed, from 8", "3-cover, from 8"
        );
        texts(scaled(1_000_000)).for_each(|(name, text)| measure_search(&name, &text));
        for (strings, overhang) in [(2, true), (3, false)] {
            let time = |seed| {
                let text = planted(
                    strings,
                    overhang,
                    scaled(1_000_000),
                    &mut Rng::with_seed(seed),
                );
                assert!(find(&text, strings, overhang, 1).is_some_and(|total| total <= 40));
                fastest(2, || find(&text, strings, overhang, 1))
            };
            let worst = (0..10).map(time).fold(0.0, f64::max);
            println!(
                "{strings} planted strings of total 40, overhang {overhang}: {worst:.3} s at worst of ten texts"
            );
        }
    }
}

fn texts(length: usize) -> impl Iterator<Item = (String, Vec<u8>)> {
    let files = fasta_files().into_iter().map(|path| {
        (
            path.file_name().unwrap().to_string_lossy().into(),
            read_fasta(&path).concat(),
        )
    });
    files.chain(
        FAMILIES
            .iter()
            .map(move |&(name, _)| (name.into(), families::generate(name, length))),
    )
}

fn variants(text: &[u8]) -> [Vec<u8>; 3] {
    let flank = families::random_dna(12, &mut Rng::with_seed(1));
    let (mut flawed, place) = (text.to_vec(), text.len() / 7 * 6);
    flawed[place] = text[place..]
        .iter()
        .copied()
        .find(|&other| other != text[place])
        .unwrap_or(b'#');
    [text.to_vec(), [&text[5..], &flank].concat(), flawed]
}

fn measure_singles(name: &str, text: &[u8]) {
    let (search, cancel) = (&Search::new(1).overhang(true), &Cancel::new());
    let count = |text: &[u8]| Singles::new(text, search, cancel).unwrap().count();
    let mut worst = [0.0f64; 4];
    for text in &variants(text) {
        let z = z_seconds(text);
        let figures = [
            fastest(3, || count(text)) / z,
            1.0 + heap::peak_bytes(|| count(text)) as f64 / text.len() as f64,
            fastest(3, || set::shortest(&[text], search, cancel)) / z,
            fastest(3, || set::cover_array(text, &Filter::default(), cancel)) / z,
        ];
        worst = std::array::from_fn(|column| worst[column].max(figures[column]));
    }
    let (z, [counting, bytes, shortest, array]) =
        (1e9 * z_seconds(text) / text.len() as f64, worst);
    println!(
        "{name:24} {z:6.2} {:16} {counting:8.1} {bytes:6.1} {shortest:11.1} {array:14.1}",
        count(text)
    );
}

fn find(text: &[u8], max_strings: usize, overhang: bool, min_length: usize) -> Option<usize> {
    let filter = Filter {
        max_total_length: Some(64),
        min_string_length: Some(min_length),
        ..Filter::default()
    };
    let search = Search::new(max_strings).overhang(overhang).filter(filter);
    let found = set::shortest(&[text], &search, &Cancel::new()).expect("within the work limit");
    found.map(|members| members.iter().map(|member| member.span.length).sum())
}

/// Two or three letters alone cover most of these texts, so strings of 8 or more are the harder case.
fn measure_search(name: &str, text: &[u8]) {
    let variants = variants(text);
    let [a, b, c, d] = [(2, true, 1), (3, false, 1), (2, true, 8), (3, false, 8)].map(
        |(strings, overhang, least)| {
            let times = variants
                .iter()
                .map(|text| fastest(1, || find(text, strings, overhang, least)));
            times.fold(0.0, f64::max)
        },
    );
    println!("{name:24} {a:8.3} {b:8.3} {c:16.3} {d:16.3}");
}

fn planted(count: usize, is_cut: bool, length: usize, random: &mut Rng) -> Vec<u8> {
    let strings =
        Vec::from_iter((0..count).map(|index| families::random_dna((40 + index) / count, random)));
    let mut text = Vec::new();
    while text.len() < length {
        text.extend(&strings[random.usize(..count)]);
    }
    let cut = if is_cut { 7 } else { 0 };
    text[cut..text.len() - cut].to_vec()
}
