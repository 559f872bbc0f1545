//! Counts the covers of a shape in closed form. That takes O(log n), however many rows and repeats
//! the shape has.
//!
//! The count is the number of points on or above the lower edge of the trapezoid, minus the number
//! on or above its upper edge.

use super::shape::Shape;
use crate::index::filter::Bounds;
use crate::index::linear::Linear;

impl Shape {
    /// The number of covers that are within the bound on the total length, and balanced if `bounds`
    /// asks for that.
    pub fn count(&self, bounds: Bounds) -> u128 {
        let count = if bounds.balanced {
            self.count_balanced()
        } else {
            self.count_up_to(bounds.max_total)
        };
        count as u128
    }

    pub fn count_balanced(&self) -> i128 {
        // A pair is balanced if the difference of its lengths is 0. Numbering the band's repeats
        // backwards turns that difference into a sum of offsets, which the lattice can count.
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

    /// Counts the ways to choose a row, an offset of the lattice and `slacks` integers from 0 up,
    /// such that `edge` in that row, the offset and the integers sum to at most `bound`.
    fn sum_over_rows(&self, edge: Linear, bound: i64, slacks: u32) -> i128 {
        let room = bound - edge.value.min(edge.at(self.rows - 1));
        let lattice = self.lattice;
        match edge.slope.abs() {
            0 => i128::from(self.rows) * lattice.sums_up_to(room, slacks),
            1 => {
                lattice.sums_up_to(room, slacks + 1)
                    - lattice.sums_up_to(room - self.rows, slacks + 1)
            }
            // A slope of 2 arises only in counting balanced pairs, where one string grows as the
            // other shrinks.
            _ => {
                lattice.sums_with_even_up_to(room)
                    - lattice.sums_with_even_up_to(room - 2 * self.rows)
            }
        }
    }
}
