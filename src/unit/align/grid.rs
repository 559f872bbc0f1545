//! Wraparound dynamic programming over a grid of rows and lanes, in O(Σ|u| / 16) a symbol.
//!
//! Each position of a unit has a *cell*: what the best parse that ends there saves, counted from a
//! fresh entry into the unit. So 0 is that entry, and a cell that passes the price of a segment
//! beats the background. The excess is the symbol's *gain*, which is taken from every cell. Cells
//! therefore stay between 0 and the price, and fit 16 bits.
//!
//! Units lie down the rows of a *slot*, in one of two layouts:
//!
//! ```text
//! side by side: a set in each lane      striped: one set, each unit over all lanes
//!     C  A  A  ·                            0  3  6  ·
//!     A  C  A  ·                            1  4  7  ·
//!     G  ·  G  ·                            2  5  ·  ·
//! ```
//!
//! A pad (·) matches nothing and is deleted for free, so it hands on the cell before it, and
//! units of any length wrap round at the slot's last row.

use super::vector::{LANES, Row, Vector};
use crate::unit::Alphabet;
use crate::unit::alphabet::{Code, EDIT_BITS};

/// The most symbols of one [`Grid::advance`]: their gains fit 16 bits.
pub const MAX_ADVANCE: usize = 4_000;

/// What a slot costs beyond its rows, in steps: side by side, and striped.
const SLOT_STEPS: [usize; 2] = [2, 8];

/// What a symbol costs at least, since it waits for the one before.
const LEAST_STEPS: [usize; 2] = [8, 20];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    SideBySide,
    Striped,
}

impl Layout {
    fn rows(self, length: usize) -> usize {
        match self {
            Self::SideBySide => length,
            Self::Striped => length.div_ceil(LANES),
        }
    }

    /// The steps for one symbol, with slots for units of these lengths.
    pub fn steps(self, lengths: impl Iterator<Item = usize>) -> usize {
        let slots = lengths.map(|length| self.rows(length) + SLOT_STEPS[self as usize]);
        slots.sum::<usize>().max(LEAST_STEPS[self as usize])
    }
}

#[derive(Clone, Debug)]
struct Slot {
    first_row: usize,
    rows: usize,
    price: Row,
    /// When striped, the cost of deleting all of the 1, 2, 4 and 8 lanes that end with each lane.
    lane_deletions: [Row; 4],
}

/// Where the dynamic programme stands between two symbols.
#[derive(Clone, Debug, Default)]
pub struct State {
    /// The cells, before the last gain and the deletions that enter a lane from outside.
    cells: Vec<Row>,
    /// For each slot, the cell that comes before its first row.
    carries: Vec<Row>,
    gain: Row,
}

#[derive(Debug)]
pub struct Grid {
    alphabet: Alphabet,
    layout: Layout,
    slots: Vec<Slot>,
    symbols: Vec<[Code; LANES]>,
    /// The cost of deleting each cell's symbol, which is 0 for pads alone.
    deletions: Vec<Row>,
    /// The scores of all cells against a symbol, for the symbols in `scored`. Texts may have any
    /// number of different symbols, so this is a cache, by their low bits.
    scores: Vec<Row>,
    scored: [Option<(Code, u32)>; 64],
    pub state: State,
    #[cfg(test)]
    pub is_portable: bool,
}

impl Grid {
    pub fn new(alphabet: Alphabet) -> Self {
        Self {
            alphabet,
            layout: Layout::SideBySide,
            slots: Vec::new(),
            symbols: Vec::new(),
            deletions: Vec::new(),
            scores: Vec::new(),
            scored: [None; 64],
            state: State::default(),
            #[cfg(test)]
            is_portable: false,
        }
    }

    /// Starts afresh, with an empty slot for each of these lengths.
    pub fn lay_out(&mut self, layout: Layout, lengths: impl Iterator<Item = usize>) {
        self.layout = layout;
        self.slots.clear();
        let mut first_row = 0;
        for rows in lengths.map(|length| layout.rows(length)) {
            self.slots.push(Slot {
                first_row,
                rows,
                price: Row::default(),
                lane_deletions: Default::default(),
            });
            first_row += rows;
        }
        self.symbols.resize(first_row, [0; LANES]);
        self.deletions.clear();
        self.deletions.resize(first_row, Row::default());
        self.scores.clear();
        self.scored.fill(None);
        self.restart();
    }

    /// Puts a unit into a slot: into one lane, or when striped from lane 0 on.
    pub fn place(&mut self, slot: usize, lane: usize, unit: &[Code]) {
        let slot = &mut self.slots[slot];
        let deletion = self.alphabet.edit_bits() as i16;
        let mut whole_lanes = Row::default();
        for (lane, stripe) in (lane..).zip(unit.chunks(slot.rows)) {
            for (row, &code) in (slot.first_row..).zip(stripe) {
                self.symbols[row][lane] = code;
                self.deletions[row].0[lane] = deletion;
            }
            whole_lanes.0[lane] = deletion.wrapping_mul(stripe.len() as i16);
        }
        let price = self.alphabet.unit_bits(unit.len()) as i16;
        if self.layout == Layout::SideBySide {
            slot.price.0[lane] = price;
            return;
        }
        let two = whole_lanes.add(whole_lanes.rotate::<1>());
        let four = two.add(two.rotate::<2>());
        slot.lane_deletions = [whole_lanes, two, four, four.add(four.rotate::<4>())];
        slot.price = Row([price; LANES]);
    }

