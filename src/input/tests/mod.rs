//! Files as people save them, and what each must be read as.

mod alignments;
mod compressed;
mod events;
mod mutated;
mod pairs;
mod plain;
mod regions;
mod sequence_files;

use anyhow::Result;

use super::{Format, Options, Piece, Reading, Sink, Source, Symbols, read};

/// Everything that a reader produced. A token shows as `[token]`.
#[derive(Debug, Default)]
struct Collected {
    reading: Reading,
    sequences: Vec<(String, String)>,
    warnings: Vec<String>,
    notes: Vec<String>,
}

impl Collected {
    /// `name=text`, with spaces between sequences.
    fn summary(&self) -> String {
        let sequences = self.sequences.iter();
        let each: Vec<_> = sequences
            .map(|(name, text)| format!("{name}={text}"))
            .collect();
        each.join(" ")
    }
}

impl Sink for Collected {
    fn open(&mut self, _: &str, reading: Reading) -> Result<()> {
        self.reading = reading;
        Ok(())
    }

    fn begin(&mut self, name: &str) -> Result<()> {
        self.sequences.push((name.to_owned(), String::new()));
        Ok(())
    }

    fn append(&mut self, piece: Piece<'_>) -> Result<()> {
        let (_, text) = self.sequences.last_mut().unwrap();
        match piece {
            Piece::Chars(chars) => text.push_str(chars),
            Piece::Bytes(bytes) => text.push_str(&bytes.escape_ascii().to_string()),
            Piece::Token(token) => text.push_str(&format!("[{token}]")),
        }
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        Ok(())
    }

    fn warn(&mut self, message: String) {
        self.warnings.push(message);
    }

    fn note(&mut self, message: String) {
        self.notes.push(message);
    }
}

fn file(content: impl AsRef<[u8]>) -> Source {
    Source::Memory(content.as_ref().to_vec())
}

fn collect_all(sources: &[Source], options: &Options) -> Result<Collected> {
    let mut collected = Collected::default();
    read(sources, options, &|_| {}, &mut collected).map(|()| collected)
}

fn collect(content: impl AsRef<[u8]>, options: &Options) -> Result<Collected> {
    collect_all(&[file(content)], options)
}

/// The summary of a file that is read without a warning.
#[track_caller]
fn quietly(content: impl AsRef<[u8]>, options: &Options) -> String {
    let collected = collect(content, options).unwrap();
    assert_eq!(collected.warnings, [""; 0]);
    collected.summary()
}

#[track_caller]
fn assert_mentions(message: &str, parts: &[&str]) {
    for part in parts {
        assert!(message.contains(part), "{message:?} lacks {part:?}");
    }
}

#[track_caller]
fn assert_refused(content: impl AsRef<[u8]>, options: &Options, parts: &[&str]) {
    let error = collect(content, options).unwrap_err();
    assert_mentions(&format!("{error:#}"), parts);
}

fn auto() -> Options {
    Options::default()
}

fn format(format: Format) -> Options {
    Options {
        format: Some(format),
        ..auto()
    }
}

fn symbols(symbols: Symbols) -> Options {
    Options { symbols, ..auto() }
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}
