//! Cuts regions out of the sequences that stream past.
//!
//! Only the regions are held. They are sent on at the end, in the order asked for, because until
//! then a sequence may turn up whose whole name looks like a region.

use std::cmp::Reverse;
use std::collections::HashMap;

use anyhow::{Result, bail, ensure};

use crate::input::bytes::lines::BUFFER_BYTES;
use crate::input::limits::Limits;
use crate::input::names::UniqueNames;
use crate::input::{Piece, Reading, Region, Sink, Symbols, quote};

/// One way to satisfy a region.
#[derive(Default)]
struct Cut {
    start: u64,
    end: Option<u64>,
    symbols: Vec<u8>,
    found: Option<Found>,
}

/// The sequence that a cut was taken from.
#[derive(Clone, Copy)]
struct Found {
    length: u64,
    reading: Reading,
}

/// A region, and its cuts as indices into [`Cutter::cuts`].
struct Wanted<'a> {
    region: &'a Region,
    whole: Option<usize>,
    part: Option<usize>,
}

pub struct Cutter<'a> {
    sink: &'a mut dyn Sink,
    limits: Limits,
    wanted: Vec<Wanted<'a>>,
    cuts: Vec<Cut>,
    by_sequence: HashMap<&'a str, Vec<usize>>,
    held: u64,
    /// The first names seen, as a hint when a region names none of them.
    examples: Vec<String>,
    reading: Reading,
    position: u64,
    /// The cuts of the current sequence, by falling start: `current[..waiting]` have not begun.
    current: Vec<usize>,
    waiting: usize,
    active: Vec<usize>,
}

impl<'a> Cutter<'a> {
    pub fn new(regions: &'a [Region], sink: &'a mut dyn Sink, limits: Limits) -> Self {
        let mut cuts = Vec::new();
        let mut by_sequence = HashMap::<_, Vec<_>>::new();
        let mut add = |sequence: &'a str, start, end| {
            by_sequence.entry(sequence).or_default().push(cuts.len());
            cuts.push(Cut {
                start,
                end,
                ..Cut::default()
            });
            cuts.len() - 1
        };
        let wanted = (regions.iter())
            .map(|region| Wanted {
                region,
                whole: region.may_be_whole.then(|| add(&region.name, 0, None)),
                part: (region.interval.as_ref()).map(|at| add(&at.sequence, at.start, at.end)),
            })
            .collect();
        Self {
            sink,
            limits,
            wanted,
            cuts,
            by_sequence,
            held: 0,
            examples: Vec::new(),
            reading: Reading::default(),
            position: 0,
            current: Vec::new(),
            waiting: 0,
            active: Vec::new(),
        }
    }

    /// Sends the regions on, if every one of them was found.
    pub fn finish(mut self) -> Result<()> {
        let chosen: Vec<_> = (self.wanted.iter())
            .map(|wanted| self.choose(wanted))
            .collect::<Result<_>>()?;
        let mut sink = UniqueNames::new(self.sink, self.limits);
        for (Wanted { region, .. }, (cut, reading)) in self.wanted.iter().zip(chosen) {
            sink.open(&region.origin, reading)?;
            sink.begin(&region.name)?;
            for block in std::mem::take(&mut self.cuts[cut].symbols).chunks(BUFFER_BYTES) {
                sink.append(match reading.symbols {
                    Symbols::Bytes => Piece::Bytes(block),
                    _ => Piece::Chars(str::from_utf8(block)?),
                })?;
            }
            sink.end()?;
        }
        sink.finish();
        Ok(())
    }

    fn choose(&self, wanted: &Wanted<'_>) -> Result<(usize, Reading)> {
        let found = |cut: Option<usize>| Some((cut?, self.cuts[cut?].found?));
        if let Some((cut, found)) = found(wanted.whole) {
            return Ok((cut, found.reading));
        }
        let Region {
            origin,
            name,
            interval,
            ..
        } = wanted.region;
        let examples = self.examples.join(", ");
        let Some(interval) = interval else {
            bail!(
                "{origin}: no sequence is named {} (the first are {examples}), and it is not \
                 NAME:START-END with 1 <= START <= END",
                quote(name)
            );
        };
        let sequence = quote(&interval.sequence);
        let Some((cut, Found { length, reading })) = found(wanted.part) else {
            bail!("{origin}: no sequence is named {sequence}; the first are {examples}");
        };
        ensure!(
            interval.end.unwrap_or(interval.start + 1) <= length,
            "{origin}: the region runs past the end of {sequence}, which has {length} symbols"
        );
        Ok((cut, reading))
    }
}

impl Sink for Cutter<'_> {
    fn open(&mut self, file: &str, reading: Reading) -> Result<()> {
        ensure!(
            reading.sequence_file,
            "{file} is not FASTA or FASTQ, and --region and --regions need a sequence file"
        );
        self.reading = reading;
        Ok(())
    }

    fn begin(&mut self, name: &str) -> Result<()> {
        if self.examples.len() < 3 {
            self.examples.push(quote(name));
        }
        self.current = self.by_sequence.remove(name).unwrap_or_default();
        (self.current).sort_by_key(|&cut| Reverse(self.cuts[cut].start));
        self.waiting = self.current.len();
        self.active.clear();
        self.position = 0;
        Ok(())
    }

    fn append(&mut self, piece: Piece<'_>) -> Result<()> {
        let bytes = piece.as_bytes();
        ensure!(
            piece.length() == bytes.len() && !matches!(piece, Piece::Token(_)),
            "--region and --regions need sequences of one-byte letters"
        );
        let (from, to) = (self.position, self.position + bytes.len() as u64);
        self.position = to;
        while self.waiting > 0 && self.cuts[self.current[self.waiting - 1]].start < to {
            self.waiting -= 1;
            self.active.push(self.current[self.waiting]);
        }
        for &cut in &self.active {
            let cut = &mut self.cuts[cut];
            let start = cut.start.max(from) - from;
            let end = cut.end.map_or(to, |end| end.min(to)) - from;
            self.held += end - start;
            ensure!(
                self.held <= self.limits.region_symbols,
                "the regions are over the limit of {} symbols in all; take fewer at a time",
                self.limits.region_symbols
            );
            (cut.symbols).extend_from_slice(&bytes[start as usize..end as usize]);
        }
        (self.active).retain(|&cut| self.cuts[cut].end.is_none_or(|end| end > to));
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        for &cut in &self.current {
            self.cuts[cut].found = Some(Found {
                length: self.position,
                reading: self.reading,
            });
        }
        Ok(())
    }

    fn warn(&mut self, message: String) {
        self.sink.warn(message);
    }
}
