//! The bytes of a stream that are in memory, addressed by their offsets in the whole stream. A
//! [`Chunk`] borrows them, and a [`SlidingBuffer`] owns them.
//!
//! **Invariant.** A byte keeps its offset wherever it moves in memory, so no search has to know
//! where one chunk ends and the next starts.

use std::io::{self, Read};
use std::ops::Range;

/// Some consecutive bytes of a stream, and where they stand in it.
#[derive(Clone, Copy, Debug)]
pub struct Chunk<'a> {
    pub bytes: &'a [u8],
    /// The offset of `bytes[0]`.
    pub base: u64,
    /// Whether the stream ends where this chunk does.
    pub last: bool,
}

impl<'a> Chunk<'a> {
    /// A chunk that holds all of its stream.
    #[inline]
    pub fn whole(bytes: &'a [u8]) -> Self {
        Self {
            bytes,
            base: 0,
            last: true,
        }
    }

    #[inline]
    pub fn end(&self) -> u64 {
        self.base + self.bytes.len() as u64
    }

    #[inline]
    pub fn get(&self, offset: u64) -> Option<u8> {
        self.from(offset).first().copied()
    }

    /// The bytes from `offset` on; none if it lies outside the chunk.
    #[inline]
    pub fn from(&self, offset: u64) -> &'a [u8] {
        let index = usize::try_from(offset.wrapping_sub(self.base)).unwrap_or(usize::MAX);
        self.bytes.get(index..).unwrap_or_default()
    }

    /// The bytes of `range`, which must lie in the chunk.
    #[inline]
    pub fn slice(&self, range: Range<u64>) -> &'a [u8] {
        &self.bytes[(range.start - self.base) as usize..(range.end - self.base) as usize]
    }

    /// The chunk without whatever it has from `end` on.
    #[inline]
    pub fn until(&self, end: u64) -> Self {
        if end >= self.end() {
            return *self;
        }
        Self {
            bytes: self.slice(self.base..end.max(self.base)),
            base: self.base,
            last: false,
        }
    }
}

/// Each byte's address and offset agree modulo this, as they do in the system's cache. The system
/// then copies whole cache lines, which on some AMD processors is several times as fast.
const CACHE_LINE: usize = 64;

/// Takes a stream's bytes at the end and drops them at the start. All the copying together is
/// linear.
#[derive(Clone, Debug, Default)]
pub struct SlidingBuffer {
    memory: Vec<u8>,
    held: Range<usize>,
    /// The stream's offset of the first byte that is held.
    base: u64,
}

impl SlidingBuffer {
    /// An empty buffer at the offset `base`, which reuses `memory`.
    pub fn new(memory: Vec<u8>, base: u64) -> Self {
        Self {
            memory,
            held: 0..0,
            base,
        }
    }

    pub fn take_memory(&mut self) -> Vec<u8> {
        self.held = 0..0;
        std::mem::take(&mut self.memory)
    }

    #[inline]
    pub fn chunk(&self, last: bool) -> Chunk<'_> {
        Chunk {
            bytes: &self.memory[self.held.clone()],
            base: self.base,
            last,
        }
    }

    /// The offset after the last byte that is held.
    #[inline]
    pub fn end(&self) -> u64 {
        self.base + self.held.len() as u64
    }

    /// Drops the bytes that are held before `offset`.
    pub fn drop_before(&mut self, offset: u64) {
        let count = offset.clamp(self.base, self.end()) - self.base;
        self.held.start += count as usize;
        self.base += count;
    }

    /// Drops all bytes. The next one will stand at `offset`.
    pub fn restart(&mut self, offset: u64) {
        self.held = 0..0;
        self.base = offset;
    }

    /// Memory for `length` more bytes, which [`Self::grow`] then adds to those that are held.
    pub fn room(&mut self, length: usize) -> &mut [u8] {
        let held = self.held.len();
        // The held bytes are moved down only if no fewer have been dropped before them. That keeps
        // the copying linear.
        let is_moved = self.held.start >= held;
        let needed = length
            + if is_moved {
                CACHE_LINE + held
            } else {
                self.held.end
            };
        if self.memory.len() < needed && held == 0 {
            // Zeroed memory costs nothing until it is used. It is doubled so that the next read,
            // which for a small file only finds the end, needs no new allocation.
            self.memory = vec![0; 2 * needed];
        }
        self.memory.resize(self.memory.len().max(needed), 0);
        if is_moved {
            let start = (self.base as usize).wrapping_sub(self.memory.as_ptr().addr()) % CACHE_LINE;
            if held > 0 {
                self.memory.copy_within(self.held.clone(), start);
            }
            self.held = start..start + held;
        }
        &mut self.memory[self.held.end..][..length]
    }

    pub fn grow(&mut self, count: usize) {
        self.held.end += count;
        debug_assert!(self.held.end <= self.memory.len());
    }

    pub fn append(&mut self, bytes: &[u8]) {
        self.room(bytes.len()).copy_from_slice(bytes);
        self.grow(bytes.len());
    }

    /// Puts back `bytes`, which have been dropped last.
    pub fn prepend(&mut self, bytes: &[u8]) {
        let base = self.base - bytes.len() as u64;
        if let Some(start) = self.held.start.checked_sub(bytes.len()) {
            self.memory[start..self.held.start].copy_from_slice(bytes);
            self.held.start = start;
            self.base = base;
        } else {
            let all = [bytes, &self.memory[self.held.clone()]].concat();
            self.restart(base);
            self.append(&all);
        }
    }

    /// Reads once, up to `most` bytes, and returns how many came.
    pub fn read_from(&mut self, reader: &mut dyn Read, most: usize) -> io::Result<usize> {
        loop {
            match reader.read(self.room(most)) {
                Ok(count) => {
                    self.grow(count);
                    return Ok(count);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
    }
}
