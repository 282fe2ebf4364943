//! The table of formats: each one's name, how its first bytes look, and what reads it.

use super::archive::{Archive, ar, cpio, rpm, seven_zip, tar, zip};
use super::compression::{bzip2, gzip, lz4, lzip, lzma, lzw, xz, zstd};
use super::signature::{Fit, starts};
use super::{DecodeOptions, LayeredBytes, PeekReader, Reader, Unpacking, signature};
use Reading::{Compression, PackedArchive, PlainArchive, Unread};

/// A way to wrap bytes so that their text cannot be found, or not under its own name.
#[derive(Debug)]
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
    Unread,
}

const fn row(name: &'static str, signature: fn(&[u8]) -> Fit, reading: Reading) -> Format {
    Format {
        name,
        signature,
        reading,
    }
}

/// The first row that fits decides. A tar file starts with a name, which may look like anything.
static FORMATS: &[Format] = &[
    row("tar", tar::signature, PlainArchive(tar::open)),
    row(
        "gzip",
        |head| starts(head, b"\x1f\x8b\x08"),
        Compression(gzip::open),
    ),
    row("lz4", lz4::signature, Compression(lz4::open)),
    row("zstd", zstd::signature, Compression(zstd::open)),
    row(
        "xz",
        |head| starts(head, b"\xfd7zXZ\0"),
        Compression(xz::open),
    ),
    row("bzip2", bzip2::signature, Compression(bzip2::open)),
    row("lzip", lzip::signature, Compression(lzip::open)),
    row("compress (.Z)", lzw::signature, Compression(lzw::open)),
    row("zip", zip::signature, PackedArchive(zip::open)),
    row("7z", seven_zip::signature, PackedArchive(seven_zip::open)),
    row("rpm", rpm::signature, PackedArchive(rpm::open)),
    row("ar", ar::signature, PlainArchive(ar::open)),
    row("cpio", cpio::signature, PlainArchive(cpio::open)),
    row("lzop", |head| starts(head, b"\x89LZO\0\r\n\x1a\n"), Unread),
    row("rar", signature::rar, Unread),
    row("cab", signature::cab, Unread),
    row("lha", signature::lha, Unread),
    row("arj", signature::arj, Unread),
    row("ISO 9660", signature::iso_9660, Unread),
    row("squashfs", signature::squashfs, Unread),
    row("PDF", signature::pdf, Unread),
    row(
        "binary Office",
        |head| starts(head, b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"),
        Unread,
    ),
    row("lzma", lzma::signature, Compression(lzma::open)),
];

/// These have no signature. Brotli is known by a file's name, and a document by the names of its
/// members.
pub static BROTLI: Format = row("brotli", |_| Fit::No, Unread);
pub static OFFICE: Format = row("Office", |_| Fit::No, Unread);
pub static OPEN_DOCUMENT: Format = row("OpenDocument", |_| Fit::No, Unread);

/// What self-extractors carry beside zip: some fixed bytes, their index in the payload, and a test
/// that rules out chance.
type Anchor = (&'static [u8], usize, fn(&[u8]) -> bool);
const ANCHORS: [Anchor; 5] = [
    (b"7z\xbc\xaf\x27\x1c", 0, signature::is_whole_7z),
    (b"Rar!\x1a\x07", 0, signature::is_whole_rar),
    (b"MSCF\0\0\0\0", 0, |bytes| {
        signature::cab(bytes) == Fit::Yes
    }),
    (b"\x60\xea", 0, |bytes| signature::arj(bytes) == Fit::Yes),
    (b"-lh", 2, |bytes| signature::lha(bytes) == Fit::Yes),
];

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

    /// The first payload in the bytes of a program, with its index.
    pub(super) fn embedded_in(program: &[u8]) -> Option<(usize, &'static Self)> {
        let anchored = ANCHORS.iter().filter_map(|&(anchor, index, is_real)| {
            memchr::memmem::find_iter(program, anchor)
                .filter_map(|at| at.checked_sub(index))
                .find(|&at| is_real(&program[at..]))
        });
        // A script's payload starts a line, at or before the first NUL.
        let script = if program.starts_with(b"#!") {
            &program[..memchr::memchr(0, program).unwrap_or(0)]
        } else {
            &[]
        };
        let mut line_starts = memchr::memchr_iter(b'\n', script).map(|end| end + 1);
        let is_payload = |&at: &usize| {
            Self::of_bytes(&program[at..]).is_some_and(|format| !matches!(format.reading, Unread))
        };
        let start = anchored.chain(line_starts.find(is_payload)).min()?;
        Some((start, Self::of_bytes(&program[start..])?))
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
            Unread => false,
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
