//! One streaming reader for every source of sequences.
//!
//! ```text
//! bytes ─ compression ─ encoding ─ lines ─ sniff ─┬ fasta  ┬─ names ─ regions ─ limits ─ Sink
//!                                                 ├ fastq  ┤
//!                                                 ├ plain  ┤
//!                                                 └ export ┘
//! ```

mod bytes;
mod formats;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod limits;
mod names;
pub mod pairs;
mod regions;
mod sink;
#[cfg(test)]
mod tests;

use anyhow::{Result, bail, ensure};
use encoding_rs::Encoding;

use bytes::lines::Lines;
pub use bytes::source::Source;
use formats::sniff::{self, Content};
pub use formats::{export, fasta};
use formats::{fastq, plain, residues};
use limits::{Limited, Limits};
use names::UniqueNames;
use regions::Cutter;
pub use regions::Region;
pub use sink::{Piece, Reading, Sink, Symbols};

/// A file format that the user insists on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Fasta,
    Fastq,
    Text,
}

/// How to read sources.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// `None` goes by content.
    pub format: Option<Format>,
    pub symbols: Symbols,
    /// For text without a byte-order mark. `None` is UTF-8.
    pub encoding: Option<&'static Encoding>,
    pub keep_case: bool,
    pub per_line: bool,
    /// The parts to read instead of whole sequences.
    pub regions: Option<Vec<Region>>,
    pub limits: Limits,
}

/// Streams every sequence of `sources` into `sink`, and tells `on_read` of each block of raw bytes.
pub fn read(
    sources: &[Source],
    options: &Options,
    on_read: &dyn Fn(usize),
    sink: &mut dyn Sink,
) -> Result<()> {
    ensure!(
        !(options.per_line && options.symbols == Symbols::Lines),
        "--per-line with --symbols lines would leave one symbol in each sequence; drop one of them"
    );
    for source in sources {
        source.check()?;
    }
    let mut sink = Limited::new(sink, options.limits);
    let Some(regions) = &options.regions else {
        return read_all(sources, options, on_read, &mut sink);
    };
    let mut cutter = Cutter::new(regions, &mut sink, options.limits);
    read_all(sources, options, on_read, &mut cutter)?;
    cutter.finish()
}

fn read_all(
    sources: &[Source],
    options: &Options,
    on_read: &dyn Fn(usize),
    sink: &mut dyn Sink,
) -> Result<()> {
    let mut sink = UniqueNames::new(sink, options.limits);
    let mut empty = Vec::new();
    for source in sources {
        let before = sink.count();
        let content = read_one(source, options, on_read, &mut sink)?;
        // The export of an empty corpus is empty on purpose.
        if sink.count() == before && content != Content::Export {
            empty.push(source.label());
        }
    }
    if empty.len() == sources.len() {
        let hint = match options.format {
            Some(Format::Fasta) => "; a record starts with a `>NAME` line",
            Some(Format::Fastq) => "; a record starts with an `@NAME` line",
            _ => "",
        };
        bail!("no records in {}{hint}", empty.join(", "));
    }
    if !empty.is_empty() {
        sink.warn(format!("no records in {}", empty.join(", ")));
    }
    sink.finish();
    Ok(())
}

fn read_one(
    source: &Source,
    options: &Options,
    on_read: &dyn Fn(usize),
    sink: &mut UniqueNames<'_>,
) -> Result<Content> {
    let as_text = matches!(options.format, None | Some(Format::Text));
    let verbatim = match source {
        Source::Text(_) => !options.symbols.are_tokens(),
        _ => options.symbols == Symbols::Bytes,
    };
    if as_text && verbatim {
        plain::read_verbatim(source, options, on_read, sink)?;
        return Ok(Content::Text);
    }

    let mut lines = source.lines(options.encoding, on_read)?;
    let content = match (options.format, source) {
        (Some(Format::Fasta), _) => Content::Fasta,
        (Some(Format::Fastq), _) => Content::Fastq,
        (Some(Format::Text), _) | (None, Source::Text(_)) => Content::Text,
        (None, _) => sniff::content(&mut lines, &source.name(), options, sink)?,
    };
    sink.allows_empty = content == Content::Export;
    match content {
        Content::Fasta | Content::Fastq => read_sequence_file(content, lines, options, sink)?,
        Content::Text => plain::read(lines, &source.name(), options, sink)?,
        Content::Export => export::read(lines, options.keep_case, sink)?,
        Content::Nothing => {}
    }
    Ok(content)
}

fn read_sequence_file(
    content: Content,
    lines: Lines<'_>,
    options: &Options,
    sink: &mut dyn Sink,
) -> Result<()> {
    let file = lines.label();
    ensure!(
        !options.per_line,
        "{file} is a sequence file and --per-line is for plain text; \
         drop --per-line, or give --input-format text"
    );
    ensure!(
        !options.symbols.are_tokens(),
        "{file}: a sequence file has no words or lines to use as symbols; \
         drop --symbols, or give --input-format text"
    );
    let reading = Reading {
        symbols: options.symbols,
        fold_case: !options.keep_case,
        sequence_file: true,
    };
    sink.open(file, reading)?;
    let record = residues::Record::new(sink, options);
    if content == Content::Fasta {
        fasta::read(lines, record)
    } else {
        fastq::read(lines, record)
    }
}

/// The start of `text` in quotes, for a message.
fn quote(text: impl AsRef<[u8]>) -> String {
    const SHOWN: usize = 100;
    let text = text.as_ref();
    let shown = String::from_utf8_lossy(&text[..text.len().min(SHOWN)]);
    let more = if text.len() > SHOWN { "…" } else { "" };
    format!("'{shown}{more}'")
}
