//! Command lines, with the values of their options.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| kmpgrep::oracle::check_options(bytes));
