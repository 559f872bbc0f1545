//! Solves the table of the short partners with bit masks.
//!
//! A short string can occur every few positions, so the clauses are applied to a whole block of 64
//! positions at once. Each block with holes strikes out the partners that leave one of its holes
//! uncovered. On ordinary text the first block strikes out all of them. A block is skipped if the
//! same holes were already tried in an equal neighbourhood.
//!
//! There are fewer than 500 short partners, so a block costs O(1) and a table O(n).

use super::free::{Piece, Pieces};
use super::{Slab, Table};
use crate::Cancel;
use crate::index::linear::Linear;
use crate::index::scan::{Blocks, MaskCache, Neighbourhood};
use crate::index::solve::once::Excluded;
use crate::steps::{Step, count};

/// The short strings over a reference position that cover all holes so far.
pub struct Sieve<'a> {
    blocks: &'a Blocks<'a>,
    reference: usize,
    /// For each arm, a mask with a bit for each length that is still free.
    free: [u32; 32],
    arms: usize,
    /// For each distinct neighbourhood, the holes that have been applied already.
    tried: MaskCache,
}

impl<'a> Sieve<'a> {
    /// Starts with each string that covers `reference` and is shorter than `first_level`. Each is
    /// listed [once](crate::index::solve::once), and the prefixes with `excluded` lengths are left
    /// out.
    pub fn new(
        blocks: &'a Blocks<'a>,
        reference: usize,
        first_level: usize,
        excluded: &Excluded,
    ) -> Self {
        let text = blocks.text;
        let up_to = |length: usize| u32::MAX >> (31 - length.min(31));
        let short_borders = excluded
            .groups()
            .filter(|lengths| lengths.first < first_level);
        let excluded = short_borders.fold(0, |bits, lengths| bits | 1 << lengths.first);
        let arms = (first_level - 1).min(reference + 1);
        let mut free = [0; 32];
        for (arm, lengths) in free[..arms].iter_mut().enumerate() {
            let start = reference - arm;
            let longest = text.slice(start..text.len().min(start + first_level - 1));
            // Rule 4 of `once.rs`: leave out the strings that cover the reference again from a
            // later start.
            let repeated =
                (start + 1..=reference).map(|later| longest.common_prefix(text.from(later)));
            *lengths = up_to(longest.len()) & !up_to(repeated.fold(arm, usize::max));
            *lengths &= !(excluded & up_to(longest.common_prefix(text)));
        }
        Self {
            blocks,
            reference,
            free,
            arms,
            tried: MaskCache::default(),
        }
    }

    /// Strikes out the strings that miss one of these holes, given as blocks with their masks.
    pub fn refine(&mut self, mut holes: impl Iterator<Item = (usize, u64)>, cancel: &Cancel) {
        let mut any_free = self.any_free();
        while any_free && !cancel.is_cancelled() {
            let Some((block, mask)) = holes.next() else {
                return;
            };
            count(Step::Block, 1);
            if let Some(tried) = self.tried.entry(self.blocks, block) {
                let tried = tried.get_or_insert(0);
                if mask & !*tried == 0 {
                    continue;
                }
                *tried |= mask;
            }
            self.strike(self.blocks.neighbourhood(block), mask);
            any_free = self.any_free();
        }
    }

    fn any_free(&self) -> bool {
        self.free[..self.arms].iter().any(|&lengths| lengths != 0)
    }

    fn strike(&mut self, mut neighbourhood: Neighbourhood, holes: u64) {
        for (arm, lengths) in self.free[..self.arms].iter_mut().enumerate() {
            let mut starts = u128::MAX;
            for (length, symbol) in (1..32).zip(self.blocks.text.from(self.reference - arm).iter())
            {
                if *lengths >> length == 0 {
                    break;
                }
                starts &= neighbourhood.positions_of(symbol) >> (length - 1);
                if starts == 0 {
                    *lengths &= (1 << length) - 1;
                } else if *lengths >> length & 1 == 1
                    && holes & !Neighbourhood::covered(starts, length) != 0
                {
                    *lengths &= !(1 << length);
                }
            }
        }
    }

    /// The partners that remain, as a table with a row for each arm.
    pub fn table(&self) -> Table {
        let mut table = Table::default();
        let mut pieces = Pieces::new();
        for (arm, &lengths) in (0..).zip(&self.free[..self.arms]) {
            let mut rest = u64::from(lengths);
            while rest != 0 {
                let from = rest.trailing_zeros();
                let to = from + (rest >> from).trailing_ones();
                pieces.push(Piece::new(Linear::fixed(from), Linear::fixed(to), 1));
                rest &= u64::MAX << to;
            }
            table.push(
                Slab {
                    first_row: arm,
                    rows: 1,
                    origin: self.reference as i64,
                },
                &pieces,
            );
            pieces.clear();
        }
        table
    }
}
