//! Finds the loci of reads that are not aligned, by the k-mers of their flanks.

use super::{Locus, Tract};
use crate::nucleotides::kmers_of;
use crate::unit::reverse_complement;

const K: usize = 12;
/// A read is searched for a locus's flanks if it has this many of their k-mers.
const LEAST_KMERS: usize = 4;
/// The bits of the filter for each k-mer. It spares most positions of a read their look-up.
const FILTER_BITS_A_KMER: usize = 64;

/// Some loci, for reads from either strand.
///
/// It suits amplicons and captured reads. Among the reads of a whole genome, other copies of a flank
/// would be taken for the locus.
#[derive(Clone, Debug)]
pub struct Panel {
    loci: Vec<Locus>,
    /// Each k-mer of a flank on either strand, with twice the locus's place, plus 1 if it is reversed.
    kmers: Vec<(u32, u32)>,
    filter: Vec<u64>,
}

impl Panel {
    /// It takes about 5 kB for each locus.
    pub fn new(loci: Vec<Locus>) -> Self {
        let mut kmers = Vec::new();
        for (place, locus) in (0..).zip(&loci) {
            for (_, kmer, opposite) in locus
                .flanks
                .iter()
                .flat_map(|flank| kmers_of::<K>(flank.bases()))
            {
                kmers.extend([(kmer, 2 * place), (opposite, 2 * place + 1)]);
            }
        }
        kmers.sort_unstable();
        kmers.dedup();
        let bits = (FILTER_BITS_A_KMER * kmers.len().max(1))
            .next_power_of_two()
            .min(1 << (2 * K));
        let mut filter = vec![0; bits / 64];
        for &(kmer, _) in &kmers {
            filter[kmer as usize % bits / 64] |= 1 << (kmer % 64);
        }
        Self {
            loci,
            kmers,
            filter,
        }
    }

    /// The loci, in the order given.
    pub fn loci(&self) -> &[Locus] {
        &self.loci
    }

    /// The tract of each locus that the read has a flank of, with the locus's place.
    pub fn cut(&self, read: &[u8]) -> Vec<(usize, Tract)> {
        let (mut opposite, mut found) = (None, Vec::<(usize, Tract)>::new());
        for target in self.targets(read) {
            let (place, is_reversed) = (target / 2, target % 2 == 1);
            let read = match is_reversed {
                true => opposite.get_or_insert_with(|| reverse_complement(read)),
                false => read,
            };
            let Some(tract) = self.loci[place].cut(read) else {
                continue;
            };
            let merit = |tract: &Tract| tract.flank_bases - 3 * tract.flank_edits;
            match found.last_mut().filter(|(last, _)| *last == place) {
                Some((_, forward)) if merit(forward) >= merit(&tract) => {}
                Some((_, forward)) => *forward = tract,
                None => found.push((place, tract)),
            }
        }
        found
    }

    /// The loci and strands that have enough k-mers in the read, in order.
    fn targets(&self, read: &[u8]) -> Vec<usize> {
        let may_be_known = |&kmer: &u32| {
            self.filter[(kmer as usize / 64) & (self.filter.len() - 1)] >> (kmer % 64) & 1 == 1
        };
        let mut seen: Vec<_> = kmers_of::<K>(read)
            .map(|(_, kmer, _)| kmer)
            .filter(may_be_known)
            .collect();
        seen.sort_unstable();
        seen.dedup();
        let mut hits = Vec::new();
        for kmer in seen {
            let from = self.kmers.partition_point(|known| known.0 < kmer);
            hits.extend(
                self.kmers[from..]
                    .iter()
                    .take_while(|known| known.0 == kmer)
                    .map(|known| known.1 as usize),
            );
        }
        hits.sort_unstable();
        let alike = hits.chunk_by(|a, b| a == b);
        alike
            .filter(|alike| alike.len() >= LEAST_KMERS)
            .map(|alike| alike[0])
            .collect()
    }
}
