//! The table of formats: each one's name, how its first bytes look, and what reads it.

use super::archive::{self, Archive};
use super::compression::{bzip2, gzip, lz4, xz, zstd};
use super::{DecodeOptions, Input, PeekReader, Reader, Unpacking};

/// A way to wrap bytes so that their text cannot be found, or not under its own name.
#[derive(Debug)]
pub struct Format {
    pub name: &'static str,
    signature: fn(&[u8]) -> Fit,
    pub reading: Reading,
}

/// How a format is read. That also decides which option a hint names for it.
#[derive(Clone, Copy, Debug)]
pub enum Reading {
    Compression(fn(PeekReader, &DecodeOptions) -> Reader),
    Archive(fn(Input, &DecodeOptions) -> Box<dyn Archive>),
    /// The format is recognised, and nothing more.
    Unread,
}

/// Whether an input's first bytes are a format's signature.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    No,
    NeedsMore,
    Yes,
}

const fn row(name: &'static str, signature: fn(&[u8]) -> Fit, reading: Reading) -> Format {
    Format { name, signature, reading }
}

/// The first row that fits decides. A tar file starts with a name, which may look like anything.
static FORMATS: &[Format] = &[
    row("tar", archive::tar_signature, Reading::Archive(archive::open_tar)),
    row("gzip", |head| starts(head, b"\x1f\x8b\x08"), Reading::Compression(gzip::open)),
    row("lz4", lz4::signature, Reading::Compression(lz4::open)),
    row("zstd", zstd::signature, Reading::Compression(zstd::open)),
    row("xz", |head| starts(head, b"\xfd7zXZ\0"), Reading::Compression(xz::open)),
    row("bzip2", bzip2::signature, Reading::Compression(bzip2::open)),
    row("lzma", xz::lzma_signature, Reading::Compression(xz::open_lzma)),
    row("zip", archive::zip_signature, Reading::Archive(archive::open_zip)),
    row(
        "compress (.Z)",
        |head| starts(head, b"\x1f\x9d?").and(|| (9..=16).contains(&(head[2] & 0x7F))),
        Reading::Unread,
    ),
    row("7z", |head| starts(head, b"7z\xbc\xaf\x27\x1c"), Reading::Unread),
];

impl Format {
    /// The format that `head` is in. Without one, also whether more bytes could show one that `unpacking` opens.
    pub(super) fn of(head: &[u8], unpacking: Unpacking) -> (Option<&'static Self>, Fit) {
        let mut best = Fit::No;
        for format in FORMATS {
            match (format.signature)(head) {
                Fit::Yes => return (Some(format), best),
                Fit::NeedsMore if format.is_opened_by(unpacking) => best = Fit::NeedsMore,
                _ => {}
            }
        }
        (None, best)
    }

    pub fn is_opened_by(&self, unpacking: Unpacking) -> bool {
        match self.reading {
            Reading::Compression(_) => unpacking >= Unpacking::Compressions,
            Reading::Archive(_) => unpacking >= Unpacking::Archives,
            Reading::Unread => false,
        }
    }
}

impl PartialEq for Format {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Fit {
    /// Makes a further `test`, if the bytes so far fit.
    pub fn and(self, test: impl FnOnce() -> bool) -> Self {
        if self == Self::Yes && !test() { Self::No } else { self }
    }
}

/// Whether `head` starts with `signature`, in which `?` stands for any byte.
#[inline]
pub fn starts(head: &[u8], signature: &[u8]) -> Fit {
    match head.iter().zip(signature).all(|(byte, expected)| byte == expected || *expected == b'?') {
        false => Fit::No,
        true if head.len() < signature.len() => Fit::NeedsMore,
        true => Fit::Yes,
    }
}

/// The little-endian number in `length` bytes from `at` on.
pub fn little_endian(bytes: &[u8], at: usize, length: usize) -> u64 {
    bytes[at..at + length].iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
}
