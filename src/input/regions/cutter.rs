//! Cuts regions out of the sequences that stream past.
//!
//! Only the regions are held. They are sent on at the end, in the order asked for, because until
//! then a sequence may turn up whose whole name looks like a region.

use std::collections::HashMap;
use std::ops::Range;

use anyhow::{Result, ensure};

use super::{Known, Located, Regions, send};
use crate::input::limits::Limits;
use crate::input::names::Names;
use crate::input::{Piece, Reading, Sink};
use crate::text::merge_ranges;

/// What is wanted of one sequence.
#[derive(Default)]
struct Wanted {
    /// In order and apart.
    ranges: Vec<Range<u64>>,
    /// The letters of the ranges, end to end, and where those of each start.
    letters: Vec<u8>,
    starts: Vec<usize>,
    reading: Reading,
}

/// The regions that were cut so far.
pub struct Cuttings<'a> {
    pub known: Known<'a>,
    wanted: HashMap<String, Wanted>,
}

impl Cuttings<'_> {
    /// On the forward strand.
    pub fn letters(&self, region: &Located) -> &[u8] {
        let (
            Wanted {
                ranges,
                letters,
                starts,
                ..
            },
            frame,
        ) = (&self.wanted[&region.parent], region.frame);
        if frame.length == 0 {
            return &[];
        }
        let range = ranges.partition_point(|range| range.start <= frame.start) - 1;
        &letters[starts[range] + (frame.start - ranges[range].start) as usize..]
            [..frame.length as usize]
    }
}

pub struct Cutter<'a, 's> {
    sink: &'s mut dyn Sink,
    limits: Limits,
    pub cuttings: Cuttings<'a>,
    held: u64,
    reading: Reading,
    /// The sequence that is streaming past.
    name: String,
    current: Wanted,
    position: u64,
}

impl<'a, 's> Cutter<'a, 's> {
    pub fn new(regions: &'a Regions, sink: &'s mut dyn Sink, limits: Limits) -> Result<Self> {
        let mut wanted = HashMap::<String, Wanted>::new();
        regions.for_each(&mut |region| {
            let mut want =
                |name: &String, range| wanted.entry(name.clone()).or_default().ranges.push(range);
            if region.line.is_none() {
                want(&region.name, 0..u64::MAX);
            }
            if let Some(at) = &region.interval {
                let end = at
                    .end
                    .map_or(u64::MAX, |end| end.saturating_add(regions.flank));
                want(&at.sequence, at.start.saturating_sub(regions.flank)..end);
            }
            Ok(())
        })?;
        wanted
            .values_mut()
            .for_each(|wanted| merge_ranges(&mut wanted.ranges));
        Ok(Self {
            sink,
            limits,
            cuttings: Cuttings {
                known: Known::new(regions)?,
                wanted,
            },
            held: 0,
            reading: Reading::default(),
            name: String::new(),
            current: Wanted::default(),
            position: 0,
        })
    }

    fn check_size(&self, symbols: u64) -> Result<()> {
        let limit = self.limits.region_symbols;
        ensure!(
            symbols <= limit,
            "the regions are over the limit of {limit} symbols in all; take fewer at a time"
        );
        Ok(())
    }

    /// Sends the regions on, if the survey finds no fault.
    pub fn finish(self) -> Result<()> {
        let survey = self.cuttings.known.survey()?;
        self.check_size(survey.symbols)?;
        survey
            .warning
            .into_iter()
            .for_each(|warning| self.sink.warn(warning));
        let mut names = Names::new(self.limits);
        self.cuttings.known.for_each(&mut |region| {
            let reading = self.cuttings.wanted[&region.parent].reading;
            self.sink.open(&region.parent, reading)?;
            let name = names.unique(&region.name)?;
            send(
                &name,
                Some(region.placement()),
                self.cuttings.letters(&region),
                region.frame.is_reversed,
                reading.symbols,
                self.sink,
            )
        })?;
        names
            .warning()
            .into_iter()
            .for_each(|warning| self.sink.warn(warning));
        Ok(())
    }
}

impl Sink for Cutter<'_, '_> {
    fn open(&mut self, file: &str, reading: Reading) -> Result<()> {
        ensure_sequence_file(file, reading)?;
        self.reading = reading;
        Ok(())
    }

    fn begin(&mut self, name: &str) -> Result<()> {
        name.clone_into(&mut self.name);
        (self.current, self.position) = (self.cuttings.wanted.remove(name).unwrap_or_default(), 0);
        self.current.reading = self.reading;
        Ok(())
    }

    fn append(&mut self, piece: Piece<'_>) -> Result<()> {
        let bytes = ensure_letters(piece)?;
        let (from, to) = (self.position, self.position + bytes.len() as u64);
        self.position = to;
        let Wanted {
            ranges,
            letters,
            starts,
            ..
        } = &mut self.current;
        let begun = ranges
            .iter()
            .enumerate()
            .skip(starts.len().saturating_sub(1));
        for (index, range) in begun.take_while(|(_, range)| range.start < to) {
            starts.resize(starts.len().max(index + 1), letters.len());
            let [start, end] =
                [range.start, range.end].map(|at| (at.clamp(from, to) - from) as usize);
            letters.extend_from_slice(&bytes[start..end]);
            self.held += (end - start) as u64;
        }
        self.check_size(self.held)
    }

    fn end(&mut self) -> Result<()> {
        self.cuttings.known.add(&self.name, self.position);
        if !self.current.ranges.is_empty() {
            self.cuttings
                .wanted
                .insert(self.name.clone(), std::mem::take(&mut self.current));
        }
        Ok(())
    }

    fn warn(&mut self, message: String) {
        self.sink.warn(message);
    }
}

pub fn ensure_sequence_file(file: &str, reading: Reading) -> Result<()> {
    ensure!(
        reading.sequence_file,
        "{file} is not FASTA, FASTQ or the like, and regions and ends need a sequence file"
    );
    Ok(())
}

pub fn ensure_letters(piece: Piece<'_>) -> Result<&[u8]> {
    let bytes = piece.as_bytes();
    ensure!(
        piece.length() == bytes.len() && !matches!(piece, Piece::Token(_)),
        "regions and ends need sequences of one-byte letters"
    );
    Ok(bytes)
}