    /// Goes back to the start of a text.
    pub fn restart(&mut self) {
        let State { cells, carries, .. } = &mut self.state;
        for (rows, count) in [(cells, self.symbols.len()), (carries, self.slots.len())] {
            rows.clear();
            rows.resize(count, Row::default());
        }
        self.state.gain = Row::default();
    }

    /// The rows of a recorded column: the cells, and then the gain.
    pub fn column_rows(&self) -> usize {
        self.symbols.len() + 1
    }

    /// The row and lane of each position of the unit that starts in lane 0 of a slot.
    pub fn cells(&self, slot: usize) -> impl Iterator<Item = (usize, usize)> + use<> {
        let rows = self.slots[slot].first_row..self.slots[slot].first_row + self.slots[slot].rows;
        (0..LANES).flat_map(move |lane| rows.clone().map(move |row| (row, lane)))
    }

    /// Reads at most [`MAX_ADVANCE`] symbols, and returns what each lane's set gains on them.
    /// `columns` is empty, or takes the column that stands before each symbol.
    pub fn advance(&mut self, text: &[Code], columns: &mut [Row]) -> Row {
        #[cfg(test)]
        if self.is_portable {
            return self.advance_with::<Row>(text, columns);
        }
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has AVX2.
            return unsafe { self.advance_with_avx2(text, columns) };
        }
        self.advance_with::<Row>(text, columns)
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn advance_with_avx2(&mut self, text: &[Code], columns: &mut [Row]) -> Row {
        self.advance_with::<super::vector::Avx2>(text, columns)
    }

    #[inline(always)]
    fn advance_with<V: Vector>(&mut self, text: &[Code], columns: &mut [Row]) -> Row {
        match (self.layout, columns.is_empty()) {
            (Layout::SideBySide, true) => self.sweep::<V, false, false>(text, columns),
            (Layout::SideBySide, false) => self.sweep::<V, false, true>(text, columns),
            (Layout::Striped, true) => self.sweep::<V, true, false>(text, columns),
            (Layout::Striped, false) => self.sweep::<V, true, true>(text, columns),
        }
    }

    #[inline(always)]
    fn sweep<V: Vector, const STRIPED: bool, const RECORD: bool>(
        &mut self,
        text: &[Code],
        columns: &mut [Row],
    ) -> Row {
        let zero = V::load(&Row::default());
        let insertion = V::load(&Row([EDIT_BITS as i16; LANES]));
        let height = self.symbols.len();
        let (mut gain, mut total) = (V::load(&self.state.gain), zero);
        for (position, &symbol) in text.iter().enumerate() {
            let scores = match self.scored[symbol as usize % 64] {
                Some((scored, start)) if scored == symbol => start as usize,
                _ => self.score(symbol),
            };
            let scores = &self.scores[scores..][..height];
            let deletions = &self.deletions[..height];
            let cells = &mut self.state.cells[..height];
            let column = match RECORD {
                true => &mut columns[position * (height + 1)..][..height + 1],
                false => &mut [],
            };
            let mut excess = zero;
            for (slot, carry) in self.slots.iter().zip(&mut self.state.carries) {
                // `before` and `old` finish the last column, while `new` starts this one.
                let mut before = V::load(carry).less(gain);
                let (mut new, mut best) = (zero, zero);
                for row in slot.first_row..height.min(slot.first_row + slot.rows) {
                    let deletion = V::load(&deletions[row]);
                    let old = V::load(&cells[row]).less(gain).max(before.less(deletion));
                    let read = before.add(V::load(&scores[row])).max(old.less(insertion));
                    new = read.max(new.less(deletion));
                    cells[row] = new.store();
                    if RECORD {
                        column[row] = old.store();
                    }
                    (before, best) = (old, best.max(read));
                }
                excess = excess.max(best.less(V::load(&slot.price)));
                if STRIPED {
                    let [one, two, four, eight] = &slot.lane_deletions;
                    new = new.max(new.rotate::<1>().less(V::load(one)));
                    new = new.max(new.rotate::<2>().less(V::load(two)));
                    new = new.max(new.rotate::<4>().less(V::load(four)));
                    new = new.max(new.rotate::<8>().less(V::load(eight)));
                    new = new.rotate::<1>();
                }
                *carry = new.store();
            }
            if RECORD {
                column[height] = gain.store();
            }
            gain = if STRIPED { excess.greatest() } else { excess };
            total = total.add(gain);
        }
        self.state.gain = gain.store();
        total.store()
    }

    /// Scores every cell against a symbol, and returns where in `scores`.
    #[inline(never)]
    fn score(&mut self, symbol: Code) -> usize {
        let entry = &mut self.scored[symbol as usize % 64];
        let start = entry.map_or(self.scores.len(), |(_, start)| start as usize);
        *entry = Some((symbol, start as u32));
        let end = self.scores.len().max(start + self.symbols.len());
        self.scores.resize(end, Row::default());
        let (alphabet, hit) = (self.alphabet, self.alphabet.symbol_bits() as i16);
        let rows = self.symbols.iter().zip(&self.deletions);
        for (scores, (symbols, deletions)) in self.scores[start..].iter_mut().zip(rows) {
            scores.0 = std::array::from_fn(|lane| {
                let is_match = alphabet.matches(symbols[lane], symbol);
                let score = if is_match { hit } else { -(EDIT_BITS as i16) };
                if deletions.0[lane] == 0 {
                    i16::MIN
                } else {
                    score
                }
            });
        }
        start
    }
}
