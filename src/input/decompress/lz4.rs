//! Reads lz4 frames. The library's reader ends after each frame, and takes a file that is cut between two blocks
//! for a whole one.

use super::damage::Stop;
use crate::input::Compression;
use crate::input::lookahead::Lookahead;
use crate::input::signature::{LZ4_LEGACY, is_skippable_frame};
use lz4_flex::frame::FrameDecoder;
use std::io::{self, Read};

pub struct Lz4Reader {
    /// Absent after an error.
    decoder: Option<FrameDecoder<Lookahead>>,
    /// Inside a frame: whether that is of the old kind, which has no mark at its end.
    is_legacy: Option<bool>,
}

impl Lz4Reader {
    pub fn new(input: Lookahead) -> Self {
        Self { decoder: Some(FrameDecoder::new(input)), is_legacy: None }
    }
}

impl Read for Lz4Reader {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        let cut_short = || Stop::cut_short().into_error(Compression::Lz4);
        while let Some(mut decoder) = self.decoder.take() {
            let input = decoder.get_mut();
            match self.is_legacy {
                None if !input.skip_zeros()? => break,
                None if is_skippable_frame(input.peek(4)?) => {
                    let header =
                        input.peek(8)?.get(4..).and_then(<[u8]>::first_chunk).ok_or_else(cut_short)?;
                    let length = 8 + u64::from(u32::from_le_bytes(*header));
                    if io::copy(&mut input.take(length), &mut io::sink())? < length {
                        return Err(cut_short());
                    }
                }
                None => {
                    self.is_legacy = Some(input.held().starts_with(LZ4_LEGACY));
                    // The old decoder's buffers have the sizes that its frame asked for.
                    decoder = FrameDecoder::new(decoder.into_inner());
                }
                Some(is_legacy) => match decoder.read(output) {
                    Ok(0) if decoder.get_ref().has_ended() && !is_legacy => return Err(cut_short()),
                    Ok(0) => self.is_legacy = None,
                    Ok(count) => {
                        self.decoder = Some(decoder);
                        return Ok(count);
                    }
                    Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => return Err(cut_short()),
                    Err(error)
                        if error.get_ref().is_some_and(|cause| cause.is::<lz4_flex::frame::Error>()) =>
                    {
                        return Err(Stop::Damaged(error.to_string()).into_error(Compression::Lz4));
                    }
                    Err(error) => return Err(error),
                },
            }
            self.decoder = Some(decoder);
        }
        Ok(0)
    }
}
