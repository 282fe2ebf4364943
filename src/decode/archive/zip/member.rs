//! One member of a zip archive: its local header, its entry in the directory, and how its data is
//! decoded and checked.

use crate::decode::archive::member::{Checked, Checksum};
use crate::decode::archive::modes::is_link;
use crate::decode::compression::lzma::LzmaHeader;
use crate::decode::compression::{bzip2, gzip, ppmd, prefetching, xz, zstd};
use crate::decode::encoding::{Encoding, EncodingChoice};
use crate::decode::fault::refused;
use crate::decode::peek_reader::{Failure, lazily};
use crate::decode::signature::little_endian;
use crate::decode::{DecodeOptions, PeekReader, Reader};
use bstr::ByteSlice;
use std::io::{self, Cursor, Read};
use std::sync::Arc;

/// The parts of a local header and of a directory's entry that have a fixed length.
pub const LOCAL_HEADER: usize = 30;
pub const ENTRY: usize = 46;
pub const LOCAL_MAGIC: &[u8] = b"PK\x03\x04";
pub const ENTRY_MAGIC: &[u8] = b"PK\x01\x02";

/// Android puts a block between the members and the directory, which ends in this.
pub const SIGNATURE_BLOCK: &[u8] = b"APK Sig Block 42";

/// The numbers by which an entry says that it was made on Unix or macOS.
const UNIX_HOSTS: [u8; 2] = [3, 19];

pub const ZIP64_FIELD: u64 = 1;
pub const UNIX_OWNER_FIELD: u64 = 0x7875;
const UNICODE_PATH_FIELD: u64 = 0x7075;

/// The lengths of the name and of the extra fields, which follow a local header.
pub fn variable_lengths(header: &[u8]) -> [usize; 2] {
    [26, 28].map(|at| little_endian(header, at, 2) as usize)
}

/// Whether `bytes` start with a local header whose fields are believable. Programs that read zip
/// files hold its magic bytes too.
pub fn is_local_header(bytes: &[u8]) -> bool {
    let Some(name) = bytes
        .get(..LOCAL_HEADER)
        .and_then(|fixed| bytes[LOCAL_HEADER..].get(..variable_lengths(fixed)[0]))
    else {
        return false;
    };
    bytes.starts_with(LOCAL_MAGIC)
        && (10..=63).contains(&bytes[4])
        && bytes[5] < 20
        && matches!(little_endian(bytes, 8, 2), 0..=20 | 93..=99)
        && (1..1024).contains(&name.len())
        && !name.iter().any(u8::is_ascii_control)
}

/// The index of the first such header in `bytes`.
pub fn find_local_header(bytes: &[u8]) -> Option<usize> {
    // Text has no byte 4, and a search for one byte needs no set-up.
    let first = memchr::memchr(4, bytes)?.saturating_sub(3);
    memchr::memmem::find_iter(&bytes[first..], LOCAL_MAGIC)
        .map(|index| first + index)
        .find(|&at| is_local_header(&bytes[at..]))
}

/// The value of the extra field `id`. Fields that cannot be parsed count as absent.
pub fn extra_field(mut extra: &[u8], id: u64) -> Option<&[u8]> {
    loop {
        let head = extra.split_off(..4)?;
        let value = extra.split_off(..little_endian(head, 2, 2) as usize)?;
        if little_endian(head, 0, 2) == id {
            return Some(value);
        }
    }
}

/// A member's name in UTF-8.
pub fn decode_name(name: &[u8], extra: &[u8], options: &DecodeOptions) -> Vec<u8> {
    if str::from_utf8(name).is_ok() {
        return name.to_vec();
    }
    // The field's version is followed by the checksum of the name that it was made for.
    let for_this_name = [&[1][..], &libdeflater::crc32(name).to_le_bytes()].concat();
    let unicode = extra_field(extra, UNICODE_PATH_FIELD)
        .and_then(|field| field.strip_prefix(&for_this_name[..]));
    let encoding = options
        .text
        .encoding
        .as_ref()
        .and_then(EncodingChoice::named)
        .filter(|encoding| encoding.is_ascii_compatible())
        .unwrap_or(Encoding::CP437);
    unicode
        .filter(|name| !name.is_empty())
        .map_or_else(|| encoding.decode(name), <[u8]>::to_vec)
}

/// Tools on Windows may separate folders with backslashes.
pub fn with_slashes(name: &[u8]) -> Vec<u8> {
    name.replace("\\", "/")
}

pub struct DirectoryEntry {
    pub name: Vec<u8>,
    pub extra: Vec<u8>,
    pub host: u8,
    pub is_link: bool,
    /// The number of the volume in which the member starts, if the archive is split.
    pub volume: u64,
    pub checksum: u32,
    pub size: u64,
    pub stored: u64,
    pub offset: u64,
}

