//! Reads one input in every way, which also tries unpacking, decoding and telling formats apart.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| twocover::fuzzing::readers(data));
