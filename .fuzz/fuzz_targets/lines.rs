//! Lines, context and every other mode against a model, under arbitrary chunking.
#![no_main]

use std::sync::LazyLock;
use tempfile::TempDir;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| tempfile::tempdir().expect("a temporary folder"));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| kmpgrep::oracle::check_command(bytes, FOLDER.path()));
