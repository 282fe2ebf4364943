//! Bytes on their way through the layers.

use super::random_access::FileTail;
use super::{DecodeOptions, PeekReader, RandomAccess};
use std::io::{Cursor, Read};
use std::sync::Arc;

/// The *head* of an input: so many of its first bytes tell its format, and whether it is binary.
pub const HEAD: usize = 64 * 1024;

/// Bytes whose outer layers, if they had any, are off.
pub struct LayeredBytes {
    pub bytes: PeekReader,
    /// The same bytes, if they can be read at any offset.
    pub file: Option<Arc<dyn RandomAccess>>,
}

impl LayeredBytes {
    pub fn of_bytes(bytes: Vec<u8>) -> Self {
        Self { bytes: PeekReader::new(Cursor::new(bytes), None), file: None }
    }

    /// The input that the reader which `wrap` makes of this one gives.
    pub(super) fn wrapped<R: Read + Send + 'static>(
        self,
        wrap: impl FnOnce(PeekReader) -> R,
        options: &DecodeOptions,
    ) -> Self {
        let stream = self.bytes.stream.clone();
        Self {
            bytes: PeekReader::new(wrap(self.bytes), stream).with_reads(usize::MAX, options.read_size),
            file: None,
        }
    }

    /// Takes the first `length` bytes, which must be held, off the input.
    pub(super) fn split_off_front(&mut self, length: usize) -> Self {
        let front = Self::of_bytes(self.bytes.held()[..length].to_vec());
        self.bytes.consume(length);
        self.file = self.file.take().map(|file| Arc::new(FileTail(file, length as u64)) as _);
        front
    }
}
