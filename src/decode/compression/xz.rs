//! xz, and the codec over liblzma that all LZMA formats share.

use super::frames::{Codec, Frame, Step, read_frames};
use crate::decode::signature::{Fit, starts};
use crate::decode::{DecodeOptions, Fault, PeekReader, Reader};
use crate::threads::Permit;
use liblzma::stream::{self, Action, MtStreamBuilder, Status, Stream};
use std::io;

const MAGIC: &[u8] = b"\xfd7zXZ\0";
/// The memory that liblzma needs beside the window.
const STATE_SIZE: u64 = 128 << 10;
/// This is enough for a window, a block and its output at the default level of `xz`.
const MEMORY_PER_THREAD: u64 = 48 << 20;

pub fn signature(head: &[u8]) -> Fit {
    starts(head, MAGIC)
}

pub fn open(input: PeekReader, options: &DecodeOptions) -> Reader {
    read_frames(input, start_frame, None, options)
}

/// Blocks that state their sizes are decoded side by side, as far as the memory allows.
fn start_frame(input: &mut PeekReader, options: &DecodeOptions) -> io::Result<Option<Frame>> {
    if !input.skip_zeros()? {
        return Ok(None);
    } else if signature(input.peek(MAGIC.len())?) == Fit::No {
        return Err(Fault::TrailingDamage.into_error("xz"));
    }
    let permits = Vec::from_iter(std::iter::from_fn(|| options.threads.try_take()));
    let threads = 1 + permits.len() as u32;
    let limit = memory_limit(options);
    let stream = match threads {
        1 => Stream::new_stream_decoder(limit, 0),
        _ => MtStreamBuilder::new()
            .threads(threads)
            .timeout_ms(0)
            .memlimit_stop(limit)
            .memlimit_threading(MEMORY_PER_THREAD * u64::from(threads))
            .decoder(),
    };
    Ok(Some(Frame::new(
        LzmaCodec {
            _permits: permits,
            ..LzmaCodec::new(stream, "xz", options)?
        },
        "xz",
    )))
}

pub fn memory_limit(options: &DecodeOptions) -> u64 {
    options.max_window.saturating_add(STATE_SIZE)
}

pub struct LzmaCodec {
    stream: Stream,
    max_window: u64,
    /// The permits for the threads that liblzma starts by itself.
    _permits: Vec<Permit>,
}

impl LzmaCodec {
    pub fn new(
        stream: Result<Stream, stream::Error>,
        format: &'static str,
        options: &DecodeOptions,
    ) -> io::Result<Self> {
        let stream =
            stream.map_err(|error| as_fault(error, options.max_window).into_error(format))?;
        Ok(Self {
            stream,
            max_window: options.max_window,
            _permits: Vec::new(),
        })
    }
}

impl Codec for LzmaCodec {
    fn decode(&mut self, input: &[u8], output: &mut [u8]) -> Step {
        let before = [self.stream.total_in(), self.stream.total_out()];
        let status = self.stream.process(input, output, Action::Run);
        let has_ended = status
            .map(|status| status == Status::StreamEnd)
            .map_err(|error| as_fault(error, self.max_window));
        Step::between(
            before,
            [self.stream.total_in(), self.stream.total_out()],
            has_ended,
        )
    }
}

fn as_fault(error: stream::Error, max_window: u64) -> Fault {
    match error {
        stream::Error::MemLimit => Fault::WindowLimit(max_window),
        stream::Error::Mem => Fault::OutOfMemory,
        _ => Fault::Damaged(error.to_string()),
    }
}
