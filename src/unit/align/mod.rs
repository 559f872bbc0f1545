//! The exact parse of a text with given units: what it saves, and its segments.

mod grid;
mod path;
mod prices;
mod trace;
mod tract;
mod vector;

#[cfg(test)]
mod tests;

pub(super) use prices::Prices;
#[cfg(feature = "cli")]
pub(crate) use trace::traceback_bytes;
pub(super) use tract::{Tract, total_saved};

use super::alphabet::Code;
use super::word::Word;
use super::{Alphabet, Error};
use crate::work::Meter;
use grid::{Grid, Layout, MAX_ADVANCE};
pub(super) use vector::LANES;
use vector::Row;

/// The symbols whose gains a profile sums up.
const PROFILE_BLOCK: usize = 16;

/// Parses texts, and counts the work. It keeps its buffers from one parse to the next.
pub(super) struct Aligner<'a> {
    pub alphabet: Alphabet,
    pub meter: Meter<'a>,
    grid: Grid,
    columns: Vec<Row>,
}

impl<'a> Aligner<'a> {
    pub fn new(alphabet: Alphabet, meter: Meter<'a>) -> Self {
        Self {
            alphabet,
            meter,
            grid: Grid::new(alphabet),
            columns: Vec::new(),
        }
    }

    /// The bits that the best parse with each set saves on the texts. It is fastest when each set
    /// lists its longest units first, and like sets are neighbours.
    pub fn savings<'u>(
        &mut self,
        sets: &[impl AsRef<[&'u [Code]]>],
        texts: &[Vec<Code>],
    ) -> Result<Vec<usize>, Error> {
        let mut savings = vec![0; sets.len()];
        self.run(sets, texts, MAX_ADVANCE, |set, gain| {
            savings[set] += usize::from(gain)
        })?;
        Ok(savings)
    }

    /// The bits that the best parse with one set saves on the texts.
    pub fn saved(
        &mut self,
        units: &[&[Code]],
        prices: Prices,
        texts: &[Vec<Code>],
    ) -> Result<usize, Error> {
        if units.is_empty() {
            return Ok(0);
        }
        let (mut saved, steps) = (0, self.load_one(units, prices));
        self.read(texts, steps, MAX_ADVANCE, |gains| {
            saved += usize::from(gains.0[0] as u16)
        })?;
        Ok(saved)
    }

    /// What each unit alone saves in each block of the texts.
    pub fn profiles(
        &mut self,
        units: &[Word],
        texts: &[Vec<Code>],
    ) -> Result<Vec<Vec<i16>>, Error> {
        let blocks = texts
            .iter()
            .map(|text| text.len().div_ceil(PROFILE_BLOCK))
            .sum();
        let mut profiles: Vec<_> = units.iter().map(|_| Vec::with_capacity(blocks)).collect();
        let sets: Vec<_> = units.iter().map(|unit| [&unit[..]]).collect();
        self.run(&sets, texts, PROFILE_BLOCK, |set, gain| {
            profiles[set].push(gain as i16)
        })?;
        Ok(profiles)
    }

    /// Passes on what each set gains in each block.
    fn run<'u>(
        &mut self,
        sets: &[impl AsRef<[&'u [Code]]>],
        texts: &[Vec<Code>],
        block: usize,
        mut gained: impl FnMut(usize, u16),
    ) -> Result<(), Error> {
        let mut done = 0;
        while done < sets.len() {
            let rest = sets[done..].iter().take(LANES);
            let batch: smallvec::SmallVec<[_; LANES]> = rest.map(AsRef::as_ref).collect();
            let (count, steps) = self.load(&batch, Prices::PLAIN);
            self.read(texts, steps, block, |gains| {
                (done..done + count)
                    .zip(gains.0)
                    .for_each(|(set, gain)| gained(set, gain as u16));
            })?;
            done += count;
        }
        Ok(())
    }

    /// Runs the loaded grid over the texts, at `steps` a symbol, and passes on each block's gains.
    fn read(
        &mut self,
        texts: &[Vec<Code>],
        steps: usize,
        block: usize,
        mut gained: impl FnMut(Row),
    ) -> Result<(), Error> {
        self.meter
            .spend_each(texts.iter().map(Vec::len).sum(), steps)?;
        for text in texts {
            self.grid.restart();
            for codes in text.chunks(block) {
                self.meter.poll()?;
                gained(self.grid.advance(codes, &mut []));
            }
        }
        Ok(())
    }

    /// Loads one set, and returns the steps for one symbol.
    fn load_one(&mut self, units: &[&[Code]], prices: Prices) -> usize {
        if prices.switch.is_none() {
            return self.load(&[units], prices).1;
        }
        let longest = |units: &[&[Code]]| units.iter().map(|unit| unit.len()).max().unwrap_or(0);
        let (slots, longest) = (units.chunks(LANES).map(longest), longest(units));
        self.grid.lay_out(Layout::ByCopy, prices, slots.clone());
        for (place, unit) in units.iter().enumerate() {
            let (slot, lane) = (place / LANES, place % LANES);
            self.grid.place(slot, lane, unit);
            self.grid.link(slot, lane, unit.len(), longest);
        }
        Layout::ByCopy.steps(slots)
    }

    /// Loads as many of the sets, from the first on, as makes each cheapest. Returns how many, and
    /// the steps for one symbol.
    fn load(&mut self, sets: &[&[&[Code]]], prices: Prices) -> (usize, usize) {
        let alone = sets[0].iter().map(|unit| unit.len());
        let (mut layout, mut count) = (Layout::Striped, 1);
        let mut steps = layout.steps(alone.clone());
        let mut lengths = [0; super::Search::MAX_UNITS + 1];
        let (mut slots, mut chosen) = (0, (lengths, 0));
        for (lanes, set) in (1..).zip(sets) {
            slots = slots.max(set.len());
            for (length, unit) in lengths.iter_mut().zip(*set) {
                *length = unit.len().max(*length);
            }
            let together = Layout::SideBySide.steps(lengths[..slots].iter().copied());
            if together * count <= steps * lanes {
                (layout, count, steps) = (Layout::SideBySide, lanes, together);
                chosen = (lengths, slots);
            }
        }
        match layout {
            Layout::Striped => self.grid.lay_out(layout, prices, alone),
            _ => self
                .grid
                .lay_out(layout, prices, chosen.0.into_iter().take(chosen.1)),
        }
        for (lane, set) in sets[..count].iter().enumerate() {
            for (slot, unit) in set.iter().enumerate() {
                self.grid.place(slot, lane, unit);
            }
        }
        (count, steps)
    }
}
