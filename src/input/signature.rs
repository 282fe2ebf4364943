//! Recognises compressed data and archives by their first bytes.

/// A format that `--decompress` reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compression {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
    Lz4,
    Lzma,
}

/// A format in which text cannot be found as it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    Compressed(Compression),
    Zip,
    /// One that is recognised, and nothing more.
    Unsupported(&'static str),
}

/// `?` stands for any byte.
const SIGNATURES: [(Packing, &[u8]); 13] = [
    (Packing::Compressed(Compression::Gzip), b"\x1f\x8b\x08"),
    (Packing::Compressed(Compression::Zstd), b"\x28\xb5\x2f\xfd"),
    // A skippable frame, which parallel compressors start with.
    (Packing::Compressed(Compression::Zstd), b"?\x2a\x4d\x18"),
    (Packing::Compressed(Compression::Xz), b"\xfd7zXZ\0"),
    (Packing::Compressed(Compression::Bzip2), b"BZh?1AY&SY"),
    (Packing::Compressed(Compression::Bzip2), b"BZh?\x17\x72\x45\x38\x50\x90"),
    (Packing::Compressed(Compression::Lz4), b"\x04\x22\x4d\x18"),
    (Packing::Compressed(Compression::Lz4), LZ4_LEGACY),
    (Packing::Compressed(Compression::Lzma), b"?\0???????????\0"),
    (Packing::Zip, b"PK\x03\x04"),
    (Packing::Zip, b"PK\x05\x06\0\0\0\0\0\0\0\0"),
    (Packing::Unsupported("compress (.Z)"), b"\x1f\x9d?"),
    (Packing::Unsupported("7z"), b"7z\xbc\xaf\x27\x1c"),
];

pub const LZ4_LEGACY: &[u8] = b"\x02\x21\x4c\x18";

impl Compression {
    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
            Self::Lz4 => "lz4",
            Self::Lzma => "lzma",
        }
    }
}

impl Packing {
    pub fn of(head: &[u8]) -> Option<Self> {
        let found =
            SIGNATURES.iter().find(|signature| head.len() >= signature.1.len() && agrees(head, signature));
        found.map(|signature| signature.0)
    }

    /// Whether more bytes could make `head` a signature. Most single bytes could start lzma data, but only `]` does
    /// in practice, and waiting for a second would hold up a live pipe.
    pub fn is_undecided(head: &[u8]) -> bool {
        let is_likely =
            |packing: Self| packing != Self::Compressed(Compression::Lzma) || head.len() != 1 || head == b"]";
        SIGNATURES.iter().any(|signature| {
            head.len() < signature.1.len() && agrees(head, signature) && is_likely(signature.0)
        })
    }
}

/// Whether `head` starts a frame that zstd and lz4 skip, as far as it goes.
pub fn is_skippable_frame(head: &[u8]) -> bool {
    head.first().is_none_or(|byte| byte & 0xF0 == 0x50)
        && head.iter().skip(1).zip(b"\x2a\x4d\x18").all(|(a, b)| a == b)
}

/// Whether `head` is the signature as far as it goes.
fn agrees(head: &[u8], &(packing, signature): &(Packing, &[u8])) -> bool {
    head.iter().zip(signature).all(|(byte, expected)| byte == expected || *expected == b'?')
        && match signature {
            [b'?', 0x2a, ..] => is_skippable_frame(head),
            // The third byte gives a code length of 9 to 16 bits.
            [0x1f, 0x9d, ..] => head.get(2).is_none_or(|flags| (9..=16).contains(&(flags & 0x7F))),
            _ if packing == Packing::Compressed(Compression::Lzma) => may_be_lzma(head),
            _ => true,
        }
}

/// That format has no magic bytes. Its header must have the values that encoders write: a dictionary size with one
/// or two bits, and a length that is unknown or, with the usual properties, believable.
fn may_be_lzma(head: &[u8]) -> bool {
    let Some((&properties, rest)) = head.split_first() else { return true };
    let Some((dictionary, rest)) = rest.split_first_chunk() else { return properties < 225 };
    let dictionary = u32::from_le_bytes(*dictionary);
    let is_believable =
        |length: u64| length == u64::MAX || (properties == 0x5D && (1..1 << 38).contains(&length));
    properties < 225
        && dictionary >= 4096
        && matches!(dictionary >> dictionary.trailing_zeros(), 1 | 3)
        && rest.first_chunk().is_none_or(|length| is_believable(u64::from_le_bytes(*length)))
}

/// A format that `--archives` looks into.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArchiveKind {
    Zip,
    Tar,
}

pub const TAR_BLOCK: usize = 512;

/// The oldest kind has no magic bytes, so this goes by the checksum. That counts its own field as spaces, and some
/// programs have added the bytes up as signed.
pub fn is_tar_header(head: &[u8]) -> bool {
    let Some(block) = head.get(..TAR_BLOCK).filter(|block| block.contains(&0)) else { return false };
    let sum = |value: fn(u8) -> i64| {
        block[..148].iter().chain(&[b' '; 8]).chain(&block[156..]).map(|&byte| value(byte)).sum::<i64>()
    };
    tar::Header::from_byte_slice(block).cksum().is_ok_and(|stated| {
        sum(i64::from) == stated.into() || sum(|byte| (byte as i8).into()) == stated.into()
    })
}
