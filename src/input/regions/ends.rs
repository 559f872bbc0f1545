//! The first or the last symbols of every sequence, as for telomeres.

use std::collections::VecDeque;

use anyhow::Result;

use super::cutter::{ensure_letters, ensure_sequence_file};
use super::region::Interval;
use super::{Frame, Placement, Region, send};
use crate::input::{Piece, Reading, Sink};

/// How many symbols to take at each end, if any.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ends {
    pub first: Option<u64>,
    pub last: Option<u64>,
}

impl Ends {
    pub fn are_given(self) -> bool {
        self.first.or(self.last).is_some()
    }

    /// A sequence that is too short is taken whole, and once.
    pub fn regions(self, sequence: &str, length: u64) -> impl Iterator<Item = Region> {
        let first = self.first.map(|count| (0, count.min(length)));
        let last = self
            .last
            .map(|count| (length.saturating_sub(count), length));
        let ranges = first.into_iter().chain(last.filter(|_| last != first));
        ranges.map(move |(start, end)| Region::exactly(sequence, start, end))
    }
}

/// Passes on only the ends of the sequences that stream past, and holds no more than those.
pub struct EndsOnly<'a> {
    sink: &'a mut dyn Sink,
    ends: Ends,
    reading: Reading,
    name: String,
    length: u64,
    head: Vec<u8>,
    tail: VecDeque<u8>,
}

impl<'a> EndsOnly<'a> {
    pub fn new(ends: Ends, sink: &'a mut dyn Sink) -> Self {
        Self {
            sink,
            ends,
            reading: Reading::default(),
            name: String::new(),
            length: 0,
            head: Vec::new(),
            tail: VecDeque::new(),
        }
    }
}

impl Sink for EndsOnly<'_> {
    fn open(&mut self, file: &str, reading: Reading) -> Result<()> {
        ensure_sequence_file(file, reading)?;
        self.reading = reading;
        self.sink.open(file, reading)
    }

    fn begin(&mut self, name: &str) -> Result<()> {
        name.clone_into(&mut self.name);
        self.length = 0;
        self.head.clear();
        self.tail.clear();
        Ok(())
    }

    fn append(&mut self, piece: Piece<'_>) -> Result<()> {
        let letters = ensure_letters(piece)?;
        let [first, last] =
            [self.ends.first, self.ends.last].map(|count| count.unwrap_or(0) as usize);
        self.length += letters.len() as u64;
        self.head
            .extend(&letters[..letters.len().min(first - self.head.len())]);
        self.tail
            .extend(&letters[letters.len().saturating_sub(last)..]);
        self.tail.drain(..self.tail.len().saturating_sub(last));
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        for region in self.ends.regions(&self.name, self.length) {
            let Some(Interval {
                sequence,
                start,
                end: Some(end),
            }) = region.interval
            else {
                unreachable!("an end has both its positions");
            };
            let letters = match start == 0 && end == self.head.len() as u64 {
                true => &self.head[..],
                false => self.tail.make_contiguous(),
            };
            let frame = Frame {
                start,
                length: end - start,
                is_reversed: false,
            };
            let placement = Placement {
                locus: None,
                parent: Some((sequence, frame)),
            };
            send(
                &region.name,
                Some(placement),
                letters,
                false,
                self.reading.symbols,
                self.sink,
            )?;
        }
        Ok(())
    }

    fn warn(&mut self, message: String) {
        self.sink.warn(message);
    }
}
