//! A buffered reader that can be asked to hold any number of bytes, for formats that must look before they read.

use std::io::{self, Read};

/// Large enough that reading costs little beside decoding.
const READ_SIZE: usize = 64 * 1024;

pub struct Lookahead<R> {
    reader: R,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    has_ended: bool,
}

impl<R: Read> Lookahead<R> {
    pub fn new(reader: R) -> Self {
        Self { reader, buffer: Vec::new(), start: 0, end: 0, has_ended: false }
    }

    /// What has been read and not consumed.
    pub fn held(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    pub fn consume(&mut self, count: usize) {
        self.start += count;
    }

    /// Whether a read has met the input's end.
    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// Reads once, and returns whether there was more.
    pub fn read_more(&mut self) -> io::Result<bool> {
        // Never moving more than was consumed keeps the copying linear.
        if self.start >= self.end - self.start {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        self.buffer.resize(self.buffer.len().max(self.end + READ_SIZE), 0);
        while !self.has_ended {
            match self.reader.read(&mut self.buffer[self.end..self.end + READ_SIZE]) {
                Ok(0) => self.has_ended = true,
                Ok(count) => {
                    self.end += count;
                    return Ok(true);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(false)
    }

    /// At least `count` bytes, unless the input ends first.
    pub fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        while self.held().len() < count && self.read_more()? {}
        Ok(self.held())
    }

    /// Skips zeros, and returns whether anything else follows.
    pub fn skip_zeros(&mut self) -> io::Result<bool> {
        loop {
            match self.peek(1)?.iter().take_while(|&&byte| byte == 0).count() {
                0 => return Ok(!self.held().is_empty()),
                zeros => self.consume(zeros),
            }
        }
    }
}

impl<R: Read> Read for Lookahead<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        let count = self.peek(1)?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}
