//! Globs, and git's ignore files, configuration and index.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| kmpgrep::oracle::check_globs(bytes));
