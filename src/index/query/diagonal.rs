//! Lists the covers of a shape by total length. The covers of one total length lie on an
//! anti-diagonal of the shape.
//!
//! Finding the next total that has covers, or the next stretch of covers on a diagonal, takes O(1)
//! unless both strings are periodic, and O(log² n) at worst. For balanced covers, finding the next
//! total takes O(log n) for each repeat that is tried.

use std::ops::{Range, RangeInclusive};

use super::shape::Shape;
use crate::Cover;
use crate::index::linear::{Linear, ceil_div};

impl Shape {
    /// The least total length of a cover, from `least` on.
    pub fn next_total(&self, least: i64, balanced: bool) -> Option<i64> {
        if balanced {
            return self
                .next_balanced_length(ceil_div(least, 2))
                .map(|length| 2 * length);
        }
        // Both edges move by at most one a row, so the trapezoid has every total in its extent.
        let (low, high) = self.extent(self.length).into_inner();
        self.lattice
            .least_from(least - high)
            .map(|offset| least.max(low + offset))
    }

    fn next_balanced_length(&self, least: i64) -> Option<i64> {
        let (band, partner) = (self.lattice.band, self.lattice.partner);
        // Partner repeats are numbered from the far end, as in `count_balanced`.
        let differences = self.extent(Linear::fixed(partner.last()) - self.length);
        let too_short = ceil_div(least - self.extent(Linear::fixed(0)).end(), partner.step);
        let mut repeat = ceil_div(least - self.row_lengths().end(), band.step);
        let mut misses = 0;
        loop {
            let (found, from_far_end) = self.lattice.first_in(repeat, differences.clone())?;
            let length = self.length + found * band.step;
            let long_enough = (length - least + 1).positive_in(0..self.rows);
            let partners =
                too_short.max(partner.count - from_far_end.end)..partner.count - from_far_end.start;
            let rows = partners
                .map(|m| self.rows_with_partner(length - m * partner.step, long_enough.clone()));
            if let Some(rows) = rows.into_iter().find(|rows| !rows.is_empty()) {
                return Some(length.at(rows.start));
            }
            // In a slanted trapezoid that is one pair wide, the difference of the two lengths has
            // only one parity, so every repeat may miss. After a few misses, check whether the
            // shape has any balanced cover.
            misses += 1;
            if misses == 8 && self.count_balanced() == 0 {
                return None;
            }
            repeat = found + 1;
        }
    }
}

/// The covers of one shape with one total length.
pub struct Diagonal {
    shape: Shape,
    total: i64,
    /// The lattice offsets at which the trapezoid has a cover of this total.
    window: RangeInclusive<i64>,
    band_repeat: i64,
    partner_repeats: Range<i64>,
    rows: Range<i64>,
}

impl Diagonal {
    /// `total` comes from [`Shape::next_total`].
    pub fn new(shape: &Shape, total: i64, balanced: bool) -> Self {
        let half = total / 2;
        let halves = balanced
            .then(|| shape.with_row_lengths(half..=half).next())
            .flatten();
        let shape = halves.unwrap_or(*shape);
        let (low, high) = shape.extent(shape.length).into_inner();
        Self {
            shape,
            total,
            window: total - high..=total - low,
            band_repeat: -1,
            partner_repeats: 0..0,
            rows: 0..0,
        }
    }

    pub fn next(&mut self, text_length: usize) -> Option<Cover> {
        self.fill()?;
        let row = self.rows.next()?;
        let length = self.row_length().at(row);
        Some(
            self.shape
                .cover(row, length, self.total - length, text_length),
        )
    }

    /// Consumes the next covers that lie in consecutive rows, and returns the first and the last.
    pub fn next_stretch(&mut self, text_length: usize) -> Option<[Cover; 2]> {
        let first = self.next(text_length)?;
        self.rows.start = self.rows.end - 1;
        Some([first, self.next(text_length)?])
    }

    /// Skips up to `covers` covers, and returns how many it skipped.
    pub fn skip(&mut self, covers: u64) -> u64 {
        let mut skipped = 0;
        while skipped < covers && self.fill().is_some() {
            let taken = (covers - skipped).min((self.rows.end - self.rows.start) as u64);
            self.rows.start += taken as i64;
            skipped += taken;
        }
        skipped
    }

    fn row_length(&self) -> Linear {
        self.shape.length + self.band_repeat * self.shape.lattice.band.step
    }

    /// Moves on to the next lattice point until `rows` holds a cover.
    fn fill(&mut self) -> Option<()> {
        while self.rows.is_empty() {
            if self.partner_repeats.is_empty() {
                let next = self
                    .shape
                    .lattice
                    .first_in(self.band_repeat + 1, self.window.clone());
                (self.band_repeat, self.partner_repeats) = next?;
            }
            let offset = self.partner_repeats.next()? * self.shape.lattice.partner.step;
            let partner = Linear::fixed(self.total - offset) - self.row_length();
            self.rows = self.shape.rows_with_partner(partner, 0..self.shape.rows);
        }
        Some(())
    }
}
