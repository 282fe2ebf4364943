//! A sliding window over any reader.

use super::file::{FileReader, SeekableFile};
use crate::matcher::Chunk;
use std::cell::Cell;
use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;

/// A buffer that grew past this is not kept for the next input, so that one long line does not pin its memory.
const LARGEST_SPARE: usize = 4 << 20;

/// The allocator serves this much from memory that the process has touched already, and a larger first buffer from
/// a new mapping.
const FIRST_READ: usize = 64 << 10;

/// Each byte's address and offset agree modulo this, as they do in the system's cache. The system then copies
/// whole cache lines; on some AMD processors that is several times as fast.
const CACHE_LINE: usize = 64;

thread_local! {
    /// The last input's buffer: a new one would cost more than searching a small file.
    static SPARE: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
}

pub struct Buffered {
    reader: Box<dyn Read>,
    buffer: Vec<u8>,
    /// Where the window is in the buffer, and the offset of its first byte.
    filled: Range<usize>,
    base: u64,
    read_size: usize,
    /// A short read that ends here saves asking again, which counts in a tree of small files.
    expected_end: Option<u64>,
    ended: bool,
    /// What ended the input early. The bytes before it are still searched.
    pub error: Option<io::Error>,
}

impl Buffered {
    /// An empty window at `base`, which is where `reader` stands.
    pub fn new(reader: impl Read + 'static, base: u64, read_size: usize) -> Self {
        Self {
            reader: Box::new(reader),
            buffer: SPARE.take(),
            filled: 0..0,
            base,
            read_size,
            expected_end: None,
            ended: false,
            error: None,
        }
    }

    pub fn of_file(file: Arc<SeekableFile>, offset: u64, read_size: usize) -> Self {
        let expected_end = Some(file.size);
        let mut buffered = Self::new(FileReader::new(file, offset), offset, read_size);
        buffered.expected_end = expected_end;
        buffered
    }

    pub fn chunk(&self) -> Chunk<'_> {
        Chunk { bytes: &self.buffer[self.filled.clone()], base: self.base, last: self.ended }
    }

    /// Reads once. Bytes before the offset `keep_from` may be dropped.
    pub fn advance(&mut self, keep_from: u64) {
        let end = self.make_room(keep_from);
        while !self.ended {
            match self.reader.read(&mut self.buffer[self.filled.end..end]) {
                Ok(0) => self.ended = true,
                Ok(count) => {
                    self.filled.end += count;
                    self.ended = self.filled.end < end && self.expected_end == Some(self.chunk().end());
                    return;
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => (self.ended, self.error) = (true, Some(error)),
            }
        }
    }

    /// Returns how far the next read may fill the buffer.
    fn make_room(&mut self, keep_from: u64) -> usize {
        let most = if self.buffer.is_empty() { self.read_size.min(FIRST_READ) } else { self.read_size };
        let expected = self.expected_end.map_or(0, |end| end.saturating_sub(self.chunk().end()));
        let room = if (1..most as u64).contains(&expected) { expected as usize + 1 } else { most };
        let droppable = keep_from.saturating_sub(self.base).min(self.filled.len() as u64) as usize;
        // Never moving more than is dropped keeps the copying linear.
        let is_moved = droppable >= self.filled.len() - droppable;
        let needed =
            if is_moved { CACHE_LINE + self.filled.len() - droppable } else { self.filled.end } + room;
        if self.buffer.len() < needed {
            self.buffer.resize(needed, 0);
        }
        if is_moved {
            self.base += droppable as u64;
            let start = (self.base as usize).wrapping_sub(self.buffer.as_ptr().addr()) % CACHE_LINE;
            self.buffer.copy_within(self.filled.start + droppable..self.filled.end, start);
            self.filled = start..start + self.filled.len() - droppable;
        }
        self.filled.end + room
    }

    /// A reader of all but the window's first `skip` bytes, and then of the rest of the input.
    pub fn into_reader(mut self, skip: usize) -> io::Result<impl Read + 'static> {
        if let Some(error) = self.error.take() {
            return Err(error);
        }
        let reader = std::mem::replace(&mut self.reader, Box::new(io::empty()));
        let rest = reader.take(if self.ended { 0 } else { u64::MAX });
        Ok(io::Cursor::new(self.chunk().bytes[skip..].to_vec()).chain(rest))
    }
}

impl Drop for Buffered {
    fn drop(&mut self) {
        if self.buffer.len() <= LARGEST_SPARE {
            SPARE.set(std::mem::take(&mut self.buffer));
        }
    }
}
