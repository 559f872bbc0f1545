//! The prices that differ from one kind of parse to another.

use crate::unit::Alphabet;
use crate::unit::alphabet::EDIT_BITS;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Prices {
    /// What an edit costs beyond one symbol.
    pub edit: usize,
    /// If any whole copy may follow any other: what it costs to say which unit comes next.
    pub switch: Option<usize>,
}

impl Prices {
    pub const PLAIN: Self = Self {
        edit: EDIT_BITS,
        switch: None,
    };

    /// For a parse copy by copy with this many units.
    pub fn by_copy(units: usize) -> Self {
        Self {
            switch: Some(units.next_power_of_two().ilog2() as usize),
            ..Self::PLAIN
        }
    }

    /// The price of a copy that follows one of the same unit. Were it always that of a switch, a
    /// short unit in a large set could never save anything.
    pub fn repeat(self, alphabet: Alphabet, length: usize) -> usize {
        (self.switch.unwrap_or(0)).min(alphabet.symbol_bits() * length / 2)
    }
}
