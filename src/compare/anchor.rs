//! Comparisons of 64 positions at a time: the passes over a whole genome.
//!
//! The loops are plain Rust that the compiler turns into vector code, once for the baseline of the
//! target (SSE2, NEON) and once for AVX2, which is chosen at run time.

use bytemuck::cast_slice;
use multiversion::multiversion;

use super::text::{Symbols, Text, pack};

const LANES: usize = 64;
/// Symbols compared before asking whether any lane is left. Six leave one DNA lane in 4,096.
const ROUND: usize = 6;

/// The start of every occurrence of `anchor` in `text`, in order.
pub fn occurrences(text: Text, anchor: Text) -> Vec<u32> {
    match text.symbols() {
        Symbols::Narrow(text) => dispatched_occurrences(text, anchor.bytes()),
        Symbols::Medium(text) => dispatched_occurrences(text, cast_slice(anchor.bytes())),
        Symbols::Wide(text) => dispatched_occurrences(text, cast_slice(anchor.bytes())),
    }
}

#[multiversion(targets("x86_64+avx2+bmi1"))]
fn dispatched_occurrences<S: Copy + Eq>(text: &[S], anchor: &[S]) -> Vec<u32> {
    portable_occurrences(text, anchor)
}

#[inline(always)]
fn portable_occurrences<S: Copy + Eq>(text: &[S], anchor: &[S]) -> Vec<u32> {
    let starts = text.len() + 1 - anchor.len();
    if starts < LANES {
        let found = (0..starts).filter(|&start| text[start..].starts_with(anchor));
        return found.map(|start| start as u32).collect();
    }
    let mut found = Vec::new();
    let head = anchor.first_chunk().copied();
    for next in (0..starts).step_by(LANES) {
        if let (Some(head), Some(window)) = (head, text[next..].first_chunk())
            && !has_head(window, head)
        {
            continue;
        }
        // The last step moves back to fit, and drops the lanes that were seen already.
        let first = next.min(starts - LANES);
        let mut hits = lanes(&text[first..], anchor) >> (next - first);
        while hits != 0 {
            found.push(next as u32 + hits.trailing_zeros());
            hits &= hits - 1;
        }
    }
    found
}

/// The first round alone, with no length to check and the anchor in registers. Most steps end here.
#[inline(always)]
fn has_head<S: Copy + Eq>(window: &[S; LANES + ROUND], head: [S; ROUND]) -> bool {
    let mut matching = [1u8; LANES];
    for (offset, symbol) in head.into_iter().enumerate() {
        for (lane, &found) in matching.iter_mut().zip(&window[offset..]) {
            *lane &= u8::from(found == symbol);
        }
    }
    matching.iter().fold(0, |any, lane| any | lane) != 0
}

/// Which of the first 64 positions start an occurrence.
#[inline(always)]
fn lanes<S: Copy + Eq>(text: &[S], anchor: &[S]) -> u64 {
    let mut matching = [1u8; LANES];
    for (round, symbols) in anchor.chunks(ROUND).enumerate() {
        for (offset, &symbol) in (round * ROUND..).zip(symbols) {
            for (lane, &found) in matching.iter_mut().zip(&text[offset..offset + LANES]) {
                *lane &= u8::from(found == symbol);
            }
        }
        if matching.iter().fold(0, |any, lane| any | lane) == 0 {
            return 0;
        }
    }
    pack(&matching)
}

/// A bit for each of the first 64 positions at which both strings have the same symbol.
#[inline(always)]
pub fn equal_bits(a: Text, b: Text) -> u64 {
    #[inline(always)]
    fn compare<S: Eq>(a: &[S], b: &[S]) -> u64 {
        match (a.first_chunk::<LANES>(), b.first_chunk::<LANES>()) {
            (Some(a), Some(b)) => pack(&std::array::from_fn(|at| u8::from(a[at] == b[at]))),
            _ => (a.iter().zip(b).rev()).fold(0, |bits, (a, b)| bits << 1 | u64::from(a == b)),
        }
    }
    match a.symbols() {
        Symbols::Narrow(a) => compare(a, b.bytes()),
        Symbols::Medium(a) => compare(a, cast_slice(b.bytes())),
        Symbols::Wide(a) => compare(a, cast_slice(b.bytes())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn portable_and_dispatched_code_find_what_a_direct_search_finds() {
        let mut random = fastrand::Rng::with_seed(1);
        for length in 1..300 {
            let text: Vec<u8> = (0..length).map(|_| u8::from(random.u8(..8) == 0)).collect();
            let anchor = &text[..random.usize(1..=length.min(16))];
            let expected: Vec<u32> = (0..length as u32)
                .filter(|&start| text[start as usize..].starts_with(anchor))
                .collect();
            assert_eq!(occurrences(Text::new(&text), Text::new(anchor)), expected);
            assert_eq!(portable_occurrences(&text, anchor), expected);
        }
    }
}
