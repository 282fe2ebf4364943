//! How inputs are read.

use crate::decode::DecodeOptions;

/// The settings of every source in a run.
#[derive(Clone)]
pub struct ReadOptions {
    pub decoding: DecodeOptions,
    pub mapping: MapOptions,
    /// Whether a NUL ends a line in a binary input, as in grep.
    pub nul_terminates_binary: bool,
    /// Whether a wait for input ends when standard output is closed.
    pub watches_output: bool,
}

/// When and how files are mapped into memory.
#[derive(Clone, Copy, Debug)]
pub struct MapOptions {
    /// A smaller file is read, since mapping it would cost more than copying it.
    pub from: u64,
    /// The usual size of one mapping, and how much more of it each window shows.
    pub size: u64,
    pub stride: u64,
    /// Whether a file is mapped even where reading it is known to be faster.
    pub is_forced: bool,
}
