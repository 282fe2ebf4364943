//! The buffer that the printer writes to. Whenever it has grown by a step, it is offered to whoever
//! writes it out, so a line of any length is printed in bounded memory.

use super::digits::put_first;
use crate::matcher::unicode;
use std::io;

/// Escaping makes text up to six times as long, which must still be little.
const PIECE: usize = 256 << 10;
/// After so little text, settling can wait for the end of the result.
const SMALL: usize = 4 << 10;
/// Text up to this long is copied as a block of this size and then cut, since that takes no branch
/// on its length. Most lines fit.
const SHORT_TEXT: usize = 96;

/// Where formatted bytes go next.
pub trait Drain {
    /// Empties `bytes`, or leaves them to grow a while longer.
    fn offer(&self, bytes: &mut Vec<u8>) -> io::Result<()>;
}

/// Where a printer writes.
pub struct OutputBuffer<'a> {
    pub bytes: Vec<u8>,
    drain: &'a dyn Drain,
    /// The size at which the bytes are next offered to the drain, and the step to the one after.
    threshold: usize,
    step: usize,
}

impl<'a> OutputBuffer<'a> {
    pub fn new(bytes: Vec<u8>, drain: &'a dyn Drain, step: usize) -> Self {
        Self { bytes, drain, threshold: step, step }
    }

    /// Keeps memory bounded. Printers call it after each result, and within a long one.
    #[inline]
    pub fn settle(&mut self) -> io::Result<()> {
        if self.bytes.len() >= self.threshold {
            self.drain.offer(&mut self.bytes)?;
            self.threshold = self.bytes.len() + self.step;
        }
        Ok(())
    }

    /// Appends what `format` makes of `text`, which may be of any length.
    #[inline]
    pub fn put_with(&mut self, mut text: &[u8], format: impl Fn(&mut Vec<u8>, &[u8])) -> io::Result<()> {
        while text.len() > PIECE {
            let piece = unicode::without_unfinished(&text[..PIECE]);
            format(&mut self.bytes, piece);
            self.settle()?;
            text = &text[piece.len()..];
        }
        format(&mut self.bytes, text);
        if text.len() > SMALL { self.settle() } else { Ok(()) }
    }

    #[inline(always)]
    pub fn put(&mut self, text: &[u8]) -> io::Result<()> {
        if text.len() <= SMALL {
            self.bytes.extend_from_slice(text);
            return Ok(());
        }
        self.put_with(text, Vec::extend_from_slice)
    }

    /// Appends the first `length` bytes of `text`. It is faster if `text` goes on after them.
    #[inline(always)]
    pub fn put_start(&mut self, text: &[u8], length: usize) -> io::Result<()> {
        match text.first_chunk::<SHORT_TEXT>() {
            Some(block) if length <= SHORT_TEXT => {
                put_first(&mut self.bytes, block, length);
                Ok(())
            }
            _ => self.put(&text[..length]),
        }
    }
}
