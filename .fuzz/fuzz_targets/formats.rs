//! Telling formats and encodings by their first bytes, and decoding them.
#![no_main]

use std::sync::LazyLock;
use tempfile::TempDir;

static FOLDER: LazyLock<TempDir> =
    LazyLock::new(|| tempfile::tempdir().expect("a temporary folder"));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| kmpgrep::oracle::check_formats(bytes, FOLDER.path()));
