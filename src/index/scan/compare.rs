//! Longest common prefixes and suffixes: the paper's LCP queries, by direct comparison.
//!
//! Each costs one step for every eight matching bytes, and fewer on long matches.

use std::ops::Range;

use crate::Symbol;

const WORD: usize = 8;
const STRIDE: usize = 64;

/// How many symbols match from the start of both strings.
#[inline(always)]
pub fn common_prefix<S: Symbol>(a: &[S], b: &[S]) -> usize {
    let length = a.len().min(b.len());
    let (a, b): (&[u8], &[u8]) = (bytes(&a[..length]), bytes(&b[..length]));
    let mut matched = 0;
    while let (Some(x), Some(y)) = (a[matched..].first_chunk(), b[matched..].first_chunk()) {
        let difference = u64::from_le_bytes(*x) ^ u64::from_le_bytes(*y);
        if difference != 0 {
            return (matched + difference.trailing_zeros() as usize / 8) / size_of::<S>();
        }
        matched += WORD;
        if matched == STRIDE {
            let (x, y) = (a[matched..].as_chunks().0, b[matched..].as_chunks().0);
            matched += equal_strides(x.iter().zip(y));
        }
    }
    let tail = a[matched..].iter().zip(&b[matched..]);
    (matched + tail.take_while(|(x, y)| x == y).count()) / size_of::<S>()
}

/// How many symbols match from the end of both strings.
#[inline]
pub fn common_suffix<S: Symbol>(a: &[S], b: &[S]) -> usize {
    let length = a.len().min(b.len());
    let (a, b): (&[u8], &[u8]) = (bytes(&a[a.len() - length..]), bytes(&b[b.len() - length..]));
    let mut rest = a.len();
    while let (Some(x), Some(y)) = (a[..rest].last_chunk(), b[..rest].last_chunk()) {
        let difference = u64::from_le_bytes(*x) ^ u64::from_le_bytes(*y);
        if difference != 0 {
            return (a.len() - rest + difference.leading_zeros() as usize / 8) / size_of::<S>();
        }
        rest -= WORD;
        if a.len() - rest == STRIDE {
            let (x, y) = (a[..rest].as_rchunks().1, b[..rest].as_rchunks().1);
            rest -= equal_strides(x.iter().zip(y).rev());
        }
    }
    let head = a[..rest].iter().zip(&b[..rest]).rev();
    (a.len() - rest + head.take_while(|(x, y)| x == y).count()) / size_of::<S>()
}

/// The longest stretch with this period that holds the `period` symbols from `start` on.
pub fn run_around<S: Symbol>(text: &[S], start: usize, period: usize) -> Range<usize> {
    let before = common_suffix(&text[..start], &text[..start + period]);
    let after = common_prefix(&text[start..], &text[start + period..]);
    start - before..start + period + after
}

/// The bytes in the pairs before the first that differs.
fn equal_strides<'a>(pairs: impl Iterator<Item = (&'a [u8; STRIDE], &'a [u8; STRIDE])>) -> usize {
    pairs.take_while(|(x, y)| x == y).count() * STRIDE
}

pub fn bytes<S: Symbol>(symbols: &[S]) -> &[u8] {
    bytemuck::cast_slice(symbols)
}

/// One bit for each flag, the first flag lowest. Flags are 0 or 1.
#[inline(always)]
pub fn pack(flags: &[u8; 64]) -> u64 {
    // The product gathers the low bit of each of the eight bytes in its top byte.
    let gather = |word| u64::from_le_bytes(word).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    let words = flags.as_chunks::<WORD>().0.iter().enumerate();
    words.fold(0, |bits, (i, &word)| bits | gather(word) << (WORD * i))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mismatch_is_found_at_every_offset() {
        let text = vec![0x0101u16; 200];
        for at in 0..text.len() {
            for changed in [0x0100, 0x0001] {
                let mut other = text.clone();
                other[at] = changed;
                assert_eq!(common_prefix(&text, &other), at);
                assert_eq!(common_suffix(&text, &other), text.len() - 1 - at);
            }
            assert_eq!(common_prefix(&text, &text[..at]), at);
            assert_eq!(common_suffix(&text[at..], &text), text.len() - at);
        }
    }
}
