//! Reads event logs in tables, and their times.

#![no_main]

use twocover::fuzzing::{Reader, reader};

libfuzzer_sys::fuzz_target!(|data: &[u8]| reader(Reader::Csv, data));
