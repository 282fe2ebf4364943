//! The patterns of `--hex`.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| kmpgrep::oracle::check_hex(bytes));
