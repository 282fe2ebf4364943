//! Decodes and checks the data of one member of a zip archive.

use super::member::{Reader, damaged};
use crate::input::decompress::decompress;
use crate::input::lookahead::Lookahead;
use crate::input::{Compression, ReadOptions};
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

/// A little-endian number of `length` bytes.
pub fn field(bytes: &[u8], at: usize, length: usize) -> u64 {
    bytes[at..at + length].iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// The lengths of the name and of the extra fields, which follow a local header.
pub fn variable_lengths(header: &[u8]) -> [usize; 2] {
    [26, 28].map(|at| field(header, at, 2) as usize)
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
            method: field(local_header, 8, 2) as u16,
            flags: field(local_header, 6, 2) as u16,
            size: None,
            checksum: Arc::default(),
        }
    }

    /// Nothing is read, and no decoder is made, until the content is.
    pub fn decode(self, data: Reader, options: &Arc<ReadOptions>) -> io::Result<Reader> {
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

    fn decoder(&self, mut data: Reader, options: &ReadOptions) -> io::Result<Reader> {
        let compression = match self.method {
            0 => return Ok(data),
            8 => return self.inflate(data),
            12 => Compression::Bzip2,
            93 => Compression::Zstd,
            95 => Compression::Xz,
            _ => {
                // After four bytes of its own, zip has the header of `.lzma` without the length.
                let mut header = [0; 9];
                data.read_exact(&mut header)?;
                let length = self.size.filter(|_| self.flags & LZMA_HAS_END_MARK == 0).unwrap_or(u64::MAX);
                data = Box::new(Cursor::new([&header[4..], &length.to_le_bytes()].concat()).chain(data));
                Compression::Lzma
            }
        };
        Ok(Box::new(decompress(Lookahead::new(data, None), compression, options)))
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
        Ok(Box::new(Inflater(flate2::read::DeflateDecoder::new(Cursor::new(start).chain(data)))))
    }
}

/// Reads its input to the end, where the checksum may be.
struct Inflater<R>(flate2::read::DeflateDecoder<R>);

impl<R: Read> Read for Inflater<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.read(buffer) {
            Ok(0) => io::copy(self.0.get_mut(), &mut io::sink()).map(|_| 0),
            Err(error)
                if matches!(error.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::UnexpectedEof) =>
            {
                Err(damaged("zip", error))
            }
            result => result,
        }
    }
}

struct Checked {
    zip: ZipData,
    /// Still the data, until the options have been used to make its decoder.
    content: Reader,
    options: Option<Arc<ReadOptions>>,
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
