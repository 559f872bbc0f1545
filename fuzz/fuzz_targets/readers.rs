//! Reads sequence files, plain text, regions and pairs.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| twocover::fuzzing::readers(data));
