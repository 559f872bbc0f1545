//! The export format: JSON lines that keep every name and symbol of a corpus exactly.
//!
//! ```text
//! {"twocover_export":1,"symbols":"chars","fold_case":true,"sequence_file":true}
//! {"name":"a","text":"CAGCAG"}
//! {"text":"CCG"}                  a line without a name carries the sequence on
//! {"sequence_count":1}            without this last line the export is cut off
//! ```

use std::io::Write;

use anyhow::{Result, anyhow, bail, ensure};
use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use crate::input::bytes::lines::{Lines, visible};
use crate::input::{Piece, Reading, Sink, Symbols};

const VERSION: u32 = 1;
/// A line is ended once it holds this much text.
const LINE_BYTES: usize = 1 << 16;
/// Room for the longest token with every byte escaped.
const MAX_LINE_BYTES: usize = 1 << 24;

#[derive(Serialize, Deserialize)]
struct Header {
    twocover_export: u32,
    symbols: String,
    fold_case: bool,
    sequence_file: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    separator: Option<String>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    /// Characters, or bytes as the code points up to U+00FF.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    text: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    tokens: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sequence_count: Option<u64>,
}

pub fn starts(head: &[u8]) -> bool {
    head.starts_with(br#"{"twocover_export":"#)
}

pub fn read(mut lines: Lines<'_>, keep_case: bool, sink: &mut dyn Sink) -> Result<()> {
    const ADVICE: &str = "export the corpus again";
    let mut buffer = Vec::new();
    let mut symbols = None;
    let mut count = 0;
    let mut is_whole = false;
    while let Some(line) = lines.next_line(&mut buffer, MAX_LINE_BYTES, ADVICE)? {
        let damaged =
            |fault| (line.place).error(format!("the export is damaged ({fault}); {ADVICE}"));
        let json = visible(line.bytes);
        if json.is_empty() {
            continue;
        }
        let Some(symbols) = symbols else {
            let mut reading = parse_header(json).map_err(|fault| line.place.error(fault))?;
            reading.fold_case &= !keep_case;
            symbols = Some(reading.symbols);
            sink.open(line.place.file, reading)?;
            continue;
        };
        let entry = parse_entry(json, symbols, count, is_whole).map_err(damaged)?;
        if count > 0 && (entry.name.is_some() || entry.sequence_count.is_some()) {
            sink.end()?;
        }
        if let Some(name) = &entry.name {
            count += 1;
            sink.begin(name)?;
        }
        is_whole = entry.sequence_count.is_some();
        for token in &entry.tokens {
            sink.append(Piece::Token(token))?;
        }
        if symbols == Symbols::Bytes && !entry.text.is_empty() {
            let bytes: Result<Vec<_>, _> = entry.text.chars().map(u8::try_from).collect();
            let bytes = bytes.map_err(|_| damaged(anyhow!("a character is not a byte")))?;
            sink.append(Piece::Bytes(&bytes))?;
        } else if !entry.text.is_empty() {
            sink.append(Piece::Chars(&entry.text))?;
        }
    }
    if !is_whole {
        return Err((lines.place()).error(format!("the export is cut off; {ADVICE}")));
    }
    Ok(())
}

fn parse_header(json: &[u8]) -> Result<Reading> {
    let header: serde_json::Value = serde_json::from_slice(json)?;
    let version = &header["twocover_export"];
    ensure!(
        *version == VERSION,
        "export format {version} needs a newer twocover"
    );
    let header = Header::deserialize(header)?;
    let symbols = match header.separator {
        Some(separator) => separator
            .parse()
            .map(Symbols::Separated)
            .map_err(String::from),
        None => Symbols::from_str(&header.symbols, false),
    };
    Ok(Reading {
        symbols: symbols.map_err(anyhow::Error::msg)?,
        fold_case: header.fold_case,
        sequence_file: header.sequence_file,
    })
}

fn parse_entry(json: &[u8], symbols: Symbols, count: u64, is_whole: bool) -> Result<Entry> {
    ensure!(!is_whole, "it goes on after its last line");
    let entry: Entry = serde_json::from_slice(json)?;
    let (has_text, has_tokens) = (!entry.text.is_empty(), !entry.tokens.is_empty());
    match symbols {
        Symbols::Chars | Symbols::Bytes => ensure!(!has_tokens, "tokens among text"),
        _ => ensure!(!has_text, "text among tokens"),
    }
    match entry.sequence_count {
        Some(_) if has_text || has_tokens || entry.name.is_some() => bail!("a count among symbols"),
        Some(stated) => ensure!(stated == count, "it has {count} of {stated} sequences"),
        None => ensure!(count > 0 || entry.name.is_some(), "symbols before any name"),
    }
    Ok(entry)
}

/// Writes the sequences that it is given as an export.
pub struct Writer<W> {
    out: W,
    entry: Entry,
    entry_bytes: usize,
    count: u64,
}

impl<W: Write> Writer<W> {
    pub fn new(out: W) -> Self {
        Self {
            out,
            entry: Entry::default(),
            entry_bytes: 0,
            count: 0,
        }
    }

    /// Marks the export as whole.
    pub fn finish(mut self) -> Result<()> {
        self.entry.sequence_count = Some(self.count);
        self.write_entry()
    }

    fn write(&mut self, line: &impl Serialize) -> Result<()> {
        let mut json = serde_json::to_string(line)?;
        // JSON lets these through, and a terminal may act on them.
        let is_raw_control = |c: char| matches!(c, '\u{7f}'..='\u{9f}');
        if json.contains(is_raw_control) {
            json = json.chars().fold(String::new(), |mut safe, c| {
                match is_raw_control(c) {
                    true => safe += &format!("\\u{:04x}", u32::from(c)),
                    false => safe.push(c),
                }
                safe
            });
        }
        Ok(writeln!(self.out, "{json}")?)
    }

    fn write_entry(&mut self) -> Result<()> {
        let entry = std::mem::take(&mut self.entry);
        self.entry_bytes = 0;
        self.write(&entry)
    }
}

impl<W: Write> Sink for Writer<W> {
    fn open(&mut self, _: &str, reading: Reading) -> Result<()> {
        self.write(&Header {
            twocover_export: VERSION,
            symbols: reading.symbols.name().into(),
            fold_case: reading.fold_case,
            sequence_file: reading.sequence_file,
            separator: matches!(reading.symbols, Symbols::Separated(_))
                .then(|| reading.symbols.separator().into()),
        })
    }

    fn begin(&mut self, name: &str) -> Result<()> {
        self.count += 1;
        self.entry.name = Some(name.to_owned());
        Ok(())
    }

    fn append(&mut self, piece: Piece<'_>) -> Result<()> {
        if self.entry_bytes >= LINE_BYTES {
            self.write_entry()?;
        }
        self.entry_bytes += piece.as_bytes().len() + 1;
        match piece {
            Piece::Chars(chars) => self.entry.text.push_str(chars),
            Piece::Bytes(bytes) => self.entry.text.extend(bytes.iter().map(|&b| char::from(b))),
            Piece::Token(token) => self.entry.tokens.push(token.to_owned()),
        }
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        self.write_entry()
    }

    fn warn(&mut self, _: String) {}
}
