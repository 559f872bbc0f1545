//! Finds a sequence by name without reading the other names.

use xxhash_rust::xxh3::xxh3_64;

use super::block::Texts;

const ORDINAL_BITS: u64 = u32::MAX as u64;

/// One word a sequence: the high half of its name's hash, then its ordinal.
#[derive(Default)]
pub struct NameTable(Vec<u64>);

impl NameTable {
    pub fn extend(&mut self, texts: Texts<'_>) {
        for sequence in texts.sequences() {
            self.0.push(key(sequence.name) | self.0.len() as u64);
        }
    }

    pub fn into_sorted(mut self) -> Vec<u64> {
        self.0.sort_unstable();
        self.0
    }
}

pub fn key(name: &str) -> u64 {
    xxh3_64(name.as_bytes()) & !ORDINAL_BITS
}

/// The ordinals of the sequences that may have a name with this `key`.
pub fn candidates(sorted: &[u64], key: u64) -> impl Iterator<Item = usize> {
    sorted[sorted.partition_point(|&entry| entry < key)..]
        .iter()
        .take_while(move |&entry| entry & !ORDINAL_BITS == key)
        .map(|entry| (entry & ORDINAL_BITS) as usize)
}
