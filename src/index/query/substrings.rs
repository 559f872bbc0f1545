//! Counts and lists the distinct substrings of a text by length (Lemma 17), each at its first
//! occurrence.
//!
//! One suffix sort gives the longest previous factor of every position (Crochemore and Ilie). A
//! substring occurs for the first time exactly if it is longer than the longest previous factor at
//! its start. This takes linear time, and at most 20 bytes a symbol.

use libsais::SuffixArrayConstruction;

use crate::compare::{Symbols, Text};

const FAN_OUT: usize = 32;

pub struct Substrings {
    /// Level 0 is the longest previous factor of each position. Each further level holds the
    /// minimum of every `FAN_OUT` entries of the level before.
    minima: Vec<Vec<i32>>,
    /// How many distinct substrings there are of each length.
    counts: Vec<i32>,
}

impl Substrings {
    pub fn new(text: Text) -> Self {
        let previous = longest_previous_factors(text);
        let mut counts = vec![0; text.len() + 2];
        for (start, &seen) in previous.iter().enumerate() {
            counts[seen as usize + 1] += 1;
            counts[text.len() - start + 1] -= 1;
        }
        for length in 1..counts.len() {
            counts[length] += counts[length - 1];
        }
        let coarser = |level: &Vec<i32>| {
            let minima = level
                .chunks(FAN_OUT)
                .filter_map(|chunk| chunk.iter().copied().min());
            (level.len() > FAN_OUT).then(|| minima.collect())
        };
        let mut minima = vec![previous];
        while let Some(level) = minima.last().and_then(coarser) {
            minima.push(level);
        }
        Self { minima, counts }
    }

    pub fn count(&self, length: usize) -> u64 {
        self.counts[length] as u64
    }

    /// The first position from `start` on where a new substring of this length begins.
    pub fn next(&self, start: usize, length: usize) -> Option<usize> {
        self.first_below(0, start, length as i32)
            .filter(|start| start + length <= self.minima[0].len())
    }

    fn first_below(&self, level: usize, start: usize, bound: i32) -> Option<usize> {
        let values = self.minima.get(level)?;
        let scan = |start: usize| {
            let end = values.len().min((start / FAN_OUT + 1) * FAN_OUT);
            (start..end).find(|&index| values[index] < bound)
        };
        scan(start)
            .or_else(|| scan(self.first_below(level + 1, start / FAN_OUT + 1, bound)? * FAN_OUT))
    }
}

/// For each position, the length of the longest string that starts there and also earlier.
fn longest_previous_factors(text: Text) -> Vec<i32> {
    let (order, mut lengths) = sort_suffixes(text);
    // The stack holds suffixes that still wait for a neighbour further left in the text. Each one's
    // entry in `lengths` is its common prefix with the suffix below it.
    let mut stack: Vec<i32> = Vec::new();
    for &start in &order {
        let mut common = lengths[start as usize];
        while let Some(waiting) = stack.pop_if(|waiting| *waiting > start) {
            let below = lengths[waiting as usize];
            lengths[waiting as usize] = below.max(common);
            common = below.min(common);
        }
        lengths[start as usize] = common;
        stack.push(start);
    }
    lengths
}

/// The starts of all suffixes, in dictionary order.
pub fn suffix_order(text: Text) -> Vec<i32> {
    sort_suffixes(text).0
}

/// The suffix array, and each suffix's common prefix with the one before it, by position.
fn sort_suffixes(text: Text) -> (Vec<i32>, Vec<i32>) {
    const FAILURE: &str = "the text is within libsais's limits, so only memory can run out";
    // A macro, because bytes and wider symbols go through the same calls with different types.
    macro_rules! run {
        ($construction:expr) => {{
            let sorted = $construction
                .in_owned_buffer32()
                .single_threaded()
                .run()
                .expect(FAILURE);
            let (order, common, _) = sorted
                .plcp_construction()
                .single_threaded()
                .run()
                .expect(FAILURE)
                .into_parts();
            (order, common)
        }};
    }
    if let Symbols::Narrow(bytes) = text.symbols() {
        return run!(SuffixArrayConstruction::for_text(bytes));
    }
    let mut alphabet: Vec<u32> = text.iter().collect();
    alphabet.sort_unstable();
    alphabet.dedup();
    let mut ranks: Vec<i32> = text
        .iter()
        .map(|symbol| alphabet.partition_point(|&other| other < symbol) as i32)
        .collect();
    drop(alphabet);
    run!(SuffixArrayConstruction::for_text_mut(&mut ranks))
}
