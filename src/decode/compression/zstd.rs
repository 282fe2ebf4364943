//! Zstandard (RFC 8878).

use super::frames::{
    Batching, Codec, Frame, FrameBatch, FrameSize, MOST_INPUT, MOST_OUTPUT, Step, arrived,
    read_frames,
};
use crate::decode::signature::{Fit, little_endian, starts};
use crate::decode::window_budget::WindowClaim;
use crate::decode::{DecodeOptions, Fault, PeekReader, Reader};
use crate::platform::buffer_in_huge_pages;
use std::io;
use zstd::stream::raw::{DParameter, Decoder, InBuffer, Operation, OutBuffer};

const MAGIC: &[u8] = b"\x28\xb5\x2f\xfd";
const BLOCK_HEADER: usize = 3;
const LARGEST_BLOCK: usize = 128 << 10;
/// The largest window that the library takes. Our own cap is checked before the library sees a
/// frame.
const WINDOW_LOG: u32 = if usize::BITS == 64 { 31 } else { 30 };

/// Parallel compressors start with a skippable frame.
pub fn signature(head: &[u8]) -> Fit {
    starts(head, MAGIC).max(skippable_frame(head))
}

/// Whether `head` starts a frame that zstd and lz4 both skip.
pub fn skippable_frame(head: &[u8]) -> Fit {
    if head.first().is_some_and(|byte| byte & 0xF0 == 0x50) {
        starts(head, b"?\x2a\x4d\x18")
    } else {
        Fit::No
    }
}

pub fn open(input: PeekReader, options: &DecodeOptions) -> Reader {
    read_frames(
        input,
        start_frame,
        Some(Batching {
            measure,
            decode: decode_batch,
        }),
        options,
    )
}

struct FrameHeader {
    length: usize,
    /// How much earlier output the decoder must keep.
    window: u64,
    content_size: Option<u64>,
    checksum_length: usize,
}

impl FrameHeader {
    fn length(bytes: &[u8]) -> Option<usize> {
        let flags = *bytes.strip_prefix(MAGIC)?.first()?;
        Some(
            6 - usize::from(Self::is_one_segment(flags))
                + [0, 1, 2, 4][usize::from(flags & 3)]
                + Self::size_length(flags),
        )
    }

    fn is_one_segment(flags: u8) -> bool {
        flags & 0x20 != 0
    }

    fn size_length(flags: u8) -> usize {
        [Self::is_one_segment(flags).into(), 2, 4, 8][usize::from(flags >> 6)]
    }

    fn parse(bytes: &[u8]) -> Option<Self> {
        let length = Self::length(bytes).filter(|&length| length <= bytes.len())?;
        let flags = bytes[4];
        let width = Self::size_length(bytes[4]);
        let size = little_endian(bytes, length - width, width) + if width == 2 { 256 } else { 0 };
        let base = 1u64 << (10 + (bytes[5] >> 3));
        let window = if Self::is_one_segment(flags) {
            size
        } else {
            base + base / 8 * u64::from(bytes[5] & 7)
        };
        Some(Self {
            length,
            window,
            content_size: (width > 0).then_some(size),
            checksum_length: usize::from(flags & 4),
        })
    }
}

fn start_frame(input: &mut PeekReader, options: &DecodeOptions) -> io::Result<Option<Frame>> {
    if !input.skip_zeros()? {
        return Ok(None);
    } else if signature(input.peek(MAGIC.len())?) == Fit::No {
        return Err(Fault::TrailingDamage.into_error("zstd"));
    }
    let length = FrameHeader::length(input.peek(MAGIC.len() + 1)?).unwrap_or(0);
    let window = FrameHeader::parse(input.peek(length)?).map_or(0, |header| header.window);
    if window > options.max_window {
        return Err(Fault::WindowLimit(options.max_window).into_error("zstd"));
    }
    let decoder = Decoder::new().and_then(|mut decoder| {
        decoder
            .set_parameter(DParameter::WindowLogMax(WINDOW_LOG))
            .map(|()| decoder)
    });
    let decoder = decoder.map_err(|error| as_fault(error).into_error("zstd"))?;
    Ok(Some(Frame::new(
        ZstdCodec {
            decoder,
            window: options.windows.claim(window),
            wanted: 0,
            holds_output: false,
        },
        "zstd",
    )))
}

struct ZstdCodec {
    decoder: Decoder<'static>,
    window: WindowClaim,
    /// How many bytes the library wants next, and whether it may still hold output.
    wanted: usize,
    holds_output: bool,
}

impl Codec for ZstdCodec {
    fn decode(&mut self, input: &[u8], output: &mut [u8]) -> Step {
        let room = output.len();
        let mut output = OutBuffer::around(output);
        loop {
            // When a call of the library fails, what it had decoded is lost. So no call is given
            // more than one block or one header.
            let given = if self.holds_output {
                0
            } else {
                self.wanted.saturating_sub(BLOCK_HEADER).max(1)
            };
            let mut input = InBuffer::around(&input[..given.min(input.len())]);
            let result = self.decoder.run(&mut input, &mut output).map_err(as_fault);
            let consumed = input.pos();
            let produced = output.pos();
            self.window.note_use(produced as u64);
            self.wanted = *result.as_ref().unwrap_or(&0);
            if !std::mem::replace(&mut self.holds_output, produced == room)
                || produced > 0
                || self.wanted == 0
            {
                return Step {
                    consumed,
                    produced,
                    has_ended: result.map(|wanted| wanted == 0),
                };
            }
        }
    }
}

fn as_fault(error: io::Error) -> Fault {
    if error.kind() == io::ErrorKind::OutOfMemory {
        Fault::OutOfMemory
    } else {
        Fault::Damaged(error.to_string())
    }
}

fn measure(input: &mut PeekReader, start: usize, max_window: u64) -> Option<FrameSize> {
    let opening = arrived(input, start, MAGIC.len() + 1)?;
    if skippable_frame(opening) == Fit::Yes {
        let length = (little_endian(arrived(input, start, 8)?, 4, 4) as usize).checked_add(8)?;
        return Some(FrameSize {
            length,
            most_output: 0,
        });
    }
    let length = FrameHeader::length(opening)?;
    let header = FrameHeader::parse(arrived(input, start, length)?)
        .filter(|header| header.window <= max_window)?;
    let mut length = header.length;
    let mut most_output = 0;
    let size = header
        .content_size
        .map(|size| usize::try_from(size).unwrap_or(usize::MAX));
    while length <= MOST_INPUT && size.unwrap_or(most_output) <= MOST_OUTPUT {
        let fields = little_endian(
            arrived(input, start + length, BLOCK_HEADER)?,
            0,
            BLOCK_HEADER,
        ) as usize;
        // A block is stored, or is one byte repeated, or is compressed.
        let (stored, output) = [
            (fields >> 3, fields >> 3),
            (1, fields >> 3),
            (fields >> 3, LARGEST_BLOCK),
        ][(fields >> 1 & 3).min(2)];
        length = length + BLOCK_HEADER + stored;
        most_output = most_output.saturating_add(output);
        if fields & 1 == 1 {
            return Some(FrameSize {
                length: length + header.checksum_length,
                most_output: size.unwrap_or(most_output),
            });
        }
    }
    None
}

fn decode_batch(batch: &mut FrameBatch) -> Option<()> {
    batch.output.clear();
    if batch.output.capacity() < batch.most_output() {
        batch.output = buffer_in_huge_pages(batch.most_output());
    }
    zstd::bulk::Decompressor::new()
        .ok()?
        .decompress_to_buffer(&batch.input, &mut batch.output)
        .ok()
        .map(drop)
}
