//! The table of formats: each one's name, how its first bytes look, and what reads it.

use super::archive::{Archive, ar, cpio, rpm, seven_zip, tar, zip};
use super::compression::{bzip2, gzip, lz4, lzip, lzma, lzw, xz, zstd};
use super::signature::{Fit, starts};
use super::{DecodeOptions, HEAD, LayeredBytes, PeekReader, Reader, Unpacking, signature};
use Reading::{Compression, PackedArchive, PlainArchive, Unread};
use std::time::Duration;

/// A way to wrap bytes so that their text cannot be found, or not under its own name.
#[derive(Clone, Copy, Debug)]
pub struct Format {
    pub name: &'static str,
    signature: fn(&[u8]) -> Fit,
    pub reading: Reading,
}

type OpenArchive = fn(LayeredBytes, &DecodeOptions) -> Box<dyn Archive>;

/// How a format is read. That also decides which option a hint names for it.
#[derive(Clone, Copy, Debug)]
pub enum Reading {
    Compression(fn(PeekReader, &DecodeOptions) -> Reader),
    /// An archive that compresses its members.
    PackedArchive(OpenArchive),
    /// An archive that stores its members as they are, and so hides only the text that they hide.
    PlainArchive(OpenArchive),
    /// The format is recognised, and nothing more.
    Unread(Cure),
}

/// What gets at the text of a format that is not read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cure {
    Converter,
    Git,
}

const UNREAD: Reading = Unread(Cure::Converter);

const fn row(name: &'static str, signature: fn(&[u8]) -> Fit, reading: Reading) -> Format {
    Format {
        name,
        signature,
        reading,
    }
}

pub const TAR: &Format = &row("tar", tar::signature, PlainArchive(tar::open));
pub const AR: &Format = &row("ar", ar::signature, PlainArchive(ar::open));
pub const ZIP: &Format = &row("zip", zip::signature, PackedArchive(zip::open));
pub const SEVEN_ZIP: &Format = &row("7z", seven_zip::signature, PackedArchive(seven_zip::open));
/// Data that has no signature, and looks compressed or encrypted.
pub const PACKED: &Format = &row("compressed or encrypted", |_| Fit::No, UNREAD);

/// The first row that fits decides. A tar file starts with a name, which may look like anything.
static FORMATS: &[Format] = &[
    *TAR,
    row(
        "gzip",
        |head| starts(head, b"\x1f\x8b\x08"),
        Compression(gzip::open),
    ),
    row("lz4", lz4::signature, Compression(lz4::open)),
    row("zstd", zstd::signature, Compression(zstd::open)),
    row("xz", xz::signature, Compression(xz::open)),
    row("bzip2", bzip2::signature, Compression(bzip2::open)),
    row("lzip", lzip::signature, Compression(lzip::open)),
    row(lzw::NAME, lzw::signature, Compression(lzw::open)),
    *ZIP,
    *SEVEN_ZIP,
    row("rpm", rpm::signature, PackedArchive(rpm::open)),
    *AR,
    row("cpio", cpio::signature, PlainArchive(cpio::open)),
    row("lzop", |head| starts(head, b"\x89LZO\0\r\n\x1a\n"), UNREAD),
    row("rar", signature::rar, UNREAD),
    row("cab", signature::cab, UNREAD),
    row("lha", signature::lha, UNREAD),
    row("arj", signature::arj, UNREAD),
    row("ISO 9660", signature::iso_9660, UNREAD),
    row("squashfs", signature::squashfs, UNREAD),
    row("PDF", signature::pdf, UNREAD),
    row(
        "binary Office",
        |head| starts(head, b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"),
        UNREAD,
    ),
    row("lzma", lzma::signature, Compression(lzma::open)),
    row("git object", signature::git_object, Unread(Cure::Git)),
    row("git pack", signature::git_pack, Unread(Cure::Git)),
    row("zlib", signature::zlib, UNREAD),
    row("Parquet", signature::parquet, UNREAD),
    row("xar", |head| starts(head, b"xar!\0?\0\x01"), UNREAD),
    *PACKED,
];

/// These have no signature. Brotli is known by a file's name, and a document by the names of its
/// members.
pub static BROTLI: Format = row("brotli", |_| Fit::No, UNREAD);
pub static OFFICE: Format = row("Office", |_| Fit::No, UNREAD);
pub static OPEN_DOCUMENT: Format = row("OpenDocument", |_| Fit::No, UNREAD);

impl Format {
    /// The format that `head` is in, and whether more bytes could show another one that `unpacking`
    /// opens.
    pub(super) fn of(head: &[u8], unpacking: Unpacking) -> (Option<&'static Self>, Fit) {
        if head.is_empty() {
            return (None, Fit::No);
        }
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

    /// The format of some bytes that are all there, or all that will be looked at.
    pub fn of_bytes(bytes: &[u8]) -> Option<&'static Self> {
        Self::of(bytes, Unpacking::Nothing).0
    }

    /// The format of the next `bytes`. A live input is waited for only while it may turn out to be
    /// in a format that is opened.
    pub(super) fn ahead_in(bytes: &mut PeekReader, unpacking: Unpacking) -> Option<&'static Self> {
        loop {
            let head = bytes.peek_within(HEAD, Duration::ZERO);
            let (format, fit) = if head.is_empty() {
                (None, Fit::NeedsMore)
            } else {
                Self::of(head, unpacking)
            };
            if fit != Fit::NeedsMore || bytes.chunk().last {
                return format;
            }
            bytes.read_more();
        }
    }

    /// The row of the table that has this `name`.
    pub fn named(name: &str) -> Option<&'static Self> {
        FORMATS.iter().find(|format| format.name == name)
    }

    /// The format of a zip archive that has a member called `name`, if that shows it to be a
    /// document.
    pub fn of_document_with(name: &[u8]) -> Option<&'static Self> {
        match name {
            b"word/document.xml" | b"xl/workbook.xml" | b"ppt/presentation.xml" => Some(&OFFICE),
            b"META-INF/manifest.xml" => Some(&OPEN_DOCUMENT),
            _ => None,
        }
    }

    pub fn is_opened_by(&self, unpacking: Unpacking) -> bool {
        match self.reading {
            Compression(_) => unpacking >= Unpacking::Compressions,
            PackedArchive(_) | PlainArchive(_) => unpacking >= Unpacking::Archives,
            Unread(_) => false,
        }
    }
}

impl PartialEq for Format {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

/// Whether a file called `name` is probably an archive. That matters only where its bytes cannot
/// tell.
pub fn is_named_like_an_archive(name: &[u8]) -> bool {
    const EXTENSIONS: &str =
        "7z aar apk cpio deb ear jar rpm tar taz tbz tbz2 tgz tlz txz tzst war whl zip";
    let last_component = name.rsplit(|&byte| byte == b'/').next().unwrap_or(name);
    let Some(first_dot) = last_component.iter().position(|&byte| byte == b'.') else {
        return false;
    };
    let mut extensions = last_component[first_dot + 1..]
        .rsplit(|&byte| byte == b'.')
        .take(2);
    extensions.any(|extension| {
        EXTENSIONS
            .split(' ')
            .any(|known| known.as_bytes().eq_ignore_ascii_case(extension))
    })
}
