//! Turns reads of one locus the same way before their units are known.

use std::sync::Arc;

use super::Strand;
use super::flanks::{Landmarks, kmers};
use super::text::{Text, View};

const K: usize = 5;
const KMERS: usize = 1 << (2 * K);

/// Which way some reads point.
#[derive(Clone, Debug)]
pub(crate) struct Compass {
    /// How much more often each 5-mer occurs in them than its reverse complement does.
    counts: Arc<[i32; KMERS]>,
    landmarks: Arc<Landmarks>,
}

impl Compass {
    /// The compass of some reads, and the strand of each.
    pub(super) fn of_reads(reads: &[&dyn Text]) -> (Self, Vec<Strand>) {
        let (landmarks, by_flanks) = Landmarks::of_reads(reads);
        let mut compass = Self {
            counts: Arc::new([0; KMERS]),
            landmarks: Arc::new(landmarks),
        };
        let mut order: Vec<_> = (0..reads.len()).collect();
        order.sort_by_key(|&read| by_flanks[read].is_none());
        let mut strands = vec![Strand::Forward; reads.len()];
        for read in order {
            strands[read] = by_flanks[read].unwrap_or_else(|| compass.by_content(reads[read]));
            compass.add(&View::on(strands[read], reads[read]));
        }
        (compass, strands)
    }

    /// `None` unless `counts` are as many as [`parts`](Self::parts) gives.
    #[cfg(feature = "cli")]
    pub fn of_parts(counts: Vec<i32>, landmarks: Vec<u32>) -> Option<Self> {
        Some(Self {
            counts: Arc::new(counts.try_into().ok()?),
            landmarks: Arc::new(Landmarks::checked(landmarks)?),
        })
    }

    /// The counts of 5-mers, and the landmarks.
    #[cfg(feature = "cli")]
    pub fn parts(&self) -> (Vec<i32>, Vec<u32>) {
        (self.counts.to_vec(), self.landmarks.kmers().collect())
    }

    fn add(&mut self, read: &dyn Text) {
        let counts = Arc::make_mut(&mut self.counts);
        for (_, kmer, opposite) in kmers::<K>(read) {
            counts[kmer as usize] += 1;
            counts[opposite as usize] -= 1;
        }
    }

    pub(super) fn turn(&mut self) {
        Arc::make_mut(&mut self.counts)
            .iter_mut()
            .for_each(|excess| *excess = -*excess);
        self.landmarks = Arc::new(self.landmarks.turned());
    }

    /// The strand on which a read has the flanks of the others, if it has them.
    pub(super) fn by_flanks(&self, read: &dyn Text) -> Option<Strand> {
        self.landmarks.strand(read)
    }

    /// The strand on which a read is more like the others as a whole.
    pub(super) fn by_content(&self, read: &dyn Text) -> Strand {
        let votes = kmers::<K>(read).map(|(_, kmer, _)| i64::from(self.counts[kmer as usize]));
        match votes.sum() {
            0i64.. => Strand::Forward,
            _ => Strand::Reverse,
        }
    }
}
