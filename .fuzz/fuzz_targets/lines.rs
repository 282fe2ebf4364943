//! Lines, context and every other mode against a model, under arbitrary chunking.
#![no_main]

use kmpgrep::oracle::{check_command, check_encoded, check_raw_bytes};
use std::sync::LazyLock;
use tempfile::TempDir;

static FOLDER: LazyLock<TempDir> =
    LazyLock::new(|| tempfile::tempdir().expect("a temporary folder"));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| match bytes {
    [0, rest @ ..] => check_encoded(rest, FOLDER.path()),
    [1, rest @ ..] => check_raw_bytes(rest, FOLDER.path()),
    _ => check_command(bytes, FOLDER.path()),
});
