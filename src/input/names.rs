//! Gives every record a name of its own.

use std::borrow::Cow;

use anyhow::{Result, ensure};
use hashbrown::HashSet;
use xxhash_rust::xxh3::xxh3_128;

use super::limits::Limits;
use super::{Piece, Reading, Sink, quote};
use crate::limits::MAX_NAME_BYTES;

/// How many new names the warning spells out.
const LISTED: usize = 10;

/// Renames a record with an empty or repeated name to `NAME~N`, where it is the Nth record.
pub struct Names {
    limit: u64,
    /// Another client may have stored a sequence with an empty name, and an export must keep it.
    pub allows_empty: bool,
    /// Digests, which are far smaller than the names of reads.
    seen: HashSet<u128>,
    count: u64,
    listed: Vec<String>,
    renamed: usize,
}

impl Default for Names {
    fn default() -> Self {
        Self::new(Limits::default())
    }
}

impl Names {
    pub fn new(limits: Limits) -> Self {
        Self {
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

    /// The name of the next record.
    pub fn unique<'n>(&mut self, name: &'n str) -> Result<Cow<'n, str>> {
        self.count += 1;
        ensure!(
            self.count <= self.limit,
            "the input is over the limit of {} sequences; split it",
            self.limit
        );
        if (self.allows_empty || !name.is_empty()) && self.claim(name) {
            return Ok(name.into());
        }
        Ok(self.rename(name).into())
    }

    /// Lets the names so far be used again.
    pub fn forget(&mut self) {
        self.seen.clear();
    }

    /// One warning for all the new names.
    pub fn warning(&self) -> Option<String> {
        let mut list = self.listed.join(", ");
        if self.renamed > LISTED {
            list += &format!(", and {} more", self.renamed - LISTED);
        }
        (self.renamed > 0).then(|| format!("renamed records with empty or repeated names: {list}"))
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

pub(super) struct UniqueNames<'a> {
    pub sink: &'a mut dyn Sink,
    pub names: Names,
}

impl Sink for UniqueNames<'_> {
    fn open(&mut self, file: &str, reading: Reading) -> Result<()> {
        self.sink.open(file, reading)
    }

    fn begin(&mut self, name: &str) -> Result<()> {
        self.sink.begin(&self.names.unique(name)?)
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

    fn note(&mut self, message: String) {
        self.sink.note(message);
    }
}
