//! How many covers a shape holds, in closed form: O(log n), whatever its rows and repeats.
//!
//! The trapezoid is what lies on or above its lower edge, less what lies on or above its upper one.

use super::shape::Shape;
use crate::index::filter::Bounds;
use crate::index::linear::Linear;

impl Shape {
    /// The covers that keep to the bound on the total and, if asked, are balanced.
    pub fn count(&self, bounds: Bounds) -> u128 {
        let count = if bounds.balanced {
            self.count_balanced()
        } else {
            self.count_up_to(bounds.max_total)
        };
        count as u128
    }

    pub fn count_balanced(&self) -> i128 {
        // Numbering the band's repeats from the far end turns a difference of offsets into a sum.
        let reached =
            |edge: Linear| self.sum_over_rows(edge - self.length, self.lattice.band.last(), 0);
        reached(self.from) - reached(self.to)
    }

    fn count_up_to(&self, max_total: i64) -> i128 {
        if self.extent(self.length).end() + self.lattice.last() <= max_total {
            let width = self.to - self.from;
            let area = self.rows * (width.value + width.at(self.rows - 1)) / 2;
            return i128::from(area) * self.lattice.points();
        }
        let above = |edge: Linear| self.sum_over_rows(edge + self.length, max_total, 1);
        above(self.from) - above(self.to)
    }

    /// In how many ways a row's `edge`, an offset and `slacks` natural numbers sum to `bound` or less.
    fn sum_over_rows(&self, edge: Linear, bound: i64, slacks: u32) -> i128 {
        let room = bound - edge.value.min(edge.at(self.rows - 1));
        let lattice = self.lattice;
        match edge.slope.abs() {
            0 => i128::from(self.rows) * lattice.sums_up_to(room, slacks),
            1 => {
                lattice.sums_up_to(room, slacks + 1)
                    - lattice.sums_up_to(room - self.rows, slacks + 1)
            }
            // Only balanced pairs meet this slope: one string grows as the other shrinks.
            _ => {
                lattice.sums_with_even_up_to(room)
                    - lattice.sums_with_even_up_to(room - 2 * self.rows)
            }
        }
    }
}
