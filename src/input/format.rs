//! How inputs are to be read, and what the first bytes of one say about it.

use super::Compression;
use crate::matcher::Isa;
use encoding_rs::Encoding;

const BOMS: [&[u8]; 3] = [b"\xEF\xBB\xBF", b"\xFF\xFE", b"\xFE\xFF"];

#[derive(Clone, Debug)]
pub struct ReadOptions {
    pub terminator: u8,
    /// Whether byte-order marks and CRLF are recognised.
    pub text_conventions: bool,
    /// Whether a NUL in an input's head is looked for, and whether NULs then end lines.
    pub detect_binary: bool,
    pub nul_terminates_binary: bool,
    pub decompress: bool,
    pub encoding: Option<&'static Encoding>,
    /// Whether anyone will ask where decoded text stands in its file.
    pub file_offsets: bool,
    /// Whether a wait for input ends when standard output is closed.
    pub watch_output: bool,
    /// A file of this size or more is mapped instead of read.
    pub map_from: u64,
    pub read_size: usize,
    pub map_size: u64,
    pub stride: u64,
    pub isa: Isa,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Format {
    /// What it is compressed with, whether or not that is undone.
    pub compression: Option<Compression>,
    /// What it is decoded from. UTF-8 is not decoded.
    pub encoding: Option<&'static Encoding>,
    pub bom_length: usize,
}

impl Format {
    /// Whether more bytes could make `head` a byte-order mark.
    pub(super) fn is_bom_undecided(head: &[u8]) -> bool {
        BOMS.iter().any(|bom| head.len() < bom.len() && bom.starts_with(head))
    }

    /// Whether the bytes that are searched are the file's own.
    pub fn is_verbatim(&self, options: &ReadOptions) -> bool {
        self.encoding.is_none() && !(options.decompress && self.compression.is_some())
    }
}
