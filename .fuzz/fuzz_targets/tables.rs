//! Any bytes as a table, and made-up tables against a model, under arbitrary chunking.
#![no_main]

use kmpgrep::oracle::{check_rows, check_table};
use std::sync::LazyLock;
use tempfile::TempDir;

static FOLDER: LazyLock<TempDir> =
    LazyLock::new(|| tempfile::tempdir().expect("a temporary folder"));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| match bytes {
    [0, rest @ ..] => check_rows(rest, FOLDER.path()),
    _ => check_table(bytes, FOLDER.path()),
});
