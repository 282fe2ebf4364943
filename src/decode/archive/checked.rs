//! Holds a member's content against the CRC-32 that its archive gives.

use crate::decode::fault::damaged;
use std::io::{self, Read};
use std::sync::{Arc, OnceLock};

/// A zip archive that was written to a pipe gives a checksum only after the data.
pub type Checksum = Arc<OnceLock<u32>>;

pub struct Checked<R> {
    content: R,
    expected: Checksum,
    actual: flate2::Crc,
    format: &'static str,
}

impl<R> Checked<R> {
    pub fn new(content: R, expected: Checksum, format: &'static str) -> Self {
        Self { content, expected, actual: flate2::Crc::new(), format }
    }
}

impl<R: Read> Read for Checked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.content.read(buffer)?;
        self.actual.update(&buffer[..count]);
        if count == 0 && !buffer.is_empty() && self.expected.get() != Some(&self.actual.sum()) {
            return Err(damaged(self.format, "wrong checksum"));
        }
        Ok(count)
    }
}
