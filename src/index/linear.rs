//! Numbers that change linearly from row to row, so that many rows of a table are solved at once.
//!
//! A row is solved with [`Linear`] numbers in place of integers. Each comparison of two of them
//! goes through a [`Horizon`], which keeps the number of rows in which all comparisons so far have
//! the same outcome. The solution holds for that many rows. Each operation takes O(1).
//!
//! ```text
//!     row        0  1  2  3  4
//!     a = row    0  1  2  3  4
//!     b = 3      3  3  3  3  3
//!     a < b      y  y  y  n  n      so the horizon is 3 rows
//! ```

use std::ops::{Add, Range, Sub};

/// `value + slope * row`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Linear {
    pub value: i64,
    pub slope: i64,
}

impl Linear {
    pub fn new(value: i64, slope: i64) -> Self {
        Self { value, slope }
    }

    /// The same in every row.
    pub fn fixed(value: impl Into<i64>) -> Self {
        Self::new(value.into(), 0)
    }

    pub fn at(self, row: i64) -> i64 {
        self.value + self.slope * row
    }

    /// The same line, with `row` as its first row.
    pub fn starting_at(self, row: i64) -> Self {
        Self::new(self.at(row), self.slope)
    }

    /// Those of `rows` in which the number is above zero.
    pub fn positive_in(self, rows: Range<i64>) -> Range<i64> {
        match self.slope {
            0 if self.value > 0 => rows,
            0 => rows.start..rows.start,
            1.. => rows.start.max(floor_div(-self.value, self.slope) + 1)..rows.end,
            _ => rows.start..rows.end.min(floor_div(self.value - 1, -self.slope) + 1),
        }
    }
}

/// Rounds down, for a positive divisor. Nearly every slope is 1, and division is slow.
pub fn floor_div(dividend: i64, divisor: i64) -> i64 {
    if divisor == 1 {
        dividend
    } else {
        dividend.div_euclid(divisor)
    }
}

/// Rounds up, for a positive divisor.
pub fn ceil_div(dividend: i64, divisor: i64) -> i64 {
    -floor_div(-dividend, divisor)
}

impl Add for Linear {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::new(self.value + other.value, self.slope + other.slope)
    }
}

impl Sub for Linear {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self::new(self.value - other.value, self.slope - other.slope)
    }
}

impl Add<i64> for Linear {
    type Output = Self;
    fn add(self, offset: i64) -> Self {
        Self::new(self.value + offset, self.slope)
    }
}

impl Sub<i64> for Linear {
    type Output = Self;
    fn sub(self, offset: i64) -> Self {
        self + -offset
    }
}

/// The number of rows, from the first on, in which every comparison so far has the same outcome as
/// in the first row. It is at least 1.
#[derive(Debug)]
pub struct Horizon {
    pub rows: i64,
}

impl Horizon {
    pub fn limit(&mut self, rows: i64) {
        self.rows = self.rows.min(rows);
    }

    /// Ends the horizon before the row in which `number` turns negative. It must not be negative in
    /// the first row.
    fn keep_non_negative(&mut self, number: Linear) {
        if number.slope < 0 {
            self.limit(floor_div(number.value, -number.slope) + 1);
        }
    }

    /// Ends the horizon before the row in which `a < b` changes its outcome.
    pub fn keep_order(&mut self, a: Linear, b: Linear) {
        self.keep_non_negative(if a.value < b.value { b - a - 1 } else { a - b });
    }

    #[must_use = "`keep_order` has the same effect"]
    pub fn less(&mut self, a: Linear, b: Linear) -> bool {
        self.keep_order(a, b);
        a.value < b.value
    }

    pub fn max(&mut self, a: Linear, b: Linear) -> Linear {
        self.keep_non_negative(a.max(b) - a.min(b));
        a.max(b)
    }

    pub fn min(&mut self, a: Linear, b: Linear) -> Linear {
        self.keep_non_negative(a.max(b) - a.min(b));
        a.min(b)
    }

    /// The quotient and the remainder. The horizon ends where the remainder would wrap.
    #[inline(always)]
    pub fn divide(&mut self, number: Linear, divisor: i64) -> (i64, Linear) {
        let quotient = floor_div(number.value, divisor);
        let remainder = number - quotient * divisor;
        self.keep_non_negative(remainder);
        self.keep_non_negative(Linear::fixed(divisor - 1) - remainder);
        (quotient, remainder)
    }
}
