//! Reads a row of frames: in batches on several threads where that is possible, and else one by
//! one.
//!
//! A [`Frame`] is decoded as its bytes arrive, over the lowest interface of each library. The
//! libraries' own readers would drop what they had already decoded when they meet damage.
//!
//! A [`FrameBatch`] holds frames whose ends can be found without decoding them: the blocks of bgzf,
//! and zstd frames. They are cut off the input and decoded in one go, which is faster than as a
//! stream.
//!
//! **Invariant.** A batch that cannot be decoded is put back and read frame by frame. So the bytes
//! and the error do not depend on the number of threads.

use crate::debug;
use crate::decode::{DecodeOptions, Fault, PeekReader, Reader};
use crate::threads::OrderedJobs;
use std::io::{self, Read};

/// Passes any padding, and starts the frame at which the input then stands. `None` at the input's
/// end.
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
        // This batch and all later ones are put back, so that the damage is met just as on one
        // thread.
        let later = std::iter::from_fn(|| jobs.pop()).flat_map(|(later, _)| later.input);
        self.input
            .unread(&Vec::from_iter(batch.input.into_iter().chain(later)));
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
                let Some(frame) = (self.start)(&mut self.input, &self.options)? else {
                    break;
                };
                self.frame = Some(frame);
            }
        }
        Ok(0)
    }
}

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
    /// For a library that counts all bytes in and out: the step between two readings of those
    /// totals.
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
        Self {
            codec: Box::new(codec),
            format,
            has_ended: Ok(false),
        }
    }

    /// As a read. At the frame's end, `input` stands just after the frame.
    pub fn read(&mut self, input: &mut PeekReader, output: &mut [u8]) -> io::Result<usize> {
        while !self
            .has_ended
            .clone()
            .map_err(|fault| fault.into_error(self.format))?
            && !output.is_empty()
        {
            // The codec may hold output back, so it runs before any read that might wait.
            let Step {
                consumed,
                produced,
                has_ended,
            } = self.codec.decode(input.peek_arrived(1), output);
            let is_stuck = consumed + produced == 0 && matches!(has_ended, Ok(false));
            input.consume(consumed);
            self.has_ended = if is_stuck && input.peek(1)?.is_empty() {
                Err(Fault::CutShort)
            } else {
                has_ended
            };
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

/// A batch of this much output takes a millisecond, beside which passing it to another thread costs
/// little.
const USUAL_OUTPUT: usize = 1 << 20;
/// The frames of `pzstd` fit, at its usual levels. Larger frames are decoded as a stream.
pub const MOST_INPUT: usize = 4 << 20;
pub const MOST_OUTPUT: usize = 12 << 20;

/// What a format provides so that its frames can be batched.
#[derive(Clone, Copy)]
pub struct Batching {
    /// The size of the frame at an index of the input, if the frame can be batched under a cap on
    /// its window.
    pub measure: fn(&mut PeekReader, usize, u64) -> Option<FrameSize>,
    /// `None` if anything is wrong with the batch. The decoder for single frames then finds out
    /// what.
    pub decode: fn(&mut FrameBatch) -> Option<()>,
}

#[derive(Clone, Copy)]
pub struct FrameSize {
    pub length: usize,
    pub most_output: usize,
}

/// A batch that has been read is used again, since getting fresh memory takes a fifth as long as
/// decoding into it.
#[derive(Default)]
pub struct FrameBatch {
    pub input: Vec<u8>,
    pub frames: Vec<FrameSize>,
    pub output: Vec<u8>,
}

impl FrameBatch {
    /// Takes the next frames that can be batched and have arrived, and returns whether there were
    /// any.
    pub fn refill(&mut self, input: &mut PeekReader, batching: &Batching, max_window: u64) -> bool {
        let mut end = 0;
        let mut output = 0;
        self.frames.clear();
        while output.max(end) < USUAL_OUTPUT
            && let Some(frame) = (batching.measure)(input, end, max_window)
            && frame.length <= MOST_INPUT
            && frame.most_output <= MOST_OUTPUT
            && arrived(input, end, frame.length).is_some()
        {
            self.frames.push(frame);
            end += frame.length;
            output += frame.most_output;
        }
        self.input.clear();
        self.input.reserve_exact(end);
        self.input.extend_from_slice(&input.held()[..end]);
        input.consume(end);
        end > 0
    }

    /// The most memory that the batch takes once it is decoded.
    pub fn memory(&self) -> usize {
        self.input.capacity() + self.most_output().max(self.output.capacity())
    }

    pub fn most_output(&self) -> usize {
        self.frames.iter().map(|frame| frame.most_output).sum()
    }
}

/// The `length` bytes from the index `start` on, unless they would have to be waited for.
pub fn arrived(input: &mut PeekReader, start: usize, length: usize) -> Option<&[u8]> {
    input
        .peek_arrived(start + length)
        .get(start..start + length)
}
