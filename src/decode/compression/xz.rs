//! xz, and the codec over liblzma that all LZMA formats share.

use super::frames::{Codec, Frame, Step, read_frames};
use crate::decode::signature::{Fit, starts};
use crate::decode::window_budget::WindowClaim;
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
            .memlimit_threading(
                (MEMORY_PER_THREAD * u64::from(threads)).min(limit.saturating_mul(2)),
            )
            .decoder(),
    };
    Ok(Some(Frame::new(
        LzmaCodec {
            _permits: permits,
            ..LzmaCodec::new(stream, first_window(input), "xz", options)?
        },
        "xz",
    )))
}

/// The window of the first block of the stream at which `input` stands, or zero if it has none. The
/// block's header ends in the filter LZMA2 with its one property, padding, and a checksum.
fn first_window(input: &mut PeekReader) -> u64 {
    const STREAM_HEADER: usize = 12;
    let size = input
        .peek(STREAM_HEADER + 1)
        .unwrap_or_default()
        .get(STREAM_HEADER);
    let end = STREAM_HEADER + 4 * usize::from(size.copied().unwrap_or(0));
    let header = input.peek(end).unwrap_or_default().get(STREAM_HEADER..end);
    let filter = header.and_then(|header| header.windows(3).rfind(|bytes| bytes[..2] == [0x21, 1]));
    filter.map_or(0, |filter| lzma2_window(filter[2]))
}

/// The window that LZMA2 gives in one byte.
pub fn lzma2_window(property: u8) -> u64 {
    (2 | u64::from(property & 1)) << (property.min(40) / 2 + 11)
}

pub fn memory_limit(options: &DecodeOptions) -> u64 {
    options.max_window.saturating_add(STATE_SIZE)
}

pub struct LzmaCodec {
    stream: Stream,
    max_window: u64,
    window: WindowClaim,
    /// The permits for the threads that liblzma starts by itself.
    _permits: Vec<Permit>,
}

impl LzmaCodec {
    pub fn new(
        stream: Result<Stream, stream::Error>,
        window: u64,
        format: &'static str,
        options: &DecodeOptions,
    ) -> io::Result<Self> {
        let stream =
            stream.map_err(|error| as_fault(error, options.max_window).into_error(format))?;
        Ok(Self {
            stream,
            max_window: options.max_window,
            window: options.windows.claim(window),
            _permits: Vec::new(),
        })
    }
}

impl Codec for LzmaCodec {
    fn decode(&mut self, input: &[u8], output: &mut [u8]) -> Step {
        let before = [self.stream.total_in(), self.stream.total_out()];
        let mut status = self.stream.process(input, output, Action::Run);
        // After a call that filled its output, liblzma does not wait for its threads. Only a second
        // call without input tells that they have nothing more.
        if input.is_empty()
            && status.is_ok_and(|status| status == Status::Ok)
            && self.stream.total_out() == before[1]
        {
            status = self.stream.process(input, output, Action::Run);
        }
        self.window.note_use(self.stream.total_out() - before[1]);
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
