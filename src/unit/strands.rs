//! Turns reads of one locus the same way before their units are known.

use super::Strand;
use super::text::Text;

const K: usize = 5;
const KMERS: usize = 1 << (2 * K);

/// How much more often each 5-mer occurs in some reads than its reverse complement does.
#[derive(Clone, Debug)]
pub(super) struct Compass(Vec<i64>);

impl Compass {
    pub fn new() -> Self {
        Self(vec![0; KMERS])
    }

    /// Adds a read that points the right way.
    pub fn add(&mut self, read: &dyn Text) {
        for (kmer, opposite) in kmers(read) {
            self.0[kmer] += 1;
            self.0[opposite] -= 1;
        }
    }

    pub fn turn(&mut self) {
        self.0.iter_mut().for_each(|excess| *excess = -*excess);
    }

    /// The strand on which a read is more like those added.
    pub fn strand(&self, read: &dyn Text) -> Strand {
        match kmers(read).map(|(kmer, _)| self.0[kmer]).sum() {
            0i64.. => Strand::Forward,
            _ => Strand::Reverse,
        }
    }
}

/// Each k-mer of known bases, with its reverse complement.
fn kmers(read: &dyn Text) -> impl Iterator<Item = (usize, usize)> {
    let (mut kmer, mut opposite, mut known) = (0, 0, 0);
    (0..read.len()).filter_map(move |position| {
        let code = read.at(position);
        let base = code.trailing_zeros() as usize % 4;
        kmer = (kmer << 2 | base) % KMERS;
        opposite = opposite >> 2 | (3 - base) << (2 * K - 2);
        known = if code == 0 { 0 } else { known + 1 };
        (known >= K).then_some((kmer, opposite))
    })
}