impl DirectoryEntry {
    /// `None` if something else than an entry follows.
    pub fn read(input: &mut PeekReader) -> io::Result<Option<Self>> {
        if !input.peek(ENTRY_MAGIC.len())?.starts_with(ENTRY_MAGIC) {
            return Ok(None);
        }
        let fixed = input.take_bytes(ENTRY, "zip")?;
        let [name, extra, comment] =
            [28, 30, 32].map(|at| input.take_bytes(little_endian(&fixed, at, 2) as usize, "zip"));
        let name = name?;
        let extra = extra?;
        comment?;
        let mut long = extra_field(&extra, ZIP64_FIELD)
            .unwrap_or_default()
            .chunks_exact(8);
        let [size, stored, offset] = [24, 20, 42].map(|at| match little_endian(&fixed, at, 4) {
            0xFFFF_FFFF => long
                .next()
                .map_or(0xFFFF_FFFF, |bytes| little_endian(bytes, 0, 8)),
            short => short,
        });
        Ok(Some(Self {
            host: fixed[5],
            is_link: UNIX_HOSTS.contains(&fixed[5]) && is_link(little_endian(&fixed, 38, 4)),
            volume: little_endian(&fixed, 34, 2),
            checksum: little_endian(&fixed, 16, 4) as u32,
            size,
            stored,
            offset,
            name,
            extra,
        }))
    }
}

const IS_ENCRYPTED: u16 = 1;
const LZMA_HAS_END_MARK: u16 = 1 << 1;
pub const HAS_DESCRIPTOR: u16 = 1 << 3;
/// A member up to this size is inflated in one go, which is much faster.
const LARGEST_IN_ONE_GO: u64 = 1 << 20;

/// How a member's data is stored.
pub struct ZipData {
    method: u16,
    pub flags: u16,
    pub size: Option<u64>,
    pub checksum: Checksum,
}

type Method = fn(&ZipData, Reader, &DecodeOptions) -> io::Result<Reader>;

impl ZipData {
    pub fn new(local_header: &[u8]) -> Self {
        let [flags, method] = [6, 8].map(|at| little_endian(local_header, at, 2) as u16);
        Self {
            method,
            flags,
            size: None,
            checksum: Arc::default(),
        }
    }

    /// Nothing is read, and no decoder is made, until the content is read.
    pub fn decode(self, data: Reader, options: &Arc<DecodeOptions>) -> io::Result<Reader> {
        let method: Method = match self.method {
            _ if self.flags & IS_ENCRYPTED != 0 => return Err(refused("it is encrypted")),
            0 => |_, data, _| Ok(data),
            8 => Self::inflate,
            9 => |_, data, _| {
                Ok(Box::new(gzip::inflate64(
                    PeekReader::new(data, None),
                    "zip",
                )))
            },
            12 => |_, data, options| Ok(decompress(bzip2::open, data, options)),
            14 => Self::decode_lzma,
            93 => |_, data, options| Ok(decompress(zstd::open, data, options)),
            95 => |_, data, options| Ok(decompress(xz::open, data, options)),
            98 => {
                |zip, data, options| ppmd::open_zip(PeekReader::new(data, None), zip.size, options)
            }
            other => {
                return Err(refused(format!(
                    "it is compressed by zip's method {other}, which is not read"
                )));
            }
        };
        let checksum = self.checksum.clone();
        let options = options.clone();
        Ok(Box::new(Checked::new(
            lazily(move || method(&self, data, &options)),
            checksum,
            "zip",
        )))
    }

    fn inflate(&self, mut data: Reader, _: &DecodeOptions) -> io::Result<Reader> {
        let mut start = Vec::new();
        let mut error = None;
        if let Some(size) = self.size.filter(|&size| size <= LARGEST_IN_ONE_GO) {
            start.reserve(size as usize / 2);
            error = (&mut data)
                .take(2 * LARGEST_IN_ONE_GO)
                .read_to_end(&mut start)
                .err();
            let mut content = vec![0; size as usize];
            if libdeflater::Decompressor::new().deflate_decompress(&start, &mut content)
                == Ok(content.len())
            {
                return Ok(Box::new(Cursor::new(content)));
            }
        }
        Ok(Box::new(gzip::inflate(
            PeekReader::new(Cursor::new(start).chain(Failure(error)).chain(data), None),
            "zip",
        )))
    }

    /// The properties follow four bytes of zip's own.
    fn decode_lzma(&self, data: Reader, options: &DecodeOptions) -> io::Result<Reader> {
        let mut input = PeekReader::new(data, None);
        let header = input.take_bytes(9, "zip")?;
        let properties = std::array::from_fn(|index| header[4 + index]);
        let length = if self.flags & LZMA_HAS_END_MARK == 0 {
            self.size
        } else {
            None
        };
        LzmaHeader::new(&properties, length).reader(input, "zip", options)
    }
}

fn decompress(
    open: fn(PeekReader, &DecodeOptions) -> Reader,
    data: Reader,
    options: &DecodeOptions,
) -> Reader {
    let decompressor = open(PeekReader::new(data, None), options);
    Box::new(prefetching(decompressor, false, options))
}
