//! A string of symbols of any width, and the paper's LCP queries (Lemma 15) by direct comparison.
//!
//! Symbols are equal exactly when their bytes are, so the index is compiled once and only its
//! innermost loops ask for the width. A comparison costs one step for every eight matching bytes,
//! and fewer on long matches.

use std::ops::Range;

use bytemuck::cast_slice;

use crate::Symbol;
use crate::steps::{Step, count};

const WORD: usize = 8;
const STRIDE: usize = 64;

/// A text or a part of one. Strings that are compared have symbols of one width.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Text<'a> {
    bytes: &'a [u8],
    /// A symbol takes `1 << shift` bytes.
    shift: u32,
}

/// A [`Text`] as integers.
pub enum Symbols<'a> {
    Narrow(&'a [u8]),
    Medium(&'a [u16]),
    Wide(&'a [u32]),
}

impl<'a> Text<'a> {
    pub fn new<S: Symbol>(symbols: &'a [S]) -> Self {
        Self {
            bytes: cast_slice(symbols),
            shift: size_of::<S>().ilog2(),
        }
    }

    #[inline]
    pub fn symbols(self) -> Symbols<'a> {
        match self.shift {
            0 => Symbols::Narrow(self.bytes),
            1 => Symbols::Medium(cast_slice(self.bytes)),
            _ => Symbols::Wide(cast_slice(self.bytes)),
        }
    }

    pub fn bytes(self) -> &'a [u8] {
        self.bytes
    }

    #[inline]
    pub fn len(self) -> usize {
        self.bytes.len() >> self.shift
    }

    #[inline]
    pub fn at(self, position: usize) -> u32 {
        match self.symbols() {
            Symbols::Narrow(symbols) => symbols[position].into(),
            Symbols::Medium(symbols) => symbols[position].into(),
            Symbols::Wide(symbols) => symbols[position],
        }
    }

    pub fn iter(self) -> impl DoubleEndedIterator<Item = u32> {
        (0..self.len()).map(move |position| self.at(position))
    }

    #[inline]
    pub fn slice(self, range: Range<usize>) -> Self {
        Self {
            bytes: &self.bytes[range.start << self.shift..range.end << self.shift],
            ..self
        }
    }

    #[inline]
    pub fn from(self, start: usize) -> Self {
        Self {
            bytes: &self.bytes[start << self.shift..],
            ..self
        }
    }

    #[inline]
    pub fn before(self, end: usize) -> Self {
        self.slice(0..end)
    }

    #[inline]
    pub fn starts_with(self, other: Self) -> bool {
        self.common_prefix(other) == other.len()
    }

    #[inline]
    pub fn ends_with(self, other: Self) -> bool {
        self.common_suffix(other) == other.len()
    }

    /// How many symbols match from the start of both strings.
    #[inline(always)]
    pub fn common_prefix(self, other: Self) -> usize {
        let matched = common_prefix(self.bytes, other.bytes) >> self.shift;
        count(Step::Symbol, matched + 1);
        matched
    }

    /// How many symbols match from the end of both strings.
    #[inline(always)]
    pub fn common_suffix(self, other: Self) -> usize {
        let matched = common_suffix(self.bytes, other.bytes) >> self.shift;
        count(Step::Symbol, matched + 1);
        matched
    }

    /// Only a hint, which leaves out the last few symbols. Four lanes keep the multiplier busy.
    #[inline]
    pub fn hash(self) -> u32 {
        let mix = |hash: u64, word: u64| {
            (hash.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let mut lanes = [self.bytes.len() as u64; 4];
        for words in self.bytes.as_chunks().0.as_chunks::<4>().0 {
            for (lane, &word) in lanes.iter_mut().zip(words) {
                *lane = mix(*lane, u64::from_le_bytes(word));
            }
        }
        (lanes.into_iter().fold(0, mix) >> 32) as u32
    }

    /// Whether the string is no power of a shorter one. If it is, it is a prime number of copies.
    #[inline]
    pub fn is_primitive(self) -> bool {
        let (mut unfactored, mut factor) = (self.len() as u32, 2);
        while unfactored > 1 {
            if factor * factor > unfactored {
                factor = unfactored;
            }
            if unfactored.is_multiple_of(factor) {
                if self.starts_with(self.from(self.len() / factor as usize)) {
                    return false;
                }
                while unfactored.is_multiple_of(factor) {
                    unfactored /= factor;
                }
            }
            factor += 1;
        }
        true
    }

    /// The longest stretch with this period that holds the `period` symbols from `start` on.
    pub fn run_around(self, start: usize, period: usize) -> Range<usize> {
        let before = self
            .before(start)
            .common_suffix(self.before(start + period));
        let after = self.from(start).common_prefix(self.from(start + period));
        start - before..start + period + after
    }
}

#[inline]
fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    let length = a.len().min(b.len());
    let (a, b) = (&a[..length], &b[..length]);
    let mut matched = 0;
    while let (Some(x), Some(y)) = (a[matched..].first_chunk(), b[matched..].first_chunk()) {
        let difference = u64::from_le_bytes(*x) ^ u64::from_le_bytes(*y);
        if difference != 0 {
            return matched + difference.trailing_zeros() as usize / 8;
        }
        matched += WORD;
        if matched == STRIDE {
            let (x, y) = (a[matched..].as_chunks().0, b[matched..].as_chunks().0);
            matched += equal_strides(x.iter().zip(y));
        }
    }
    let tail = a[matched..].iter().zip(&b[matched..]);
    matched + tail.take_while(|(x, y)| x == y).count()
}

#[inline]
fn common_suffix(a: &[u8], b: &[u8]) -> usize {
    let length = a.len().min(b.len());
    let (a, b) = (&a[a.len() - length..], &b[b.len() - length..]);
    let mut rest = length;
    while let (Some(x), Some(y)) = (a[..rest].last_chunk(), b[..rest].last_chunk()) {
        let difference = u64::from_le_bytes(*x) ^ u64::from_le_bytes(*y);
        if difference != 0 {
            return length - rest + difference.leading_zeros() as usize / 8;
        }
        rest -= WORD;
        if length - rest == STRIDE {
            let (x, y) = (a[..rest].as_rchunks().1, b[..rest].as_rchunks().1);
            rest -= equal_strides(x.iter().zip(y).rev());
        }
    }
    let head = a[..rest].iter().zip(&b[..rest]).rev();
    length - rest + head.take_while(|(x, y)| x == y).count()
}

/// The bytes in the pairs before the first that differs.
#[inline(never)]
fn equal_strides<'a>(pairs: impl Iterator<Item = (&'a [u8; STRIDE], &'a [u8; STRIDE])>) -> usize {
    pairs.take_while(|(x, y)| x == y).count() * STRIDE
}

