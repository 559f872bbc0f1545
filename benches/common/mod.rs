//! What the benchmarks share: the yardstick, a clock, a heap gauge and texts.

#![allow(dead_code, reason = "each benchmark uses a part")]

pub mod alleles;
pub mod arrays;
pub mod families;
pub mod heap;
pub mod recipes;

use std::fs::File;
use std::hint::black_box;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rustix::time::{ClockId, clock_gettime};

/// The yardstick Z: a scalar Z-function pass, its array included.
pub fn z_function(text: &[u8]) -> Vec<u32> {
    let mut z = vec![0; text.len()];
    let (mut left, mut right) = (0, 0);
    for i in 1..text.len() {
        let mut length = if i < right {
            (z[i - left] as usize).min(right - i)
        } else {
            0
        };
        while i + length < text.len() && text[length] == text[i + length] {
            length += 1;
        }
        z[i] = length as u32;
        if i + length > right {
            (left, right) = (i, i + length);
        }
    }
    z
}

/// The seconds that the fastest of up to `runs` runs takes. Slow work is run at least twice.
pub fn fastest<T>(runs: usize, mut work: impl FnMut() -> T) -> f64 {
    let begun = Instant::now();
    let time = |_| {
        let start = Instant::now();
        black_box(work());
        start.elapsed().as_secs_f64()
    };
    let runs = (0..runs).take_while(|&run| run < 2 || begun.elapsed() < Duration::from_secs(2));
    runs.map(time).fold(f64::INFINITY, f64::min)
}

/// The processor seconds, on all threads together, that the cheapest of up to `runs` runs takes.
pub fn cheapest<T>(runs: usize, mut work: impl FnMut() -> T) -> f64 {
    let now = || {
        let time = clock_gettime(ClockId::ProcessCPUTime);
        time.tv_sec as f64 + time.tv_nsec as f64 * 1e-9
    };
    let mut least = f64::INFINITY;
    fastest(runs, || {
        let start = now();
        black_box(work());
        least = least.min(now() - start);
    });
    least
}

/// The seconds that Z takes on `text`.
pub fn z_seconds(text: &[u8]) -> f64 {
    fastest(5, || z_function(black_box(text)))
}

/// The FASTA files in the directory that `TWOCOVER_BENCH_DATA` names, if it is set.
pub fn fasta_files() -> Vec<PathBuf> {
    let Some(directory) = std::env::var_os("TWOCOVER_BENCH_DATA") else {
        return Vec::new();
    };
    let entries = std::fs::read_dir(directory).expect("TWOCOVER_BENCH_DATA names a directory");
    let mut files: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| {
        [".fa", ".fa.gz"]
            .iter()
            .any(|end| file.to_string_lossy().ends_with(end))
    });
    files.sort();
    files
}

/// The sequences of a clean FASTA file, upper-cased.
pub fn read_fasta(path: &Path) -> Vec<Vec<u8>> {
    let mut file: Box<dyn Read> = Box::new(File::open(path).unwrap());
    if path.extension().is_some_and(|extension| extension == "gz") {
        file = Box::new(flate2::read::MultiGzDecoder::new(file));
    }
    let records = std::io::read_to_string(file).unwrap().to_ascii_uppercase();
    let sequence = |record: &str| record.lines().skip(1).flat_map(str::bytes).collect();
    records.split("\n>").map(sequence).collect()
}
