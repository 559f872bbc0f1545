//! The flags that say how to read files.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use encoding_rs::Encoding;

use super::chunks::{Chunker, Destination};
use super::console::Progress;
use crate::input::{self, Format, Region, Source, Symbols};

/// How to read files.
#[derive(clap::Args)]
#[command(next_help_heading = "Reading files")]
pub struct InputArgs {
    /// Read a part of a sequence; positions start at 1 and END is included, as in samtools
    #[arg(long, value_name = "NAME:START-END")]
    region: Vec<String>,

    /// Read the parts in a BED file; its positions start at 0 and END is excluded
    #[arg(long, value_name = "FILE.bed")]
    pub regions: Option<PathBuf>,

    /// What counts as one symbol [default: chars]
    #[arg(long, value_enum)]
    pub symbols: Option<Symbols>,

    /// Make each non-empty line of plain text a sequence
    #[arg(long)]
    per_line: bool,

    /// Do not upper-case FASTA and FASTQ
    #[arg(long)]
    keep_case: bool,

    /// The format of the files [default: told from their content]
    #[arg(long, value_enum, value_name = "FORMAT")]
    input_format: Option<Format>,

    /// The encoding of files without a byte-order mark, such as windows-1252 [default: utf-8]
    #[arg(long, value_name = "NAME", value_parser = parse_encoding)]
    pub encoding: Option<&'static Encoding>,
}

fn parse_encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    let find = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    // Python spells them latin-1, utf-16-le and mac_roman.
    let alias = match &*label.to_ascii_lowercase().replace(['-', '_'], "") {
        "utf16le" => "utf-16le".into(),
        "utf16be" => "utf-16be".into(),
        "macroman" => "macintosh".into(),
        bare => bare.to_owned(),
    };
    (find(label).or_else(|| find(&alias)))
        .ok_or("try utf-8, utf-16le, windows-1252, macintosh, shift_jis or another WHATWG label")
}

impl InputArgs {
    /// Reads the sequences called `wanted`, or all, into `destination`.
    pub fn read<D: Destination>(
        &self,
        sources: &[Source],
        wanted: &[String],
        progress: &Progress,
        destination: D,
    ) -> Result<D> {
        let bed = self.regions.as_deref().map(Source::from_path);
        ensure!(
            (sources.iter().chain(&bed))
                .filter(|&source| *source == Source::Stdin)
                .count()
                <= 1,
            "standard input can be read only once; give - once"
        );
        let mut regions: Vec<_> = self.region.iter().map(|text| Region::parse(text)).collect();
        if let Some(bed) = bed {
            regions.extend(Region::read_bed(&bed, self.encoding)?);
        }
        let options = input::Options {
            format: self.input_format,
            symbols: self.symbols.unwrap_or_default(),
            encoding: self.encoding,
            keep_case: self.keep_case,
            per_line: self.per_line,
            regions: (!regions.is_empty()).then_some(regions),
            ..Default::default()
        };
        let mut chunker = Chunker::new(destination, wanted);
        input::read(
            sources,
            &options,
            &|bytes| progress.advance(bytes),
            &mut chunker,
        )?;
        chunker.finish()
    }
}

/// The size of all `sources`, if each has one.
pub fn total_bytes(sources: &[Source]) -> Option<u64> {
    sources.iter().map(Source::size).sum()
}
