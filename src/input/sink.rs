//! What readers produce, and who takes it.

use anyhow::Result;

use super::{Placement, Symbols};

/// How a source was understood. Patterns must be read the same way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Reading {
    pub symbols: Symbols,
    /// The sink is to upper-case the sequences; readers pass letters on as they find them.
    pub fold_case: bool,
    /// It held nucleotides or proteins, as FASTA does.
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
    /// How the input was understood, where nothing is in doubt.
    fn note(&mut self, _message: String) {}
    /// Says where the sequence that has just begun was cut from.
    fn place(&mut self, _placement: Placement) {}
    /// The reads of another region follow. Returns whether they may have the names of earlier ones.
    fn divide(&mut self) -> Result<bool> {
        Ok(false)
    }
}
