//! The lattice of a tile: the offsets `k * band.step + m * partner.step` by which its repeats raise
//! the total length. The repeats replace the paper's trimming and extending of periodic strings
//! (Section 5.1, Appendix F.2).
//!
//! A lattice can have 10^16 points, so they are never listed. Sums and searches recurse like
//! Euclid's algorithm, in O(log n). `least_from` makes O(log n) such searches.

use std::ops::{Range, RangeInclusive};

use crate::index::linear::{ceil_div, floor_div};

/// The offsets 0, `step`, ..., `(count - 1) * step`.
#[derive(Clone, Copy, Debug)]
pub struct Axis {
    pub step: i64,
    pub count: i64,
}

impl Axis {
    /// An axis with a single offset gets step 1, so that dividing by the step is free.
    pub fn new(step: i64, count: i64) -> Self {
        Self {
            step: if count == 1 { 1 } else { step },
            count,
        }
    }

    pub fn last(self) -> i64 {
        (self.count - 1) * self.step
    }

    /// The repeats whose offset lies from `low` to `high`.
    pub fn between(self, low: i64, high: i64) -> Range<i64> {
        ceil_div(low, self.step).max(0)..(floor_div(high, self.step) + 1).min(self.count)
    }

    /// The axis of the repeats `parity`, `parity + 2`, and so on. The offset of the first of them
    /// is subtracted from each, and the result is halved.
    fn every_other(self, parity: i64) -> Self {
        Self {
            step: self.step,
            count: (self.count + 1 - parity) / 2,
        }
    }
}

/// Repeats along the period of the rows' strings, and along that of the partners.
#[derive(Clone, Copy, Debug)]
pub struct Lattice {
    pub band: Axis,
    pub partner: Axis,
}

impl Lattice {
    pub fn points(self) -> i128 {
        i128::from(self.band.count * self.partner.count)
    }

    pub fn last(self) -> i64 {
        self.band.last() + self.partner.last()
    }

    /// Finds the first band repeat, from `least` on, that has points with an offset in `window`.
    /// Returns it together with the partner repeats of those points.
    pub fn first_in(self, least: i64, window: RangeInclusive<i64>) -> Option<(i64, Range<i64>)> {
        let (low, high) = window.into_inner();
        let Self { band, partner } = self;
        let candidates = band.between(low - partner.last(), high);
        let mut repeat = candidates.start.max(least);
        if repeat < candidates.end && high - low < partner.step - 1 {
            let residue = (high - repeat * band.step) % partner.step;
            if residue > high - low {
                let (step, needed) = (
                    (-band.step).rem_euclid(partner.step),
                    partner.step - residue,
                );
                repeat += first_multiple_in(step, partner.step, needed, needed + high - low)?;
            }
        }
        let offset = repeat * band.step;
        (repeat < candidates.end).then(|| (repeat, partner.between(low - offset, high - offset)))
    }

    /// The least offset that is at least `low`.
    pub fn least_from(self, low: i64) -> Option<i64> {
        if low > self.last() {
            return None;
        }
        let low = low.max(0);
        if self.band.count == 1 || self.partner.count == 1 {
            let step = self.band.step.max(self.partner.step);
            return Some(ceil_div(low, step) * step);
        }
        let any_up_to = |high: i64| self.first_in(0, low..=high).is_some();
        let (mut empty, mut found) = (low - 1, low);
        while !any_up_to(found) {
            (empty, found) = (found, 2 * found - low + 1);
        }
        while found - empty > 1 {
            let middle = empty.midpoint(found);
            if any_up_to(middle) {
                found = middle
            } else {
                empty = middle
            }
        }
        Some(found)
    }

    /// Counts the ways to choose a point and `slacks` integers from 0 up, such that the offset of
    /// the point and the integers sum to at most `bound`. `slacks` is at most 2.
    pub fn sums_up_to(self, bound: i64, slacks: u32) -> i128 {
        let Self { band, partner } = self;
        if band.count == 1 && partner.count == 1 {
            return if bound < 0 {
                0
            } else {
                binomial(bound + i64::from(slacks), slacks)
            };
        }
        let cone = |bound| cone_sums_up_to(band.step, partner.step, bound, slacks);
        let (past_band, past_partner) = (band.count * band.step, partner.count * partner.step);
        cone(bound) - cone(bound - past_band) - cone(bound - past_partner)
            + cone(bound - past_band - past_partner)
    }

    /// Counts the ways to choose a point and an even integer from 0 up, such that the offset of the
    /// point and the integer sum to at most `bound`.
    pub fn sums_with_even_up_to(self, bound: i64) -> i128 {
        let with_parities = |(band, partner): (i64, i64)| {
            let half = Self {
                band: self.band.every_other(band),
                partner: self.partner.every_other(partner),
            };
            half.sums_up_to(
                floor_div(
                    bound - band * self.band.step - partner * self.partner.step,
                    2,
                ),
                1,
            )
        };
        [(0, 0), (0, 1), (1, 0), (1, 1)]
            .into_iter()
            .map(with_parities)
            .sum()
    }
}

