//! The `.Z` files of `compress`: LZW codes of 9 to 16 bits. The format has neither a checksum nor a
//! mark at its end.

use crate::decode::fault::{cut_short, damaged};
use crate::decode::signature::{Fit, starts};
use crate::decode::{DecodeOptions, PeekReader, Reader};
use std::io::{self, Cursor, Read};

pub const NAME: &str = "compress (.Z)";
const FIRST_WIDTH: usize = 9;
const CLEAR: usize = 256;
/// So much text is decoded at a time, if its codes have arrived.
const PIECE: usize = 64 << 10;

/// The third byte gives the widest code.
pub fn signature(head: &[u8]) -> Fit {
    starts(head, b"\x1f\x9d?").and(|| (9..=16).contains(&(head[2] & 0x7F)))
}

pub fn open(mut input: PeekReader, _: &DecodeOptions) -> Reader {
    let flags = input.held()[2];
    input.consume(3);
    let has_clear_code = flags & 0x80 != 0;
    let entries = (0..CLEAR + usize::from(has_clear_code))
        .map(|byte| (0, byte as u8))
        .collect();
    let widest = usize::from(flags & 0x1F);
    let text = Cursor::default();
    Box::new(LzwReader {
        input,
        widest,
        has_clear_code,
        width: FIRST_WIDTH,
        entries,
        previous: None,
        text,
        error: None,
    })
}

struct LzwReader {
    input: PeekReader,
    widest: usize,
    has_clear_code: bool,
    width: usize,
    /// For each code, the code of its text without the last byte, and that byte.
    entries: Vec<(u16, u8)>,
    /// The last code, and the first byte of its text.
    previous: Option<(u16, u8)>,
    text: Cursor<Vec<u8>>,
    /// An error is reported once the text before it has been read.
    error: Option<io::Error>,
}

impl LzwReader {
    /// Codes come in groups of eight. A change of their width ends a group early. Returns whether
    /// there was a group.
    fn decode_group(&mut self) -> io::Result<bool> {
        let width = self.width;
        let mut group = [0; 16];
        let length = self.input.peek(width)?.read(&mut group[..width])?;
        self.input.consume(length);
        for index in 0..8 * length / width {
            let code =
                (u128::from_le_bytes(group) >> (index * width)) as usize & ((1 << width) - 1);
            if code == CLEAR && self.has_clear_code {
                self.entries.truncate(CLEAR + 1);
                self.width = FIRST_WIDTH;
                self.previous = None;
                return Ok(true);
            }
            self.decode(code)
                .ok_or_else(|| damaged(NAME, "a code has no meaning"))?;
            if self.entries.len() >> width > 0 && width < self.widest {
                self.width += 1;
                return Ok(true);
            }
        }
        if 8 * length % width >= 8 && group != [0; 16] {
            return Err(cut_short(NAME));
        }
        if length == 0 {
            self.input.finish().map(|()| false)
        } else {
            Ok(true)
        }
    }

    fn decode(&mut self, code: usize) -> Option<()> {
        let text = self.text.get_mut();
        let start = text.len();
        let mut rest = code;
        if code > self.entries.len() {
            return None;
        }
        if code == self.entries.len() {
            // The code is that of the entry which this step is about to add.
            let (previous, first) = self.previous?;
            text.push(first);
            rest = previous.into();
        }
        while rest >= CLEAR {
            text.push(self.entries[rest].1);
            rest = self.entries[rest].0.into();
        }
        text.push(rest as u8);
        text[start..].reverse();
        if let Some((previous, _)) = self.previous.replace((code as u16, rest as u8))
            && self.entries.len() >> self.widest == 0
        {
            self.entries.push((previous, rest as u8));
        }
        Some(())
    }
}

impl Read for LzwReader {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        if let count @ 1.. = self.text.read(output)? {
            return Ok(count);
        }
        self.text.set_position(0);
        self.text.get_mut().clear();
        while self.error.is_none()
            && (self.text.get_ref().is_empty()
                || self.text.get_ref().len() < PIECE && self.input.held().len() >= self.width)
        {
            match self.decode_group() {
                Ok(true) => {}
                Ok(false) => break,
                Err(error) => self.error = Some(error),
            }
        }
        let count = self.text.read(output)?;
        if count == 0
            && let Some(error) = self.error.take()
        {
            return Err(error);
        }
        Ok(count)
    }
}
