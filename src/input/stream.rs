//! Reads a pipe, a terminal or a device: input that comes once, and may keep the reader waiting.

use crate::platform;
use std::fs::File;
use std::io::{self, Read};
use std::rc::Rc;

/// The error for a search that ends because nobody reads standard output any more. No read gives it by itself.
pub const OUTPUT_CLOSED: io::ErrorKind = io::ErrorKind::BrokenPipe;

pub struct StreamReader {
    stream: Rc<File>,
    watch_output: bool,
    enlarged: bool,
}

impl StreamReader {
    /// Reads of this size suggest a writer that is held up by the pipe's capacity.
    const BUSY: usize = 4096;

    pub fn new(stream: Rc<File>, watch_output: bool) -> Self {
        Self { stream, watch_output, enlarged: false }
    }
}

impl Read for StreamReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut must_wait = self.watch_output;
        loop {
            if must_wait && !platform::wait_for_input(&self.stream, self.watch_output)? {
                return Err(OUTPUT_CLOSED.into());
            }
            match (&*self.stream).read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => must_wait = true,
                Ok(count) if count >= Self::BUSY && !self.enlarged => {
                    self.enlarged = true;
                    platform::enlarge_pipe(&self.stream);
                    return Ok(count);
                }
                result => return result,
            }
        }
    }
}
