//! A share of a sequence, for people.

use std::fmt::{self, Display, Formatter};

/// Reads 100.0% only for a cover, and 0.0% only when nothing is covered.
pub struct Percent {
    pub part: u64,
    pub whole: u64,
}

impl Display for Percent {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let Self { part, whole } = *self;
        let tenths = match part {
            _ if whole == 0 => return out.write_str("-"),
            0 => 0,
            _ if part == whole => 1000,
            _ => ((1000 * part + whole / 2) / whole).clamp(1, 999),
        };
        write!(out, "{}.{}%", tenths / 10, tenths % 10)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_never_hides_the_last_hole_or_the_only_occurrence() {
        let shown = [0, 1, 66_666, 99_999, 100_000].map(|part| {
            Percent {
                part,
                whole: 100_000,
            }
            .to_string()
        });
        assert_eq!(shown, ["0.0%", "0.1%", "66.7%", "99.9%", "100.0%"]);
    }
}
