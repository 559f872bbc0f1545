//! What readers produce, and who takes it.

use anyhow::Result;
use serde::{Deserialize, Serialize};

/// What counts as one symbol.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Symbols {
    /// Unicode code points
    #[default]
    Chars,
    /// Bytes, with the file taken exactly as it is
    Bytes,
    /// Words between white space
    Words,
    /// Lines that are not blank
    Lines,
}

impl Symbols {
    pub fn are_tokens(self) -> bool {
        matches!(self, Self::Words | Self::Lines)
    }
}

/// How a source was understood. Patterns must be read the same way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reading {
    pub symbols: Symbols,
    /// The sink is to upper-case the sequences; readers pass letters on as they find them.
    pub fold_case: bool,
    /// It was FASTA or FASTQ.
    pub sequence_file: bool,
}

/// The next symbols of a sequence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece<'a> {
    Chars(&'a str),
    Bytes(&'a [u8]),
    Token(&'a str),
}

impl<'a> Piece<'a> {
    /// The number of symbols.
    pub fn length(self) -> usize {
        match self {
            Self::Chars(chars) if chars.is_ascii() => chars.len(),
            Self::Chars(chars) => chars.chars().count(),
            Self::Bytes(bytes) => bytes.len(),
            Self::Token(_) => 1,
        }
    }

    /// The bytes that spell it.
    pub fn as_bytes(self) -> &'a [u8] {
        match self {
            Self::Chars(text) | Self::Token(text) => text.as_bytes(),
            Self::Bytes(bytes) => bytes,
        }
    }
}

/// Takes sequences as they are read. An error from it ends the reading.
pub trait Sink {
    /// The sequences that follow come from `file`.
    fn open(&mut self, file: &str, reading: Reading) -> Result<()>;
    /// Starts a sequence.
    fn begin(&mut self, name: &str) -> Result<()>;
    /// Extends the sequence.
    fn append(&mut self, piece: Piece<'_>) -> Result<()>;
    /// The sequence is whole.
    fn end(&mut self) -> Result<()>;
    /// Something the user should know that does not stop the reading.
    fn warn(&mut self, message: String);
}
