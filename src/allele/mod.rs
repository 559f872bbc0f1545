//! Calls the alleles of a tandem repeat from long reads.
//!
//! A [`Locus`] finds its two flanks in each read, and [cuts](Locus::cut) out the [`Tract`] between
//! them. It then [calls](Locus::call) one or two alleles from the tracts, each the consensus of its
//! reads. A [`Panel`] finds the loci of reads that are not aligned. The calls are for research.
//!
//! ```
//! use twocover::Cancel;
//! use twocover::allele::Locus;
//!
//! let (left, right) = ("GACCTGGTCAATGCTTACGGATCC", "TTGACGGTACCATGCATAGTCCGA");
//! let locus = Locus::new(left.as_bytes(), right.as_bytes()).motifs([b"CAG"])?;
//! let reads = [17, 42, 17, 42, 42, 17].map(|copies| [left, &"CAG".repeat(copies), right].concat());
//! let tracts: Vec<_> = reads.iter().filter_map(|read| locus.cut(read.as_bytes())).collect();
//! let genotype = locus.call(&tracts, &Cancel::new())?;
//! assert_eq!(genotype.alleles[0].structure, "(CAG)17");
//! assert_eq!(genotype.alleles[1].reads, [1, 3, 4]);
//! # Ok::<(), twocover::allele::Error>(())
//! ```

mod align;
mod choose;
mod consensus;
mod flank;
mod genotype;
mod locus;
mod panel;
mod purify;
mod slips;
mod split;
mod structure;
mod tract;

#[cfg(feature = "cli")]
pub(crate) use consensus::spread;
pub use genotype::{Allele, Error, Genotype, Motif};
pub use locus::Locus;
pub use panel::Panel;
pub use tract::{Flanked, Tract};
