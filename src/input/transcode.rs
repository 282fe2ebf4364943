//! Reads text in another encoding as UTF-8.

use super::offset_map::OffsetMap;
use encoding_rs::{Decoder, Encoding};
use std::cell::RefCell;
use std::io::{self, BufRead, BufReader, Read};
use std::rc::Rc;

/// A read must offer room for a few characters.
pub const SMALLEST_READ: usize = 16;
/// Large enough that reading costs little beside decoding.
const INPUT_SIZE: usize = 64 * 1024;

pub struct Transcoder<R> {
    input: BufReader<R>,
    decoder: Decoder,
    ended: bool,
    offsets: Option<Rc<RefCell<OffsetMap>>>,
}

impl<R: Read> Transcoder<R> {
    /// `offsets` is given every byte that is decoded.
    pub fn new(input: R, encoding: &'static Encoding, offsets: Option<Rc<RefCell<OffsetMap>>>) -> Self {
        let decoder = encoding.new_decoder_without_bom_handling();
        Self { input: BufReader::with_capacity(INPUT_SIZE, input), decoder, ended: false, offsets }
    }
}

impl<R: Read> Read for Transcoder<R> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        while !self.ended {
            let input = self.input.fill_buf()?;
            self.ended = input.is_empty();
            let (_, consumed, produced, _) = self.decoder.decode_to_utf8(input, output, self.ended);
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
