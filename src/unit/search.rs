//! The options of every question about repeat units.

use super::align::Prices;
use super::{Alphabet, Error};
use crate::work::Meter;
use crate::{Cancel, MAX_TEXT_LENGTH, Symbol};

const BASE_STEPS: u64 = 3_000_000_000;
const STEPS_PER_SYMBOL: u64 = 5_000;

/// What units are chosen for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Goal {
    /// The cheapest parse, which may take a unit of many monomers.
    Parse,
    /// The monomers, whose variants are found afterwards.
    Monomers,
    /// Every repeat that saves enough to be a locus, even one of two copies.
    Loci,
}

/// Which units may be named, and how long the search may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Search {
    pub(super) max_units: usize,
    pub(super) max_length: usize,
    pub(super) forward_only: bool,
    pub(super) alphabet: Option<Alphabet>,
    pub(super) is_by_copy: bool,
    pub(super) goal: Goal,
    max_steps: Option<u64>,
}

impl Search {
    /// The limit of [`max_units`](Self::max_units), and of the number of given units.
    pub const MAX_UNITS: usize = 32;
    /// The limit of the number of given units for a parse [copy by copy](Self::copies).
    pub const MAX_COPY_UNITS: usize = 256;
    /// The limit of [`max_length`](Self::max_length), and of the length of a given unit.
    pub const MAX_LENGTH: usize = 4_000;

    /// At most 6 units, of at most 1,000 symbols.
    pub const fn new() -> Self {
        Self {
            max_units: 6,
            max_length: 1_000,
            forward_only: false,
            alphabet: None,
            is_by_copy: false,
            goal: Goal::Parse,
            max_steps: None,
        }
    }

    /// The most units to find for one text, set or locus.
    pub const fn max_units(mut self, max_units: usize) -> Self {
        self.max_units = max_units;
        self
    }

    /// The greatest length of a unit to find.
    pub const fn max_length(mut self, max_length: usize) -> Self {
        self.max_length = max_length;
        self
    }

    /// Parses copy by copy: any whole copy may follow any other, so each segment is a row of copies
    /// of one unit. A search then also finds the variants of the units, up to 64 in all, to which
    /// [`max_units`](Self::max_units) does not apply. [`Loci`](super::Loci) ignores this option.
    ///
    /// ```
    /// use twocover::Cancel;
    /// use twocover::unit::{Search, Set};
    ///
    /// let text = ["TTAGGG".repeat(5), "TCAGGG".into(), "TTAGGG".repeat(3)].concat();
    /// let set = Set::given([b"TTAGGG", b"TCAGGG"], &Search::new().copies())?;
    /// let blocks = set.parse(text.as_bytes(), &Cancel::new())?.structure();
    /// assert_eq!(Vec::from_iter(blocks.iter().map(|block| block.copies)), [5, 1, 3]);
    /// # Ok::<(), twocover::unit::Error>(())
    /// ```
    pub const fn copies(mut self) -> Self {
        self.is_by_copy = true;
        self
    }

    /// Never reads the reverse strand, and takes [`Unit::canonical`](super::Unit::canonical) over
    /// rotations alone.
    pub const fn forward_only(mut self) -> Self {
        self.forward_only = true;
        self
    }

    /// Says what the symbols are, instead of leaving it to [`Alphabet::of`].
    pub const fn alphabet(mut self, alphabet: Alphabet) -> Self {
        self.alphabet = Some(alphabet);
        self
    }

    /// The work limit for one answer. The default is 3 billion steps and 5,000 more for each
    /// symbol. A step takes about a nanosecond, and the same question always takes the same number.
    pub const fn max_steps(mut self, max_steps: u64) -> Self {
        self.max_steps = Some(max_steps);
        self
    }

    /// Whether the options are within their limits. Every question checks this too.
    ///
    /// # Errors
    ///
    /// [`Error::BadMaxUnits`] and [`Error::BadMaxLength`].
    pub fn check(&self) -> Result<(), Error> {
        let (max_units, max_length) = (self.max_units, self.max_length);
        if !(1..=Self::MAX_UNITS).contains(&max_units) {
            return Err(Error::BadMaxUnits { max_units });
        }
        if !(1..=Self::MAX_LENGTH).contains(&max_length) {
            return Err(Error::BadMaxLength { max_length });
        }
        Ok(())
    }

    pub(super) fn alphabet_of<S: Symbol>(&self, text: &[S]) -> Alphabet {
        self.alphabet.unwrap_or_else(|| Alphabet::of(text))
    }

    pub(super) fn with_goal(self, goal: Goal) -> Self {
        Self { goal, ..self }
    }

    /// The prices of the answer's parse, with this many units.
    pub(super) fn prices(&self, units: usize) -> Prices {
        match self.is_by_copy {
            true => Prices::by_copy(units),
            false => Prices::PLAIN,
        }
    }

    pub(super) fn reads_both_strands(&self, alphabet: Alphabet) -> bool {
        alphabet == Alphabet::Nucleotides && !self.forward_only
    }

    /// The meter for a text of this length, if the question may be asked.
    pub(super) fn meter<'a>(&self, length: usize, cancel: &'a Cancel) -> Result<Meter<'a>, Error> {
        self.check()?;
        if length > MAX_TEXT_LENGTH {
            return Err(Error::TextTooLong { length });
        }
        let meter = Meter::new(self.step_limit(length), cancel);
        meter.poll()?;
        Ok(meter)
    }

    pub(super) fn step_limit(&self, length: usize) -> u64 {
        (self.max_steps).unwrap_or(BASE_STEPS + STEPS_PER_SYMBOL * length as u64)
    }
}

impl Default for Search {
    fn default() -> Self {
        Self::new()
    }
}
