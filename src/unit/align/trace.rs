//! The traceback, in memory of about √n columns.
//!
//! A first pass keeps the state at the start of each block. The path is then followed from the end,
//! and each block's columns are computed again when it gets there. Of equal parses it takes the
//! shorter segment, then the earlier unit, and it puts an insertion or deletion leftmost.

use super::grid::MAX_ADVANCE;
use super::vector::Row;
use super::{Aligner, Tract};
use crate::unit::alphabet::{Code, EDIT_BITS};
use crate::unit::text::Text;
use crate::unit::{Alphabet, Edit, EditKind, Error};

/// The rows of a block's columns, unless the text is long: they stay in the processor's cache.
const BLOCK_ROWS: usize = if cfg!(test) { 1 << 8 } else { 1 << 16 };

impl Aligner<'_> {
    /// The segments of the best parse, from left to right.
    pub fn trace(&mut self, units: &[&[Code]], text: &dyn Text) -> Result<Vec<Tract>, Error> {
        let length = text.len();
        if units.is_empty() || length == 0 {
            return Ok(Vec::new());
        }
        let (_, steps) = self.load(&[units]);
        let height = self.grid.column_rows();
        let block = (BLOCK_ROWS / height).max(length.isqrt()).min(length);
        let last_start = (length - 1) / block * block;
        self.meter.spend_each(length + last_start, steps)?;

        let mut codes = Vec::new();
        let mut checkpoints = Vec::new();
        for start in (0..last_start).step_by(block) {
            checkpoints.push(self.grid.state.clone());
            codes.clear();
            text.read(start..start + block, &mut codes);
            for codes in codes.chunks(MAX_ADVANCE) {
                self.meter.poll()?;
                self.grid.advance(codes, &mut []);
            }
        }

        let cells = |(slot, unit): (_, &&[Code])| self.grid.cells(slot).take(unit.len()).collect();
        let mut path = Path {
            alphabet: self.alphabet,
            units,
            cells: units.iter().enumerate().map(cells).collect(),
            tracts: Vec::new(),
            inside: None,
        };
        let rows = self.columns.len().max((block + 1) * height);
        self.columns.resize(rows, Row::default());
        for start in (0..=last_start).rev().step_by(block) {
            codes.clear();
            text.read(start..length.min(start + block), &mut codes);
            // A column is recorded when the next symbol is read, whichever that is.
            codes.push(codes[0]);
            let columns = self.columns.chunks_mut(MAX_ADVANCE * height);
            for (codes, columns) in codes.chunks(MAX_ADVANCE).zip(columns) {
                self.meter.poll()?;
                self.grid.advance(codes, columns);
            }
            path.follow(start, &codes[..codes.len() - 1], &self.columns, height);
            if let Some(state) = checkpoints.pop() {
                self.grid.state = state;
            }
        }
        path.tracts.reverse();
        Ok(path.tracts)
    }
}

/// The best parse, from the end of the text back to some position.
struct Path<'a> {
    alphabet: Alphabet,
    units: &'a [&'a [Code]],
    /// The row and lane of each position of each unit.
    cells: Vec<Vec<(usize, usize)>>,
    tracts: Vec<Tract>,
    /// The segment that the path is in, and the position in its unit that was passed last.
    inside: Option<(Tract, usize)>,
}

impl Path<'_> {
    /// Goes back through a block that starts at `start`.
    fn follow(&mut self, start: usize, codes: &[Code], columns: &[Row], height: usize) {
        let gain = |column: usize| columns[(column + 1) * height - 1].0[0];
        let hit = self.alphabet.symbol_bits() as i16;
        let miss = -(EDIT_BITS as i16);
        let mut column = codes.len();
        while column > 0 {
            let Some((tract, at)) = &mut self.inside else {
                match gain(column) {
                    0 => column -= 1,
                    _ => self.enter(start + column, &columns[column * height..]),
                }
                continue;
            };
            let (unit, cells) = (self.units[tract.unit], &self.cells[tract.unit]);
            let cell = |column: usize, at: usize| {
                let (row, lane) = cells[at];
                columns[column * height + row].0[lane]
            };
            let mut value = cell(column, *at);
            while column > 0 && value > 0 {
                let before = at.checked_sub(1).unwrap_or(unit.len() - 1);
                let reached = value + gain(column);
                let is_match = self.alphabet.matches(unit[*at], codes[column - 1]);
                let diagonal = cell(column - 1, before);
                let kind = if diagonal + if is_match { hit } else { miss } == reached {
                    (column, *at, value) = (column - 1, before, diagonal);
                    if is_match {
                        continue;
                    }
                    EditKind::Substitution
                } else if cell(column - 1, *at) + miss == reached {
                    column -= 1;
                    EditKind::Insertion
                } else {
                    *at = before;
                    EditKind::Deletion
                };
                let position = start + column;
                tract.edits.push(Edit { position, kind });
                value = cell(column, *at);
            }
            if value == 0 {
                tract.range.start = start + column;
                tract.phase = (*at + 1) % unit.len();
                tract.edits.reverse();
                self.tracts
                    .extend(self.inside.take().map(|(tract, _)| tract));
            }
        }
    }

    /// Steps from the background into the segment that made a column's gain.
    fn enter(&mut self, end: usize, column: &[Row]) {
        self.inside = self.cells.iter().enumerate().find_map(|(unit, cells)| {
            let period = cells.len();
            let price = self.alphabet.unit_bits(period) as i16;
            let is_best = |&(row, lane): &(usize, usize)| column[row].0[lane] == price;
            let at = cells.iter().position(is_best)?;
            let tract = Tract {
                range: end..end,
                unit,
                period,
                phase: 0,
                edits: Vec::new(),
            };
            Some((tract, at))
        });
        assert!(self.inside.is_some(), "a gain comes from a cell");
    }
}
