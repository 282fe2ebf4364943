//! Decodes and checks the data of one member of a zip archive.

use crate::decode::archive::checked::{Checked, Checksum};
use crate::decode::compression::lzma::LzmaHeader;
use crate::decode::compression::{bzip2, deflate64, gzip, prefetching, xz, zstd};
use crate::decode::fault::refused;
use crate::decode::peek_reader::{Failure, lazily};
use crate::decode::signature::little_endian;
use crate::decode::{DecodeOptions, PeekReader, Reader};
use std::io::{self, Cursor, Read};
use std::sync::Arc;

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
        Self { method, flags, size: None, checksum: Arc::default() }
    }

    /// Nothing is read, and no decoder is made, until the content is read.
    pub fn decode(self, data: Reader, options: &Arc<DecodeOptions>) -> io::Result<Reader> {
        let method: Method = match self.method {
            _ if self.flags & IS_ENCRYPTED != 0 => return Err(refused("it is encrypted")),
            0 => |_, data, _| Ok(data),
            8 => Self::inflate,
            9 => |_, data, _| Ok(Box::new(deflate64::inflate(PeekReader::new(data, None), "zip"))),
            12 => |_, data, options| {
                Ok(Box::new(prefetching(PeekReader::new(data, None), bzip2::open, options)))
            },
            14 => Self::decode_lzma,
            93 => {
                |_, data, options| Ok(Box::new(prefetching(PeekReader::new(data, None), zstd::open, options)))
            }
            95 => {
                |_, data, options| Ok(Box::new(prefetching(PeekReader::new(data, None), xz::open, options)))
            }
            other => {
                return Err(refused(format!("it is compressed by zip's method {other}, which is not read")));
            }
        };
        let (checksum, options) = (self.checksum.clone(), options.clone());
        Ok(Box::new(Checked::new(lazily(move || method(&self, data, &options)), checksum, "zip")))
    }

    fn inflate(&self, mut data: Reader, _: &DecodeOptions) -> io::Result<Reader> {
        let (mut start, mut error) = (Vec::new(), None);
        if let Some(size) = self.size.filter(|&size| size <= LARGEST_IN_ONE_GO) {
            start.reserve(size as usize / 2);
            error = (&mut data).take(2 * LARGEST_IN_ONE_GO).read_to_end(&mut start).err();
            let mut content = vec![0; size as usize];
            if libdeflater::Decompressor::new().deflate_decompress(&start, &mut content) == Ok(content.len())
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
        LzmaHeader::new(&properties, self.size.filter(|_| self.flags & LZMA_HAS_END_MARK == 0))
            .reader(input, "zip", options)
    }
}
