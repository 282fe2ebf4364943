//! Reads a row of members: in batches on several threads where it can, and as a stream where it cannot.

use super::batch::Batch;
use super::sequential::Sequential;
use crate::input::lookahead::Lookahead;
use crate::input::parallel::Pipeline;
use crate::input::{Compression, ReadOptions};
use std::io::{self, Read};

pub struct Members {
    sequential: Sequential,
    /// Gives each batch back, with whether it was decoded. Absent once one was not.
    pipeline: Option<Pipeline<Batch, (Batch, bool)>>,
    /// The batch that is being read, and how much of its output has been.
    current: Batch,
    taken: usize,
}

impl Members {
    pub fn new(input: Lookahead, compression: Compression, options: &ReadOptions) -> Self {
        let decode = move |mut batch: Batch| {
            let is_decoded = batch.decode(compression).is_some();
            (batch, is_decoded)
        };
        let pipeline = Some(Pipeline::new(&options.threads, decode));
        let sequential = Sequential::new(input, compression, options);
        Self { sequential, pipeline, current: Batch::default(), taken: 0 }
    }

    /// `None` if what comes next is for the decoder for streams.
    fn next_batch(&mut self) -> Option<Batch> {
        let (pipeline, sequential) = (self.pipeline.as_mut()?, &mut self.sequential);
        let mut spare = std::mem::take(&mut self.current);
        self.taken = 0;
        while sequential.is_between_members()
            && pipeline.has_room()
            && spare.refill(&mut sequential.input, sequential.compression, sequential.max_window)
        {
            let memory = spare.memory();
            pipeline.push(std::mem::take(&mut spare), memory);
        }
        let (batch, is_decoded) = pipeline.pop()?;
        if is_decoded {
            return Some(batch);
        }
        // Damage is then met just as on one thread.
        let later = std::iter::from_fn(|| pipeline.pop()).flat_map(|(later, _)| later.input);
        sequential.input.unread(batch.input.into_iter().chain(later).collect());
        self.pipeline = None;
        None
    }
}

impl Read for Members {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if let count @ 1.. = (&self.current.output[self.taken..]).read(buffer)? {
                self.taken += count;
                return Ok(count);
            }
            if let Some(batch) = self.next_batch() {
                self.current = batch;
            } else if let Some(count) = self.sequential.step(buffer)? {
                return Ok(count);
            }
        }
    }
}
