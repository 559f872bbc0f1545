//! Opens page tokens and resume tokens.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| twocover::fuzzing::tokens(data));
