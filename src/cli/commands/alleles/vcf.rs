//! Genotypes as VCF 4.3.

use std::fmt::Write as _;
use std::io::{self, Write};

use crate::cli::console::Stdout;
use crate::cli::output::escape;
use crate::input::Site;
use crate::table::alleles::by_motif;
use crate::wire::pb::call_alleles_response::{Allele, Motif, Result as Called};

/// The sequence of a lower bound is not known to its end, so it cannot stand in ALT.
const LOWER_BOUND: &str = "<LONGER>";
const DEFINITIONS: &str = r#"##FILTER=<ID=PASS,Description="All filters passed">
##ALT=<ID=LONGER,Description="An allele that no read spans. It has at least AL bases.">
##INFO=<ID=END,Number=1,Type=Integer,Description="The last position of the locus">
##INFO=<ID=MOTIFS,Number=.,Type=String,Description="The motifs that MC and MP count">
##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">
##FORMAT=<ID=AL,Number=.,Type=Integer,Description="The length of each allele, in bases">
##FORMAT=<ID=LB,Number=.,Type=Integer,Description="1 for each allele whose length is only a lower bound">
##FORMAT=<ID=SD,Number=.,Type=Integer,Description="The reads of each allele. A homozygote has half of them in each.">
##FORMAT=<ID=ALLR,Number=.,Type=String,Description="The range of the lengths in each allele's reads">
##FORMAT=<ID=MC,Number=.,Type=String,Description="The copies of the motifs in each allele, with underscores between them">
##FORMAT=<ID=MP,Number=.,Type=String,Description="Likewise the longest pure run of each motif, in copies">
##FORMAT=<ID=SA,Number=1,Type=Integer,Description="The reads that were set aside">
##FORMAT=<ID=LR,Number=.,Type=Integer,Description="The lengths in the reads that are far longer than the call">"#;

pub struct Vcf(Stdout);

impl Vcf {
    pub fn new(samples: &[&str], contigs: &[(String, u64)]) -> io::Result<Self> {
        let (mut out, release) = (Stdout::default(), env!("CARGO_PKG_VERSION"));
        writeln!(out, "##fileformat=VCFv4.3\n##source=twocover {release}")?;
        for (name, length) in contigs {
            writeln!(
                out,
                "##contig=<ID={},length={length}>",
                encoded(name, ",<>\"\\")
            )?;
        }
        let samples: Vec<_> = samples.iter().map(|name| escape::message(name)).collect();
        writeln!(
            out,
            "{DEFINITIONS}\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t{}",
            samples.join("\t")
        )?;
        Ok(Self(out))
    }

    pub fn push(&mut self, site: &Site, is_haploid: bool, calls: &[&Called]) -> io::Result<()> {
        let alleles = || calls.iter().flat_map(|called| &called.alleles);
        let mut motifs: Vec<_> = site
            .motifs
            .iter()
            .map(|motif| motif.to_ascii_uppercase())
            .collect();
        for motif in alleles().flat_map(|allele| &allele.motifs) {
            if !motifs.contains(&motif.text) {
                motifs.push(motif.text.clone());
            }
        }
        // An allele may be empty, so each has the base before it, or at a contig's start the one after.
        let anchored = |bases: &[u8]| -> String {
            let parts = if site.range.start > 0 {
                [&[site.anchor], bases]
            } else {
                [bases, &[site.anchor]]
            };
            let known = |&base: &u8| {
                if b"ACGT".contains(&base) {
                    char::from(base)
                } else {
                    'N'
                }
            };
            parts.concat().iter().map(known).collect()
        };
        let mut sequences = vec![anchored(&site.reference)];
        let mut number = |allele: &Allele| {
            let sequence = if allele.lower_bound {
                LOWER_BOUND.into()
            } else {
                anchored(allele.text.as_bytes())
            };
            let known = sequences.iter().position(|known| *known == sequence);
            known.unwrap_or_else(|| {
                sequences.push(sequence);
                sequences.len() - 1
            })
        };
        let samples: Vec<_> = calls
            .iter()
            .map(|called| sample(called, is_haploid, &motifs, &mut number))
            .collect();

        let position = site.range.start.max(1);
        let mut info = format!("END={}", position + site.reference.len() as u64);
        if !motifs.is_empty() {
            let _ = write!(info, ";MOTIFS={}", motifs.join(","));
        }
        writeln!(
            self.0,
            "{}\t{position}\t{}\t{}\t{}\t.\tPASS\t{info}\tGT:AL:LB:SD:ALLR:MC:MP:SA:LR\t{}",
            encoded(&site.contig, ",<>\"\\"),
            encoded(&site.name, ";%"),
            sequences[0],
            or_missing(sequences[1..].join(",")),
            samples.join("\t")
        )
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// One sample's column. `number` gives an allele's number in the record.
fn sample(
    called: &Called,
    is_haploid: bool,
    motifs: &[String],
    number: &mut dyn FnMut(&Allele) -> usize,
) -> String {
    let alleles: Vec<_> = match &called.alleles[..] {
        [only] if !is_haploid => vec![(only, only.reads.div_ceil(2)), (only, only.reads / 2)],
        all => all.iter().map(|allele| (allele, allele.reads)).collect(),
    };
    let genotype = match (alleles.is_empty(), is_haploid) {
        (true, true) => ".".into(),
        (true, false) => "./.".into(),
        (false, _) => {
            Vec::from_iter(alleles.iter().map(|(allele, _)| number(allele).to_string())).join("/")
        }
    };
    let each = |value: &dyn Fn(&Allele, u64) -> String| {
        or_missing(
            Vec::from_iter(
                alleles
                    .iter()
                    .map(|&(allele, reads)| or_missing(value(allele, reads))),
            )
            .join(","),
        )
    };
    let counts = |allele: &Allele, count: fn(&Motif) -> u64| {
        let absent = Motif::default();
        let own = motifs.iter().map(|text| {
            allele
                .motifs
                .iter()
                .find(|motif| motif.text == *text)
                .unwrap_or(&absent)
        });
        by_motif(own, |motif| count(motif).to_string())
    };
    let longer = called
        .longer_reads
        .iter()
        .map(|read| read.length.to_string());
    [
        genotype,
        each(&|allele, _| allele.length.to_string()),
        each(&|allele, _| u8::from(allele.lower_bound).to_string()),
        each(&|_, reads| reads.to_string()),
        each(&|allele, _| format!("{}-{}", allele.min_read_length, allele.max_read_length)),
        each(&|allele, _| counts(allele, |motif| motif.copies)),
        each(&|allele, _| counts(allele, |motif| motif.longest_pure)),
        called.set_aside.to_string(),
        or_missing(Vec::from_iter(longer).join(",")),
    ]
    .join(":")
}

fn or_missing(value: String) -> String {
    if value.is_empty() { ".".into() } else { value }
}

/// With percent codes for white space, for all that is not ASCII, and for the `reserved` characters.
fn encoded(name: &str, reserved: &str) -> String {
    let mut out = String::new();
    for byte in name.bytes() {
        let _ = match byte.is_ascii_graphic() && !reserved.as_bytes().contains(&byte) {
            true => out.write_char(byte.into()),
            false => write!(out, "%{byte:02X}"),
        };
    }
    out
}
