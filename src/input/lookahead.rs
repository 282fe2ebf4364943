//! A buffered reader that can be asked to hold any number of bytes, for formats that must look before they read.

use super::buffer::Buffer;
use crate::platform;
use std::fs::File;
use std::io::{self, Read};
use std::sync::Arc;
use std::time::Duration;

/// Large enough that reading costs little beside decoding.
const READ_SIZE: usize = 64 * 1024;

/// A writer that is merely slower than we are has sent more by then, and nobody notices such a delay.
pub const PATIENCE: Duration = Duration::from_millis(5);

pub struct Lookahead {
    reader: Box<dyn Read + Send>,
    /// What the reader reads in the end, if that can keep it waiting.
    stream: Option<Arc<File>>,
    /// Met while looking ahead, and kept until the bytes before it have been used.
    error: Option<io::Error>,
    buffer: Buffer,
    has_ended: bool,
}

impl Lookahead {
    pub fn new(reader: impl Read + Send + 'static, stream: Option<Arc<File>>) -> Self {
        Self { reader: Box::new(reader), stream, error: None, buffer: Buffer::default(), has_ended: false }
    }

    /// What has been read and not consumed.
    pub fn held(&self) -> &[u8] {
        self.buffer.held()
    }

    pub fn consume(&mut self, count: usize) {
        self.buffer.consume(count);
    }

    /// Whether a read has met the input's end.
    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// Reads once, and returns whether there was more.
    pub fn read_more(&mut self) -> io::Result<bool> {
        self.error.take().map_or(Ok(()), Err)?;
        self.has_ended = self.has_ended || self.buffer.read_from(&mut self.reader, READ_SIZE)? == 0;
        Ok(!self.has_ended)
    }

    /// At least `count` bytes, unless the input ends first.
    pub fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        while self.held().len() < count && self.read_more()? {}
        Ok(self.held())
    }

    /// As [`Self::peek`], but gives fewer bytes rather than wait for them or fail.
    pub fn peek_arrived(&mut self, count: usize) -> &[u8] {
        while self.held().len() < count
            && !self.has_ended
            && self.error.is_none()
            && self.stream.as_ref().is_none_or(|stream| platform::is_ready_within(stream, PATIENCE))
        {
            self.error = self.read_more().err();
        }
        self.held()
    }

    pub fn is_live(&self) -> bool {
        self.stream.is_some()
    }

    /// Consumes `count` of the bytes that are held.
    pub fn take_held(&mut self, count: usize) -> Vec<u8> {
        let bytes = self.held()[..count].to_vec();
        self.consume(count);
        bytes
    }

    /// Puts `bytes` back, before those that are held.
    pub fn unread(&mut self, mut bytes: Vec<u8>) {
        bytes.extend_from_slice(self.held());
        self.buffer = Buffer::holding(bytes);
    }

    /// Passes up to `count` bytes, and returns how many there were.
    pub fn skip(&mut self, count: u64) -> io::Result<u64> {
        let mut left = count;
        while left > 0
            && let held @ 1.. = self.peek(1)?.len()
        {
            let passed = left.min(held as u64);
            self.consume(passed as usize);
            left -= passed;
        }
        Ok(count - left)
    }

    /// Reads up to `left` bytes, and counts them off. If the input ends before they do, that is the error `cut_short`.
    pub fn read_within(
        &mut self,
        left: &mut u64,
        buffer: &mut [u8],
        cut_short: impl Fn() -> io::Error,
    ) -> io::Result<usize> {
        match self.take(*left).read(buffer)? {
            0 if *left > 0 && !buffer.is_empty() => Err(cut_short()),
            count => {
                *left -= count as u64;
                Ok(count)
            }
        }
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

impl Read for Lookahead {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        let count = self.peek(1)?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}
