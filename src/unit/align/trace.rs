//! The traceback, in memory of about √n columns.
//!
//! A first pass keeps the state at the start of each block. The path is then followed from the end,
//! and each block's columns are computed again when it gets there. That takes only the unit that
//! the path is in, and those that made a gain in the block.

use super::grid::MAX_ADVANCE;
use super::path::Path;
use super::vector::Row;
use super::{Aligner, Prices, Tract};
use crate::unit::Error;
use crate::unit::alphabet::Code;
use crate::unit::text::Text;

/// The rows of a block's columns, unless the text is long: they stay in the processor's cache.
const BLOCK_ROWS: usize = if cfg!(test) { 1 << 8 } else { 1 << 15 };
/// Where each unit takes long, short blocks let the second pass leave out most of them.
const SHORT_BLOCK: usize = 128;
const STEPS_FOR_SHORT_BLOCKS: usize = 30;

/// About the most memory that the checkpoints and one block take, with units of these lengths.
#[cfg(feature = "cli")]
pub fn traceback_bytes(lengths: impl Iterator<Item = usize>, text_length: usize) -> u64 {
    let lengths: Vec<_> = lengths.collect();
    let slots = lengths.chunks(super::LANES);
    let rows: usize = slots.filter_map(|slot| slot.iter().max()).sum();
    (2 * text_length.isqrt() * rows * size_of::<Row>()) as u64
}

impl Aligner<'_> {
    /// The segments of the best parse, from left to right.
    pub fn trace(&mut self, units: &[&[Code]], text: &dyn Text) -> Result<Vec<Tract>, Error> {
        self.trace_at(Prices::PLAIN, units, text)
    }

    /// Likewise at any prices.
    pub fn trace_at(
        &mut self,
        prices: Prices,
        units: &[&[Code]],
        text: &dyn Text,
    ) -> Result<Vec<Tract>, Error> {
        let length = text.len();
        if units.is_empty() || length == 0 {
            return Ok(Vec::new());
        }
        let steps = self.load_one(units, prices);
        let height = self.grid.column_rows();
        let is_by_copy = prices.switch.is_some();
        let block = match units.len() > 1 && steps >= STEPS_FOR_SHORT_BLOCKS && !is_by_copy {
            true => SHORT_BLOCK,
            false => BLOCK_ROWS / height,
        };
        let block = block.max(length.isqrt()).min(length);
        let last_start = (length - 1) / block * block;
        self.meter.spend_each(length + last_start, steps)?;

        let mut codes = Vec::new();
        let mut checkpoints = Vec::new();
        for start in (0..last_start).step_by(block) {
            let state = self.grid.state.clone();
            codes.clear();
            text.read(start..start + block, &mut codes);
            for codes in codes.chunks(MAX_ADVANCE) {
                self.meter.poll()?;
                self.grid.advance(codes, &mut []);
            }
            checkpoints.push((state, self.grid.take_gainers()));
        }

        let cells =
            |(place, unit): (_, &&[Code])| self.grid.cells(place).take(unit.len()).collect();
        let cells = units.iter().enumerate().map(cells).collect();
        let mut path = Path::new(self.alphabet, prices, units, cells);
        if self.columns.len() < (block + 1) * height {
            // Growing in place would copy columns that are of no more use.
            self.columns = vec![Row::default(); (block + 1) * height];
        }
        checkpoints.push((self.grid.state.clone(), u64::MAX));
        for (place, (state, gainers)) in checkpoints.into_iter().enumerate().rev() {
            let slots = match gainers | path.unit().map_or(0, |unit| 1 << (unit % 64)) {
                0 => continue,
                _ if is_by_copy => u64::MAX,
                slots => slots,
            };
            let start = place * block;
            self.grid.state = state;
            self.grid.record_only(slots);
            codes.clear();
            text.read(start..length.min(start + block), &mut codes);
            // A column is recorded when the next symbol is read, whichever that is.
            codes.push(codes[0]);
            let columns = self.columns.chunks_mut(MAX_ADVANCE * height);
            for (codes, columns) in codes.chunks(MAX_ADVANCE).zip(columns) {
                self.meter.poll()?;
                self.grid.advance(codes, columns);
            }
            path.follow(
                start,
                &codes[..codes.len() - 1],
                &self.columns,
                height,
                slots,
            );
        }
        Ok(path.into_tracts())
    }
}
