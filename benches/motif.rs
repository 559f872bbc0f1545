//! The motif search with default lengths: its time in Z, and its peak heap in bytes a symbol.

mod common;

use twocover::Cancel;
use twocover::motif::{self, Search};

use common::families::{self, FAMILIES};
use common::{fasta_files, fastest, heap, read_fasta, z_seconds};

#[global_allocator]
static HEAP: heap::Gauge = heap::Gauge;

const LENGTH: usize = 1_000_000;

fn main() {
    println!(
        "{:32} {:>9} {:>9} {:>10} {:>7} {:>7}",
        "text", "symbols", "Z, ns", "search, ns", "in Z", "bytes"
    );
    for path in fasta_files() {
        measure(
            &path.file_name().unwrap().to_string_lossy(),
            &read_fasta(&path),
        );
    }
    measure("noisy-tandem", &[noisy_tandem()]);
    for (name, _) in FAMILIES {
        measure(name, &[families::generate(name, LENGTH)]);
    }
}

/// A unit of 30 with one symbol in 300 redrawn: hundreds of motifs cover nearly the same.
fn noisy_tandem() -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut text = families::random_dna(30, &mut random).repeat(LENGTH / 30);
    for base in families::random_dna(LENGTH / 300, &mut random) {
        let position = random.usize(..text.len());
        text[position] = base;
    }
    text
}

fn search(text: &[u8]) -> Option<motif::Motifs> {
    let search = Search {
        ignored: motif::unknown_bases(text),
        ..Search::default()
    };
    motif::find(text, &search, &Cancel::new()).expect("within the work limit")
}

/// Times are summed over the sequences. Memory is that of the worst one, its text included.
fn measure(name: &str, sequences: &[Vec<u8>]) {
    let (mut symbols, mut z, mut seconds, mut bytes) = (0, 0.0, 0.0, 0.0f64);
    for text in sequences.iter().filter(|text| !text.is_empty()) {
        symbols += text.len();
        z += z_seconds(text);
        seconds += fastest(3, || search(text));
        bytes = bytes.max(1.0 + heap::peak_bytes(|| search(text)) as f64 / text.len() as f64);
    }
    let [z_ns, search_ns] = [z, seconds].map(|seconds| 1e9 * seconds / symbols as f64);
    println!(
        "{name:32} {symbols:9} {z_ns:9.2} {search_ns:10.0} {:7.0} {bytes:7.1}",
        seconds / z
    );
}
