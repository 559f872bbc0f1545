//! The one horizontal scale of all tracks, and its axis.

use std::fmt::{self, Formatter};

use super::colours::INK;
use super::profile::MAX_BINS;

/// Long sequences get at most this many columns, so that each is wider than a pixel.
const MAX_COLUMNS: u64 = 512;
const MAX_TICKS: u64 = 9;
pub const AXIS_HEIGHT: f64 = 38.0;

pub struct Scale {
    pub left: f64,
    pub right: f64,
    longest: u64,
    /// The position at the left end.
    origin: u64,
    /// How many positions one column sums up; a power of two.
    pub column_length: u64,
}

impl Scale {
    pub fn new(left: f64, right: f64, longest: u64, origin: u64) -> Self {
        let column_length = if longest <= MAX_BINS {
            1
        } else {
            longest.div_ceil(MAX_COLUMNS).next_power_of_two()
        };
        Self {
            left,
            right,
            longest: longest.max(1),
            origin,
            column_length,
        }
    }

    /// How wide that many positions are drawn.
    pub fn width(&self, positions: u64) -> f64 {
        (self.right - self.left) * positions as f64 / self.longest as f64
    }

    pub fn draw_axis(&self, out: &mut Formatter, y: f64, caption: &str) -> fmt::Result {
        let Self {
            left,
            right,
            longest,
            origin,
            ..
        } = *self;
        let round_steps = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10u64.pow(power)));
        // Each number needs its room.
        let room = with_commas(origin + longest).len() as f64 * 7.0 + 8.0;
        let step = round_steps
            .into_iter()
            .find(|step| longest / step < MAX_TICKS && self.width(*step) >= room)
            .unwrap_or(longest);
        let ticks = (origin.div_ceil(step)..=(origin + longest) / step)
            .map(|tick| (tick * step, left + self.width(tick * step - origin)));

        write!(
            out,
            r#"<path fill="none" stroke="{INK}" d="M{left} {y}H{right}"#
        )?;
        for (_, x) in ticks.clone() {
            write!(out, "M{x:.1} {y}v4")?;
        }
        writeln!(out, "\"/>\n<g text-anchor=\"middle\">")?;
        for (position, x) in ticks {
            writeln!(
                out,
                r#"<text x="{x:.1}" y="{}">{}</text>"#,
                y + 17.0,
                with_commas(position)
            )?;
        }
        writeln!(
            out,
            r#"<text x="{}" y="{}">{caption}</text></g>"#,
            left.midpoint(right),
            y + AXIS_HEIGHT - 3.0
        )
    }
}

pub fn with_commas(number: u64) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", with_commas(number / 1000), number % 1000),
    }
}
