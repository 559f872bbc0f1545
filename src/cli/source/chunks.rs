//! Packs what the readers produce into the chunks of an upload, and unpacks them again.

use std::collections::HashMap;
use std::mem;

use anyhow::{Result, bail};

use crate::cli::console;
use crate::input::{Piece, Placement, Reading, Sink, Symbols};
use crate::wire::pb;
use crate::wire::pb::create_corpus_request::Chunk;
use crate::wire::pb::text::Form;

/// Small enough to stay in the cache between the reader and whoever takes the chunk.
const CHUNK_BYTES: usize = 256 << 10;
/// What a sequence or a token costs beyond its bytes, roughly.
const OVERHEAD_BYTES: usize = 16;

/// Takes chunks.
pub trait Destination {
    /// The chunks that follow are read in another way than any before them.
    fn start(&mut self, file: &str, reading: Reading) -> Result<()>;
    fn push(&mut self, chunk: Chunk) -> Result<()>;
    /// Where the next sequence that has no place yet was cut from.
    fn place(&mut self, _placement: Placement) {}
    /// See [`Sink::divide`].
    fn divide(&mut self) -> Result<bool> {
        Ok(false)
    }
    /// Whether the reader's warnings and notes are to be left to a later pass.
    fn is_quiet(&self) -> bool {
        false
    }
}

pub struct Chunker<'a, D> {
    destination: D,
    /// The names that `--sequence` gave, and whether each was seen. Empty means all.
    wanted: HashMap<&'a str, bool>,
    is_skipping: bool,
    /// A skipped region of a sequence that was wanted.
    near_miss: Option<String>,
    reading: Option<Reading>,
    chunk: Chunk,
    byte_count: usize,
}

impl<'a, D: Destination> Chunker<'a, D> {
    pub fn new(destination: D, wanted: &'a [String]) -> Self {
        Self {
            destination,
            wanted: wanted.iter().map(|name| (name.as_str(), false)).collect(),
            is_skipping: false,
            near_miss: None,
            reading: None,
            chunk: Chunk::default(),
            byte_count: 0,
        }
    }

    pub fn finish(mut self) -> Result<D> {
        let missing = self.wanted.iter().filter(|(_, seen)| !**seen);
        if let Some((name, _)) = missing.min() {
            bail!(match &self.near_miss {
                Some(region) => no_such_region(name, region),
                None => no_such_sequence(name),
            });
        }
        self.flush()?;
        Ok(self.destination)
    }

    fn flush(&mut self) -> Result<()> {
        self.byte_count = 0;
        if self.chunk.sequences.is_empty() {
            return Ok(());
        }
        self.destination.push(mem::take(&mut self.chunk))
    }

    fn add_entry(&mut self, name: &str) {
        let form = match self.reading.unwrap_or_default().symbols {
            Symbols::Chars => Form::Chars(String::new()),
            Symbols::Bytes => Form::Bytes(Vec::new()),
            Symbols::Words | Symbols::Lines | Symbols::Separated(_) => {
                Form::Tokens(pb::Tokens::default())
            }
        };
        self.byte_count += name.len() + OVERHEAD_BYTES;
        self.chunk.sequences.push(pb::Sequence {
            name: name.to_owned(),
            text: Some(pb::Text { form: Some(form) }),
        });
    }
}

pub fn no_such_sequence(name: &str) -> String {
    format!("--sequence: no sequence is named '{name}'")
}

pub fn no_such_region(name: &str, example: &str) -> String {
    let fault = no_such_sequence(name);
    format!("{fault}; name a region with its range, as in '{example}'")
}

impl<D: Destination> Sink for Chunker<'_, D> {
    fn open(&mut self, file: &str, reading: Reading) -> Result<()> {
        if self.reading.replace(reading) != Some(reading) {
            self.flush()?;
            self.destination.start(file, reading)?;
        }
        Ok(())
    }

    fn begin(&mut self, name: &str) -> Result<()> {
        self.is_skipping =
            !self.wanted.is_empty() && self.wanted.get_mut(name).map(|seen| *seen = true).is_none();
        if !self.is_skipping {
            if self.byte_count >= CHUNK_BYTES {
                self.flush()?;
            }
            self.add_entry(name);
        } else if let Some((parent, _)) = name.rsplit_once(':')
            && self.wanted.contains_key(parent)
        {
            self.near_miss.get_or_insert_with(|| name.to_owned());
        }
        Ok(())
    }

    fn append(&mut self, piece: Piece<'_>) -> Result<()> {
        if self.is_skipping {
            return Ok(());
        }
        if self.byte_count >= CHUNK_BYTES {
            self.flush()?;
            self.chunk.continues = true;
            self.add_entry("");
        }
        self.byte_count += piece.as_bytes().len();
        let sequence = self.chunk.sequences.last_mut();
        match (
            sequence.and_then(|last| last.text.as_mut()?.form.as_mut()),
            piece,
        ) {
            (Some(Form::Chars(text)), Piece::Chars(chars)) => text.push_str(chars),
            (Some(Form::Bytes(text)), Piece::Bytes(bytes)) => text.extend_from_slice(bytes),
            (Some(Form::Tokens(text)), Piece::Token(token)) => {
                text.values.push(token.to_owned());
                self.byte_count += OVERHEAD_BYTES;
            }
            _ => unreachable!("a reader begins a sequence and keeps to the symbols it announced"),
        }
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        Ok(())
    }

    fn warn(&mut self, message: String) {
        if !self.destination.is_quiet() {
            console::warn(message);
        }
    }

    fn note(&mut self, message: String) {
        if !self.destination.is_quiet() {
            console::note(message);
        }
    }

    fn place(&mut self, placement: Placement) {
        if !self.is_skipping {
            self.destination.place(placement);
        }
    }

    fn divide(&mut self) -> Result<bool> {
        self.flush()?;
        self.destination.divide()
    }
}

/// Sends the sequences in `chunks` to `sink`.
pub fn unpack(chunks: impl Iterator<Item = Result<Chunk>>, sink: &mut dyn Sink) -> Result<()> {
    let mut is_open = false;
    for chunk in chunks {
        let chunk = chunk?;
        for (index, sequence) in chunk.sequences.into_iter().enumerate() {
            if index > 0 || !chunk.continues {
                if mem::replace(&mut is_open, true) {
                    sink.end()?;
                }
                sink.begin(&sequence.name)?;
            }
            match sequence.text.and_then(|text| text.form) {
                None => {}
                Some(Form::Chars(chars)) => sink.append(Piece::Chars(&chars))?,
                Some(Form::Bytes(bytes)) => sink.append(Piece::Bytes(&bytes))?,
                Some(Form::Tokens(tokens)) => {
                    (tokens.values.iter())
                        .try_for_each(|token| sink.append(Piece::Token(token)))?;
                }
            }
        }
    }
    if is_open { sink.end() } else { Ok(()) }
}
