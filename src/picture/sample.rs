//! Chooses the tracks of a picture from any number: the longest, and an even sample of all.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::MAX_TRACKS;

/// An even sample would miss a rare expansion, which is what its reader looks for.
const LONGEST: usize = 100;

pub struct Sample<T> {
    /// By length, and then by falling number.
    longest: BTreeMap<(u64, Reverse<u64>), T>,
    /// With their numbers, which are multiples of `stride`.
    others: Vec<(u64, T)>,
    stride: u64,
    count: u64,
}

impl<T> Default for Sample<T> {
    fn default() -> Self {
        Self {
            longest: BTreeMap::new(),
            others: Vec::new(),
            stride: 1,
            count: 0,
        }
    }
}

impl<T> Sample<T> {
    pub fn add(&mut self, length: u64, track: T) {
        self.longest.insert((length, Reverse(self.count)), track);
        self.count += 1;
        if self.longest.len() > LONGEST
            && let Some(((_, number), track)) = self.longest.pop_first()
            && number.0.is_multiple_of(self.stride)
        {
            self.others.push((number.0, track));
        }
        while self.others.len() > MAX_TRACKS - LONGEST {
            self.stride *= 2;
            (self.others).retain(|(number, _)| number.is_multiple_of(self.stride));
        }
    }

    /// What to tell the user, if some tracks are left out.
    pub fn note(&self) -> Option<String> {
        let Self { stride, count, .. } = self;
        (*stride > 1).then(|| {
            format!("the picture shows the {LONGEST} longest of the {count} sequences, and one in {stride} of the others")
        })
    }

    /// In the order in which they were added.
    pub fn into_tracks(mut self) -> Vec<T> {
        let longest = self.longest.into_iter();
        (self.others).extend(longest.map(|((_, number), track)| (number.0, track)));
        self.others.sort_by_key(|&(number, _)| number);
        self.others.into_iter().map(|(_, track)| track).collect()
    }
}
