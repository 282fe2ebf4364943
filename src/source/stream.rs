//! Reads a pipe, a terminal or a device: input that comes once, and may keep the reader waiting.

use crate::{debug, platform};
use std::fs::File;
use std::io::{self, Read};
use std::sync::Arc;

/// The error for a search that ends because nobody reads standard output any more. No read gives it
/// by itself.
pub const OUTPUT_CLOSED: io::ErrorKind = io::ErrorKind::BrokenPipe;

/// A read of this size has emptied a pipe that was at least half full, so its writer is being held
/// up.
const BUSY_READ: usize = 32 << 10;
/// A pipe is enlarged after so many such reads. All of a user's pipes share one allowance, and when
/// that is used up, every new one is made tiny. So a burst, such as the last lines of a log, must
/// not be enough.
const BUSY_READS: u32 = 64;

/// Reads a stream, and waits for it even if it does not block.
pub struct StreamReader {
    stream: Arc<File>,
    watches_output: bool,
    /// Whether to wait before each read, with an eye on the output.
    waits_first: bool,
    busy_reads: u32,
}

impl StreamReader {
    pub fn new(stream: Arc<File>, watches_output: bool) -> Self {
        // A FIFO that was opened without waiting, after its last writer left, never becomes ready.
        // Only a read tells.
        let waits_first = watches_output && !platform::is_non_blocking(&stream);
        Self {
            stream,
            watches_output,
            waits_first,
            busy_reads: 0,
        }
    }
}

impl Read for StreamReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut must_wait = self.waits_first;
        loop {
            if must_wait && !platform::wait_for_input(&self.stream, self.watches_output)? {
                return Err(OUTPUT_CLOSED.into());
            }
            match (&*self.stream).read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => must_wait = true,
                Ok(count @ BUSY_READ..) if self.busy_reads < BUSY_READS => {
                    self.busy_reads += 1;
                    if self.busy_reads == BUSY_READS {
                        debug::note!("enlarging the pipe, since its writer is held up");
                        platform::enlarge_pipe(&self.stream);
                    }
                    return Ok(count);
                }
                result => return result,
            }
        }
    }
}
