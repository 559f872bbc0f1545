//! The exact parse of a text with given units: what it saves, and its segments.

mod grid;
mod trace;
mod tract;
mod vector;

#[cfg(test)]
mod tests;

pub(super) use tract::Tract;

use super::alphabet::Code;
use super::meter::Meter;
use super::{Alphabet, Error};
use grid::{Grid, Layout, MAX_ADVANCE};
use vector::{LANES, Row};

/// A stretch of text that stands for `weight` like it.
#[derive(Clone, Debug)]
pub(super) struct Part {
    pub codes: Vec<Code>,
    pub weight: usize,
}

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

    /// The bits that the best parse with each set saves on the parts. It is fastest when each set
    /// lists its longest units first, and like sets are neighbours.
    pub fn savings<'u>(
        &mut self,
        sets: &[impl AsRef<[&'u [Code]]>],
        parts: &[Part],
    ) -> Result<Vec<usize>, Error> {
        let mut savings = Vec::with_capacity(sets.len());
        while savings.len() < sets.len() {
            let rest = sets[savings.len()..].iter().take(LANES);
            let batch: smallvec::SmallVec<[_; LANES]> = rest.map(AsRef::as_ref).collect();
            let (count, steps) = self.load(&batch);
            let mut totals = [0; LANES];
            for part in parts {
                self.grid.restart();
                for codes in part.codes.chunks(MAX_ADVANCE) {
                    self.meter.spend(codes.len(), steps)?;
                    let gains = self.grid.advance(codes, &mut []);
                    for (total, gain) in totals.iter_mut().zip(gains.0) {
                        *total += gain as usize * part.weight;
                    }
                }
            }
            savings.extend(&totals[..count]);
        }
        Ok(savings)
    }

    /// Loads as many of the sets, from the first on, as makes each cheapest. Returns how many, and
    /// the steps for one symbol.
    fn load(&mut self, sets: &[&[&[Code]]]) -> (usize, usize) {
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
            Layout::Striped => self.grid.lay_out(layout, alone),
            Layout::SideBySide => self
                .grid
                .lay_out(layout, chosen.0.into_iter().take(chosen.1)),
        }
        for (lane, set) in sets[..count].iter().enumerate() {
            for (slot, unit) in set.iter().enumerate() {
                self.grid.place(slot, lane, unit);
            }
        }
        (count, steps)
    }
}
