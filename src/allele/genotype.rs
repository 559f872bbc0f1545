//! The answer for one locus, and what can go wrong.

use std::ops::RangeInclusive;

use crate::unit::{self, Strand};

/// The alleles of one locus in one sample.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Genotype {
    /// The shorter comes first. There is one if the locus is homozygous or haploid, and none without reads.
    pub alleles: Vec<Allele>,
    /// The tracts that are far longer than every allele, by their places, the longest first.
    pub longer: Vec<usize>,
}

/// The consensus of some tracts.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Allele {
    /// The bases between the flanks, on their strand.
    pub text: Vec<u8>,
    /// No read spans the allele, so `text` is only the longest part that a read holds.
    pub is_lower_bound: bool,
    /// Its tracts, by their places. One with a single flank counts if only this allele is so long.
    pub reads: Vec<usize>,
    /// The lengths of those that span it, or of all for a lower bound.
    pub read_lengths: RangeInclusive<usize>,
    /// The whole text with its interruptions spelled out: `(CAG)20 CAACAGCCGCCA (CCG)8`.
    pub structure: String,
    /// The strand on which `structure` reads. It is the reverse one if only that has the locus's motifs.
    pub strand: Strand,
    /// The locus's motifs in their order, and then any others that the allele repeats.
    pub motifs: Vec<Motif>,
}

/// A repeat unit in an allele.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Motif {
    /// As the locus spells it, if it is one of the locus's.
    pub text: Vec<u8>,
    /// Its whole copies, including those with an edit.
    pub copies: usize,
    /// The most whole copies in a row without an edit.
    pub longest_pure: usize,
}

/// Why a locus has no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The motifs cannot be units, or describing an allele would take too long.
    #[error(transparent)]
    Units(unit::Error),
    /// The [`Cancel`](crate::Cancel) flag was raised.
    #[error("cancelled")]
    Cancelled,
}

impl From<unit::Error> for Error {
    fn from(error: unit::Error) -> Self {
        match error {
            unit::Error::Cancelled => Self::Cancelled,
            error => Self::Units(error),
        }
    }
}
