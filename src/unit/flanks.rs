//! Tells a read's strand by the sequence around its repeat.
//!
//! The units cannot tell where an allele has one that the others lack, but all alleles of a locus
//! share their flanks. A *landmark* is a k-mer of a flank, as it reads on the forward strand.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use super::Strand;
use super::text::{Text, View};
use crate::nucleotides;
use crate::text::merge_ranges;

const K: usize = 12;
/// How far a flank reaches from its repeat.
const FLANK: usize = 100;
const MOST_LANDMARKS: usize = 1024;
/// A read that shares no flank with those before it may share one with those after it.
const PASSES: usize = 3;
/// The bits of a filter that spares most k-mers their look-up.
const FILTER_BITS: usize = 1 << 16;

#[derive(Clone, Debug)]
pub(super) struct Landmarks {
    /// For the lesser of each k-mer and its reverse complement: in how many more flanks it reads so
    /// than the other way.
    excess: BTreeMap<u32, i32>,
    filter: Vec<u64>,
}

impl Landmarks {
    /// From k-mers as they read on the forward strand.
    fn of_kmers(kmers: impl IntoIterator<Item = u32>) -> Self {
        let mut landmarks = Self {
            excess: BTreeMap::new(),
            filter: vec![0; FILTER_BITS / 64],
        };
        kmers.into_iter().for_each(|kmer| landmarks.add(kmer));
        landmarks
    }

    /// `None` unless these could be what [`kmers`](Self::kmers) gave.
    #[cfg(feature = "cli")]
    pub fn checked(kmers: Vec<u32>) -> Option<Self> {
        let are_valid =
            kmers.len() <= MOST_LANDMARKS && kmers.iter().all(|kmer| kmer >> (2 * K) == 0);
        are_valid.then(|| Self::of_kmers(kmers))
    }

    /// The landmarks of some reads, and the strand of each read that they tell.
    pub fn of_reads(reads: &[&dyn Text]) -> (Self, Vec<Option<Strand>>) {
        let (mut landmarks, mut strands) = (Self::of_kmers([]), vec![None; reads.len()]);
        // The longest repeat of all is the most likely to be the locus.
        let Some(first) =
            (0..reads.len()).min_by_key(|&read| Reverse(main_repeat(&repeats(reads[read])).len()))
        else {
            return (landmarks, strands);
        };
        landmarks.add_flanks(reads[first]);
        strands[first] = Some(Strand::Forward);
        for _ in 0..PASSES {
            for (&read, strand) in reads
                .iter()
                .zip(&mut strands)
                .filter(|(_, strand)| strand.is_none())
            {
                *strand = landmarks.strand(read);
                if let Some(strand) = *strand {
                    landmarks.add_flanks(&View::on(strand, read));
                }
            }
        }
        if strands.iter().flatten().count() == 1 {
            return (Self::of_kmers([]), vec![None; reads.len()]);
        }
        (
            Self::of_kmers(landmarks.kmers().take(MOST_LANDMARKS)),
            strands,
        )
    }

    /// As they read on the forward strand, the commonest first.
    pub fn kmers(&self) -> impl Iterator<Item = u32> {
        let mut known: Vec<_> = self
            .excess
            .iter()
            .filter(|(_, excess)| **excess != 0)
            .collect();
        known.sort_by_key(|(_, excess)| Reverse(excess.abs()));
        (known.into_iter()).map(|(&kmer, &excess)| if excess > 0 { kmer } else { opposite(kmer) })
    }

    pub fn turned(&self) -> Self {
        Self::of_kmers(self.kmers().map(opposite))
    }

    fn add(&mut self, kmer: u32) {
        let (lesser, sign) = lesser(kmer, opposite(kmer));
        *self.excess.entry(lesser).or_default() += sign;
        self.filter[lesser as usize % FILTER_BITS / 64] |= 1 << (lesser % 64);
    }

    fn add_flanks(&mut self, read: &dyn Text) {
        let repeats = repeats(read);
        let main = main_repeat(&repeats);
        let flanks = main.start.saturating_sub(FLANK)..main.end + FLANK;
        for (end, kmer, _) in kmers::<K>(read) {
            let next = repeats.partition_point(|repeat| repeat.end <= end - K);
            let is_unique = repeats.get(next).is_none_or(|repeat| repeat.start >= end);
            if is_unique && flanks.start + K <= end && end <= flanks.end {
                self.add(kmer);
            }
        }
    }

    /// The strand on which a read has far more landmarks than on the other, and than chance gives.
    pub fn strand(&self, read: &dyn Text) -> Option<Strand> {
        if self.excess.is_empty() {
            return None;
        }
        let vote = |(_, kmer, opposite)| {
            let (lesser, sign) = lesser(kmer, opposite);
            let may_be_known =
                self.filter[lesser as usize % FILTER_BITS / 64] >> (lesser % 64) & 1 == 1;
            let excess = may_be_known.then(|| self.excess.get(&lesser))??;
            Some((lesser, sign * excess.signum()))
        };
        let mut votes: Vec<_> = kmers::<K>(read).filter_map(vote).collect();
        votes.sort_unstable();
        votes.dedup();
        let [forward, reverse] =
            [1, -1].map(|sign| votes.iter().filter(|vote| vote.1 == sign).count());
        let chance = (read.len() * self.excess.len()) >> (2 * K - 2);
        let wins = |own: usize, other: usize| own >= 5 + 3 * other + chance;
        (wins(forward, reverse).then_some(Strand::Forward))
            .or(wins(reverse, forward).then_some(Strand::Reverse))
    }
}

/// The lesser of a k-mer and its reverse complement, and whether that is the k-mer (1) or not (-1).
fn lesser(kmer: u32, opposite: u32) -> (u32, i32) {
    (kmer.min(opposite), opposite.cmp(&kmer) as i32)
}

fn opposite(kmer: u32) -> u32 {
    (0..K).fold(0, |opposite, at| {
        opposite << 2 | (3 - (kmer >> (2 * at) & 3))
    })
}

/// The stretches in which short k-mers recur nearby, in order and apart.
fn repeats(read: &dyn Text) -> Vec<Range<usize>> {
    const SHORT: usize = 8;
    const NEAR: usize = 200;
    /// Errors make holes in a repeat.
    const HOLE: usize = 24;
    let (mut last, mut repeats) = (vec![0u32; 1 << (2 * SHORT)], Vec::new());
    for (end, kmer, _) in kmers::<SHORT>(read) {
        let before = std::mem::replace(&mut last[kmer as usize], end as u32) as usize;
        if before > 0 && end - before <= NEAR {
            repeats.extend([before, end].map(|end| end - SHORT..end + HOLE));
        }
    }
    merge_ranges(&mut repeats);
    repeats.iter_mut().for_each(|repeat| repeat.end -= HOLE);
    repeats
}

fn main_repeat(repeats: &[Range<usize>]) -> Range<usize> {
    repeats
        .iter()
        .max_by_key(|repeat| repeat.len())
        .cloned()
        .unwrap_or_default()
}

/// Each k-mer of known bases: its end, itself and its reverse complement.
pub(super) fn kmers<const K: usize>(read: &dyn Text) -> impl Iterator<Item = (usize, u32, u32)> {
    let codes = read.codes(0..read.len()).into_iter();
    nucleotides::kmers::<K>(codes.map(|code| (code != 0).then(|| code.trailing_zeros())))
}
