//! How inputs are to be read, and what the first bytes of one say about it.

use super::encoding::{Encoding, LineFilter};
use super::parallel::ThreadBudget;
use super::{ArchiveKind, Compression, Packing, PrefetchLength};
use crate::matcher::Isa;
use std::sync::Arc;

/// A question about an input's own bytes, from someone who knows the patterns.
pub trait ByteTest: Send + Sync {
    /// The test for one thread's blocks, one after another.
    fn start(&self) -> RunningTest<'_>;

    /// False if all that it looks for is several bytes without a NUL.
    fn may_find_nul(&self) -> bool;
}

pub type RunningTest<'t> = Box<dyn FnMut(&[u8]) -> bool + 't>;

#[derive(Clone)]
pub struct ReadOptions {
    pub terminator: u8,
    /// Whether byte-order marks and CRLF are recognised.
    pub text_conventions: bool,
    /// Whether a NUL in an input's head is looked for, and whether NULs then end lines.
    pub detect_binary: bool,
    pub nul_terminates_binary: bool,
    pub decompress: bool,
    pub opens_archives: bool,
    /// The most earlier output that a decompressor may keep.
    pub max_window: u64,
    pub encoding: Option<Encoding>,
    /// Which lines of encoded text are worth decoding, if not all.
    pub line_filter: Option<Arc<LineFilter>>,
    /// Whether bytes that are read as UTF-16 hold a match as they are.
    pub holds_plain_match: Option<Arc<dyn ByteTest>>,
    /// Whether anyone will ask where decoded text stands in its file.
    pub file_offsets: bool,
    /// Whether a wait for input ends when standard output is closed.
    pub watch_output: bool,
    /// A file of this size or more is mapped instead of read.
    pub map_from: u64,
    pub maps_prefetched_files: bool,
    pub prefetch_length: Arc<PrefetchLength>,
    pub read_size: usize,
    pub map_size: u64,
    pub stride: u64,
    pub isa: Isa,
    pub threads: Arc<ThreadBudget>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Format {
    /// What it is decompressed from.
    pub compression: Option<Compression>,
    /// What it is still packed with after that.
    pub packing: Option<Packing>,
    /// What it is to be opened as, instead of being searched.
    pub archive: Option<ArchiveKind>,
    /// What it is decoded from. UTF-8 is not decoded.
    pub encoding: Option<Encoding>,
    pub bom_length: usize,
}

impl Format {
    /// Whether the bytes that are searched are the file's own.
    pub fn is_verbatim(&self) -> bool {
        self.encoding.is_none() && self.compression.is_none()
    }
}
