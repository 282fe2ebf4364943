//! Bytes on their way through the layers. They can always be read in order, and for a file also at
//! any offset, by several threads at once.

use super::{DecodeOptions, PeekReader};
use std::io::{self, Cursor, Read};
use std::ops::Range;
use std::sync::Arc;

/// Bytes whose outer layers, if they had any, are off.
pub struct LayeredBytes {
    pub bytes: PeekReader,
    /// The same bytes, if they can be read at any offset.
    pub file: Option<Arc<dyn RandomAccess>>,
}

impl LayeredBytes {
    pub fn of_bytes(bytes: Vec<u8>) -> Self {
        Self {
            bytes: PeekReader::new(Cursor::new(bytes), None),
            file: None,
        }
    }

    /// The input that the reader which `wrap` makes of this one gives.
    pub(super) fn wrapped<R: Read + Send + 'static>(
        self,
        wrap: impl FnOnce(PeekReader) -> R,
        options: &DecodeOptions,
    ) -> Self {
        let stream = self.bytes.stream.clone();
        Self {
            bytes: PeekReader::new(wrap(self.bytes), stream)
                .with_reads(usize::MAX, options.read_size),
            file: None,
        }
    }

    /// Passes the first `length` bytes without reading them, if they are a file's.
    pub(super) fn jump_over(&mut self, length: u64) {
        if let Some(file) = self.file.clone() {
            let offset = self.bytes.chunk().base + length;
            self.bytes.go_on_with(FileReader::new(file, length), offset);
        }
    }
}

/// A file, as far as a decoder needs one.
pub trait RandomAccess: Send + Sync {
    /// The size that the file claimed when it was opened. Only a read tells where it really ends.
    fn size(&self) -> u64;

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize>;

    /// Notes how far the search has got, for the progress bar.
    fn note_reached(&self, _offset: u64) {}

    /// Whether a read that gives less than was asked for has met the end.
    fn has_full_reads(&self) -> bool {
        true
    }

    /// Whether [`Self::with_bytes`] is faster than reading.
    fn is_worth_mapping(&self) -> bool {
        false
    }

    /// Shows `visit` the bytes of `range`. They may be mapped, and this thread must then have no
    /// other mapping.
    fn with_bytes(&self, range: Range<u64>, visit: &mut dyn FnMut(&[u8])) -> io::Result<()> {
        self.bytes_in(range).map(|bytes| visit(&bytes))
    }

    /// A copy of the bytes of `range`, as far as the file has them.
    fn bytes_in(&self, range: Range<u64>) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; range.end.min(self.size()).saturating_sub(range.start) as usize];
        let mut length = 0;
        while length < bytes.len()
            && let count @ 1.. = self.read_at(&mut bytes[length..], range.start + length as u64)?
        {
            length += count;
        }
        bytes.truncate(length);
        Ok(bytes)
    }
}

/// A stream that is held in memory.
impl RandomAccess for Vec<u8> {
    fn size(&self) -> u64 {
        self.len() as u64
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        (&self[offset.min(self.size()) as usize..]).read(buffer)
    }
}

/// A file from an offset on.
pub struct FileTail(pub Arc<dyn RandomAccess>, pub u64);

impl RandomAccess for FileTail {
    fn size(&self) -> u64 {
        self.0.size().saturating_sub(self.1)
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.0.read_at(buffer, self.1.saturating_add(offset))
    }

    fn note_reached(&self, offset: u64) {
        self.0.note_reached(self.1.saturating_add(offset));
    }

    fn has_full_reads(&self) -> bool {
        self.0.has_full_reads()
    }
}

/// Reads a file from an offset to its end.
pub struct FileReader {
    file: Arc<dyn RandomAccess>,
    offset: u64,
    has_ended: bool,
    /// Whether its reads tell how far the search has got.
    is_progress: bool,
}

impl FileReader {
    pub fn new(file: Arc<dyn RandomAccess>, offset: u64) -> Self {
        Self {
            file,
            offset,
            has_ended: false,
            is_progress: true,
        }
    }

    /// A reader for headers, which may lie far ahead of the search.
    pub fn aside(file: Arc<dyn RandomAccess>, offset: u64) -> Self {
        Self {
            is_progress: false,
            ..Self::new(file, offset)
        }
    }
}

impl Read for FileReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = if self.has_ended {
            0
        } else {
            self.file.read_at(buffer, self.offset)?
        };
        self.offset += count as u64;
        if self.is_progress {
            self.file.note_reached(self.offset);
        }
        // A short read at the file's size is taken as its end. One more read would make a tree of
        // small files a tenth slower.
        self.has_ended =
            count < buffer.len() && self.offset == self.file.size() && self.file.has_full_reads();
        Ok(count)
    }
}
