//! Reads a pipe, a terminal or a device: input that comes once, and may keep the reader waiting.

use crate::platform;
use std::fs::File;
use std::io::{self, Read};
use std::rc::Rc;
use std::{error, fmt};

/// Nobody reads standard output any more, so there is no point in going on.
#[derive(Debug)]
pub struct OutputClosed;

impl OutputClosed {
    pub fn is_cause_of(error: &io::Error) -> bool {
        error.get_ref().is_some_and(|cause| cause.is::<Self>())
    }
}

impl fmt::Display for OutputClosed {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("the output was closed")
    }
}

impl error::Error for OutputClosed {}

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
                return Err(io::Error::other(OutputClosed));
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
