//! The occurrences of a long pattern in a text a few times its length, with nothing to prepare.
//!
//! A few *probes* of the pattern rule out most places, 64 at a time, and the others are compared.
//! A place that matches at length and then fails shows where a period of the pattern breaks, which
//! makes a better probe.

use bytemuck::cast_slice;
use multiversion::multiversion;
use smallvec::SmallVec;

use super::text::{Symbols, Text, pack};

const LANES: usize = 64;
const ROUND: usize = 6;
const ROUNDS: usize = 3;
/// A shorter match is not worth learning from.
const LONG_MATCH: usize = 32;

type Starts = SmallVec<[u32; 8]>;

/// It takes linear time. `None` if it had to give up for that, or if two occurrences overlap by half.
#[multiversion(targets("x86_64+avx2+bmi1"))]
pub fn sampled_occurrences(text: Text, pattern: Text) -> Option<Starts> {
    match text.symbols() {
        Symbols::Narrow(symbols) => search(text, pattern, symbols, pattern.bytes()),
        Symbols::Medium(symbols) => search(text, pattern, symbols, cast_slice(pattern.bytes())),
        Symbols::Wide(symbols) => search(text, pattern, symbols, cast_slice(pattern.bytes())),
    }
}

#[inline(always)]
fn search<S: Copy + Eq>(text: Text, pattern: Text, symbols: &[S], wanted: &[S]) -> Option<Starts> {
    // Steps of the golden ratio spread evenly, whatever the pattern's period.
    let spread = |probe: usize| {
        (u64::from(0x9e37_79b9u32.wrapping_mul(probe as u32)) * wanted.len() as u64) >> 32
    };
    let mut probes: [usize; ROUND * ROUNDS] = std::array::from_fn(|probe| spread(probe) as usize);
    let (mut found, mut last_near_miss, mut learned) = (Starts::new(), None, 0);
    let mut patience = 32 * wanted.len();
    let starts = symbols.len() + 1 - wanted.len();
    let mut next = 0;
    while next < starts {
        let mut hits = match starts.checked_sub(LANES) {
            None => u64::MAX >> (LANES - starts),
            Some(last) => {
                survivors(&symbols[next.min(last)..], wanted, &probes) >> next.saturating_sub(last)
            }
        };
        let first = next;
        next += LANES;
        while hits != 0 {
            let start = first + hits.trailing_zeros() as usize;
            hits &= hits - 1;
            let matched = text.from(start).common_prefix(pattern);
            patience = patience.checked_sub(matched)?;
            if matched == wanted.len() {
                if (found.last()).is_some_and(|&last| start - last as usize <= wanted.len() / 2) {
                    return None;
                }
                found.push(start as u32);
            } else if matched >= LONG_MATCH && starts >= LANES {
                let shift = last_near_miss.replace(start).map_or(1, |last| start - last);
                let periodic = pattern.from(shift.min(wanted.len())).common_prefix(pattern);
                patience = patience.checked_sub(periodic)?;
                let witness = if shift + periodic < wanted.len() {
                    shift + periodic
                } else {
                    matched
                };
                for probe in [witness, matched] {
                    probes[learned % (2 * ROUND)] = probe;
                    learned += 1;
                }
                next = start + 1;
                break;
            }
        }
    }
    Some(found)
}

/// Which of the first 64 positions agree with every probe.
#[inline(always)]
fn survivors<S: Copy + Eq>(text: &[S], pattern: &[S], probes: &[usize; ROUND * ROUNDS]) -> u64 {
    let (mut matching, mut bits) = ([1u8; LANES], 0);
    for round in probes.as_chunks::<ROUND>().0 {
        for &offset in round {
            let (symbol, found) = (pattern[offset], &text[offset..offset + LANES]);
            for lane in 0..LANES {
                matching[lane] &= u8::from(found[lane] == symbol);
            }
        }
        bits = pack(&matching);
        if bits == 0 {
            break;
        }
    }
    bits
}
