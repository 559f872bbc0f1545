//! A repeat, known by its flanks.

use std::cmp::Reverse;

use super::align::Aligner;
use super::choose::{self, Candidate};
use super::flank::Flank;
use super::{Allele, Error, Genotype, Tract, structure, tract};
use crate::Cancel;

/// A tandem repeat to call, known by the bases on either side of it.
#[derive(Clone, Debug)]
pub struct Locus {
    /// The left and the right one.
    pub(super) flanks: [Flank; 2],
    motifs: Vec<Vec<u8>>,
    reference: Vec<u8>,
    is_haploid: bool,
}

impl Locus {
    /// Only this many bases of a flank are used: those next to the repeat.
    pub const FLANK_LENGTH: usize = 100;
    /// A shorter flank would match by chance, so it is never found.
    pub const MIN_FLANK_LENGTH: usize = 20;
    /// The most memory that a call takes beyond a few times its tracts.
    #[cfg(feature = "cli")]
    pub(crate) const CALL_BYTES: usize = Aligner::BYTES;

    /// A diploid locus. A flank should end where a neighbouring repeat starts.
    pub fn new(left_flank: &[u8], right_flank: &[u8]) -> Self {
        let left = &left_flank[left_flank.len().saturating_sub(Self::FLANK_LENGTH)..];
        let right = &right_flank[..right_flank.len().min(Self::FLANK_LENGTH)];
        let [left, right] = [left, right].map(|flank| {
            if flank.len() < Self::MIN_FLANK_LENGTH {
                &[]
            } else {
                flank
            }
        });
        Self {
            flanks: [Flank::new(left, false), Flank::new(right, true)],
            motifs: Vec::new(),
            reference: Vec::new(),
            is_haploid: false,
        }
    }

    /// The units in which alleles are written and counted. They may hold IUPAC codes, and they have no
    /// effect on the call.
    ///
    /// # Errors
    ///
    /// [`Error::Units`] if there are over 256, or one is empty, too long or not made of bases.
    pub fn motifs(
        mut self,
        motifs: impl IntoIterator<Item = impl AsRef<[u8]>>,
    ) -> Result<Self, Error> {
        self.motifs = motifs
            .into_iter()
            .map(|motif| motif.as_ref().to_ascii_uppercase())
            .collect();
        if !self.motifs.is_empty() {
            structure::check(&self.motifs)?;
        }
        Ok(self)
    }

    /// The reference's bases between the flanks. They settle where a tract ends beside a run of one
    /// base, and keep a part of the repeat from being taken for a flank that it resembles.
    /// Without [`motifs`](Self::motifs), alleles are also written in their units, so that all samples spell them alike.
    #[must_use]
    pub fn reference(mut self, bases: &[u8]) -> Self {
        self.reference = bases[..bases.len().min(Tract::MAX_LENGTH)].to_ascii_uppercase();
        for flank in &mut self.flanks {
            flank.keep_apart_from(&self.reference);
        }
        self
    }

    /// A sample has only one allele here.
    #[must_use]
    pub fn haploid(mut self) -> Self {
        self.is_haploid = true;
        self
    }

    /// What a read on the strand of the flanks says of the locus, if it has a flank. It takes O(n) time.
    pub fn cut(&self, read: &[u8]) -> Option<Tract> {
        let mut tract = Tract::cut(read, &self.flanks)?;
        if tract.is_whole() {
            tract::settle_ends(&mut tract.text, &self.reference, &self.flanks);
        }
        Some(tract)
    }

    /// The alleles of one sample. They do not depend on the order of its tracts, ties aside.
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`], and [`Error::Units`] if the motifs are too many and too long for an allele.
    pub fn call(&self, tracts: &[Tract], cancel: &Cancel) -> Result<Genotype, Error> {
        let chosen = choose::alleles(tracts, self.is_haploid, &mut Aligner::new(cancel))?;
        let reach = choose::far(chosen.last().map_or(0, |longest| longest.text.len()));
        let mut longer: Vec<_> = (0..tracts.len())
            .filter(|&place| tracts[place].text.len() > reach)
            .collect();
        longer.retain(|place| chosen.iter().all(|allele| !allele.reads.contains(place)));
        longer.sort_by_key(|&place| Reverse(tracts[place].text.len()));

        let of_reference;
        let motifs = match self.motifs.is_empty() && !chosen.is_empty() {
            true => {
                of_reference = structure::units_of(&self.reference, cancel)?;
                &of_reference
            }
            false => &self.motifs,
        };
        let describe = |Candidate {
                            text,
                            is_lower_bound,
                            mut reads,
                            ..
                        }| {
            reads.sort_unstable();
            let measured = reads
                .iter()
                .map(|&place| &tracts[place])
                .filter(|tract| is_lower_bound || tract.is_whole());
            let lengths = measured.map(|tract| tract.text.len());
            let structure = structure::describe(&text, motifs, cancel)?;
            Ok(Allele {
                read_lengths: lengths.clone().min().unwrap_or(0)..=lengths.max().unwrap_or(0),
                text,
                is_lower_bound,
                reads,
                structure: structure.text,
                strand: structure.strand,
                motifs: structure.motifs,
            })
        };
        let alleles = chosen
            .into_iter()
            .map(describe)
            .collect::<Result<_, Error>>()?;
        Ok(Genotype { alleles, longer })
    }
}
