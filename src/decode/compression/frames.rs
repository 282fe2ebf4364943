//! Reads a row of frames: in batches on several threads where that is possible, and else one by one.

use super::batch::{Batching, FrameBatch};
use super::codec::Frame;
use crate::debug;
use crate::decode::{DecodeOptions, PeekReader, Reader};
use crate::threads::OrderedJobs;
use std::io::{self, Read};

/// Passes any padding, and starts the frame at which the input then stands. `None` at the input's end.
pub type StartFrame = fn(&mut PeekReader, &DecodeOptions) -> io::Result<Option<Frame>>;

/// Each job gives its batch back, with whether that was decoded.
type BatchJobs = OrderedJobs<FrameBatch, (FrameBatch, bool)>;

struct FrameReader {
    input: PeekReader,
    options: DecodeOptions,
    start: StartFrame,
    frame: Option<Frame>,
    /// Batching ends once a batch could not be decoded.
    batching: Option<(Batching, BatchJobs)>,
    /// The batch that is being read, and how much of its output has been taken.
    current: FrameBatch,
    taken: usize,
}

pub fn read_frames(
    input: PeekReader,
    start: StartFrame,
    batching: Option<Batching>,
    options: &DecodeOptions,
) -> Reader {
    let batching = batching.map(|batching| {
        let decode = move |mut batch: FrameBatch| {
            let is_decoded = (batching.decode)(&mut batch).is_some();
            (batch, is_decoded)
        };
        (batching, OrderedJobs::new(&options.threads, decode))
    });
    Box::new(FrameReader {
        input,
        options: options.clone(),
        start,
        frame: None,
        batching,
        current: FrameBatch::default(),
        taken: 0,
    })
}

impl FrameReader {
    /// `None` if the next frame has to be decoded by itself.
    fn next_batch(&mut self) -> Option<FrameBatch> {
        let (batching, jobs) = self.batching.as_mut()?;
        let mut spare = std::mem::take(&mut self.current);
        self.taken = 0;
        while jobs.has_room() && spare.refill(&mut self.input, batching, self.options.max_window) {
            let memory = spare.memory();
            jobs.push(std::mem::take(&mut spare), memory);
        }
        let (batch, is_decoded) = jobs.pop()?;
        if is_decoded {
            return Some(batch);
        }
        debug::note!("decompressing frame by frame, since a batch of frames could not be decoded");
        // The damage is then met just as on one thread.
        let later = std::iter::from_fn(|| jobs.pop()).flat_map(|(later, _)| later.input);
        self.input.unread(batch.input.into_iter().chain(later).collect());
        self.batching = None;
        None
    }
}

impl Read for FrameReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !buffer.is_empty() {
            if let Some(frame) = &mut self.frame
                && let count @ 1.. = frame.read(&mut self.input, buffer)?
            {
                return Ok(count);
            }
            self.frame = None;
            if let count @ 1.. = (&self.current.output[self.taken..]).read(buffer)? {
                self.taken += count;
                return Ok(count);
            } else if let Some(batch) = self.next_batch() {
                self.current = batch;
            } else {
                let Some(frame) = (self.start)(&mut self.input, &self.options)? else { break };
                self.frame = Some(frame);
            }
        }
        Ok(0)
    }
}
