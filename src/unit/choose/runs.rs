//! Candidates for short units: the roots of exact runs, in O(n) for each period.

use std::ops::Range;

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
            let equal = equal_bits(&left[start..], &right[start..]);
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

/// A bit for each of the first 64 pairs that is equal.
fn equal_bits(left: &[Code], right: &[Code]) -> u64 {
    let mut flags = [0u8; 64];
    for (flag, (a, b)) in flags.iter_mut().zip(left.iter().zip(right)) {
        *flag = u8::from(a == b);
    }
    // The product gathers the low bit of each of the eight bytes in its top byte.
    let bytes = flags.as_chunks().0.iter().rev();
    bytes.fold(0, |bits, &eight| {
        bits << 8 | u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56
    })
}