/// One bit for each flag, the first flag lowest. Flags are 0 or 1.
#[inline(always)]
pub fn pack(flags: &[u8; 64]) -> u64 {
    let mut bits = 0;
    for (index, &sixteen) in flags.as_chunks::<16>().0.iter().enumerate() {
        bits |= u64::from(pack_sixteen(sixteen)) << (16 * index);
    }
    bits
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn pack_sixteen(flags: [u8; 16]) -> u16 {
    use std::arch::x86_64::{_mm_movemask_epi8, _mm_slli_epi16};
    // SAFETY: SSE2 is part of x86-64.
    unsafe { _mm_movemask_epi8(_mm_slli_epi16::<7>(bytemuck::cast(flags))) as u16 }
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn pack_sixteen(flags: [u8; 16]) -> u16 {
    // The product gathers the low bit of each of the eight bytes in its top byte.
    let gather = |word: u64| (word.to_le().wrapping_mul(0x0102_0408_1020_4080) >> 56) as u16;
    let [low, high] = bytemuck::cast(flags);
    gather(low) | gather(high) << 8
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mismatch_is_found_at_every_offset() {
        let symbols = vec![0x0101u16; 200];
        let text = Text::new(&symbols);
        for at in 0..text.len() {
            for changed in [0x0100, 0x0001] {
                let mut other = symbols.clone();
                other[at] = changed;
                assert_eq!(text.common_prefix(Text::new(&other)), at);
                assert_eq!(text.common_suffix(Text::new(&other)), text.len() - 1 - at);
            }
            assert_eq!(text.common_prefix(text.before(at)), at);
            assert_eq!(text.from(at).common_suffix(text), text.len() - at);
        }
    }
}
