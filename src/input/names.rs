//! Gives every record a name of its own.

use anyhow::{Result, ensure};
use hashbrown::HashSet;
use xxhash_rust::xxh3::xxh3_128;

use super::limits::Limits;
use super::{Piece, Reading, Sink, quote};
use crate::limits::MAX_NAME_BYTES;

/// How many new names the warning spells out.
const LISTED: usize = 10;

/// Renames a record with an empty or repeated name to `NAME~N`, where it is the Nth record.
pub(super) struct UniqueNames<'a> {
    sink: &'a mut dyn Sink,
    limit: u64,
    /// Another client may have stored a sequence with an empty name, and an export must keep it.
    pub allows_empty: bool,
    /// Digests, which are far smaller than the names of reads.
    seen: HashSet<u128>,
    count: u64,
    listed: Vec<String>,
    renamed: usize,
}

impl<'a> UniqueNames<'a> {
    pub fn new(sink: &'a mut dyn Sink, limits: Limits) -> Self {
        Self {
            sink,
            limit: limits.sequence_count,
            allows_empty: false,
            seen: HashSet::new(),
            count: 0,
            listed: Vec::new(),
            renamed: 0,
        }
    }

    /// The number of records so far.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Warns once of all the new names.
    pub fn finish(self) {
        if self.renamed == 0 {
            return;
        }
        let mut list = self.listed.join(", ");
        if self.renamed > LISTED {
            list += &format!(", and {} more", self.renamed - LISTED);
        }
        (self.sink).warn(format!(
            "renamed records with empty or repeated names: {list}"
        ));
    }

    fn claim(&mut self, name: &str) -> bool {
        self.seen.insert(xxh3_128(name.as_bytes()))
    }

    fn rename(&mut self, name: &str) -> String {
        let stem = match name {
            "" => "unnamed",
            _ => &name[..name.floor_char_boundary(MAX_NAME_BYTES - 64)],
        };
        let mut unique = format!("{stem}~{}", self.count);
        while !self.claim(&unique) {
            unique.push('~');
        }
        self.renamed += 1;
        if self.listed.len() < LISTED {
            (self.listed).push(format!("{} to {}", quote(name), quote(&unique)));
        }
        unique
    }
}

impl Sink for UniqueNames<'_> {
    fn open(&mut self, file: &str, reading: Reading) -> Result<()> {
        self.sink.open(file, reading)
    }

    fn begin(&mut self, name: &str) -> Result<()> {
        self.count += 1;
        ensure!(
            self.count <= self.limit,
            "the input is over the limit of {} sequences; split it",
            self.limit
        );
        if (self.allows_empty || !name.is_empty()) && self.claim(name) {
            return self.sink.begin(name);
        }
        let unique = self.rename(name);
        self.sink.begin(&unique)
    }

    fn append(&mut self, piece: Piece<'_>) -> Result<()> {
        self.sink.append(piece)
    }

    fn end(&mut self) -> Result<()> {
        self.sink.end()
    }

    fn warn(&mut self, message: String) {
        self.sink.warn(message);
    }
}
