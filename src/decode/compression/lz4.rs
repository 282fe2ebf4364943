//! lz4's frame format, and its legacy one. `lz4_flex` decodes the blocks. Its reader for frames is
//! not used, since that takes an empty block for the end, and a file that is cut between two blocks
//! for a whole one.

use super::zstd::skippable_frame;
use crate::decode::fault::{damaged, refused};
use crate::decode::signature::{Fit, little_endian, starts};
use crate::decode::{DecodeOptions, Fault, PeekReader, Reader};
use std::hash::Hasher;
use std::io::{self, Read};
use std::ops::Range;
use twox_hash::XxHash32;

const MAGIC: &[u8] = b"\x04\x22\x4d\x18";
const LEGACY_MAGIC: &[u8] = b"\x02\x21\x4c\x18";
const LEGACY_BLOCK: usize = 8 << 20;
/// No byte of a block gives more text than this.
const MOST_PER_BYTE: usize = 256;
/// How far back a block can refer.
const WINDOW: usize = 64 << 10;
/// Data that starts with more skippable frames than this is taken for zstd, which shares them.
const MOST_SKIPPED: usize = 4 << 20;

const IS_INDEPENDENT: u8 = 0x20;
const HAS_BLOCK_CHECKSUMS: u8 = 0x10;
const HAS_SIZE: u8 = 0x08;
const HAS_CHECKSUM: u8 = 0x04;
const HAS_DICTIONARY: u8 = 0x01;

pub fn signature(head: &[u8]) -> Fit {
    let mut start = 0;
    while let Some(header) = head
        .get(start..start + 8)
        .filter(|header| skippable_frame(header) == Fit::Yes)
    {
        start += 8 + (little_endian(header, 4, 4) as usize).min(MOST_SKIPPED);
        if start > MOST_SKIPPED {
            return Fit::No;
        }
    }
    let rest = head.get(start..).unwrap_or_default();
    starts(rest, MAGIC)
        .max(starts(rest, LEGACY_MAGIC))
        .max(skippable_frame(rest).min(Fit::NeedsMore))
}

pub fn open(input: PeekReader, _: &DecodeOptions) -> Reader {
    Box::new(Lz4Reader {
        input,
        frame: None,
        text: Vec::new(),
        unread: 0..0,
    })
}

struct Lz4Frame {
    /// A legacy frame has no flags.
    flags: Option<u8>,
    largest_block: usize,
    length: u64,
    checksum: XxHash32,
}

struct Lz4Reader {
    input: PeekReader,
    frame: Option<Lz4Frame>,
    /// The last block's text, after the earlier text that it could refer to.
    text: Vec<u8>,
    unread: Range<usize>,
}

impl Lz4Reader {
    fn number(&mut self) -> io::Result<u32> {
        Ok(little_endian(&self.input.take_bytes(4, "lz4")?, 0, 4) as u32)
    }

    /// `None` for a frame that is skipped.
    fn start_frame(&mut self) -> io::Result<Option<Lz4Frame>> {
        let frame = |flags, largest_block| {
            Some(Lz4Frame {
                flags,
                largest_block,
                length: 0,
                checksum: XxHash32::with_seed(0),
            })
        };
        self.unread = 0..0;
        let next = self.input.peek(MAGIC.len())?;
        if starts(next, MAGIC)
            .max(starts(next, LEGACY_MAGIC))
            .max(skippable_frame(next))
            == Fit::No
        {
            return Err(Fault::TrailingDamage.into_error("lz4"));
        }
        match &self.input.take_bytes(4, "lz4")?[..] {
            MAGIC => {}
            LEGACY_MAGIC => return Ok(frame(None, LEGACY_BLOCK)),
            _ => {
                let length = self.number()?;
                return self.input.skip(length.into(), "lz4").map(|()| None);
            }
        }
        let flags = self.input.peek(1)?.first().copied().unwrap_or(0);
        let length = 2 + usize::from(flags & HAS_SIZE) + 4 * usize::from(flags & HAS_DICTIONARY);
        let header = self.input.take_bytes(length + 1, "lz4")?;
        if flags >> 6 != 1
            || header[1] >> 6 != 1
            || header[length] != (XxHash32::oneshot(0, &header[..length]) >> 8) as u8
        {
            return Err(damaged("lz4", "a frame's header is unreadable"));
        } else if flags & HAS_DICTIONARY != 0 {
            return Err(refused("its lz4 data needs a dictionary"));
        }
        Ok(frame(Some(flags), 1 << (8 + 2 * (header[1] >> 4))))
    }

