//! Decodes and checks the data of one member of a zip archive.

use crate::decode::compression::{bzip2, gzip, prefetching, xz, zstd};
use crate::decode::fault::damaged;
use crate::decode::formats::little_endian;
use crate::decode::{DecodeOptions, PeekReader, Reader};
use std::io::{self, Cursor, Read};
use std::sync::{Arc, OnceLock};

/// The part of a local header that has a fixed length.
pub const LOCAL_HEADER: usize = 30;
pub const LOCAL_MAGIC: &[u8] = b"PK\x03\x04";

const IS_ENCRYPTED: u16 = 1;
const LZMA_HAS_END_MARK: u16 = 1 << 1;
pub const HAS_DESCRIPTOR: u16 = 1 << 3;

/// A member up to this size is inflated in one go, which is much faster.
const LARGEST_IN_ONE_GO: u64 = 1 << 20;

/// The lengths of the name and of the extra fields, which follow a local header.
pub fn variable_lengths(header: &[u8]) -> [usize; 2] {
    [26, 28].map(|at| little_endian(header, at, 2) as usize)
}

pub struct ZipData {
    method: u16,
    pub flags: u16,
    pub size: Option<u64>,
    /// An archive that was written to a pipe gives it only after the data.
    pub checksum: Arc<OnceLock<u32>>,
}

impl ZipData {
    pub fn new(local_header: &[u8]) -> Self {
        Self {
            method: little_endian(local_header, 8, 2) as u16,
            flags: little_endian(local_header, 6, 2) as u16,
            size: None,
            checksum: Arc::default(),
        }
    }

    /// Nothing is read, and no decoder is made, until the content is.
    pub fn decode(self, data: Reader, options: &Arc<DecodeOptions>) -> io::Result<Reader> {
        match self.method {
            _ if self.flags & IS_ENCRYPTED != 0 => Err(io::Error::other("it is encrypted")),
            0 | 8 | 12 | 14 | 93 | 95 => Ok(Box::new(Checked {
                zip: self,
                content: data,
                options: Some(options.clone()),
                checksum: flate2::Crc::new(),
            })),
            method => {
                Err(io::Error::other(format!("it is compressed by zip's method {method}, which is not read")))
            }
        }
    }

    fn decoder(&self, mut data: Reader, options: &DecodeOptions) -> io::Result<Reader> {
        let compression = match self.method {
            0 => return Ok(data),
            8 => return self.inflate(data),
            12 => bzip2::open,
            93 => zstd::open,
            95 => xz::open,
            _ => {
                // After four bytes of its own, zip has the header of `.lzma` without the length.
                let mut header = [0; 9];
                data.read_exact(&mut header)?;
                let length = self.size.filter(|_| self.flags & LZMA_HAS_END_MARK == 0).unwrap_or(u64::MAX);
                data = Box::new(Cursor::new([&header[4..], &length.to_le_bytes()].concat()).chain(data));
                xz::open_lzma
            }
        };
        Ok(Box::new(prefetching(PeekReader::new(data, None), compression, options)))
    }

    fn inflate(&self, mut data: Reader) -> io::Result<Reader> {
        let mut start = Vec::new();
        if let Some(size) = self.size.filter(|&size| size <= LARGEST_IN_ONE_GO) {
            start.reserve(size as usize / 2);
            (&mut data).take(2 * LARGEST_IN_ONE_GO).read_to_end(&mut start)?;
            let mut content = vec![0; size as usize];
            if libdeflater::Decompressor::new().deflate_decompress(&start, &mut content) == Ok(content.len())
            {
                return Ok(Box::new(Cursor::new(content)));
            }
        }
        Ok(Box::new(gzip::inflate(PeekReader::new(Cursor::new(start).chain(data), None), "zip")))
    }
}

struct Checked {
    zip: ZipData,
    /// Still the data, until the options have been used to make its decoder.
    content: Reader,
    options: Option<Arc<DecodeOptions>>,
    checksum: flate2::Crc,
}

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(options) = self.options.take() {
            self.content =
                self.zip.decoder(std::mem::replace(&mut self.content, Box::new(io::empty())), &options)?;
        }
        let count = self.content.read(buffer)?;
        self.checksum.update(&buffer[..count]);
        if count == 0 && self.zip.checksum.get() != Some(&self.checksum.sum()) {
            return Err(damaged("zip", "wrong checksum"));
        }
        Ok(count)
    }
}
