//! A sliding window over any reader.

use super::file::{FileReader, SeekableFile};
use crate::matcher::Chunk;
use std::cell::Cell;
use std::io::{self, Read};
use std::sync::Arc;

/// A buffer that grew past this is not kept for the next input, so that one long line does not pin its memory.
const LARGEST_SPARE: usize = 4 << 20;

thread_local! {
    /// The last input's buffer: a new one would cost more than searching a small file.
    static SPARE: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
}

pub struct Buffered {
    reader: Box<dyn Read>,
    buffer: Vec<u8>,
    /// How much of the buffer the window takes, and the offset of its first byte.
    filled: usize,
    base: u64,
    read_size: usize,
    ended: bool,
    /// What ended the input early. The bytes before it are still searched.
    pub error: Option<io::Error>,
}

impl Buffered {
    /// An empty window at `base`, which is where `reader` stands.
    pub fn new(reader: impl Read + 'static, base: u64, read_size: usize) -> Self {
        let (reader, buffer) = (Box::new(reader), SPARE.take());
        Self { reader, buffer, filled: 0, base, read_size, ended: false, error: None }
    }

    pub fn of_file(file: Arc<SeekableFile>, offset: u64, read_size: usize) -> Self {
        Self::new(FileReader { file, offset }, offset, read_size)
    }

    /// A window that holds a copy of `kept`, and goes on in `file` from there.
    pub fn after(kept: Chunk, file: Arc<SeekableFile>, read_size: usize) -> Self {
        let mut buffered = Self::of_file(file, kept.end(), read_size);
        buffered.buffer.splice(..kept.bytes.len().min(buffered.buffer.len()), kept.bytes.iter().copied());
        (buffered.base, buffered.filled) = (kept.base, kept.bytes.len());
        buffered
    }

    pub fn chunk(&self) -> Chunk<'_> {
        Chunk { bytes: &self.buffer[..self.filled], base: self.base, last: self.ended }
    }

    /// Reads once. Bytes before the offset `keep_from` may be dropped.
    pub fn advance(&mut self, keep_from: u64) {
        let end = self.make_room(keep_from);
        while !self.ended {
            match self.reader.read(&mut self.buffer[self.filled..end]) {
                Ok(0) => self.ended = true,
                Ok(count) => return self.filled += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => (self.ended, self.error) = (true, Some(error)),
            }
        }
    }

    /// Returns how far the next read may fill the buffer.
    fn make_room(&mut self, keep_from: u64) -> usize {
        let droppable = keep_from.saturating_sub(self.base).min(self.filled as u64) as usize;
        // Never moving more than is dropped keeps the copying linear.
        if droppable >= self.filled - droppable {
            self.buffer.copy_within(droppable..self.filled, 0);
            (self.base, self.filled) = (self.base + droppable as u64, self.filled - droppable);
        }
        self.buffer.resize(self.buffer.len().max(self.filled + self.read_size), 0);
        self.filled + self.read_size
    }

    /// Reads while the window `needs_more`, and keeps it all.
    pub fn read_while(&mut self, needs_more: impl Fn(&[u8]) -> bool) {
        while !self.ended && needs_more(self.chunk().bytes) {
            self.advance(0);
        }
    }

    /// A reader of all but the window's first `skip` bytes, and then of the rest of the input.
    pub fn into_reader(mut self, skip: usize) -> impl Read + 'static {
        let reader = std::mem::replace(&mut self.reader, Box::new(io::empty()));
        let rest = reader.take(if self.ended { 0 } else { u64::MAX });
        io::Cursor::new(self.chunk().bytes[skip..].to_vec()).chain(rest).chain(Failure(self.error.take()))
    }
}

/// Gives an error that was met earlier, at its place in the input.
struct Failure(Option<io::Error>);

impl Read for Failure {
    fn read(&mut self, _buffer: &mut [u8]) -> io::Result<usize> {
        self.0.take().map_or(Ok(0), Err)
    }
}

impl Drop for Buffered {
    fn drop(&mut self) {
        if self.buffer.len() <= LARGEST_SPARE {
            SPARE.set(std::mem::take(&mut self.buffer));
        }
    }
}
