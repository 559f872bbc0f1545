//! Turns reads of one locus the same way before their units are known.

use std::sync::Arc;

use super::Strand;
use super::text::Text;

const K: usize = 5;
const KMERS: usize = 1 << (2 * K);

/// How much more often each 5-mer occurs in some reads than its reverse complement does.
#[derive(Clone, Debug)]
pub(crate) struct Compass(Arc<[i32; KMERS]>);

impl Compass {
    pub(super) fn new() -> Self {
        Self(Arc::new([0; KMERS]))
    }

    /// `None` unless these are as many as [`counts`](Self::counts) gives.
    #[cfg(feature = "cli")]
    pub fn of_counts(counts: Vec<i32>) -> Option<Self> {
        Some(Self(Arc::new(counts.try_into().ok()?)))
    }

    #[cfg(feature = "cli")]
    pub fn counts(&self) -> &[i32] {
        &*self.0
    }

    /// Adds a read that points the right way.
    pub(super) fn add(&mut self, read: &dyn Text) {
        let counts = Arc::make_mut(&mut self.0);
        for (kmer, opposite) in kmers(read) {
            counts[kmer] += 1;
            counts[opposite] -= 1;
        }
    }

    pub(super) fn turn(&mut self) {
        Arc::make_mut(&mut self.0)
            .iter_mut()
            .for_each(|excess| *excess = -*excess);
    }

    /// The strand on which a read is more like those added.
    pub(super) fn strand(&self, read: &dyn Text) -> Strand {
        match kmers(read).map(|(kmer, _)| i64::from(self.0[kmer])).sum() {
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
