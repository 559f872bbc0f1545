//! Candidates for short units: the roots of exact runs, in O(n) for each period.

use std::ops::Range;

use crate::compare::{Text, equal_bits};
use crate::unit::Alphabet;
use crate::unit::alphabet::Code;

/// Longer units are left to the echoes.
pub const MAX_PERIOD: usize = 12;

/// Reports each maximal stretch that has a period and repeats enough symbols to be worth a look.
pub fn scan(
    codes: &[Code],
    alphabet: Alphabet,
    max_length: usize,
    mut found: impl FnMut(Range<usize>, usize),
) {
    for period in 1..=MAX_PERIOD.min(max_length).min(codes.len() / 2) {
        let least = match alphabet {
            Alphabet::Nucleotides => period.clamp(4, 6),
            _ => period.clamp(2, 3),
        };
        let (left, right) = (&codes[..codes.len() - period], &codes[period..]);
        let mut start = 0;
        while start + least <= left.len() {
            let equal = equal_bits(Text::new(&left[start..]), Text::new(&right[start..]));
            let starts = (1..least).fold(equal, |bits, shift| bits & equal >> shift);
            if starts == 0 {
                start += 65 - least;
                continue;
            }
            start += starts.trailing_zeros() as usize;
            let pairs = left[start..].iter().zip(&right[start..]);
            let end = start + pairs.take_while(|(a, b)| a == b).count();
            let unit = &codes[start..start + period];
            if unit.iter().all(|&code| alphabet.is_known(code)) {
                found(start..end + period, period);
            }
            start = end + 1;
        }
    }
}
