//! The decoder for one member, over the lowest interface of each library. Their readers would drop what they had
//! already decoded when they meet damage.

use super::damage::Stop;
use super::zstd_frame::BLOCK_HEADER;
use crate::input::Compression;
use liblzma::stream as lzma;
use zstd::stream::raw::{DParameter, InBuffer, Operation, OutBuffer};

/// What liblzma needs beside the window.
const LZMA_STATE: u64 = 128 << 10;
/// The largest window that the zstd library takes. The cap is checked before it sees a frame.
const ZSTD_WINDOW_LOG: u32 = if usize::BITS == 64 { 31 } else { 30 };
/// Enough for a window, a block and its output at the default level of `xz`.
const XZ_MEMORY_PER_THREAD: u64 = 48 << 20;

pub enum Member {
    Deflate(flate2::Decompress),
    /// With how many bytes it wants next, and whether it may still hold output.
    Zstd(zstd::stream::raw::Decoder<'static>, usize, bool),
    /// With the cap on its window.
    Lzma(lzma::Stream, u64),
}

pub struct Step {
    pub consumed: usize,
    pub produced: usize,
    /// Whether the member has ended, or why it cannot go on.
    pub has_ended: Result<bool, Stop>,
}

impl Member {
    pub fn new(compression: Compression, max_window: u64, threads: usize) -> Result<Self, Stop> {
        let lzma_limit = max_window.saturating_add(LZMA_STATE);
        let of_lzma = |stream: Result<_, _>| {
            Ok(Self::Lzma(stream.map_err(|error| lzma_stop(error, max_window))?, max_window))
        };
        match compression {
            Compression::Gzip => Ok(Self::Deflate(flate2::Decompress::new_gzip(15))),
            Compression::Zstd => {
                let mut decoder = zstd::stream::raw::Decoder::new().map_err(zstd_stop)?;
                decoder.set_parameter(DParameter::WindowLogMax(ZSTD_WINDOW_LOG)).map_err(zstd_stop)?;
                Ok(Self::Zstd(decoder, 0, false))
            }
            // Blocks that state their sizes are decoded side by side, as far as the memory allows.
            Compression::Xz if threads > 1 => {
                let mut builder = lzma::MtStreamBuilder::new();
                builder.threads(threads as u32).timeout_ms(0).memlimit_stop(lzma_limit);
                of_lzma(builder.memlimit_threading(XZ_MEMORY_PER_THREAD * threads as u64).decoder())
            }
            Compression::Xz => of_lzma(lzma::Stream::new_stream_decoder(lzma_limit, 0)),
            Compression::Lzma => of_lzma(lzma::Stream::new_lzma_decoder(lzma_limit)),
            Compression::Bzip2 | Compression::Lz4 => unreachable!("these have readers of their own"),
        }
    }

    pub fn decode(&mut self, input: &[u8], output: &mut [u8]) -> Step {
        macro_rules! measured {
            ($decoder:ident, $has_ended:expr) => {{
                let before = ($decoder.total_in(), $decoder.total_out());
                let has_ended = $has_ended;
                let (consumed, produced) = ($decoder.total_in() - before.0, $decoder.total_out() - before.1);
                Step { consumed: consumed as usize, produced: produced as usize, has_ended }
            }};
        }
        match self {
            Self::Deflate(decoder) => measured!(decoder, {
                let status = decoder.decompress(input, output, flate2::FlushDecompress::None);
                status
                    .map(|status| status == flate2::Status::StreamEnd)
                    .map_err(|error| Stop::Damaged(error.to_string()))
            }),
            Self::Lzma(decoder, max_window) => measured!(decoder, {
                let status = decoder.process(input, output, lzma::Action::Run);
                status
                    .map(|status| status == lzma::Status::StreamEnd)
                    .map_err(|error| lzma_stop(error, *max_window))
            }),
            Self::Zstd(decoder, wanted, holds_output) => {
                let room = output.len();
                let mut output = OutBuffer::around(output);
                loop {
                    // A call that fails forgets its output. So none is given more than one block or one header.
                    let given = if *holds_output { 0 } else { wanted.saturating_sub(BLOCK_HEADER).max(1) };
                    let mut input = InBuffer::around(&input[..given.min(input.len())]);
                    let result = decoder.run(&mut input, &mut output).map_err(zstd_stop);
                    let (consumed, produced) = (input.pos(), output.pos());
                    *wanted = *result.as_ref().unwrap_or(&0);
                    if !std::mem::replace(holds_output, produced == room) || produced > 0 || *wanted == 0 {
                        return Step { consumed, produced, has_ended: result.map(|wanted| wanted == 0) };
                    }
                }
            }
        }
    }
}

fn lzma_stop(error: lzma::Error, max_window: u64) -> Stop {
    match error {
        lzma::Error::MemLimit => Stop::WindowLimit(max_window),
        lzma::Error::Mem => Stop::OutOfMemory,
        _ => Stop::Damaged(error.to_string()),
    }
}

fn zstd_stop(error: std::io::Error) -> Stop {
    if error.kind() == std::io::ErrorKind::OutOfMemory {
        Stop::OutOfMemory
    } else {
        Stop::Damaged(error.to_string())
    }
}
