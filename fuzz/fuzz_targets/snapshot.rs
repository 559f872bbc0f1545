//! Opens a snapshot and queries it.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| twocover::fuzzing::snapshot(data));
