//! The flags that say how to read files.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use encoding_rs::Encoding;

use super::chunks::{Chunker, Destination};
use crate::input::{
    self, Columns, DateOrder, Ends, Format, Options, Regions, Separator, Source, Symbols,
};

/// Which parts of the sequences to take.
#[derive(clap::Args)]
#[command(next_help_heading = "Regions")]
#[command(group = clap::ArgGroup::new("parts").args(["region", "regions"]).multiple(true))]
pub struct RegionArgs {
    /// Read a part of a sequence; positions start at 1 and END is included, as in samtools
    #[arg(long, value_name = "NAME:START-END")]
    region: Vec<String>,

    /// Read the parts in a file: BED, where positions start at 0 and END is excluded, or lines of
    /// NAME:START-END
    #[arg(long, value_name = "FILE.bed")]
    regions: Option<PathBuf>,

    /// Read the first N symbols of every sequence
    #[arg(long, value_name = "N", conflicts_with = "parts", value_parser = end_length())]
    first: Option<u64>,

    /// Read the last N symbols of every sequence, as for telomeres
    #[arg(long, value_name = "N", conflicts_with = "parts", value_parser = end_length())]
    last: Option<u64>,

    /// Widen each region by N symbols on both sides, as far as the sequence goes
    #[arg(long, value_name = "N", requires = "parts")]
    flank: Option<u64>,

    /// Read the regions that BED puts on the minus strand as their reverse complement
    #[arg(long, requires = "regions")]
    stranded: bool,

    /// Go on without regions that name no sequence or run past its end
    #[arg(long, requires = "parts")]
    skip_missing: bool,
}

fn end_length() -> clap::builder::RangedU64ValueParser {
    clap::value_parser!(u64).range(1..=crate::MAX_TEXT_LENGTH as u64)
}

/// How to read a table of events. A column is given by its header or its number from 1.
#[derive(clap::Args)]
#[command(
    next_help_heading = "Event logs (a column is a header, a number from 1, or '' for none; in XES it is a key)"
)]
pub struct ColumnArgs {
    /// The column that names each event's case [default: one with a usual header]
    #[arg(long, value_name = "COLUMN")]
    case_column: Option<String>,

    /// The column of the events [default: one with a usual header]
    #[arg(long, value_name = "COLUMN")]
    event_column: Option<String>,

    /// The column that orders the events [default: one with a usual header]
    #[arg(long, value_name = "COLUMN")]
    time_column: Option<String>,

    /// How to read a date such as 01/02/2024
    #[arg(long, value_enum, value_name = "ORDER")]
    date_order: Option<DateOrder>,

    /// Keep only the events of one kind, such as complete, where each activity has a start and a complete
    #[arg(long, value_name = "KIND")]
    lifecycle: Option<String>,

    /// The first row is an event
    #[arg(long, requires = "event_column")]
    no_header: bool,
}

/// How to read files.
#[derive(clap::Args)]
#[command(next_help_heading = "Reading files")]
pub struct InputArgs {
    /// What counts as one symbol [default: chars]
    #[arg(long, value_enum)]
    symbols: Option<Symbols>,

    /// Make tokens the symbols, with this between them in plain text and in patterns
    #[arg(long, value_name = "STRING", allow_hyphen_values = true)]
    separator: Option<Separator>,

    /// Make each non-empty line of plain text a sequence
    #[arg(long)]
    per_line: bool,

    /// Do not upper-case sequence files
    #[arg(long)]
    keep_case: bool,

    /// The format of the files [default: told from their content]
    #[arg(long, value_enum, value_name = "FORMAT")]
    input_format: Option<Format>,

    /// The encoding of files without a byte-order mark, such as windows-1252 [default: utf-8]
    #[arg(long, value_name = "NAME", value_parser = parse_encoding)]
    pub encoding: Option<&'static Encoding>,

    /// The FASTA file that CRAM files were written with; a reference is never fetched
    #[arg(long, value_name = "FASTA")]
    reference: Option<PathBuf>,

    #[command(flatten)]
    parts: RegionArgs,
    #[command(flatten)]
    columns: ColumnArgs,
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
    /// The symbols that the user chose.
    pub fn symbols(&self) -> Result<Option<Symbols>> {
        ensure!(
            self.separator.is_none() || matches!(self.symbols, None | Some(Symbols::Words)),
            "--separator makes tokens the symbols; drop --symbols"
        );
        Ok(self.separator.map(Symbols::Separated).or(self.symbols))
    }

    pub fn has_regions(&self) -> bool {
        !self.parts.region.is_empty() || self.parts.regions.is_some()
    }

    pub fn ends(&self) -> Ends {
        Ends {
            first: self.parts.first,
            last: self.parts.last,
        }
    }

    pub fn regions_file(&self) -> Option<Source> {
        self.parts.regions.as_deref().map(Source::from_path)
    }

    pub fn ensure_one_stdin(&self, sources: &[Source]) -> Result<()> {
        let bed = self.regions_file();
        let pipes = sources
            .iter()
            .chain(&bed)
            .filter(|&source| *source == Source::Stdin);
        ensure!(
            pipes.count() <= 1,
            "standard input can be read only once; give - once"
        );
        Ok(())
    }

    pub fn regions(&self) -> Result<Option<Regions>> {
        let mut regions = Regions::typed(&self.parts.region);
        if let Some(file) = self.regions_file() {
            regions = regions.and_file(file, self.encoding)?;
        }
        regions.flank = self.parts.flank.unwrap_or(0);
        regions.is_stranded = self.parts.stranded;
        regions.skips_missing = self.parts.skip_missing;
        Ok(self.has_regions().then_some(regions))
    }

    pub fn options(&self) -> Result<Options> {
        let columns = &self.columns;
        Ok(Options {
            format: self.input_format,
            symbols: self.symbols()?.unwrap_or_default(),
            encoding: self.encoding,
            keep_case: self.keep_case,
            per_line: self.per_line,
            columns: Columns {
                case: columns.case_column.clone(),
                event: columns.event_column.clone(),
                time: columns.time_column.clone(),
                has_no_header: columns.no_header,
                date_order: columns.date_order,
                lifecycle: columns.lifecycle.clone(),
            },
            regions: self.regions()?,
            ends: self.ends(),
            reference: self.reference.clone(),
            ..Default::default()
        })
    }
}

/// Reads the sequences called `wanted`, or all, into `destination`.
pub fn read<D: Destination>(
    sources: &[Source],
    options: &Options,
    wanted: &[String],
    on_read: &dyn Fn(usize),
    destination: D,
) -> Result<D> {
    let mut chunker = Chunker::new(destination, wanted);
    input::read(sources, options, on_read, &mut chunker)?;
    chunker.finish()
}

/// The size of all `sources`, if each has one.
pub fn total_bytes(sources: &[Source]) -> Option<u64> {
    sources.iter().map(Source::size).sum()
}
