//! The bytes that have been read from a stream and are still wanted, in one piece.

use std::io::{self, Read};
use std::ops::Range;

/// Each byte's address and offset agree modulo this, as they do in the system's cache. The system then copies whole
/// cache lines, which on some AMD processors is several times as fast.
const CACHE_LINE: usize = 64;

#[derive(Default)]
pub struct Buffer {
    memory: Vec<u8>,
    held: Range<usize>,
    /// The stream's offset of the first byte that is held.
    base: u64,
}

impl Buffer {
    /// Holds nothing, and reuses `memory`.
    pub fn new(memory: Vec<u8>, base: u64) -> Self {
        Self { memory, held: 0..0, base }
    }

    pub fn holding(bytes: Vec<u8>) -> Self {
        Self { held: 0..bytes.len(), memory: bytes, base: 0 }
    }

    pub fn into_memory(self) -> Vec<u8> {
        self.memory
    }

    #[inline]
    pub fn held(&self) -> &[u8] {
        &self.memory[self.held.clone()]
    }

    pub fn base(&self) -> u64 {
        self.base
    }

    pub fn consume(&mut self, count: usize) {
        (self.held.start, self.base) = (self.held.start + count, self.base + count as u64);
    }

    /// Reads once, up to `most` bytes, and returns how many came.
    pub fn read_from(&mut self, reader: &mut dyn Read, most: usize) -> io::Result<usize> {
        let length = self.held.len();
        // Never moving more than was consumed keeps the copying linear.
        let is_moved = self.held.start >= length;
        let needed = most + if is_moved { CACHE_LINE + length } else { self.held.end };
        if self.memory.is_empty() {
            // Memory that comes zeroed costs nothing until it is used. The second half takes the read that finds the end.
            self.memory = vec![0; 2 * needed];
        }
        self.memory.resize(self.memory.len().max(needed).max(self.held.end), 0);
        if is_moved {
            let start = (self.base as usize).wrapping_sub(self.memory.as_ptr().addr()) % CACHE_LINE;
            self.memory.copy_within(self.held.clone(), start);
            self.held = start..start + length;
        }
        loop {
            match reader.read(&mut self.memory[self.held.end..][..most]) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => return result.inspect(|count| self.held.end += count),
            }
        }
    }
}
