//! Sixteen 16-bit lanes, in AVX2 or in plain arrays that the compiler vectorises.

use std::array::from_fn;

pub const LANES: usize = 16;
/// Moving a lane within its half is several times as fast as moving it to the other half.
pub const HALF: usize = LANES / 2;

/// The lanes as they are stored.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(32))]
pub struct Row(pub [i16; LANES]);

/// A set of instructions. Only a value of it can make vectors, so one that not every processor has
/// can ask for proof when that value is made.
pub trait Instructions: Copy {
    type Vector: Vector;

    fn load(self, row: &Row) -> Self::Vector;
}

pub trait Vector: Copy {
    fn store(self) -> Row;

    fn add(self, other: Self) -> Self;

    /// The difference of lanes that are not negative, or 0 if that is greater.
    fn less(self, other: Self) -> Self;

    fn max(self, other: Self) -> Self;

    /// Moves each lane up by `BY` within its half, and fills in 0. `BY` is 1, 2 or 4.
    fn shift<const BY: usize>(self) -> Self;

    /// The last lane of each half, in every lane of that half.
    fn last_of_half(self) -> Self;

    fn swap_halves(self) -> Self;

    /// The greatest of lanes that are not negative, in every lane.
    fn greatest(self) -> Self;
}

#[derive(Clone, Copy)]
pub struct Portable;

impl Instructions for Portable {
    type Vector = Row;

    #[inline(always)]
    fn load(self, row: &Row) -> Row {
        *row
    }
}

impl Vector for Row {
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
    fn shift<const BY: usize>(self) -> Self {
        Self(from_fn(|i| if i % HALF < BY { 0 } else { self.0[i - BY] }))
    }

    #[inline(always)]
    fn last_of_half(self) -> Self {
        Self(from_fn(|i| self.0[i | (HALF - 1)]))
    }

    #[inline(always)]
    fn swap_halves(self) -> Self {
        Self(from_fn(|i| self.0[i ^ HALF]))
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

    use super::{Instructions, Row, Vector};

    /// Proof that the processor has AVX2.
    #[derive(Clone, Copy)]
    pub struct Avx2(());

    impl Avx2 {
        pub fn detect() -> Option<Self> {
            is_x86_feature_detected!("avx2").then_some(Self(()))
        }
    }

    /// Every value comes from [`Avx2::load`] or from another, so it too proves that AVX2 is there.
    #[derive(Clone, Copy)]
    pub struct Lanes(__m256i);

    impl Instructions for Avx2 {
        type Vector = Lanes;

        #[inline(always)]
        fn load(self, row: &Row) -> Lanes {
            Lanes(bytemuck::cast(row.0))
        }
    }

    impl Vector for Lanes {
        #[inline(always)]
        fn store(self) -> Row {
            Row(bytemuck::cast(self.0))
        }

        #[inline(always)]
        fn add(self, other: Self) -> Self {
            // SAFETY: it needs only AVX2, and `self` exists only after `Avx2::detect` has found that.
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
        fn shift<const BY: usize>(self) -> Self {
            // SAFETY: as in `add`.
            Self(unsafe {
                match BY {
                    1 => _mm256_bslli_epi128::<2>(self.0),
                    2 => _mm256_bslli_epi128::<4>(self.0),
                    _ => _mm256_bslli_epi128::<8>(self.0),
                }
            })
        }

        #[inline(always)]
        fn last_of_half(self) -> Self {
            // SAFETY: as in `add`.
            Self(unsafe { _mm256_shuffle_epi8(self.0, _mm256_set1_epi16(0x0f0e)) })
        }

        #[inline(always)]
        fn swap_halves(self) -> Self {
            // SAFETY: as in `add`.
            Self(unsafe { _mm256_permute2x128_si256::<1>(self.0, self.0) })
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
