//! A sliding window over any reader.

use super::buffer::Buffer;
use super::file::{FileReader, SeekableFile};
use crate::matcher::Chunk;
use std::cell::Cell;
use std::io::{self, Read};
use std::sync::Arc;

/// A buffer that grew past this is not kept for the next input, so that one long line does not pin its memory.
const LARGEST_SPARE: usize = 4 << 20;

/// A read of this size costs little more than the call.
const FEW_LINES: usize = 2048;

thread_local! {
    /// The last input's buffer: a new one would cost more than searching a small file.
    static SPARE: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
}

pub struct Buffered {
    reader: Box<dyn Read + Send>,
    buffer: Buffer,
    /// The size of the next read, which doubles up to the largest.
    read_size: usize,
    largest_read: usize,
    ended: bool,
    /// What ended the input early. The bytes before it are still searched.
    pub error: Option<io::Error>,
}

impl Buffered {
    /// An empty window at `base`, which is where `reader` stands.
    pub fn new(reader: impl Read + Send + 'static, base: u64, read_size: usize) -> Self {
        let (reader, buffer) = (Box::new(reader), Buffer::new(SPARE.take(), base));
        Self { reader, buffer, read_size, largest_read: read_size, ended: false, error: None }
    }

    pub fn of_file(file: Arc<SeekableFile>, offset: u64, read_size: usize) -> Self {
        Self::new(FileReader::new(file, offset), offset, read_size)
    }

    /// A window that holds a copy of `kept`, and goes on in `file` from there, where it is likely to end.
    pub fn after(kept: Chunk, file: Arc<SeekableFile>, read_size: usize) -> io::Result<Self> {
        let mut buffered =
            Self::new(FileReader::new(file, kept.end()), kept.base, read_size).starting_small();
        buffered.buffer.read_from(&mut &*kept.bytes, kept.bytes.len())?;
        Ok(buffered)
    }

    /// For when a few lines may be all that is wanted.
    pub fn starting_small(self) -> Self {
        self.starting_with(FEW_LINES)
    }

    /// Makes the first read one of at most `size` bytes.
    pub fn starting_with(mut self, size: usize) -> Self {
        self.read_size = self.read_size.min(size);
        self
    }

    pub fn chunk(&self) -> Chunk<'_> {
        Chunk { bytes: self.buffer.held(), base: self.buffer.base(), last: self.ended }
    }

    /// Reads once. Bytes before the offset `keep_from` may be dropped.
    pub fn advance(&mut self, keep_from: u64) {
        self.buffer
            .consume((keep_from.clamp(self.buffer.base(), self.chunk().end()) - self.buffer.base()) as usize);
        if !self.ended {
            let read = self.buffer.read_from(&mut self.reader, self.read_size);
            (self.ended, self.error) = (!matches!(read, Ok(1..)), read.err());
            self.read_size = self.largest_read.min(2 * self.read_size);
        }
    }

    /// Reads while the window `needs_more`, and keeps it all.
    pub fn read_while(&mut self, needs_more: impl Fn(&[u8]) -> bool) {
        while !self.ended && needs_more(self.chunk().bytes) {
            self.advance(0);
        }
    }

    /// A reader of all but the window's first `skip` bytes, and then of the rest of the input.
    pub fn into_reader(mut self, skip: usize) -> impl Read + Send + 'static {
        let reader = std::mem::replace(&mut self.reader, Box::new(io::empty()));
        let rest = reader.take(if self.ended { 0 } else { u64::MAX });
        io::Cursor::new(self.chunk().bytes[skip..].to_vec()).chain(rest).chain(Failure(self.error.take()))
    }
}

/// Gives an error that was met earlier, at its place in the input.
pub struct Failure(pub Option<io::Error>);

impl Read for Failure {
    fn read(&mut self, _buffer: &mut [u8]) -> io::Result<usize> {
        self.0.take().map_or(Ok(0), Err)
    }
}

impl Drop for Buffered {
    fn drop(&mut self) {
        let memory = std::mem::take(&mut self.buffer).into_memory();
        if memory.len() <= LARGEST_SPARE {
            SPARE.set(memory);
        }
    }
}
