//! Wraparound dynamic programming over a grid of rows and lanes, in O(Σ|u| / 16) a symbol.
//!
//! Each position of a unit has a *cell*: what the best parse that ends there saves, counted from a
//! fresh entry into the unit. So 0 is that entry, and a cell that passes the price of a segment
//! beats the background. The excess is the symbol's *gain*, which is taken from every cell. Cells
//! therefore stay between 0 and the price, and fit 16 bits.
//!
//! Units lie down the rows of a *slot*, in one of three layouts:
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
//!
//! The third layout, *by copy*, looks like the first, but all its lanes are one set. The best last
//! cell of any lane may come before the first row of every lane, so any copy may follow any other.

use std::ops::Range;

use super::Prices;
use super::vector::{HALF, Instructions, LANES, Portable, Row, Vector};
use crate::unit::Alphabet;
use crate::unit::alphabet::Code;

/// The most symbols of one [`Grid::advance`]: their gains fit 16 bits.
pub const MAX_ADVANCE: usize = 4_000;

/// What a slot costs beyond its rows, in steps: for each layout.
const SLOT_STEPS: [usize; 3] = [2, 5, 4];

/// What a symbol costs at least, since it waits for the one before.
const LEAST_STEPS: [usize; 3] = [8, 12, 20];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    SideBySide,
    Striped,
    ByCopy,
}

