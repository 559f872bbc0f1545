//! Sets of covered positions, 64 to a word.

const WORD: usize = u64::BITS as usize;

/// The positions that one string covers, without the words that are empty.
#[derive(Default)]
pub(super) struct Footprint(Vec<Word>);

struct Word {
    index: usize,
    bits: u64,
}

/// A set of positions with a bit for each position of the text.
pub(super) struct Bitmap(Vec<u64>);

impl Footprint {
    /// Becomes the positions within `length` of one of the rising `starts`.
    pub fn trace(&mut self, starts: &[u32], length: usize) {
        self.0.clear();
        let mut word = Word {
            index: starts[0] as usize / WORD,
            bits: 0,
        };
        for run in starts.chunk_by(|&start, &next| (next - start) as usize <= length) {
            let (mut position, end) = (run[0] as usize, run[run.len() - 1] as usize + length);
            while position < end {
                let index = position / WORD;
                if index != word.index {
                    self.0
                        .push(std::mem::replace(&mut word, Word { index, bits: 0 }));
                }
                let count = (end - position).min(WORD - position % WORD);
                word.bits |= u64::MAX >> (WORD - count) << (position % WORD);
                position += count;
            }
        }
        self.0.push(word);
    }

    pub fn word_count(&self) -> usize {
        self.0.len()
    }

    /// How many of these positions `other` lacks.
    pub fn outside(&self, other: &Bitmap) -> usize {
        self.0
            .iter()
            .map(|word| (word.bits & !other.0[word.index]).count_ones() as usize)
            .sum()
    }

    pub fn to_bitmap(&self, text_length: usize) -> Bitmap {
        let mut words = vec![0; text_length.div_ceil(WORD)];
        for word in &self.0 {
            words[word.index] = word.bits;
        }
        Bitmap(words)
    }
}

impl Bitmap {
    pub fn word_count(&self) -> usize {
        self.0.len()
    }
}
