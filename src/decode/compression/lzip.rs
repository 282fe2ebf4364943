//! lzip: LZMA data between a header that gives its window and a trailer that checks it.

use super::frames::{Codec, Frame, Step, read_frames};
use super::lzma::LzmaHeader;
use super::xz::LzmaCodec;
use crate::decode::signature::{Fit, starts};
use crate::decode::{DecodeOptions, Fault, PeekReader, Reader};
use std::io;

const HEADER: usize = 6;
/// The trailer has a checksum and the text's length. From version 1 on, the frame's own length
/// follows.
const TRAILERS: [usize; 2] = [12, 20];

pub fn signature(head: &[u8]) -> Fit {
    starts(head, b"LZIP??").and(|| head[4] <= 1 && (12..=29).contains(&(head[5] & 0x1F)))
}

pub fn open(input: PeekReader, options: &DecodeOptions) -> Reader {
    read_frames(input, start_frame, None, options)
}

fn start_frame(input: &mut PeekReader, options: &DecodeOptions) -> io::Result<Option<Frame>> {
    if !input.skip_zeros()? {
        return Ok(None);
    } else if signature(input.peek(HEADER)?) == Fit::No {
        // A header with one or two wrong bytes is a damaged frame, and anything else was added on
        // purpose.
        let is_damage = input
            .held()
            .iter()
            .zip(b"LZIP")
            .filter(|(byte, expected)| byte == expected)
            .count()
            >= 2;
        let fault = if is_damage {
            Fault::Damaged("a header is unreadable".to_owned())
        } else {
            Fault::TrailingBytes
        };
        return Err(fault.into_error("lzip"));
    }
    let header = input.take_bytes(HEADER, "lzip")?;
    let base = 1 << (header[5] & 0x1F);
    let window = base - base / 16 * u64::from(header[5] >> 5);
    let lzma = Some(
        LzmaHeader {
            properties: b']',
            window,
            length: None,
        }
        .codec("lzip", options)?,
    );
    let trailer_length = TRAILERS[usize::from(header[4])];
    Ok(Some(Frame::new(
        LzipCodec {
            lzma,
            checksum: flate2::Crc::new(),
            length: 0,
            trailer: Vec::new(),
            trailer_length,
        },
        "lzip",
    )))
}

struct LzipCodec {
    /// The decoder is dropped when the trailer starts.
    lzma: Option<LzmaCodec>,
    checksum: flate2::Crc,
    length: u64,
    trailer: Vec<u8>,
    trailer_length: usize,
}

impl Codec for LzipCodec {
    fn decode(&mut self, input: &[u8], output: &mut [u8]) -> Step {
        if let Some(lzma) = &mut self.lzma {
            let step = lzma.decode(input, output);
            self.checksum.update(&output[..step.produced]);
            self.length += step.produced as u64;
            if matches!(step.has_ended, Ok(true)) {
                self.lzma = None;
            }
            return Step {
                has_ended: step.has_ended.map(|_| false),
                ..step
            };
        }
        let consumed = input.len().min(self.trailer_length - self.trailer.len());
        self.trailer.extend_from_slice(&input[..consumed]);
        let has_ended = if self.trailer.len() < self.trailer_length {
            Ok(false)
        } else if self.trailer[..4] == self.checksum.sum().to_le_bytes()
            && self.trailer[4..12] == self.length.to_le_bytes()
        {
            Ok(true)
        } else {
            Err(Fault::Damaged("wrong checksum".to_owned()))
        };
        Step {
            consumed,
            produced: 0,
            has_ended,
        }
    }
}
