//! Sixteen 16-bit lanes, in AVX2 or in plain arrays that the compiler vectorises.

use std::array::from_fn;

pub const LANES: usize = 16;

/// The lanes as they are stored.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(32))]
pub struct Row(pub [i16; LANES]);

pub trait Vector: Copy {
    fn load(row: &Row) -> Self;

    fn store(self) -> Row;

    fn add(self, other: Self) -> Self;

    /// The difference of lanes that are not negative, or 0 if that is greater.
    fn less(self, other: Self) -> Self;

    fn max(self, other: Self) -> Self;

    /// Moves each lane up by `BY`, round the end. `BY` is 1, 2, 4 or 8.
    fn rotate<const BY: usize>(self) -> Self;

    /// The greatest of lanes that are not negative, in every lane.
    fn greatest(self) -> Self;
}

impl Vector for Row {
    #[inline(always)]
    fn load(row: &Row) -> Self {
        *row
    }

    #[inline(always)]
    fn store(self) -> Row {
        self
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(from_fn(|i| self.0[i].wrapping_add(other.0[i])))
    }

    #[inline(always)]
    fn less(self, other: Self) -> Self {
        Self(from_fn(|i| {
            (self.0[i] as u16).saturating_sub(other.0[i] as u16) as i16
        }))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(from_fn(|i| self.0[i].max(other.0[i])))
    }

    #[inline(always)]
    fn rotate<const BY: usize>(self) -> Self {
        Self(from_fn(|i| self.0[(i + LANES - BY) % LANES]))
    }

    #[inline(always)]
    fn greatest(self) -> Self {
        Self([self.0.into_iter().fold(0, i16::max); LANES])
    }
}

#[cfg(target_arch = "x86_64")]
pub use avx2::Avx2;

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use super::{Row, Vector};

    /// Only for code that runs under `#[target_feature(enable = "avx2")]`.
    #[derive(Clone, Copy)]
    pub struct Avx2(__m256i);

    impl Vector for Avx2 {
        #[inline(always)]
        fn load(row: &Row) -> Self {
            Self(bytemuck::cast(row.0))
        }

        #[inline(always)]
        fn store(self) -> Row {
            Row(bytemuck::cast(self.0))
        }

        #[inline(always)]
        fn add(self, other: Self) -> Self {
            // SAFETY: the one user of this type has detected AVX2.
            Self(unsafe { _mm256_add_epi16(self.0, other.0) })
        }

        #[inline(always)]
        fn less(self, other: Self) -> Self {
            // SAFETY: as in `add`.
            Self(unsafe { _mm256_subs_epu16(self.0, other.0) })
        }

        #[inline(always)]
        fn max(self, other: Self) -> Self {
            // SAFETY: as in `add`.
            Self(unsafe { _mm256_max_epi16(self.0, other.0) })
        }

        #[inline(always)]
        fn rotate<const BY: usize>(self) -> Self {
            // SAFETY: as in `add`.
            Self(unsafe {
                let swapped = _mm256_permute2x128_si256::<1>(self.0, self.0);
                match BY {
                    1 => _mm256_alignr_epi8::<14>(self.0, swapped),
                    2 => _mm256_alignr_epi8::<12>(self.0, swapped),
                    4 => _mm256_alignr_epi8::<8>(self.0, swapped),
                    _ => swapped,
                }
            })
        }

        #[inline(always)]
        fn greatest(self) -> Self {
            // SAFETY: as in `add`.
            Self(unsafe {
                let high = _mm256_extracti128_si256::<1>(self.0);
                let halves = _mm_max_epi16(_mm256_castsi256_si128(self.0), high);
                let ones = _mm_set1_epi16(-1);
                let least = _mm_minpos_epu16(_mm_xor_si128(halves, ones));
                _mm256_broadcastw_epi16(_mm_xor_si128(least, ones))
            })
        }
    }
}
