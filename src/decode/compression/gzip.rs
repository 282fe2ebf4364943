//! gzip (RFC 1952), its block form bgzf, and the deflate data inside those and inside archives.

use super::frames::{Batching, Codec, Frame, FrameBatch, FrameSize, Step, arrived, read_frames};
use crate::decode::signature::{Fit, little_endian, starts};
use crate::decode::{DecodeOptions, Fault, PeekReader, Reader};
use deflate64::InflaterManaged;
use flate2::{Decompress, FlushDecompress, Status};
use std::io::{self, Read};

/// A gzip header with one extra field, whose value is the frame's length less one.
const BGZF_HEADER: &[u8] = b"\x1f\x8b\x08\x04??????\x06\0BC\x02\0??";
const TRAILER: usize = 8;

pub fn open(input: PeekReader, options: &DecodeOptions) -> Reader {
    read_frames(
        input,
        start_frame,
        Some(Batching {
            measure: measure_bgzf,
            decode: decode_bgzf,
        }),
        options,
    )
}

/// Reads deflate data that has no header, as in archives of `format`.
pub fn inflate(input: PeekReader, format: &'static str) -> impl Read + Send {
    Frame::new(Decompress::new(false), format).reader(input)
}

fn start_frame(input: &mut PeekReader, _: &DecodeOptions) -> io::Result<Option<Frame>> {
    if !input.skip_zeros()? {
        return Ok(None);
    } else if starts(input.peek(2)?, b"\x1f\x8b") == Fit::No {
        // gzip's own tool only warns of what follows its data. Most other formats' tools refuse
        // that.
        return Err(Fault::TrailingBytes.into_error("gzip"));
    }
    Ok(Some(Frame::new(Decompress::new_gzip(15), "gzip")))
}

impl Codec for Decompress {
    fn decode(&mut self, input: &[u8], output: &mut [u8]) -> Step {
        let before = [self.total_in(), self.total_out()];
        let status = self.decompress(input, output, FlushDecompress::None);
        let has_ended = status
            .map(|status| status == Status::StreamEnd)
            .map_err(|error| Fault::Damaged(error.to_string()));
        Step::between(before, [self.total_in(), self.total_out()], has_ended)
    }
}

fn measure_bgzf(input: &mut PeekReader, start: usize, _max_window: u64) -> Option<FrameSize> {
    let header = arrived(input, start, BGZF_HEADER.len())
        .filter(|header| starts(header, BGZF_HEADER) == Fit::Yes)?;
    let length = Some(little_endian(header, header.len() - 2, 2) as usize + 1)
        .filter(|&length| length >= header.len() + TRAILER)?;
    Some(FrameSize {
        length,
        most_output: little_endian(arrived(input, start + length - 4, 4)?, 0, 4) as usize,
    })
}

fn decode_bgzf(batch: &mut FrameBatch) -> Option<()> {
    batch.output.resize(batch.most_output(), 0);
    let mut decoder = libdeflater::Decompressor::new();
    let mut input = &batch.input[..];
    let mut output = &mut batch.output[..];
    for &FrameSize {
        length,
        most_output,
    } in &batch.frames
    {
        let frame = input.split_off(..length)?;
        let text = output.split_off_mut(..most_output)?;
        let (deflated, trailer) = frame[BGZF_HEADER.len()..].split_last_chunk::<TRAILER>()?;
        let is_whole = decoder.deflate_decompress(deflated, text) == Ok(most_output);
        if !is_whole || !trailer.starts_with(&libdeflater::crc32(text).to_le_bytes()) {
            return None;
        }
    }
    Some(())
}

/// Reads Deflate64 data from an archive of `format`. That is deflate with a window of 64 KiB, which
/// Windows Explorer uses for large files.
pub fn inflate64(input: PeekReader, format: &'static str) -> impl Read + Send {
    Frame::new(InflaterManaged::new(), format).reader(input)
}

impl Codec for InflaterManaged {
    fn decode(&mut self, input: &[u8], output: &mut [u8]) -> Step {
        let result = self.inflate(input, output);
        let has_ended = if result.data_error {
            Err(Fault::Damaged("invalid Deflate64 data".to_owned()))
        } else {
            Ok(self.finished())
        };
        Step {
            consumed: result.bytes_consumed,
            produced: result.bytes_written,
            has_ended,
        }
    }
}
