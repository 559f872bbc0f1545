//! The pairs to check, in batches that can be gone through again for each sequence.

use std::ffi::OsString;
use std::io::{Read, Seek, Write};

use anyhow::{Context, Result, bail};
use encoding_rs::Encoding;
use prost::Message;
use tempfile::SpooledTempFile;

use crate::cli::{console, pattern};
use crate::input::{self, Reading, Source};
use crate::table::Place;
use crate::wire::pb;
use crate::wire::pb::check_covers_request::Pair;
use crate::wire::pb::pattern::Given;

pub const BATCH_PAIRS: usize = 1 << 13;
pub const BATCH_BYTES: usize = 1 << 20;

#[derive(Clone, Message)]
pub struct Batch {
    #[prost(message, repeated, tag = "1")]
    pub pairs: Vec<Pair>,
    /// The line of each pair, if they are from a file.
    #[prost(uint64, repeated, tag = "2")]
    pub lines: Vec<u64>,
}

impl Batch {
    /// Where the last of its spans ends, if it has any.
    pub fn reach(&self) -> Option<u64> {
        let patterns = self
            .pairs
            .iter()
            .flat_map(|pair| pair.first.iter().chain(&pair.second));
        let end = |pattern: &pb::Pattern| match pattern.given {
            Some(Given::Span(span)) => Some(span.start.saturating_add(span.length)),
            _ => None,
        };
        patterns.filter_map(end).max()
    }

    /// The pairs, with spans counted from the sequence's start. One outside it is found here, where
    /// its line is known.
    pub fn located(&self, sequence: &str, symbol_count: u64, place: &Place) -> Result<Vec<Pair>> {
        let mut pairs = self.pairs.clone();
        for (index, pair) in pairs.iter_mut().enumerate() {
            for pattern in pair.first.iter_mut().chain(&mut pair.second) {
                let Some(Given::Span(pb::Span { start, length })) = &mut pattern.given else {
                    continue;
                };
                let inward = place
                    .reference()
                    .map_or(Some(*start), |(_, frame)| frame.inward(*start, *length));
                let line = || {
                    self.lines
                        .get(index)
                        .map_or(String::new(), |line| format!("--pairs: line {line}: "))
                };
                *start = match inward.filter(|start| start.saturating_add(*length) <= symbol_count)
                {
                    Some(start) => start,
                    None if place.reference().is_some() => {
                        bail!("{}{start}:{length} is not inside '{sequence}'", line())
                    }
                    None => bail!(
                        "{}{start}:{length} runs past the end of '{sequence}', which has {symbol_count} symbols",
                        line()
                    ),
                };
            }
        }
        Ok(pairs)
    }
}

pub enum Origin {
    Arguments([OsString; 2]),
    File(Source, Option<&'static Encoding>),
}

enum State {
    Unread,
    /// They all fit one batch.
    Held(Batch),
    /// Standard input cannot be read twice, so long lists are kept in a temporary file.
    Spooled {
        file: SpooledTempFile,
        sizes: Vec<usize>,
    },
}

pub struct Pairs {
    origin: Origin,
    by_position: bool,
    state: State,
}

impl Pairs {
    pub fn new(origin: Origin, by_position: bool) -> Self {
        Self {
            origin,
            by_position,
            state: State::Unread,
        }
    }

    /// Reads them now, so that it is known whether they are [`held`](Self::held).
    pub fn load(&mut self, reading: Reading) -> Result<()> {
        if matches!(self.state, State::Unread) {
            self.state = self.read(reading, false, |_| Ok(()))?;
        }
        Ok(())
    }

    /// All the pairs, once they are known to fit one batch.
    pub fn held(&self) -> Option<&Batch> {
        match &self.state {
            State::Held(batch) => Some(batch),
            _ => None,
        }
    }

    /// Passes on every batch. Unless `is_last`, this can be called again.
    pub fn for_each(
        &mut self,
        reading: Reading,
        is_last: bool,
        mut each: impl FnMut(&Batch) -> Result<()>,
    ) -> Result<()> {
        match &mut self.state {
            State::Unread => self.state = self.read(reading, is_last, each)?,
            State::Held(batch) => each(batch)?,
            State::Spooled { file, sizes } => {
                file.rewind()?;
                for &size in &*sizes {
                    let mut bytes = vec![0; size];
                    file.read_exact(&mut bytes)?;
                    each(&Batch::decode(&bytes[..])?)?;
                }
            }
        }
        Ok(())
    }

    fn read(
        &self,
        reading: Reading,
        is_last: bool,
        mut each: impl FnMut(&Batch) -> Result<()>,
    ) -> Result<State> {
        let pattern = |typed: &[u8]| match self.by_position {
            true => pattern::span(typed),
            false => pattern::spelled(typed, reading.symbols),
        };
        let pair = |first: &[u8], second: &[u8]| {
            anyhow::Ok(Pair {
                first: Some(pattern(first)?),
                second: Some(pattern(second)?),
            })
        };
        let mut file = SpooledTempFile::new(16 * BATCH_BYTES);
        let mut sizes = Vec::new();
        let mut pass_on = |batch: &Batch| {
            if !is_last {
                let bytes = batch.encode_to_vec();
                (file.write_all(&bytes)).context("cannot keep the pairs in a temporary file")?;
                sizes.push(bytes.len());
            }
            each(batch)
        };

        let mut batch = Batch::default();
        let mut byte_count = 0;
        let mut has_warned = false;
        match &self.origin {
            Origin::Arguments([first, second]) => {
                let pair = pair(first.as_encoded_bytes(), second.as_encoded_bytes());
                batch.pairs.push(pair.context("--pair")?);
            }
            Origin::File(source, encoding) => {
                input::pairs::read(source, *encoding, reading, |row| {
                    if batch.pairs.len() == BATCH_PAIRS || byte_count >= BATCH_BYTES {
                        pass_on(&std::mem::take(&mut batch))?;
                        byte_count = 0;
                    }
                    let [first, second] = &row.strings;
                    let place = || format!("{}: line {}", row.file, row.line);
                    batch.pairs.push(pair(first, second).with_context(place)?);
                    batch.lines.push(row.line);
                    if let Some(doubt) = row.doubt
                        && !std::mem::replace(&mut has_warned, true)
                    {
                        console::warn(format_args!("{}: {doubt}", place()));
                    }
                    byte_count += first.len() + second.len();
                    Ok(())
                })?
            }
        }
        pass_on(&batch)?;
        Ok(match sizes.len() {
            1 => State::Held(batch),
            _ => State::Spooled { file, sizes },
        })
    }
}
