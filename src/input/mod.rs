//! Readers for FASTA, FASTQ, text and tokens.
