//! The time and the space that indexing takes.

use std::path::Path;

use rayon::prelude::*;
use twocover::Index;

use crate::at_most;
use crate::common::families::{FAMILIES, generate};
use crate::common::{cheapest, fasta_files, fastest, read_fasta, z_seconds};
use crate::plot::{self, Series};

/// Nanoseconds a symbol, for the build and for Z, and the archive's bytes a symbol.
#[derive(Clone, Copy)]
struct Cost {
    build: f64,
    /// The build on all cores together.
    processor: f64,
    z: f64,
    archive: f64,
}

fn measure(text: &[u8]) -> Cost {
    let symbols = text.len() as f64;
    let mut archive = 0;
    let mut processor = f64::INFINITY;
    let build = fastest(5, || {
        processor = processor.min(cheapest(1, || {
            archive = Index::build(text).unwrap().archive().len()
        }));
    });
    Cost {
        build: build * 1e9 / symbols,
        processor: processor * 1e9 / symbols,
        z: z_seconds(text) * 1e9 / symbols,
        archive: archive as f64 / symbols,
    }
}

pub fn families(largest: usize, plot: Option<&Path>) {
    println!("\n## Building the families\n");
    println!("Targets: 10 Z (random DNA: 0.5 Z), growth 15, archive 3 bytes a symbol.\n");
    println!(
        "| Family | Z at 10^7, ns | Build, ns | In Z | Processor time in Z | In Z at 10^8 | Growth | Archive, bytes a symbol |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    let sizes: Vec<_> = (4..=8)
        .map(|power| 10usize.pow(power))
        .filter(|&size| size <= largest)
        .collect();
    let mut series = Vec::new();
    for &(name, _) in FAMILIES {
        let costs: Vec<_> = sizes
            .iter()
            .map(|&size| measure(&generate(name, size)))
            .collect();
        let target = if name == "random-dna" { 0.5 } else { 10.0 };
        let processor_target = if ["fives", "vee"].contains(&name) {
            15.0
        } else {
            10.0
        };
        let in_z = |cost: Cost| at_most(cost.build / cost.z, target);
        let cost = costs[3];
        let (larger, growth) = match costs.get(4) {
            Some(&larger) => (
                in_z(larger),
                at_most(10.0 * larger.build / cost.build, 15.0),
            ),
            None => Default::default(),
        };
        let archive = at_most(cost.archive, 3.0);
        println!(
            "| {name} | {:.1} | {:.2} | {} | {} | {larger} | {growth} | {archive} |",
            cost.z,
            cost.build,
            in_z(cost),
            at_most(cost.processor / cost.z, processor_target)
        );
        if name == "random-dna" {
            series.push(Series {
                name: plot::BASELINE,
                nanoseconds: costs.iter().map(|cost| cost.z).collect(),
            });
        }
        series.push(Series {
            name,
            nanoseconds: costs.iter().map(|cost| cost.build).collect(),
        });
    }
    if let Some(path) = plot {
        std::fs::write(path, plot::svg(&sizes, &series)).unwrap();
    }
}

pub fn real_sequences() {
    println!("\n## Building real sequences of a million symbols or more\n");
    println!(
        "From the FASTA files in TWOCOVER_BENCH_DATA. Targets: 0.5 Z, archive 1% of the text.\n"
    );
    println!(
        "| File | Symbols | Z, ns | Build, ns | In Z | Archive, % of the text |\n|---|--:|--:|--:|--:|--:|"
    );
    for file in fasta_files() {
        for text in read_fasta(&file)
            .iter()
            .filter(|text| text.len() >= 1_000_000)
        {
            let Cost {
                build, z, archive, ..
            } = measure(text);
            let (name, in_z, archive) = (
                file.file_name().unwrap().display(),
                at_most(build / z, 0.5),
                at_most(archive * 100.0, 1.0),
            );
            println!(
                "| {name} | {} | {z:.1} | {build:.2} | {in_z} | {archive} |",
                text.len()
            );
        }
    }
}

pub fn short_reads() {
    const READS: usize = 1_000_000;
    const LENGTH: usize = 150;
    let text = generate("random-dna", READS * LENGTH);
    let mut bytes = 0;
    let archive_size = |read| Index::build(read).unwrap().archive().len();
    let build = fastest(3, || {
        bytes = text.par_chunks(LENGTH).map(archive_size).sum::<usize>()
    });
    let z = z_seconds(&text);
    println!("\n## Building 10^6 random reads of {LENGTH} symbols\n\nTarget: 10 Z.\n");
    println!("| Z, s | Build, s | In Z | Archive, bytes a read |\n|--:|--:|--:|--:|");
    println!(
        "| {z:.2} | {build:.2} | {} | {} |",
        at_most(build / z, 10.0),
        bytes / READS
    );
}
