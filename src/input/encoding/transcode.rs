//! Reads text in another encoding as UTF-8.

use super::decoder::{Decoder, Encoding};
use super::offset_map::OffsetMap;
use crate::input::lookahead::Lookahead;
use std::cell::RefCell;
use std::io::{self, Read};
use std::rc::Rc;

/// A read must offer room for a few characters.
pub const SMALLEST_READ: usize = 16;

type Observer = Box<dyn FnMut(&[u8])>;

pub struct Transcoder<R> {
    input: Lookahead<R>,
    decoder: Decoder,
    ended: bool,
    offsets: Option<Rc<RefCell<OffsetMap>>>,
    observe: Observer,
}

impl<R: Read> Transcoder<R> {
    /// `offsets` and `observe` are given every byte that is decoded.
    pub fn new(
        input: R,
        encoding: Encoding,
        offsets: Option<Rc<RefCell<OffsetMap>>>,
        observe: Observer,
    ) -> Self {
        Self { input: Lookahead::new(input), decoder: encoding.decoder(), ended: false, offsets, observe }
    }
}

impl<R: Read> Read for Transcoder<R> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        while !self.ended {
            let input = self.input.peek(1)?;
            self.ended = input.is_empty();
            let (consumed, produced) = self.decoder.decode(input, output, self.ended);
            (self.observe)(&input[..consumed]);
            if let Some(offsets) = &self.offsets {
                offsets.borrow_mut().push(&input[..consumed]);
            }
            self.input.consume(consumed);
            if produced > 0 {
                return Ok(produced);
            }
        }
        Ok(0)
    }
}
