//! Reads BAM without its compression.

#![no_main]

use twocover::fuzzing::{Reader, reader};

libfuzzer_sys::fuzz_target!(|data: &[u8]| reader(Reader::Bam, data));
