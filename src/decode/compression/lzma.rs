//! Bare LZMA data: in `.lzma` files, and inside lzip, zip and 7z.

use super::frames::{Codec, Frame, read_frames};
use super::xz::{LzmaCodec, lzma2_window, memory_limit};
use crate::decode::fault::{DamageNamer, damaged};
use crate::decode::peek_reader::{Failure, in_fixed_steps};
use crate::decode::signature::{Fit, little_endian, starts};
use crate::decode::window_budget::Claimed;
use crate::decode::{DecodeOptions, Fault, PeekReader, Reader};
use liblzma::stream::{Filters, LzmaOptions, Stream};
use std::io;

const HEADER: usize = 13;
const SMALLEST_WINDOW: u64 = 4096;

/// All that a decoder must know in advance.
#[derive(Clone, Copy)]
pub struct LzmaHeader {
    /// The numbers `lc`, `lp` and `pb`, in one byte.
    pub properties: u8,
    pub window: u64,
    /// Data whose length is not given ends in a mark.
    pub length: Option<u64>,
}

/// The `.lzma` format has no magic bytes, so a header must have the values that encoders write.
pub fn signature(head: &[u8]) -> Fit {
    // Waiting for a second byte after any first one would hold up a live pipe.
    if head.len() == 1 && head != b"]" || head[0] >= 225 {
        return Fit::No;
    }
    starts(head, b"?\0???????????\0").and(|| {
        let LzmaHeader {
            properties,
            window,
            length,
        } = LzmaHeader::of_file(head);
        // Three zeros of padding and the start of another format would give whole megabytes too.
        let is_round = matches!(window >> window.trailing_zeros().min(32), 1 | 3)
            || properties > 0 && window.is_multiple_of(1 << 20);
        // Tables of numbers have such bytes too, but they do not decode.
        let decodes = || {
            LzmaHeader {
                properties,
                window: SMALLEST_WINDOW,
                length,
            }
            .fits(&head[HEADER..])
        };
        window >= SMALLEST_WINDOW
            && is_round
            && length.is_none_or(|length| {
                (1..1 << 38).contains(&length) && (properties == b']' || decodes())
            })
    })
}

pub fn open(mut input: PeekReader, options: &DecodeOptions) -> Reader {
    let header = LzmaHeader::of_file(input.held());
    if header.needs_slow_decoder() {
        input.consume(HEADER);
        return header
            .reader(input, "lzma", options)
            .unwrap_or_else(|error| Box::new(Failure(Some(error))));
    }
    read_frames(input, start_frame, None, options)
}

fn start_frame(input: &mut PeekReader, options: &DecodeOptions) -> io::Result<Option<Frame>> {
    // A header may start with zeros, so those are padding only where they start none.
    let head = input.peek(HEADER + 1)?;
    if (head.len() <= HEADER || head[..5] == [0; 5]) && !input.skip_zeros()? {
        return Ok(None);
    } else if signature(input.peek(HEADER + 1)?) == Fit::No {
        return Err(Fault::TrailingDamage.into_error("lzma"));
    }
    let header = LzmaHeader::of_file(&input.take_bytes(HEADER, "lzma")?);
    Ok(Some(Frame::new(header.codec("lzma", options)?, "lzma")))
}

impl LzmaHeader {
    /// From the five bytes that zip and 7z store.
    pub fn new(bytes: &[u8; 5], length: Option<u64>) -> Self {
        Self {
            properties: bytes[0],
            window: little_endian(bytes, 1, 4),
            length,
        }
    }

    fn of_file(head: &[u8]) -> Self {
        let stated = little_endian(head, 5, 8);
        let length = (stated != u64::MAX).then_some(stated);
        Self {
            properties: head[0],
            window: little_endian(head, 1, 4),
            length,
        }
    }

    /// liblzma takes no data in which `lc` and `lp` add up to more than four.
    fn needs_slow_decoder(self) -> bool {
        self.properties % 9 + self.properties / 9 % 5 > 4
    }

