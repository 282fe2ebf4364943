//! Tells formats by their first bytes: what all formats share in that, and the signatures of those
//! that are only recognised, not read. Each of those is checked beyond its magic bytes, since
//! programs that read such formats hold those bytes too.

use flate2::{Decompress, FlushDecompress, Status};

/// The *head* of an input: so many of its first bytes tell its format, and whether it is binary.
pub const HEAD: usize = 64 * 1024;

/// Whether an input's first bytes are a format's signature.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    No,
    NeedsMore,
    Yes,
}

impl Fit {
    /// Makes a further `test`, if the bytes so far fit.
    pub fn and(self, test: impl FnOnce() -> bool) -> Self {
        if self == Self::Yes && !test() {
            Self::No
        } else {
            self
        }
    }
}

/// Whether `head` starts with `signature`, in which `?` stands for any byte.
#[inline]
pub fn starts(head: &[u8], signature: &[u8]) -> Fit {
    if !head
        .iter()
        .zip(signature)
        .all(|(byte, expected)| byte == expected || *expected == b'?')
    {
        Fit::No
    } else if head.len() < signature.len() {
        Fit::NeedsMore
    } else {
        Fit::Yes
    }
}

/// The little-endian number in `length` bytes from `at` on.
pub fn little_endian(bytes: &[u8], at: usize, length: usize) -> u64 {
    bytes[at..at + length]
        .iter()
        .rev()
        .fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// The big-endian number that all of `bytes` make.
pub fn big_endian(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// The number that `digits` spell in `radix`, without a sign.
pub fn number_in(digits: &[u8], radix: u32) -> Option<u64> {
    u64::from_str_radix(
        str::from_utf8(digits)
            .ok()
            .filter(|text| !text.starts_with('+'))?,
        radix,
    )
    .ok()
}

pub fn until_nul(bytes: &[u8]) -> &[u8] {
    &bytes[..memchr::memchr(0, bytes).unwrap_or(bytes.len())]
}

/// Whether `head` has the low `width` bytes of the CRC-32 of `covered` at the index `at`.
fn has_checksum(head: &[u8], at: usize, width: usize, covered: std::ops::Range<usize>) -> bool {
    head.get(covered)
        .zip(head.get(at..at + width))
        .is_some_and(|(bytes, stated)| libdeflater::crc32(bytes).to_le_bytes().starts_with(stated))
}

pub fn rar(head: &[u8]) -> Fit {
    starts(head, b"Rar!\x1a\x07\0").max(starts(head, b"Rar!\x1a\x07\x01\0"))
}

/// Whether the first header after rar's magic bytes has its checksum, in version 4 or 5.
pub fn is_whole_rar(head: &[u8]) -> bool {
    head.len() > 14
        && (has_checksum(head, 7, 2, 9..7 + little_endian(head, 12, 2) as usize)
            || has_checksum(head, 8, 4, 12..13 + usize::from(head[12])))
}

pub fn cab(head: &[u8]) -> Fit {
    starts(head, b"MSCF\0\0\0\0????????????????\x03\x01")
}

pub fn arj(head: &[u8]) -> Fit {
    starts(head, b"\x60\xea??").and(|| {
        let end = 4 + little_endian(head, 2, 2) as usize;
        (30..2700).contains(&end) && has_checksum(head, end, 4, 4..end)
    })
}

/// The method's name is followed by sizes and a date, and by the level of the header.
pub fn lha(head: &[u8]) -> Fit {
    starts(head, b"??-l??-??????????????").and(|| {
        let has_sum = || {
            head.get(2..2 + usize::from(head[0])).is_some_and(|bytes| {
                bytes.iter().fold(0u8, |sum, &byte| sum.wrapping_add(byte)) == head[1]
            })
        };
        matches!(head[4], b'h' | b'z')
            && head[5].is_ascii_alphanumeric()
            && (head[20] < 2 && head[0] > 20 && has_sum() || matches!(head[19..21], [0x20, 2 | 3]))
    })
}

/// The first volume descriptor follows sixteen sectors that are left to the system. Where those are
/// zeros after other data, they have been passed as padding.
pub fn iso_9660(head: &[u8]) -> Fit {
    Fit::Yes.and(|| {
        head.starts_with(b"\x01CD001\x01")
            || head
                .get(0x8001..)
                .is_some_and(|rest| rest.starts_with(b"CD001\x01"))
    })
}

/// The major version, at 28, tells an image from a text that starts with the same letters.
pub fn squashfs(head: &[u8]) -> Fit {
    starts(head, b"hsqs?????????????????????????\0")
        .max(starts(head, b"sqsh????????????????????????\0?"))
}

pub fn pdf(head: &[u8]) -> Fit {
    starts(head, b"%PDF-?.?").and(|| head[5].is_ascii_digit())
}

/// A loose object is zlib data that starts with its type and size.
pub fn git_object(head: &[u8]) -> Fit {
    let mut text = [0; 32];
    Fit::Yes.and(|| {
        inflate_zlib(head, &mut text).is_some()
            && ["blob ", "tree ", "commit ", "tag "].iter().any(|kind| {
                let size = until_nul(&text).strip_prefix(kind.as_bytes());
                size.is_some_and(|size| number_in(size, 10).is_some())
            })
    })
}

pub fn git_pack(head: &[u8]) -> Fit {
    starts(head, b"PACK\0\0\0?").and(|| matches!(head[7], 2 | 3))
}

/// zlib's header is two bytes, such as `x^`, that text may start with too. So the data must decode:
/// to its end, or for so many bytes that no text would.
pub fn zlib(head: &[u8]) -> Fit {
    const ENOUGH: usize = 2048;
    Fit::Yes.and(|| {
        has_zlib_header(head)
            && inflate_zlib(&head[..head.len().min(ENOUGH)], &mut vec![0; HEAD]).is_some_and(
                |status| {
                    status == Status::StreamEnd
                        || head.len() > ENOUGH && head[..ENOUGH].iter().any(|&byte| byte < 7)
                },
            )
    })
}

/// The header names deflate, a window of up to 32 KiB and no dictionary, and is a multiple of 31.
fn has_zlib_header(head: &[u8]) -> bool {
    matches!(*head, [method, flags, ..]
        if method & 0x8F == 8 && flags & 0x20 == 0 && u16::from_be_bytes([method, flags]) % 31 == 0)
}

/// Decodes as much of `head` as fits into `text`. `None` if it is no zlib data.
fn inflate_zlib(head: &[u8], text: &mut [u8]) -> Option<Status> {
    if !has_zlib_header(head) {
        return None;
    }
    Decompress::new(true)
        .decompress(head, text, FlushDecompress::None)
        .ok()
}

/// The first page's header follows, in Thrift's compact form. A file with an encrypted footer has
/// other magic bytes.
pub fn parquet(head: &[u8]) -> Fit {
    starts(head, b"PAR1?")
        .max(starts(head, b"PARE?"))
        .and(|| head[4] == 0x15 || head[..head.len().min(64)].contains(&0))
}
