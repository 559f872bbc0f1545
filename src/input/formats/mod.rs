//! The file formats, one a file, and how to tell them apart.

pub mod export;
pub mod fasta;
pub mod fastq;
pub mod flat;
pub mod plain;
pub mod residues;
pub mod sniff;