impl Layout {
    fn rows(self, length: usize) -> usize {
        match self {
            Self::SideBySide | Self::ByCopy => length,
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
    /// The most that it passed its price by, since that was last asked.
    excess: Row,
    is_resting: bool,
    crossings: Crossings,
    links: Links,
}

/// When striped, what it costs to delete all symbols of some lanes.
#[derive(Clone, Debug, Default)]
struct Crossings {
    /// Of the 1, 2 and 4 lanes that end with each lane, within its half.
    last: [Row; 3],
    /// Of the lanes before each lane in its half.
    earlier: Row,
    other_half: Row,
}

impl Crossings {
    fn new(lanes: [usize; LANES]) -> Self {
        let each = |range: &dyn Fn(usize, usize) -> Range<usize>| {
            Row(std::array::from_fn(|lane| {
                let sum: usize = lanes[range(lane, lane / HALF * HALF)].iter().sum();
                sum.min(u16::MAX.into()) as i16
            }))
        };
        Self {
            last: [1, 2, 4].map(|count| {
                each(&|lane, half| (lane + 1).saturating_sub(count).max(half)..lane + 1)
            }),
            earlier: each(&|lane, half| half..lane),
            other_half: each(&|_, half| half ^ HALF..(half ^ HALF) + HALF),
        }
    }

    /// From the last cell of each lane, the cell that comes before its first, round the unit's end.
    #[inline(always)]
    fn carry<I: Instructions>(&self, simd: I, mut ends: I::Vector) -> I::Vector {
        ends = ends.max(ends.shift::<1>().less(simd.load(&self.last[0])));
        ends = ends.max(ends.shift::<2>().less(simd.load(&self.last[1])));
        ends = ends.max(ends.shift::<4>().less(simd.load(&self.last[2])));
        let leaving = ends.last_of_half();
        let entering = leaving
            .swap_halves()
            .max(leaving.less(simd.load(&self.other_half)));
        ends.shift::<1>()
            .max(entering.less(simd.load(&self.earlier)))
    }
}

/// By copy, how the end of one unit leads to the start of another. A cell counts from its own unit's
/// price, so cells are compared after `lift` has brought them all to the highest price.
#[derive(Clone, Debug)]
struct Links {
    lift: Row,
    /// The lift and the price of a switch. An empty lane can never pay it.
    switch: Row,
    repeat: Row,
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
    prices: Prices,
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
            prices: Prices::PLAIN,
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
    pub fn lay_out(
        &mut self,
        layout: Layout,
        prices: Prices,
        lengths: impl Iterator<Item = usize>,
    ) {
        (self.layout, self.prices) = (layout, prices);
        self.slots.clear();
        let mut first_row = 0;
        for rows in lengths.map(|length| layout.rows(length)) {
            self.slots.push(Slot {
                first_row,
                rows,
                price: Row::default(),
                excess: Row::default(),
                is_resting: false,
                crossings: Crossings::default(),
                links: Links {
                    lift: Row::default(),
                    switch: Row([i16::MAX; LANES]),
                    repeat: Row::default(),
                },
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
        let deletion = (self.alphabet.symbol_bits() + self.prices.edit) as i16;
        let mut whole_lanes = [0; LANES];
        for (lane, stripe) in (lane..).zip(unit.chunks(slot.rows)) {
            for (row, &code) in (slot.first_row..).zip(stripe) {
                self.symbols[row][lane] = code;
                self.deletions[row].0[lane] = deletion;
            }
            whole_lanes[lane] = deletion as usize * stripe.len();
        }
        let price = self.alphabet.unit_bits(unit.len()) as i16;
        if self.layout != Layout::Striped {
            slot.price.0[lane] = price;
            return;
        }
        slot.crossings = Crossings::new(whole_lanes);
        slot.price = Row([price; LANES]);
    }

    /// By copy, lets the unit in a lane follow the others, of which `longest` is the greatest length.
    pub fn link(&mut self, slot: usize, lane: usize, length: usize, longest: usize) {
        let links = &mut self.slots[slot].links;
        let lift = self.alphabet.symbol_bits() * (longest - length);
        links.lift.0[lane] = lift as i16;
        links.switch.0[lane] = (lift + self.prices.switch.unwrap_or(0)) as i16;
        links.repeat.0[lane] = self.prices.repeat(self.alphabet, length) as i16;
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

    /// The slots that have made a gain since the last call, as bits. Recording does not count.
    pub fn take_gainers(&mut self) -> u64 {
        let has_gained = |slot: &mut Slot| std::mem::take(&mut slot.excess).0 != [0; LANES];
        (0..)
            .zip(&mut self.slots)
            .map(|(place, slot)| u64::from(has_gained(slot)) << place)
            .sum()
    }

    /// Records only these slots from now on. One that makes no gain has no effect on the others.
    pub fn record_only(&mut self, slots: u64) {
        for (place, slot) in self.slots.iter_mut().enumerate() {
            slot.is_resting = slots >> place & 1 == 0;
        }
    }

    /// The rows of a recorded column: the cells, and then the gain.
    pub fn column_rows(&self) -> usize {
        self.symbols.len() + 1
    }

    /// The row and lane of each position of a unit of the one set that is loaded.
    pub fn cells(&self, unit: usize) -> impl Iterator<Item = (usize, usize)> + use<> {
        let (slot, first_lane) = match self.layout {
            Layout::ByCopy => (unit / LANES, unit % LANES),
            _ => (unit, 0),
        };
        let rows = self.slots[slot].first_row..self.slots[slot].first_row + self.slots[slot].rows;
        (first_lane..LANES).flat_map(move |lane| rows.clone().map(move |row| (row, lane)))
    }

    /// Reads at most [`MAX_ADVANCE`] symbols, and returns what each lane's set gains on them.
    /// `columns` is empty, or takes the column that stands before each symbol.
    pub fn advance(&mut self, text: &[Code], columns: &mut [Row]) -> Row {
        #[cfg(test)]
        if self.is_portable {
            return self.advance_with(Portable, text, columns);
        }
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = super::vector::Avx2::detect() {
            // SAFETY: the function needs only AVX2, which was just detected.
            return unsafe { self.advance_with_avx2(avx2, text, columns) };
        }
        self.advance_with(Portable, text, columns)
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn advance_with_avx2(
        &mut self,
        avx2: super::vector::Avx2,
        text: &[Code],
        columns: &mut [Row],
    ) -> Row {
        self.advance_with(avx2, text, columns)
    }

    #[inline(always)]
    fn advance_with<I: Instructions>(
        &mut self,
        simd: I,
        text: &[Code],
        columns: &mut [Row],
    ) -> Row {
        match columns.is_empty() {
            true => self.advance_in_layout::<I, false>(simd, text, columns),
            false => self.advance_in_layout::<I, true>(simd, text, columns),
        }
    }

    #[inline(always)]
    fn advance_in_layout<I: Instructions, const RECORD: bool>(
        &mut self,
        simd: I,
        text: &[Code],
        columns: &mut [Row],
    ) -> Row {
        match self.layout {
            Layout::SideBySide => self.sweep::<I, false, false, RECORD>(simd, text, columns),
            Layout::Striped => self.sweep::<I, true, false, RECORD>(simd, text, columns),
            Layout::ByCopy => self.sweep::<I, false, true, RECORD>(simd, text, columns),
        }
    }

    #[inline(always)]
    fn sweep<I: Instructions, const STRIPED: bool, const BY_COPY: bool, const RECORD: bool>(
        &mut self,
        simd: I,
        text: &[Code],
        columns: &mut [Row],
    ) -> Row {
        let zero = simd.load(&Row::default());
        let insertion = simd.load(&Row([self.prices.edit as i16; LANES]));
        let height = self.symbols.len();
        let (mut gain, mut total) = (simd.load(&self.state.gain), zero);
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
            let (mut excess, mut best_end) = (zero, zero);
            if BY_COPY {
                for (slot, carry) in self.slots.iter().zip(&self.state.carries) {
                    let end = simd.load(carry).less(gain).add(simd.load(&slot.links.lift));
                    best_end = best_end.max(end);
                }
                best_end = best_end.greatest();
            }
            for (slot, carry) in self.slots.iter_mut().zip(&mut self.state.carries) {
                if RECORD && slot.is_resting {
                    continue;
                }
                // `before` and `old` finish the last column, while `new` starts this one.
                let mut before = simd.load(carry).less(gain);
                if BY_COPY {
                    let switched = best_end.less(simd.load(&slot.links.switch));
                    before = before.less(simd.load(&slot.links.repeat)).max(switched);
                }
                let (mut new, mut best) = (zero, zero);
                for row in slot.first_row..height.min(slot.first_row + slot.rows) {
                    let deletion = simd.load(&deletions[row]);
                    let old = simd.load(&cells[row]).less(gain).max(before.less(deletion));
                    let read = before.add(simd.load(&scores[row])).max(old.less(insertion));
                    new = read.max(new.less(deletion));
                    cells[row] = new.store();
                    if RECORD {
                        column[row] = old.store();
                    }
                    (before, best) = (old, best.max(read));
                }
                let own_excess = best.less(simd.load(&slot.price));
                excess = excess.max(own_excess);
                if !RECORD {
                    slot.excess = own_excess.max(simd.load(&slot.excess)).store();
                }
                if STRIPED {
                    new = slot.crossings.carry(simd, new);
                }
                *carry = new.store();
            }
            if RECORD {
                column[height] = gain.store();
            }
            gain = if STRIPED || BY_COPY {
                excess.greatest()
            } else {
                excess
            };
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
        let miss = -(self.prices.edit as i16);
        let rows = self.symbols.iter().zip(&self.deletions);
        for (scores, (symbols, deletions)) in self.scores[start..].iter_mut().zip(rows) {
            scores.0 = std::array::from_fn(|lane| {
                let is_match = alphabet.matches(symbols[lane], symbol);
                let score = if is_match { hit } else { miss };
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
