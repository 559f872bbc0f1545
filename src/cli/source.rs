//! The SOURCE arguments, and the walk over whatever they name.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use encoding_rs::Encoding;

use super::chunks::{Chunker, Destination};
use super::client::{self, Client};
use super::connection::ConnectionArgs;
use super::console::Progress;
use super::target::Target;
use crate::input::{self, Format, Reading, Region, Source, Symbols};
use crate::server::embedded::{Batch, Loader};
use crate::server::pb::create_corpus_request::Chunk;

/// How to read files.
#[derive(clap::Args)]
#[command(next_help_heading = "Reading files")]
pub struct InputArgs {
    /// Read a part of a sequence; positions start at 1 and END is included, as in samtools
    #[arg(long, value_name = "NAME:START-END")]
    region: Vec<String>,

    /// Read the parts in a BED file; its positions start at 0 and END is excluded
    #[arg(long, value_name = "FILE.bed")]
    regions: Option<PathBuf>,

    /// What counts as one symbol [default: chars]
    #[arg(long, value_enum)]
    symbols: Option<Symbols>,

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
    encoding: Option<&'static Encoding>,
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

/// What a question is about.
#[derive(clap::Args)]
#[command(next_help_heading = "Source")]
#[command(group = clap::ArgGroup::new("origin").args(["files", "text", "corpus"]).required(true))]
pub struct SourceArgs {
    /// FASTA, FASTQ or plain text, compressed or not; - is standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// A text given here, taken literally
    #[arg(long, value_name = "STRING", allow_hyphen_values = true)]
    text: Option<OsString>,

    /// A corpus that the daemon stores
    #[arg(long, value_name = "NAME")]
    #[arg(conflicts_with_all = ["region", "regions", "per_line", "keep_case", "input_format"])]
    corpus: Option<String>,

    /// Only the sequence of this name; may be repeated
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    sequence: Vec<String>,

    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    connection: ConnectionArgs,
}

impl SourceArgs {
    /// Calls `ask` until every sequence has been in one target, in order.
    ///
    /// A corpus is one target. Files come a few megabytes of sequences at a time.
    pub fn for_each(&self, mut ask: impl FnMut(&Target) -> Result<()>) -> Result<()> {
        if let Some(corpus) = &self.corpus {
            let _progress = Progress::start("asking the daemon", None);
            let client = Client::connect(&self.connection)?;
            let wanted = self.sequence.clone();
            return ask(&Target::stored(client, corpus, wanted, self.input.symbols)?);
        }
        let sources: Vec<_> = match &self.text {
            Some(text) => vec![Source::Text(text.as_encoded_bytes().into())],
            None => self
                .files
                .iter()
                .map(|path| Source::from_path(path))
                .collect(),
        };
        let progress = Progress::start("reading", total_bytes(&sources));
        let embedded = Embedded {
            ask: &mut ask,
            progress: &progress,
            loading: None,
        };
        (self
            .input
            .read(&sources, &self.sequence, &progress, embedded)?)
        .finish(true)
    }

    pub fn reads_stdin(&self) -> bool {
        (self.files.iter().chain(&self.input.regions))
            .any(|path| Source::from_path(path) == Source::Stdin)
    }

    pub fn encoding(&self) -> Option<&'static Encoding> {
        self.input.encoding
    }
}

/// Asks the question of each batch as soon as it is read.
struct Embedded<'a> {
    ask: &'a mut dyn FnMut(&Target) -> Result<()>,
    progress: &'a Progress,
    loading: Option<(Loader, Reading)>,
}

impl Embedded<'_> {
    fn answer(&mut self, batch: Batch, reading: Reading, is_last: bool) -> Result<()> {
        if batch.sequence_count() > 0 {
            self.progress.doing("computing");
            (self.ask)(&Target::embedded(batch, reading, is_last))?;
            self.progress.doing("reading");
        }
        Ok(())
    }

    fn finish(&mut self, is_last: bool) -> Result<()> {
        match self.loading.take() {
            Some((loader, reading)) => {
                self.answer(loader.finish().map_err(client::refusal)?, reading, is_last)
            }
            None => Ok(()),
        }
    }
}

impl Destination for Embedded<'_> {
    fn start(&mut self, _: &str, reading: Reading) -> Result<()> {
        self.finish(false)?;
        self.loading = Some((Loader::new(reading.fold_case), reading));
        Ok(())
    }

    fn push(&mut self, chunk: Chunk) -> Result<()> {
        let (loader, reading) = self.loading.as_mut().expect("`start` comes first");
        let reading = *reading;
        loader.push(chunk).map_err(client::refusal)?;
        match loader.take_batch() {
            Some(batch) => self.answer(batch, reading, false),
            None => Ok(()),
        }
    }
}
