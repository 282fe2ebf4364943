//! Decodes one frame as its bytes arrive, over the lowest interface of each library. The libraries' own readers would
//! drop what they had already decoded when they meet damage.

use crate::decode::{Fault, PeekReader};
use std::io::{self, Read};

/// The state of one frame's decoding.
pub trait Codec: Send {
    fn decode(&mut self, input: &[u8], output: &mut [u8]) -> Step;
}

/// What one call to a codec has done.
pub struct Step {
    pub consumed: usize,
    pub produced: usize,
    /// Whether the frame has ended, or why it cannot go on.
    pub has_ended: Result<bool, Fault>,
}

impl Step {
    /// For a library that counts all bytes in and out: the step between two readings of those totals.
    pub fn between(before: [u64; 2], after: [u64; 2], has_ended: Result<bool, Fault>) -> Self {
        Self {
            consumed: (after[0] - before[0]) as usize,
            produced: (after[1] - before[1]) as usize,
            has_ended,
        }
    }
}

pub struct Frame {
    codec: Box<dyn Codec>,
    format: &'static str,
    /// A fault is reported once the bytes before it have been read.
    has_ended: Result<bool, Fault>,
}

impl Frame {
    pub fn new(codec: impl Codec + 'static, format: &'static str) -> Self {
        Self { codec: Box::new(codec), format, has_ended: Ok(false) }
    }

    /// As a read. At the frame's end, `input` stands just after the frame.
    pub fn read(&mut self, input: &mut PeekReader, output: &mut [u8]) -> io::Result<usize> {
        while !self.has_ended.clone().map_err(|fault| fault.into_error(self.format))? && !output.is_empty() {
            // The codec may hold output back, so it runs before any read that might wait.
            let Step { consumed, produced, has_ended } = self.codec.decode(input.peek_arrived(1), output);
            let is_stuck = consumed + produced == 0 && matches!(has_ended, Ok(false));
            input.consume(consumed);
            self.has_ended =
                if is_stuck && input.peek(1)?.is_empty() { Err(Fault::cut_short()) } else { has_ended };
            if produced > 0 {
                return Ok(produced);
            }
        }
        Ok(0)
    }

    /// A reader for `input` that holds this frame alone.
    pub fn reader(self, input: PeekReader) -> impl Read + Send {
        OnlyFrame(self, input)
    }
}

struct OnlyFrame(Frame, PeekReader);

impl Read for OnlyFrame {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        match self.0.read(&mut self.1, output)? {
            0 if !output.is_empty() => self.1.skip_rest().map(|()| 0),
            count => Ok(count),
        }
    }
}
