//! Lists of records that are read in place from the bytes of an archive. A record is a fixed count
//! of numbers, and all numbers have the same width. Reading a record takes O(1), and a search
//! O(log n).

use std::marker::PhantomData;
use std::ops::Range;

/// A fixed count of numbers below 2^32.
pub trait Record {
    const NUMBERS: usize;

    fn from_numbers(number: impl Fn(usize) -> u32) -> Self;

    fn for_each_number(&self, visit: impl FnMut(u32));
}

/// Declares a record. Its fields are `i64` in memory, because the solver and the queries compute
/// with signed numbers.
macro_rules! record {
    ($(#[$about:meta])* $name:ident { $($(#[$about_field:meta])* $field:ident,)* }) => {
        $(#[$about])*
        #[derive(Clone, Copy)]
        pub struct $name { $($(#[$about_field])* pub $field: i64,)* }

        impl Record for $name {
            const NUMBERS: usize = [$(stringify!($field)),*].len();

            #[inline(always)]
            fn from_numbers(number: impl Fn(usize) -> u32) -> Self {
                let [$($field),*] = std::array::from_fn(|index| number(index).into());
                Self { $($field),* }
            }

            fn for_each_number(&self, mut visit: impl FnMut(u32)) {
                $(visit(self.$field as u32);)*
            }
        }
    };
}
pub(super) use record;

/// The bytes that each number of an archive takes, little-endian.
#[derive(Clone, Copy)]
pub enum Width {
    One = 1,
    Two = 2,
    Four = 4,
}

impl Width {
    pub fn holding(largest: u32) -> Self {
        match largest {
            0..=0xff => Self::One,
            0x100..=0xffff => Self::Two,
            _ => Self::Four,
        }
    }

    pub fn of_bytes(bytes: u8) -> Option<Self> {
        [Self::One, Self::Two, Self::Four]
            .into_iter()
            .find(|&width| width as u8 == bytes)
    }

    pub fn write(self, records: &[impl Record], out: &mut Vec<u8>) {
        match self {
            Self::One => write::<1, _>(records, out),
            Self::Two => write::<2, _>(records, out),
            Self::Four => write::<4, _>(records, out),
        }
    }
}

fn write<const WIDTH: usize, T: Record>(records: &[T], out: &mut Vec<u8>) {
    for record in records {
        record.for_each_number(|number| {
            debug_assert!(
                u64::from(number) >> (8 * WIDTH) == 0,
                "{number} does not fit"
            );
            out.extend_from_slice(&number.to_le_bytes()[..WIDTH]);
        });
    }
}

/// Stored records, used like a slice.
#[derive(Clone, Copy)]
pub struct List<'a, T> {
    bytes: &'a [u8],
    length: usize,
    width: Width,
    records: PhantomData<T>,
}

impl<'a, T: Record + Copy> List<'a, T> {
    /// Takes `length` records off the front of `bytes`, if it has that many.
    pub fn take(bytes: &mut &'a [u8], length: usize, width: Width) -> Option<Self> {
        Some(Self {
            bytes: bytes.split_off(..length.checked_mul(T::NUMBERS * width as usize)?)?,
            length,
            width,
            records: PhantomData,
        })
    }

    pub fn len(self) -> usize {
        self.length
    }

    /// Panics past the end. It is inlined so that only the fields in use are read.
    #[inline(always)]
    pub fn at(self, index: usize) -> T {
        match self.width {
            Width::One => self.read::<1>(index),
            Width::Two => self.read::<2>(index),
            Width::Four => self.read::<4>(index),
        }
    }

    #[inline(always)]
    fn read<const WIDTH: usize>(self, index: usize) -> T {
        let numbers = &self.bytes.as_chunks::<WIDTH>().0[index * T::NUMBERS..][..T::NUMBERS];
        T::from_numbers(|field| {
            let mut bytes = [0; 4];
            bytes[..WIDTH].copy_from_slice(&numbers[field]);
            u32::from_le_bytes(bytes)
        })
    }

    pub fn first(self) -> Option<T> {
        (self.length > 0).then(|| self.at(0))
    }

    pub fn last(self) -> Option<T> {
        self.length.checked_sub(1).map(|last| self.at(last))
    }

    pub fn iter(self) -> impl Iterator<Item = T> {
        (0..self.length).map(move |index| self.at(index))
    }

    /// `None` unless the range lies in the list.
    pub fn get(self, range: Range<usize>) -> Option<Self> {
        (range.start <= range.end && range.end <= self.length).then(|| self.slice(range))
    }

    pub fn slice(self, range: Range<usize>) -> Self {
        let size = T::NUMBERS * self.width as usize;
        Self {
            bytes: &self.bytes[range.start * size..range.end * size],
            length: range.len(),
            ..self
        }
    }

    /// Splits the list by binary search, into the records for which `is_before` holds and the rest.
    /// Those for which it holds must come first.
    #[inline]
    pub fn partition(self, is_before: impl Fn(T) -> bool) -> (Self, Self) {
        let (mut start, mut left) = (0, self.length);
        while left > 0 {
            let half = left / 2;
            let passed = is_before(self.at(start + half));
            start = std::hint::select_unpredictable(passed, start + left - half, start);
            left = half;
        }
        (self.slice(0..start), self.slice(start..self.length))
    }
}
