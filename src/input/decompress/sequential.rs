//! Decodes one member after another, as its bytes arrive.

use super::damage::Stop;
use super::member::{Member, Step};
use super::zstd_frame;
use crate::input::lookahead::Lookahead;
use crate::input::parallel::{Permit, ThreadBudget};
use crate::input::{Compression, ReadOptions};
use std::io;
use std::sync::Arc;

pub struct Sequential {
    pub input: Lookahead,
    pub compression: Compression,
    pub max_window: u64,
    member: Option<Member>,
    budget: Arc<ThreadBudget>,
    /// For the threads that liblzma starts by itself.
    permits: Vec<Permit>,
    /// Reported once the bytes before it have been read.
    stop: Option<Stop>,
}

impl Sequential {
    pub fn new(input: Lookahead, compression: Compression, options: &ReadOptions) -> Self {
        let (max_window, budget) = (options.max_window, options.threads.clone());
        Self { input, compression, max_window, member: None, budget, permits: Vec::new(), stop: None }
    }

    pub fn is_between_members(&self) -> bool {
        self.member.is_none() && self.stop.is_none()
    }

    /// As a read, but `None` if it has only got on without giving any bytes.
    pub fn step(&mut self, output: &mut [u8]) -> io::Result<Option<usize>> {
        if let Some(stop) = &self.stop {
            return Err(stop.clone().into_error(self.compression));
        }
        let Some(member) = &mut self.member else {
            if !self.input.skip_zeros()? {
                return Ok(Some(0));
            }
            match self.start_member()? {
                Ok(member) => self.member = Some(member),
                Err(stop) => self.stop = Some(stop),
            }
            return Ok(None);
        };
        // The decoder may hold output back, so it runs before any read that might wait.
        let Step { consumed, produced, has_ended } = member.decode(self.input.peek_arrived(1), output);
        self.input.consume(consumed);
        match has_ended {
            Ok(true) => self.member = None,
            Ok(false) if consumed + produced == 0 && self.input.peek(1)?.is_empty() => {
                self.stop = Some(Stop::cut_short())
            }
            Ok(false) => {}
            Err(stop) => self.stop = Some(stop),
        }
        Ok((produced > 0).then_some(produced))
    }

    fn start_member(&mut self) -> io::Result<Result<Member, Stop>> {
        match self.compression {
            // Its own tool only warns of what follows gzip data. Those of the others refuse it.
            Compression::Gzip
                if self.input.peek(2)?.iter().zip(b"\x1f\x8b").any(|(byte, expected)| byte != expected) =>
            {
                return Ok(Err(Stop::TrailingBytes));
            }
            Compression::Zstd => {
                if let Some((length, _)) =
                    zstd_frame::header_length(self.input.peek(zstd_frame::MAGIC.len() + 1)?)
                    && zstd_frame::window_size(self.input.peek(length)?)
                        .is_some_and(|size| size > self.max_window)
                {
                    return Ok(Err(Stop::WindowLimit(self.max_window)));
                }
            }
            Compression::Xz => self.permits.extend(std::iter::from_fn(|| self.budget.try_take())),
            _ => {}
        }
        Ok(Member::new(self.compression, self.max_window, 1 + self.permits.len()))
    }
}