/// The least `k` with `k * step % modulus` from `low` to `high`, for `0 < low <= high < modulus`.
fn first_multiple_in(step: i64, modulus: i64, low: i64, high: i64) -> Option<i64> {
    if step == 0 {
        return None;
    }
    let unwrapped = ceil_div(low, step);
    if unwrapped * step <= high {
        return Some(unwrapped);
    }
    let wraps = first_multiple_in(modulus % step, step, step - high % step, step - low % step)?;
    Some(ceil_div(low + wraps * modulus, step))
}

/// [`Lattice::sums_up_to`] for two infinite axes with the steps `a` and `b`.
///
/// The points within the bound form a triangle. Each round sums, in closed form, those under a line
/// of integer slope. The remaining points form a triangle of the same kind, whose steps are the
/// next pair in Euclid's algorithm.
fn cone_sums_up_to(a: i64, b: i64, mut bound: i64, slacks: u32) -> i128 {
    let (mut short, mut long) = (a.min(b), a.max(b));
    let mut sum = 0;
    while bound >= 0 {
        let (columns, slope, base) = (bound / long, long / short, bound % long / short);
        sum += sum_of_cubic(columns + 1, |k| {
            let ways = |m| binomial(bound - k * long - m * short + i64::from(slacks), slacks);
            sum_of_cubic(slope * (columns - k) + base + 1, ways)
        });
        bound -= short * (slope * columns + base + 1);
        (short, long) = (long % short, short);
    }
    sum
}

/// `term(0) + ... + term(terms - 1)` for a polynomial of degree at most 3, by Newton's differences.
fn sum_of_cubic(terms: i64, term: impl Fn(i64) -> i128) -> i128 {
    if terms <= 4 {
        return (0..terms).map(term).sum();
    }
    let [a, b, c, d] = [0, 1, 2, 3].map(term);
    let differences = [a, b - a, c - 2 * b + a, d - 3 * (c - b) - a];
    (1..)
        .zip(differences)
        .filter(|&(_, step)| step != 0)
        .map(|(order, step)| step * binomial(terms, order))
        .sum()
}

fn binomial(n: i64, k: u32) -> i128 {
    let falling: i128 = (0..i64::from(k)).map(|i| i128::from(n - i)).product();
    match k {
        0 | 1 => falling,
        2 => falling / 2,
        3 => falling / 6,
        _ => falling / 24,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn searches_and_sums_match_a_listing_of_the_points() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..3000 {
            let mut axis = || Axis::new(random.i64(1..40), random.i64(1..25));
            let lattice = Lattice {
                band: axis(),
                partner: axis(),
            };
            let Lattice { band, partner } = lattice;
            let points: Vec<_> = (0..band.count)
                .flat_map(|k| {
                    (0..partner.count).map(move |m| (k, m, k * band.step + m * partner.step))
                })
                .collect();
            let (low, least) = (
                random.i64(-5..lattice.last() + 5),
                random.i64(0..band.count),
            );
            let window = low..=low + random.i64(0..4);

            let first = points
                .iter()
                .find(|(k, _, offset)| *k >= least && window.contains(offset));
            let found = lattice
                .first_in(least, window)
                .map(|(k, partners)| (k, partners.start));
            assert_eq!(found, first.map(|&(k, m, _)| (k, m)));

            let offsets = || points.iter().map(|point| point.2);
            assert_eq!(
                lattice.least_from(low),
                offsets().filter(|&offset| offset >= low).min()
            );

            let room = || {
                offsets()
                    .filter(|&offset| offset <= low)
                    .map(|offset| i128::from(low - offset))
            };
            assert_eq!(lattice.sums_up_to(low, 0), room().count() as i128);
            assert_eq!(
                lattice.sums_up_to(low, 1),
                room().map(|room| room + 1).sum::<i128>()
            );
            assert_eq!(
                lattice.sums_up_to(low, 2),
                room().map(|room| (room + 1) * (room + 2) / 2).sum::<i128>()
            );
            assert_eq!(
                lattice.sums_with_even_up_to(low),
                room().map(|room| room / 2 + 1).sum::<i128>()
            );
        }
    }

    #[test]
    fn sums_do_not_overflow_on_the_longest_text() {
        let n = crate::MAX_TEXT_LENGTH as i64;
        let lattice = Lattice {
            band: Axis::new(1, n),
            partner: Axis::new(1, n),
        };
        let at = |bound| lattice.sums_up_to(bound, 2);
        assert_eq!(
            at(2 * n) - 2 * at(2 * n - 1) + at(2 * n - 2),
            lattice.points()
        );
    }
}
