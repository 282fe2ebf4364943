//! Every matcher against a naive search.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| kmpgrep::oracle::check_starts(bytes));
