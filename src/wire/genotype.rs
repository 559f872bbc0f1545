//! A genotype as its message.

use super::pb::{self, call_alleles_response as response};
use crate::allele::{Allele, Genotype, Tract};
use crate::unit::Strand;

const MOST_LONGER_READS: usize = 20;

/// The reads of one sample at one locus.
#[derive(Default)]
pub struct Pile {
    pub tracts: Vec<Tract>,
    /// The read of each tract.
    pub names: Vec<String>,
    /// How many more reads gave no tract.
    pub unusable: usize,
}

impl Pile {
    /// Returns about the bytes that it has grown by.
    pub fn add(&mut self, name: String, tract: Tract) -> usize {
        let bytes = name.len() + tract.text.len() + 2 * (size_of::<Tract>() + size_of::<String>());
        self.names.push(name);
        self.tracts.push(tract);
        bytes
    }

    /// `genotype` was called from its tracts.
    pub fn message(&self, locus: &str, genotype: &Genotype) -> response::Result {
        let longer = |&place: &usize| response::LongerRead {
            name: self.names[place].clone(),
            length: self.tracts[place].text.len() as u64,
            lower_bound: !self.tracts[place].is_whole(),
        };
        let used: usize = genotype
            .alleles
            .iter()
            .map(|allele| allele.reads.len())
            .sum();
        response::Result {
            locus: locus.to_owned(),
            alleles: genotype.alleles.iter().map(allele).collect(),
            set_aside: (self.unusable + self.tracts.len() - used) as u64,
            longer_reads: genotype
                .longer
                .iter()
                .take(MOST_LONGER_READS)
                .map(longer)
                .collect(),
            error: String::new(),
        }
    }
}

fn allele(allele: &Allele) -> response::Allele {
    let motifs = allele.motifs.iter().map(|motif| response::Motif {
        text: String::from_utf8_lossy(&motif.text).into(),
        copies: motif.copies as u64,
        longest_pure: motif.longest_pure as u64,
    });
    response::Allele {
        length: allele.text.len() as u64,
        text: String::from_utf8_lossy(&allele.text).into(),
        lower_bound: allele.is_lower_bound,
        reads: allele.reads.len() as u64,
        min_read_length: *allele.read_lengths.start() as u64,
        max_read_length: *allele.read_lengths.end() as u64,
        structure: allele.structure.clone(),
        strand: pb::Strand::from(allele.strand).into(),
        motifs: motifs.collect(),
    }
}

impl From<Strand> for pb::Strand {
    fn from(strand: Strand) -> Self {
        match strand {
            Strand::Forward => Self::Forward,
            Strand::Reverse => Self::Reverse,
        }
    }
}