    /// Whether the first bytes of `data` can be LZMA data with this header. A run of zeros would
    /// decode, and is not.
    fn fits(self, data: &[u8]) -> bool {
        let data = &data[..data.len().min(256)];
        let mut text = [0; 64];
        let reader = lzma_rust2::LzmaReader::new_with_props(
            data,
            self.length.unwrap_or(u64::MAX),
            self.properties,
            self.window as u32,
            None,
        );
        data.iter().filter(|&&byte| byte == 0).count() * 4 < data.len() + 8
            && reader
                .and_then(|mut reader| io::Read::read(&mut reader, &mut text))
                .is_ok()
    }

    pub fn codec(self, format: &'static str, options: &DecodeOptions) -> io::Result<LzmaCodec> {
        let window = needed_window(self.window, self.length, format, options)?;
        let mut codec = LzmaCodec::new(
            Stream::new_lzma_decoder(memory_limit(options)),
            window.into(),
            format,
            options,
        )?;
        let header = [
            &[self.properties][..],
            &window.to_le_bytes(),
            &self.length.unwrap_or(u64::MAX).to_le_bytes(),
        ]
        .concat();
        codec
            .decode(&header, &mut [0])
            .has_ended
            .map_err(|fault| fault.into_error(format))?;
        Ok(codec)
    }

    /// Reads `input`, which holds nothing but this data.
    pub fn reader(
        self,
        input: PeekReader,
        format: &'static str,
        options: &DecodeOptions,
    ) -> io::Result<Reader> {
        if !self.needs_slow_decoder() {
            return Ok(Box::new(
                Frame::new(self.codec(format, options)?, format).reader(input),
            ));
        }
        let window = needed_window(self.window, self.length, format, options)?;
        let length = self.length.unwrap_or(u64::MAX);
        let reader =
            lzma_rust2::LzmaReader::new_with_props(input, length, self.properties, window, None);
        let reader = reader.map_err(|error| damaged(format, error))?;
        let text = in_fixed_steps(DamageNamer(SlowDecoder(Some(reader)), format));
        Ok(Box::new(Claimed(
            text,
            options.windows.claim(window.into()),
        )))
    }
}

/// The library reads beyond the data's end. Those bytes are put back, for whatever follows it.
struct SlowDecoder(Option<lzma_rust2::LzmaReader<PeekReader>>);

impl io::Read for SlowDecoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(reader) = &mut self.0 else {
            return Ok(0);
        };
        let count = reader.read(buffer)?;
        if count == 0
            && !buffer.is_empty()
            && let Some(reader) = self.0.take()
        {
            let (mut input, unused) = reader.into_parts();
            input.unread(&unused);
        }
        Ok(count)
    }
}

/// Reads LZMA2 data of `length` bytes, whose window is given in its one-byte form.
pub fn lzma2_reader(
    input: PeekReader,
    window: u8,
    length: u64,
    options: &DecodeOptions,
) -> io::Result<Reader> {
    let window = needed_window(lzma2_window(window), Some(length), "7z", options)?;
    let stream = LzmaOptions::new_preset(0)
        .and_then(|mut lzma| Stream::new_raw_decoder(Filters::new().lzma2(lzma.dict_size(window))));
    Ok(Box::new(
        Frame::new(LzmaCodec::new(stream, window.into(), "7z", options)?, "7z").reader(input),
    ))
}

/// Short data needs no more of a window than its own length, whatever its header claims.
fn needed_window(
    claimed: u64,
    length: Option<u64>,
    format: &'static str,
    options: &DecodeOptions,
) -> io::Result<u32> {
    match claimed.min(length.unwrap_or(u64::MAX)) {
        window if window > options.max_window => {
            Err(Fault::WindowLimit(options.max_window).into_error(format))
        }
        window => Ok(window.clamp(SMALLEST_WINDOW, u32::MAX.into()) as u32),
    }
}
