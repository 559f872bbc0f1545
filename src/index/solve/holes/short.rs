//! The holes of a short string. They are read from the text one block at a time, and only where the
//! sweep asks for them, because a short string can occur too often to list.
//!
//! A long stretch of holes, or of covered positions, is scanned once and then remembered. So all
//! searches together cost one pass over the text, plus O(log n) for each search.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Answer, Found, Holes, RowNumber};
use crate::compare::Text;
use crate::index::linear::{Horizon, Linear};
use crate::index::scan::{BLOCK, Blocks, MaskCache};
use crate::index::solve::direction::Direction;
use crate::steps::{Step, count};

/// The holes of one short string.
pub struct ShortHoles<'a> {
    blocks: &'a Blocks<'a>,
    string: Text<'a>,
    direction: Direction,
    cache: MaskCache,
    latest: Option<(usize, u64)>,
    /// Maps the start of each remembered stretch to its end. Both count from the first bit of the
    /// first block, so they include the padding.
    stretches: BTreeMap<usize, usize>,
}

impl<'a> ShortHoles<'a> {
    /// `string` is always spelled forward. `direction` says from which end of the text the
    /// positions in searches and their results count.
    pub fn new(blocks: &'a Blocks<'a>, string: Text<'a>, direction: Direction) -> Self {
        let (cache, stretches) = Default::default();
        Self {
            blocks,
            string,
            direction,
            cache,
            latest: None,
            stretches,
        }
    }

    /// Tests a single position, counted from the start of the text, without any cache.
    pub fn is_hole(blocks: &Blocks, string: Text, position: i64) -> bool {
        let holes = blocks
            .neighbourhood(position as usize / BLOCK)
            .holes(string);
        holes >> (position as usize % BLOCK) & 1 == 1
    }

    fn contains(&mut self, position: i64) -> bool {
        let bit = position as usize + self.padding();
        self.mask(bit / BLOCK) >> (bit % BLOCK) & 1 == 1
    }

    /// The blocks that have holes, from the start of the text, each with a mask of them. Most
    /// blocks whose neighbourhood repeats an earlier one are left out.
    pub fn masks(&self) -> impl Iterator<Item = (usize, u64)> {
        let holes = |block| (block, self.blocks.neighbourhood(block).holes(self.string));
        self.blocks
            .distinct()
            .map(holes)
            .filter(|&(_, mask)| mask != 0)
    }

    /// The first hole, counted from the start of the text.
    pub fn first(&self) -> Option<i64> {
        let (block, mask) = self.masks().next()?;
        Some((block * BLOCK) as i64 + i64::from(mask.trailing_zeros()))
    }

    /// The number of bits before position 0. In the reversed text these are the unused bits of the
    /// last block.
    fn padding(&self) -> usize {
        match self.direction {
            Direction::Forward => 0,
            Direction::Reversed => self.blocks.count() * BLOCK - self.blocks.text.len(),
        }
    }

    fn mask(&mut self, block: usize) -> u64 {
        if let Some((_, mask)) = self.latest.filter(|latest| latest.0 == block) {
            return mask;
        }
        count(Step::Block, 1);
        let mask = match self.direction {
            Direction::Forward => self.forward_mask(block),
            Direction::Reversed => self
                .forward_mask(self.blocks.count() - 1 - block)
                .reverse_bits(),
        };
        self.latest = Some((block, mask));
        mask
    }

    fn forward_mask(&mut self, block: usize) -> u64 {
        let read = || self.blocks.neighbourhood(block).holes(self.string);
        match self.cache.entry(self.blocks, block) {
            Some(known) => *known.get_or_insert_with(read),
            None => read(),
        }
    }

    fn count_known(&self, run: impl Iterator<Item = usize>, mask: u64) -> usize {
        let last = self.blocks.count() - 1;
        match self.direction {
            Direction::Forward => self.cache.count_known(self.blocks, run, mask),
            Direction::Reversed => {
                self.cache
                    .count_known(self.blocks, run.map(|block| last - block), mask)
            }
        }
    }

    fn known_before(&self, bit: usize) -> Option<Range<usize>> {
        let (&start, &end) = self.stretches.range(..bit).next_back()?;
        Some(start..end)
    }

    /// The start of the stretch of holes, or of covered positions, that contains `position`. If the
    /// stretch extends down to `floor`, the search may stop early, at or below `floor`.
    fn stretch_start(&mut self, position: i64, of_holes: bool, floor: i64) -> i64 {
        let (bit, floor) = (
            position as usize + self.padding(),
            floor as usize + self.padding(),
        );
        let flip = if of_holes { u64::MAX } else { 0 };
        let (mut start, mut end) = (bit + 1, bit + 1);
        let mut known = self.known_before(start);
        while start > floor {
            // A known stretch that shares a position with this one is part of it.
            if let Some(part) = known.take_if(|known| start.min(bit) < known.end) {
                self.stretches.remove(&part.start);
                (start, end) = (part.start, end.max(part.end));
                known = self.known_before(start);
                continue;
            }
            let (block, last) = ((start - 1) / BLOCK, (start - 1) % BLOCK);
            let unlike = (self.mask(block) ^ flip) << (BLOCK - 1 - last);
            if unlike != 0 {
                start -= unlike.leading_zeros() as usize;
                break;
            }
            let lowest = known.as_ref().map_or(floor, |known| known.end.max(floor));
            let earlier = (lowest / BLOCK..block).rev();
            let alike = self.count_known(earlier, flip);
            count(Step::Block, alike);
            start = (block - alike) * BLOCK;
        }
        if end - start > 4 * BLOCK {
            let known_end = self.stretches.entry(start).or_default();
            *known_end = end.max(*known_end);
        }
        start.saturating_sub(self.padding()) as i64
    }
}

impl Holes for ShortHoles<'_> {
    fn last_before(
        &mut self,
        _: RowNumber,
        end: Linear,
        floor: i64,
        horizon: &mut Horizon,
    ) -> Answer {
        if self.contains(end.value - 1) {
            if end.slope != 0 {
                let start = self.stretch_start(end.value - 1, true, 0);
                horizon.keep_order(Linear::fixed(start), end);
            }
            return Found::Hole { end }.into();
        }
        match self.stretch_start(end.value - 1, false, floor.min(end.value - 1)) {
            start if start <= floor => Found::NoneFrom(start),
            start => Found::Hole {
                end: horizon.min(end, Linear::fixed(start)),
            },
        }
        .into()
    }
}
