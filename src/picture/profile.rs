//! How much of each stretch of a sequence each string covers, in memory that does not grow with it.

use std::ops::Range;

/// A sequence of at most this many symbols keeps every position apart.
pub const MAX_BINS: u64 = 4096;

/// A position that several strings cover is shared evenly between them.
pub struct Profile {
    length: u64,
    /// A power of two, so that the profiles of all tracks can be merged to one scale.
    bin_length: u64,
    layers: Vec<Layer>,
    /// Positions before this one have been shared out.
    swept: u64,
}

struct Layer {
    /// How many positions of each bin belong to this string.
    bins: Vec<f32>,
    /// Where its latest range ends.
    end: u64,
}

impl Profile {
    pub fn new(length: u64, strings: usize) -> Self {
        let bin_length = length.div_ceil(MAX_BINS).next_power_of_two();
        let layer = |_| Layer {
            bins: vec![0.0; length.div_ceil(bin_length) as usize],
            end: 0,
        };
        Self {
            length,
            bin_length,
            layers: (0..strings).map(layer).collect(),
            swept: 0,
        }
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    /// Records a range of one string. Ranges come by rising start.
    pub fn add(&mut self, string: usize, range: Range<u64>) {
        self.sweep_to(range.start.min(self.length));
        if let Some(layer) = self.layers.get_mut(string) {
            layer.end = range.end;
        }
    }

    /// Call after the last range.
    pub fn finish(&mut self) {
        self.sweep_to(self.length);
    }

    fn sweep_to(&mut self, position: u64) {
        while self.swept < position {
            let start = self.swept;
            let bin = start / self.bin_length;
            let ends = self
                .layers
                .iter()
                .map(|layer| layer.end)
                .filter(|&end| end > start);
            let covering = ends.clone().count();
            self.swept = ends.fold(position.min((bin + 1) * self.bin_length), u64::min);
            for layer in self.layers.iter_mut().filter(|layer| layer.end > start) {
                layer.bins[bin as usize] += (self.swept - start) as f32 / covering as f32;
            }
        }
    }

    /// The fraction of each column that belongs to a string. A column's length is a power of two,
    /// and no less than a bin's.
    pub fn fractions(&self, string: usize, column_length: u64) -> impl Iterator<Item = f32> {
        let columns = self.layers[string]
            .bins
            .chunks((column_length / self.bin_length) as usize);
        columns.zip(0..).map(move |(bins, column)| {
            let positions = column_length.min(self.length - column * column_length);
            bins.iter().sum::<f32>() / positions as f32
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overlaps_are_shared_and_a_short_last_column_is_not_diluted() {
        let mut profile = Profile::new(6, 2);
        profile.add(0, 0..2);
        profile.add(1, 1..3);
        profile.add(0, 4..6);
        profile.finish();
        let fractions = |string, column| profile.fractions(string, column).collect::<Vec<_>>();
        assert_eq!(fractions(0, 1), [1.0, 0.5, 0.0, 0.0, 1.0, 1.0]);
        assert_eq!(fractions(1, 1), [0.0, 0.5, 1.0, 0.0, 0.0, 0.0]);
        assert_eq!(fractions(0, 4), [0.375, 1.0]);
    }
}
