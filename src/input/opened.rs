//! A source whose format is known, and the way to its reader.

use anyhow::{Result, ensure};

use super::alignments::{self, Alignments, Bam, Cram, Sam};
use super::bytes::lines::Lines;
use super::events::{table, xes};
use super::formats::residues::Record;
use super::formats::sniff::{self, Content};
use super::formats::{export, fasta, fastq, flat, plain};
use super::{Format, Options, Reading, Sink, Source, Symbols};

pub enum Opened<'a> {
    /// To be taken exactly as it is.
    Verbatim,
    Lines(Content, Lines<'a>),
    Alignments(Box<dyn Alignments + 'a>),
}

impl<'a> Opened<'a> {
    pub fn new(
        source: &'a Source,
        options: &Options,
        on_read: &'a dyn Fn(usize),
        sink: &mut dyn Sink,
    ) -> Result<Self> {
        let verbatim = match source {
            Source::Text(_) => !options.symbols.are_tokens(),
            _ => options.symbols == Symbols::Bytes,
        };
        if verbatim && matches!(options.format, None | Some(Format::Text)) {
            return Ok(Self::Verbatim);
        }
        let (stream, head) = source.unpacked(on_read)?;
        if head.starts_with(Bam::MAGIC) && matches!(options.format, None | Some(Format::Sam)) {
            check_sequence_file(&source.label(), options)?;
            return Ok(Self::Alignments(Box::new(Bam::open(source, stream)?)));
        }
        if Cram::starts(&head) && matches!(options.format, None | Some(Format::Sam)) {
            check_sequence_file(&source.label(), options)?;
            return Ok(Self::Alignments(Box::new(Cram::open(
                source, stream, options,
            )?)));
        }
        let declared =
            || xes::declared_encoding(&head).filter(|_| options.format != Some(Format::Text));
        let encoding = options.encoding.or_else(declared);
        let mut lines = source.decoded((stream, head), encoding)?;
        let content = match (options.format, source) {
            (Some(Format::Fasta), _) => Content::Fasta,
            (Some(Format::Fastq), _) => Content::Fastq,
            (Some(Format::Sam), _) => Content::Sam,
            (Some(Format::Genbank), _) => Content::Flat,
            (Some(Format::Csv), _) => Content::Table,
            (Some(Format::Xes), _) => Content::Xes,
            (Some(Format::Text), _) | (None, Source::Text(_)) => Content::Text,
            (None, _) => sniff::content(&mut lines, &source.name(), options, sink)?,
        };
        if matches!(
            content,
            Content::Fasta | Content::Fastq | Content::Flat | Content::Sam
        ) {
            check_sequence_file(lines.label(), options)?;
        }
        ensure!(
            options.columns.lifecycle.is_none()
                || matches!(content, Content::Table | Content::Xes | Content::Nothing),
            "{} is no event log, and --lifecycle is for those; drop it, or name the events with --event-column",
            lines.label()
        );
        Ok(match content {
            Content::Sam => Self::Alignments(Box::new(Sam::open(lines)?)),
            _ => Self::Lines(content, lines),
        })
    }

    pub fn is_export(&self) -> bool {
        matches!(self, Self::Lines(Content::Export, _))
    }

    pub fn read(
        self,
        source: &Source,
        options: &Options,
        on_read: &dyn Fn(usize),
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let (content, mut lines) = match self {
            Self::Verbatim => return plain::read_verbatim(source, options, on_read, sink),
            Self::Alignments(mut file) => return alignments::read(&mut *file, options, sink),
            Self::Lines(content, lines) => (content, lines),
        };
        let (read_records, format): (fn(Lines<'_>, Record<'_>) -> Result<()>, _) = match content {
            Content::Fasta => (fasta::read, "fasta"),
            Content::Fastq => (fastq::read, "fastq"),
            Content::Flat => (flat::read, "genbank"),
            Content::Table => {
                let layout = options.columns.insist(lines.head()?, &source.label())?;
                return table::read(lines, &layout, &source.name(), options, sink);
            }
            Content::Xes => return xes::read(lines, options, sink),
            Content::Text => return plain::read(lines, &source.name(), options, sink),
            Content::Export => return export::read(lines, options.keep_case, sink),
            Content::Sam | Content::Nothing => return Ok(()),
        };
        sink.open(lines.label(), Reading::of_sequence_file(options))?;
        read_records(lines, Record::new(sink, options, format))
    }
}

fn check_sequence_file(file: &str, options: &Options) -> Result<()> {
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
    Ok(())
}
