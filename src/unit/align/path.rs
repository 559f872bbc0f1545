//! Follows the best parse backwards through recorded columns.
//!
//! Of equal parses it takes the shorter segment, then the same unit again, then the earlier unit,
//! and it puts an insertion or deletion leftmost.

use super::vector::Row;
use super::{Prices, Tract};
use crate::unit::alphabet::Code;
use crate::unit::{Alphabet, Edit, EditKind};

/// The best parse, from the end of the text back to some position.
pub struct Path<'a> {
    alphabet: Alphabet,
    prices: Prices,
    units: &'a [&'a [Code]],
    /// The row and lane of each position of each unit.
    cells: Vec<Vec<(usize, usize)>>,
    /// From right to left.
    tracts: Vec<Tract>,
    /// The segment that the path is in, and the position in its unit that was passed last.
    inside: Option<(Tract, usize)>,
}

/// The cell that comes before another in the same column.
#[derive(Clone, Copy)]
struct Before {
    unit: usize,
    at: usize,
    /// What the cell is worth to the one that follows it, after `price`.
    value: i16,
    price: usize,
}

impl<'a> Path<'a> {
    pub fn new(
        alphabet: Alphabet,
        prices: Prices,
        units: &'a [&'a [Code]],
        cells: Vec<Vec<(usize, usize)>>,
    ) -> Self {
        Self {
            alphabet,
            prices,
            units,
            cells,
            tracts: Vec::new(),
            inside: None,
        }
    }

    pub fn into_tracts(mut self) -> Vec<Tract> {
        self.tracts.reverse();
        self.tracts
    }

    /// The unit of the segment that the path is in.
    pub fn unit(&self) -> Option<usize> {
        self.inside.as_ref().map(|(tract, _)| tract.unit)
    }

    /// Goes back through a block that starts at `start`. `recorded` has a bit for each unit that
    /// the columns hold.
    pub fn follow(
        &mut self,
        start: usize,
        codes: &[Code],
        columns: &[Row],
        height: usize,
        recorded: u64,
    ) {
        let column = |index: usize| &columns[index * height..][..height];
        let gain = |index: usize| column(index)[height - 1].0[0];
        let (hit, miss) = (
            self.alphabet.symbol_bits() as i16,
            -(self.prices.edit as i16),
        );
        let mut index = codes.len();
        loop {
            let Some((mut tract, mut at)) = self.inside.take() else {
                match (1..=index).rfind(|&index| gain(index) > 0) {
                    Some(end) => index = end,
                    None => return,
                }
                self.inside = Some(self.enter(start + index, column(index), recorded));
                continue;
            };
            let mut value = self.cell(column(index), tract.unit, at);
            loop {
                // All edits cost the same, so a match is always on a best path, and needs no cell.
                let (symbols, wraps) = (self.units[tract.unit], self.prices.switch.is_none());
                while value > 0
                    && index > 0
                    && (at > 0 || wraps)
                    && self.alphabet.matches(symbols[at], codes[index - 1])
                {
                    value += gain(index) - hit;
                    (index, at) = (index - 1, at.checked_sub(1).unwrap_or(symbols.len() - 1));
                }
                debug_assert!(value == 0 || value == self.cell(column(index), tract.unit, at));
                if value == 0 {
                    break;
                }
                if index == 0 && start > 0 {
                    self.inside = Some((tract, at));
                    return;
                }
                let (unit, reached) = (tract.unit, value + gain(index));
                let diagonal = index.checked_sub(1).and_then(|earlier| {
                    let before = self.before(column(earlier), unit, at);
                    let is_match = self.alphabet.matches(self.units[unit][at], codes[earlier]);
                    let is_taken = before.value + if is_match { hit } else { miss } == reached;
                    is_taken.then_some((before, (!is_match).then_some(EditKind::Substitution)))
                });
                let (before, kind) = match diagonal {
                    Some(step) => step,
                    None if index > 0
                        && self.cell(column(index - 1), unit, at) + miss == reached =>
                    {
                        let (value, price) = (reached - miss, 0);
                        (
                            Before {
                                unit,
                                at,
                                value,
                                price,
                            },
                            Some(EditKind::Insertion),
                        )
                    }
                    None => (
                        self.before(column(index), unit, at),
                        Some(EditKind::Deletion),
                    ),
                };
                index -= usize::from(kind != Some(EditKind::Deletion));
                if let Some(kind) = kind {
                    let position = start + index;
                    tract.edits.push(Edit { position, kind });
                }
                tract.price += before.price;
                if before.unit != unit {
                    let earlier = self.tract(before.unit, start + index);
                    self.leave(std::mem::replace(&mut tract, earlier), start + index, 0);
                }
                at = before.at;
                value = match before.value {
                    0 => 0,
                    _ => self.cell(column(index), tract.unit, at),
                };
            }
            tract.price += self.alphabet.unit_bits(tract.period);
            let phase = (at + 1) % tract.period;
            self.leave(tract, start + index, phase);
        }
    }

    fn cell(&self, column: &[Row], unit: usize, at: usize) -> i16 {
        let (row, lane) = self.cells[unit][at];
        column[row].0[lane]
    }

    #[inline]
    fn before(&self, column: &[Row], unit: usize, at: usize) -> Before {
        let own = |at: usize| Before {
            unit,
            at,
            value: self.cell(column, unit, at),
            price: 0,
        };
        match (at.checked_sub(1), self.prices.switch) {
            (Some(at), _) => own(at),
            (None, None) => own(self.units[unit].len() - 1),
            (None, Some(switch)) => self.best_end(column, unit, switch),
        }
    }

    /// The last cell that serves a new copy of `next` best. If none does, a segment starts there.
    fn best_end(&self, column: &[Row], next: usize, switch: usize) -> Before {
        let unit_bits = |unit: usize| self.alphabet.unit_bits(self.units[unit].len()) as i32;
        let length = self.units[next].len();
        let mut best = Before {
            unit: next,
            at: length - 1,
            value: 0,
            price: 0,
        };
        let repeat = (next, self.prices.repeat(self.alphabet, length));
        let switches = (0..self.units.len()).map(|unit| (unit, switch));
        for (unit, price) in [repeat].into_iter().chain(switches) {
            let at = self.units[unit].len() - 1;
            let value = i32::from(self.cell(column, unit, at)) + unit_bits(next)
                - unit_bits(unit)
                - price as i32;
            if value > i32::from(best.value) {
                let value = value as i16;
                best = Before {
                    unit,
                    at,
                    value,
                    price,
                };
            }
        }
        best
    }

    fn tract(&self, unit: usize, end: usize) -> Tract {
        Tract {
            range: end..end,
            unit,
            period: self.units[unit].len(),
            phase: 0,
            price: 0,
            edits: Vec::new(),
        }
    }

    /// Steps from the background into the segment that made a column's gain.
    fn enter(&self, end: usize, column: &[Row], recorded: u64) -> (Tract, usize) {
        let mut units = self
            .cells
            .iter()
            .enumerate()
            .filter(|(unit, _)| recorded >> (unit % 64) & 1 == 1);
        let found = units.find_map(|(unit, cells)| {
            let price = self.alphabet.unit_bits(cells.len()) as i16;
            let is_best = |&(row, lane): &(usize, usize)| column[row].0[lane] == price;
            let at = cells.iter().position(is_best)?;
            Some((self.tract(unit, end), at))
        });
        found.expect("a gain comes from a cell")
    }

    fn leave(&mut self, mut tract: Tract, start: usize, phase: usize) {
        (tract.range.start, tract.phase) = (start, phase);
        tract.edits.reverse();
        match self.tracts.last_mut() {
            // A row of copies can be entered at the very end of a cheaper unit.
            Some(next) if tract.range.is_empty() => next.price += tract.price,
            _ => self.tracts.push(tract),
        }
    }
}
