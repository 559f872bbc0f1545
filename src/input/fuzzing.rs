//! Drives every reader from arbitrary bytes, for `cargo fuzz`.

use anyhow::Result;

use super::limits::Limits;
use super::{
    Columns, Ends, Format, Options, Piece, Reading, Regions, Sink, Source, Symbols, pairs, read,
};

/// What an input is read as.
#[derive(Clone, Copy)]
#[allow(missing_docs, reason = "each is named after its format")]
pub enum Reader {
    /// Whatever its content suggests, after unpacking and decoding it.
    Any,
    Fasta,
    Fastq,
    Genbank,
    Sam,
    /// These two get their magic number put before them.
    Bam,
    Cram,
    Csv,
    Xes,
    Text,
    /// It gets the start of its first line put before it.
    Export,
    Regions,
    Pairs,
}

/// Reads `data` in every way.
pub fn readers(data: &[u8]) {
    use Reader::*;
    for kind in [
        Any, Fasta, Fastq, Genbank, Sam, Bam, Cram, Csv, Xes, Text, Export, Regions, Pairs,
    ] {
        reader(kind, data);
    }
}

/// Reads `data[1..]` under the options that `data[0]` picks. Errors are expected. A panic is a fault.
pub fn reader(kind: Reader, data: &[u8]) {
    let Some((&choice, content)) = data.split_first() else {
        return;
    };
    let pick = |shift: u8| usize::from(choice >> shift & 3);
    let (format, start): (_, &[u8]) = match kind {
        Reader::Any | Reader::Regions | Reader::Pairs => (None, b""),
        Reader::Fasta => (Some(Format::Fasta), b""),
        Reader::Fastq => (Some(Format::Fastq), b""),
        Reader::Genbank => (Some(Format::Genbank), b""),
        Reader::Sam => (Some(Format::Sam), b""),
        Reader::Bam => (None, b"BAM\x01"),
        Reader::Cram => (None, b"CRAM\x03"),
        Reader::Csv => (Some(Format::Csv), b""),
        Reader::Xes => (Some(Format::Xes), b""),
        Reader::Text => (Some(Format::Text), b""),
        Reader::Export => (None, br#"{"twocover_export":"#),
    };
    let source = Source::Memory([start, content].concat());
    let mut options = Options {
        format,
        symbols: [
            Symbols::Chars,
            Symbols::Bytes,
            Symbols::Words,
            Symbols::Lines,
        ][pick(2)],
        encoding: [
            None,
            None,
            Some(encoding_rs::UTF_16LE),
            Some(encoding_rs::SHIFT_JIS),
        ][pick(4)],
        per_line: choice & 0x40 != 0,
        limits: Limits {
            split_tokens: 1 << 12,
            sequence_length: 1 << 20,
            sequence_count: 1 << 12,
            region_symbols: 1 << 20,
        },
        ..Options::default()
    };
    match kind {
        Reader::Pairs => {
            let reading = Reading {
                symbols: options.symbols,
                fold_case: false,
                sequence_file: choice & 0x80 != 0,
            };
            _ = pairs::read(&source, options.encoding, reading, |_| Ok(()));
        }
        Reader::Regions => {
            let listed = Regions::default().and_file(source, options.encoding);
            let mut regions =
                listed.unwrap_or_else(|_| Regions::typed([String::from_utf8_lossy(content)]));
            (regions.flank, regions.is_stranded, regions.skips_missing) =
                (pick(2) as u64, true, choice & 1 == 0);
            let options = Options {
                regions: Some(regions),
                limits: options.limits,
                ..Options::default()
            };
            run(&Source::Memory(b">a\nACGTACGT\n>b\n".to_vec()), &options);
        }
        _ => {
            run(&source, &options);
            match (kind, pick(0)) {
                (Reader::Csv | Reader::Xes, 0) => {
                    options.columns.lifecycle = Some("complete".into())
                }
                (Reader::Csv | Reader::Xes, _) => {
                    options.columns = Columns {
                        event: Some("2".into()),
                        time: Some("1".into()),
                        ..Columns::default()
                    };
                }
                (Reader::Text, _) | (_, 3) => {
                    options.symbols = Symbols::Separated("->".parse().expect("it is short"))
                }
                (_, 2) => {
                    options.ends = Ends {
                        first: Some(2),
                        last: Some(3),
                    }
                }
                _ => options.regions = Some(Regions::typed(["a:2-5", "a:3"])),
            }
            run(&source, &options);
        }
    }
}

fn run(source: &Source, options: &Options) {
    let mut protocol = Protocol::default();
    let result = read(
        std::slice::from_ref(source),
        options,
        &|_| {},
        &mut protocol,
    );
    assert!(result.is_err() || !protocol.in_sequence);
}

/// Checks the promises that readers make to a sink.
#[derive(Default)]
struct Protocol {
    symbols: Option<Symbols>,
    in_sequence: bool,
    names: std::collections::HashSet<String>,
}

impl Sink for Protocol {
    fn open(&mut self, _: &str, reading: Reading) -> Result<()> {
        assert!(!self.in_sequence);
        self.symbols = Some(reading.symbols);
        Ok(())
    }

    fn begin(&mut self, name: &str) -> Result<()> {
        assert!(self.symbols.is_some() && !self.in_sequence);
        assert!(self.names.insert(name.to_owned()));
        self.in_sequence = true;
        Ok(())
    }

    fn append(&mut self, piece: Piece<'_>) -> Result<()> {
        assert!(self.in_sequence);
        assert!(matches!(
            (piece, self.symbols),
            (Piece::Chars(_), Some(Symbols::Chars))
                | (Piece::Bytes(_), Some(Symbols::Bytes))
                | (
                    Piece::Token(_),
                    Some(Symbols::Words | Symbols::Lines | Symbols::Separated(_))
                )
        ));
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        assert!(std::mem::take(&mut self.in_sequence));
        Ok(())
    }

    fn warn(&mut self, _: String) {}
}
