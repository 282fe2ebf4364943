//! Decodes one member after another, on the thread that reads.

use super::damage::Stop;
use super::member::{Member, Step};
use super::zstd_frame;
use crate::input::Compression;
use crate::input::lookahead::Lookahead;
use std::io::{self, Read};

pub struct Sequential<R> {
    input: Lookahead<R>,
    compression: Compression,
    max_window: u64,
    member: Option<Member>,
    /// Reported once the bytes before it have been read.
    stop: Option<Stop>,
}

impl<R: Read> Sequential<R> {
    pub fn new(input: Lookahead<R>, compression: Compression, max_window: u64) -> Self {
        Self { input, compression, max_window, member: None, stop: None }
    }

    fn start_member(&mut self) -> io::Result<Result<Member, Stop>> {
        // Their own tools only warn of what follows gzip and bzip2 data, and refuse it after the others.
        let magic: &[u8] = match self.compression {
            Compression::Gzip => b"\x1f\x8b",
            Compression::Bzip2 => b"BZh",
            _ => b"",
        };
        if self.input.peek(magic.len())?.iter().zip(magic).any(|(byte, expected)| byte != expected) {
            return Ok(Err(Stop::TrailingBytes));
        }
        if self.compression == Compression::Zstd
            && let Some((length, _)) =
                zstd_frame::header_length(self.input.peek(zstd_frame::MAGIC.len() + 1)?)
            && zstd_frame::window_size(self.input.peek(length)?).is_some_and(|size| size > self.max_window)
        {
            return Ok(Err(Stop::WindowLimit(self.max_window)));
        }
        Ok(Member::new(self.compression, self.max_window))
    }
}

impl<R: Read> Read for Sequential<R> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        loop {
            if let Some(stop) = &self.stop {
                return Err(stop.clone().into_error(self.compression));
            }
            let Some(member) = &mut self.member else {
                if !self.input.skip_zeros()? {
                    return Ok(0);
                }
                match self.start_member()? {
                    Ok(member) => self.member = Some(member),
                    Err(stop) => self.stop = Some(stop),
                }
                continue;
            };
            // The decoder may hold output back, so it runs before any read that might wait.
            let Step { consumed, produced, has_ended } = member.decode(self.input.held(), output);
            self.input.consume(consumed);
            match has_ended {
                Ok(true) => self.member = None,
                Ok(false) if consumed + produced == 0 && self.input.peek(1)?.is_empty() => {
                    self.stop = Some(Stop::cut_short())
                }
                Ok(false) => {}
                Err(stop) => self.stop = Some(stop),
            }
            if produced > 0 {
                return Ok(produced);
            }
        }
    }
}
