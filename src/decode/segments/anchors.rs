//! Finds where a format starts among bytes of no known format.
//!
//! At an input's start a few magic bytes are enough. Anywhere else they may be chance, or a program
//! that reads the format may hold them. So an *anchor* has a test beside its fixed bytes, and
//! compressed data must also decode.

use super::program::Program;
use crate::decode::archive::{ar, cpio, rpm, seven_zip, tar, zip};
use crate::decode::compression::lzma;
use crate::decode::signature::{self, Fit};
use crate::decode::{DecodeOptions, Fault, PeekReader, Reader};
use crate::threads::ThreadBudget;
use memchr::memmem::Finder;
use std::io::{self, Cursor, Read};
use std::sync::OnceLock;

/// The test of an anchor needs at most so many bytes.
pub const ANCHOR_MARGIN: usize = 4096;
/// So much compressed data is decoded on trial. That is more than a block of zstd.
pub const TRIAL_INPUT: usize = 160 << 10;
const TRIAL_OUTPUT: u64 = 1 << 20;

pub struct Anchor {
    bytes: &'static [u8],
    /// The index of the bytes in their format's data.
    index: usize,
    is_real: fn(&[u8]) -> bool,
    /// Making a finder for each anchor would take longer than searching a small file.
    finder: OnceLock<Finder<'static>>,
}

const fn anchor(bytes: &'static [u8], index: usize, is_real: fn(&[u8]) -> bool) -> Anchor {
    Anchor {
        bytes,
        index,
        is_real,
        finder: OnceLock::new(),
    }
}

pub static ANCHORS: [Anchor; 21] = [
    anchor(b"7z\xbc\xaf\x27\x1c", 0, |bytes| {
        seven_zip::length(bytes).is_some()
    }),
    anchor(b"Rar!\x1a\x07", 0, signature::is_whole_rar),
    anchor(b"MSCF\0\0\0\0", 0, |bytes| {
        signature::cab(bytes) == Fit::Yes
    }),
    anchor(b"\x60\xea", 0, |bytes| signature::arj(bytes) == Fit::Yes),
    anchor(b"-lh", 2, |bytes| signature::lha(bytes) == Fit::Yes),
    anchor(b"PK\x03\x04", 0, zip::is_local_header),
    anchor(b"ustar", 257, tar::is_header),
    anchor(b"07070", 0, |bytes| cpio::signature(bytes) == Fit::Yes),
    anchor(b"!<arch>\n", 0, ar::has_first_header),
    anchor(b"\xed\xab\xee\xdb", 0, rpm::has_first_header),
    anchor(b"hsqs", 0, |bytes| {
        signature::squashfs(bytes) == Fit::Yes && bytes[28] == 4
    }),
    anchor(b"\x7fELF", 0, |bytes| Program::parse(bytes).is_some()),
    anchor(b"\x1f\x8b\x08", 0, |_| true),
    anchor(b"\x28\xb5\x2f\xfd", 0, |_| true),
    anchor(b"\xfd7zXZ\0", 0, |_| true),
    anchor(b"1AY&SY", 4, |bytes| bytes.starts_with(b"BZh")),
    anchor(b"LZIP\x01", 0, |_| true),
    anchor(b"\x04\x22\x4d\x18", 0, |_| true),
    anchor(b"\x02\x21\x4c\x18", 0, |_| true),
    // `.Z` and `.lzma` are looked for only with their tools' usual settings.
    anchor(b"\x1f\x9d\x90", 0, |_| true),
    anchor(b"]\0\0", 0, |bytes| lzma::signature(bytes) == Fit::Yes),
];

/// The anchors of what self-extractors keep among their sections, beside zip.
pub static EMBEDDED_ANCHORS: &[Anchor] = ANCHORS.split_at(5).0;

/// The indices below `limit` at which any of `anchors` shows a format to start, in order.
pub fn anchored_starts(anchors: &[Anchor], bytes: &[u8], limit: usize) -> Vec<usize> {
    let mut starts = Vec::new();
    for anchor in anchors {
        let end = bytes.len().min(limit + anchor.index + anchor.bytes.len());
        let haystack = bytes.get(anchor.index..end).unwrap_or_default();
        let finder = anchor.finder.get_or_init(|| Finder::new(anchor.bytes));
        for start in finder.find_iter(haystack) {
            let head = &bytes[start..bytes.len().min(start + ANCHOR_MARGIN)];
            if start < limit && (anchor.is_real)(head) {
                starts.push(start);
            }
        }
    }
    starts.sort_unstable();
    starts
}

/// Whether the decompressor that `open` makes finds no fault in the first of `bytes`.
pub fn decodes(
    open: fn(PeekReader, &DecodeOptions) -> Reader,
    bytes: &[u8],
    options: &DecodeOptions,
) -> bool {
    // Data whose window is over the user's limit is real, and is refused once it is opened.
    let options = DecodeOptions {
        threads: ThreadBudget::new(Some(1)),
        max_window: 1 << 31,
        ..options.clone()
    };
    let sample = bytes[..bytes.len().min(TRIAL_INPUT)].to_vec();
    let mut input = PeekReader::new(Cursor::new(sample), None);
    input.read_more();
    let mut text = open(input, &options).take(TRIAL_OUTPUT);
    match io::copy(&mut text, &mut io::sink()) {
        Ok(_) => true,
        Err(error) => match Fault::of(&error) {
            Some(Fault::CutShort) => bytes.len() >= TRIAL_INPUT || text.limit() < TRIAL_OUTPUT,
            Some(Fault::TrailingBytes | Fault::TrailingDamage) => text.limit() < TRIAL_OUTPUT,
            _ => false,
        },
    }
}
