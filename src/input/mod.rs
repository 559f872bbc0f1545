//! One streaming reader for every source of sequences.
//!
//! ```text
//! bytes ─ compression ─ encoding ─ lines ─ sniff ─┬ formats    ┬─ names ─ regions ─ limits ─ Sink
//!                                                 ├ alignments ┤
//!                                                 └ events     ┘
//! ```

mod alignments;
mod bytes;
mod catalogue;
mod events;
mod formats;
#[cfg(any(test, feature = "fuzzing"))]
pub mod fuzzing;
mod limits;
mod names;
mod opened;
pub mod pairs;
mod regions;
pub mod sample;
mod sink;
mod symbols;
#[cfg(test)]
mod tests;

use anyhow::{Result, bail, ensure};
use encoding_rs::Encoding;

use crate::limits::MAX_NAME_BYTES;
pub use alignments::{Found, Indexed, Pieces};
pub use bytes::source::Source;
pub use catalogue::{Catalogue, Site};
pub use events::{Columns, DateOrder};
pub use formats::{export, fasta};
use limits::{Limited, Limits};
pub use names::Names;
use names::UniqueNames;
use opened::Opened;
use regions::{Cutter, EndsOnly, IndexedFasta};
pub use regions::{Ends, Frame, Known, Located, Placement, Region, Regions};
pub use sink::{Piece, Reading, Sink};
pub use symbols::{Separator, Symbols};

/// A file format that the user insists on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Fasta,
    Fastq,
    Text,
    Sam,
    #[value(alias = "embl")]
    Genbank,
    #[value(alias = "tsv")]
    Csv,
    Xes,
}

/// How to read sources.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// `None` goes by content.
    pub format: Option<Format>,
    pub symbols: Symbols,
    /// The symbols are a corpus's and not the user's choice, so they say nothing of a file's format.
    pub inherits_symbols: bool,
    /// For text without a byte-order mark. `None` is UTF-8.
    pub encoding: Option<&'static Encoding>,
    pub keep_case: bool,
    pub per_line: bool,
    pub columns: Columns,
    /// The parts to read instead of whole sequences.
    pub regions: Option<Regions>,
    /// Likewise, in place of `regions`.
    pub ends: Ends,
    /// The FASTA file that CRAM files were written against.
    pub reference: Option<std::path::PathBuf>,
    pub limits: Limits,
}

impl Reading {
    fn of_sequence_file(options: &Options) -> Self {
        Self {
            symbols: options.symbols,
            fold_case: !options.keep_case,
            sequence_file: true,
        }
    }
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
    let sink = &mut Limited::new(sink, options.limits);
    if options.ends.are_given() {
        return read_all(
            sources,
            None,
            options,
            on_read,
            &mut EndsOnly::new(options.ends, sink),
        );
    }
    let Some(regions) = &options.regions else {
        return read_all(sources, None, options, on_read, sink);
    };
    let is_plain =
        options.symbols == Symbols::Chars && options.encoding.is_none() && !options.per_line;
    if let ([source], None | Some(Format::Fasta), true) = (sources, options.format, is_plain)
        && let Some(path) = source.regular_path()
        && let Some(fasta) = IndexedFasta::open(path, regions, sink)?
    {
        return fasta.read(options, sink);
    }
    match Opened::new(&sources[0], options, on_read, sink)? {
        Opened::Alignments(first) => {
            let mut files = vec![first];
            for source in &sources[1..] {
                let Opened::Alignments(file) = Opened::new(source, options, on_read, sink)? else {
                    bail!(mixed_regions(source));
                };
                files.push(file);
            }
            alignments::read_regions(files, regions, options, sink)
        }
        first => {
            let mut cutter = Cutter::new(regions, sink, options.limits)?;
            read_all(sources, Some(first), options, on_read, &mut cutter)?;
            cutter.finish()
        }
    }
}

/// The names in a file that has one on each line.
pub fn read_names(source: &Source, encoding: Option<&'static Encoding>) -> Result<Vec<String>> {
    let (mut lines, mut buffer, mut names) = (source.lines(encoding)?, Vec::new(), Vec::new());
    while let Some(line) = lines.next_line(
        &mut buffer,
        2 * MAX_NAME_BYTES,
        "give one name on each line",
    )? {
        let name = line
            .text()?
            .trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\x1a'));
        if !name.is_empty() {
            names.push(name.to_owned());
        }
    }
    Ok(names)
}

fn mixed_regions(source: &Source) -> String {
    format!(
        "regions are cut from alignments or from sequences, and {} is not of the first file's kind; ask twice",
        source.label()
    )
}

/// `first` is the first source, if that is open already.
fn read_all<'a>(
    sources: &'a [Source],
    mut first: Option<Opened<'a>>,
    options: &Options,
    on_read: &'a dyn Fn(usize),
    sink: &mut dyn Sink,
) -> Result<()> {
    let names = Names::new(options.limits);
    let (mut sink, mut empty) = (UniqueNames { sink, names }, Vec::new());
    for source in sources {
        let opened = match first.take() {
            Some(opened) => opened,
            None => Opened::new(source, options, on_read, &mut sink)?,
        };
        ensure!(
            options.regions.is_none() || !matches!(opened, Opened::Alignments(_)),
            mixed_regions(source)
        );
        let (before, is_export) = (sink.names.count(), opened.is_export());
        sink.names.allows_empty = is_export;
        opened.read(source, options, on_read, &mut sink)?;
        // The export of an empty corpus is empty on purpose.
        if sink.names.count() == before && !is_export {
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
    sink.names
        .warning()
        .into_iter()
        .for_each(|warning| sink.warn(warning));
    Ok(())
}

/// The start of `text` in quotes, for a message.
fn quote(text: impl AsRef<[u8]>) -> String {
    const SHOWN: usize = 100;
    let text = text.as_ref();
    let shown = String::from_utf8_lossy(&text[..text.len().min(SHOWN)]);
    let more = if text.len() > SHOWN { "…" } else { "" };
    format!("'{shown}{more}'")
}
