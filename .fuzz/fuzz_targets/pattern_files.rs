//! Files of patterns, however they are saved.
#![no_main]

use std::sync::LazyLock;
use tempfile::TempDir;

static FOLDER: LazyLock<TempDir> =
    LazyLock::new(|| tempfile::tempdir().expect("a temporary folder"));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| kmpgrep::oracle::check_pattern_files(
    bytes,
    FOLDER.path()
));