    /// A legacy frame has no mark at its end, so it goes on for as long as there are blocks that can
    /// be decoded. Linux puts the length of the text after it. Returns whether there was a block.
    fn decode_legacy_block(&mut self, frame: &mut Lz4Frame) -> io::Result<bool> {
        let Some(header) = self.input.peek(4)?.get(..4) else {
            return Ok(false);
        };
        let length = little_endian(header, 0, 4) as usize;
        if length <= lz4_flex::block::get_maximum_output_size(LEGACY_BLOCK)
            && let Some(block) = self.input.peek(4 + length)?.get(4..4 + length)
        {
            self.text
                .resize(LEGACY_BLOCK.min(length * MOST_PER_BYTE), 0);
            if let Ok(decoded @ 1..) = lz4_flex::block::decompress_into(block, &mut self.text) {
                self.input.consume(4 + length);
                frame.length += decoded as u64;
                self.unread = 0..decoded;
                return Ok(true);
            }
        }
        if length == frame.length as u32 as usize {
            self.input.consume(4);
        }
        Ok(false)
    }

    /// Returns whether the frame had another block.
    fn decode_block(&mut self, frame: &mut Lz4Frame) -> io::Result<bool> {
        let Some(flags) = frame.flags else {
            return self.decode_legacy_block(frame);
        };
        let header = self.number()?;
        if header == 0 {
            return self
                .check(flags & HAS_CHECKSUM, || frame.checksum.finish_32())
                .map(|()| false);
        }
        let length = header as usize & 0x7FFF_FFFF;
        let is_stored = header >> 31 == 1;
        if length > lz4_flex::block::get_maximum_output_size(frame.largest_block)
            || is_stored && length > frame.largest_block
        {
            return Err(damaged("lz4", "a block is too large"));
        }
        let block = self.input.take_bytes(length, "lz4")?;
        self.check(flags & HAS_BLOCK_CHECKSUMS, || XxHash32::oneshot(0, &block))?;
        let kept = if flags & IS_INDEPENDENT == 0 {
            self.unread.end.min(WINDOW)
        } else {
            0
        };
        self.text
            .copy_within(self.unread.end - kept..self.unread.end, 0);
        self.text.resize(WINDOW + frame.largest_block, 0);
        let (earlier, room) = self.text.split_at_mut(kept);
        let decoded = if is_stored {
            (&block[..]).read(room)?
        } else if block.is_empty() {
            0
        } else {
            lz4_flex::block::decompress_into_with_dict(&block, room, earlier)
                .map_err(|error| damaged("lz4", error))?
        };
        frame.checksum.write(&room[..decoded]);
        frame.length += decoded as u64;
        self.unread = kept..kept + decoded;
        Ok(true)
    }

    /// Reads a checksum if its `flag` is set, and compares it with the `actual` one.
    fn check(&mut self, flag: u8, actual: impl FnOnce() -> u32) -> io::Result<()> {
        if flag != 0 && self.number()? != actual() {
            Err(damaged("lz4", "wrong checksum"))
        } else {
            Ok(())
        }
    }
}

impl Read for Lz4Reader {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        while self.unread.is_empty() {
            self.frame = match self.frame.take() {
                Some(mut frame) => self.decode_block(&mut frame)?.then_some(frame),
                None if self.input.skip_zeros()? => self.start_frame()?,
                None => return Ok(0),
            };
        }
        let count = (&self.text[self.unread.clone()]).read(output)?;
        self.unread.start += count;
        Ok(count)
    }
}
