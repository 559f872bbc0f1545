//! The limits on input, enforced while it streams so that a small archive cannot fill the memory.

use anyhow::{Result, ensure};

use super::{Piece, Placement, Reading, Sink, quote};
use crate::MAX_TEXT_LENGTH;
use crate::limits::MAX_NAME_BYTES;

/// The limits that are too large for tests to reach.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub(super) sequence_length: usize,
    /// Tokens cost far more to read than letters, and a small archive can unpack to billions.
    pub(super) split_tokens: usize,
    /// Every name is remembered, to find repeats.
    pub(super) sequence_count: u64,
    /// Regions are held until the last file is read.
    pub(super) region_symbols: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            sequence_length: MAX_TEXT_LENGTH,
            split_tokens: 1 << 26,
            sequence_count: 1 << 26,
            region_symbols: 1 << 32,
        }
    }
}

impl Limits {
    pub(super) fn check_length(self, name: &str, length: usize) -> Result<()> {
        ensure!(
            length <= self.sequence_length,
            "sequence {} is over the limit of {} symbols; take parts of it with --region or --per-line",
            quote(name),
            self.sequence_length
        );
        Ok(())
    }
}

pub(super) fn check_name(name: &str) -> Result<()> {
    ensure!(
        name.len() <= MAX_NAME_BYTES,
        "the name {} is over the limit of {MAX_NAME_BYTES} bytes; shorten it, \
         or put the missing line end after it",
        quote(name)
    );
    Ok(())
}

/// Refuses a sequence as soon as it is too long.
pub(super) struct Limited<'a> {
    sink: &'a mut dyn Sink,
    limits: Limits,
    name: String,
    length: usize,
}

impl<'a> Limited<'a> {
    pub fn new(sink: &'a mut dyn Sink, limits: Limits) -> Self {
        Self {
            sink,
            limits,
            name: String::new(),
            length: 0,
        }
    }
}

impl Sink for Limited<'_> {
    fn open(&mut self, file: &str, reading: Reading) -> Result<()> {
        self.sink.open(file, reading)
    }

    fn begin(&mut self, name: &str) -> Result<()> {
        check_name(name)?;
        name.clone_into(&mut self.name);
        self.length = 0;
        self.sink.begin(name)
    }

    fn append(&mut self, piece: Piece<'_>) -> Result<()> {
        self.length += piece.length();
        self.limits.check_length(&self.name, self.length)?;
        self.sink.append(piece)
    }

    fn end(&mut self) -> Result<()> {
        self.sink.end()
    }

    fn warn(&mut self, message: String) {
        self.sink.warn(message);
    }

    fn note(&mut self, message: String) {
        self.sink.note(message);
    }

    fn place(&mut self, placement: Placement) {
        self.sink.place(placement);
    }

    fn divide(&mut self) -> Result<bool> {
        self.sink.divide()
    }
}
