//! Counts the work of the index and of runs, so that bounds can be asserted and a search can look for the worst
//! text. Tests, debug builds and the feature `count-steps` count; in other builds all of this is
//! compiled away.

use std::cell::Cell;

pub const COUNTING: bool = cfg!(any(test, debug_assertions, feature = "count-steps"));

/// A kind of work. Each takes O(log n) at most.
#[derive(Clone, Copy)]
pub enum Step {
    /// Consecutive rows were solved at once.
    Slab,
    /// A hole was held against the partners.
    Clause,
    /// A pivot or a sibling was looked at, or a stretch without holes was passed.
    Pivot,
    /// A free interval was read, changed or shifted.
    Interval,
    /// A block's mask was asked for.
    Block,
    /// Two symbols were compared.
    Symbol,
}

thread_local! {
    static TALLY: [Cell<u64>; 6] = const { [const { Cell::new(0) }; 6] };
}

#[inline(always)]
pub fn count(step: Step, times: usize) {
    if COUNTING {
        TALLY.with(|tally| tally[step as usize].update(|steps| steps + times as u64));
    }
}

/// The work of one thread, by kind.
#[derive(Clone, Copy, Debug, Default)]
pub struct Steps {
    /// Stretches of rows that were solved at once.
    pub slabs: u64,
    /// Holes that were held against a row's partners.
    pub clauses: u64,
    /// Occurrences that were looked at.
    pub pivots: u64,
    /// Free intervals that were touched.
    pub intervals: u64,
    /// Masks of 64 positions that were asked for.
    pub blocks: u64,
    /// Symbols that were compared, eight or more at a time.
    pub symbols: u64,
}

impl Steps {
    /// The steps of solving: all but the symbols, which the scans compare.
    pub fn total(self) -> u64 {
        self.slabs + self.clauses + self.pivots + self.intervals + self.blocks
    }
}

/// Measures this thread's work from some moment on. It must not span a call into `rayon`.
pub struct Meter([u64; 6]);

impl Meter {
    #[inline(always)]
    pub fn start() -> Self {
        Self(match COUNTING {
            true => TALLY.with(|tally| tally.each_ref().map(Cell::get)),
            false => [0; 6],
        })
    }

    #[inline(always)]
    pub fn read(&self) -> Steps {
        let now = Self::start().0;
        let [slabs, clauses, pivots, intervals, blocks, symbols] =
            std::array::from_fn(|kind| now[kind] - self.0[kind]);
        Steps {
            slabs,
            clauses,
            pivots,
            intervals,
            blocks,
            symbols,
        }
    }
}

/// Asserts a proven bound, where steps are counted.
macro_rules! assert_at_most {
    ($what:literal, $amount:expr, $bound:expr) => {
        if $crate::steps::COUNTING {
            let (amount, bound) = ($amount as u64, $bound as u64);
            assert!(
                amount <= bound,
                "{amount} {}, above the bound of {bound}",
                $what
            );
        }
    };
}
pub(crate) use assert_at_most;
