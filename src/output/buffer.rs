//! The buffer that the printer writes to, and numbers as text. Whenever the buffer has grown by a
//! step, it is offered to whoever writes it out, so a line of any length is printed in bounded
//! memory.
//!
//! Numbers are spelt here because the `itoa` crate makes `-n` or `-b` on frequent matches a tenth
//! slower.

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

/// The drain for bytes that their writer passes on itself.
pub struct Undrained;

impl Drain for Undrained {
    fn offer(&self, _bytes: &mut Vec<u8>) -> io::Result<()> {
        Ok(())
    }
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
        Self {
            bytes,
            drain,
            threshold: step,
            step,
        }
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
    pub fn put_with(
        &mut self,
        mut text: &[u8],
        format: impl Fn(&mut Vec<u8>, &[u8]),
    ) -> io::Result<()> {
        while text.len() > PIECE {
            let piece = unicode::without_unfinished(&text[..PIECE]);
            format(&mut self.bytes, piece);
            self.settle()?;
            text = &text[piece.len()..];
        }
        format(&mut self.bytes, text);
        if text.len() > SMALL {
            self.settle()
        } else {
            Ok(())
        }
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

const HUNDRED_MILLION: u64 = 100_000_000;
const ZEROS: u64 = u64::from_le_bytes(*b"00000000");

#[inline(always)]
pub fn put_number(out: &mut Vec<u8>, number: u64) {
    if number < HUNDRED_MILLION {
        return put_short(out, number);
    }
    put_leading(out, number / HUNDRED_MILLION);
    out.extend_from_slice(&(eight_digits(number % HUNDRED_MILLION) | ZEROS).to_le_bytes());
}

fn put_leading(out: &mut Vec<u8>, number: u64) {
    put_number(out, number);
}

#[inline(always)]
fn put_short(out: &mut Vec<u8>, number: u64) {
    let digits = eight_digits(number);
    let leading_zeros = (digits | 1 << 56).trailing_zeros() / 8;
    put_first(
        out,
        &((digits | ZEROS) >> (8 * leading_zeros)).to_le_bytes(),
        8 - leading_zeros as usize,
    );
}

/// A byte for each decimal digit, the first one lowest. It halves the number three times, in ever
/// narrower lanes.
#[inline(always)]
fn eight_digits(number: u64) -> u64 {
    let fours = (number / 10_000) | ((number % 10_000) << 32);
    let hundreds = ((fours * 10_486) >> 20) & 0x7F_0000_007F;
    let twos = hundreds | ((fours - hundreds * 100) << 16);
    let tens = ((twos * 103) >> 10) & 0xF_000F_000F_000F;
    tens | ((twos - tens * 10) << 8)
}

/// Appends `block[..length]`. Copying it all is faster, since that size is known.
#[inline(always)]
pub fn put_first<const SIZE: usize>(out: &mut Vec<u8>, block: &[u8; SIZE], length: usize) {
    let end = out.len() + length;
    out.extend_from_slice(block);
    out.truncate(end);
}

pub fn put_hex(out: &mut Vec<u8>, byte: u8) {
    out.extend([byte >> 4, byte & 0xF].map(|digit| b"0123456789abcdef"[usize::from(digit)]));
}

#[cfg(test)]
mod tests {

    #[test]
    fn numbers_are_written_as_the_standard_library_writes_them() {
        let mut random = fastrand::Rng::with_seed(1);
        let around_powers = (0..20).flat_map(|power| [10u64.pow(power) - 1, 10u64.pow(power)]);
        let every_half = (0..10_000).map(|half| half * 10_001);
        let scattered = (0..6400).map(|index| random.u64(..) >> (index % 64));
        for number in around_powers
            .chain(every_half)
            .chain(scattered)
            .chain([u64::MAX])
        {
            let mut out = b"x".to_vec();
            super::put_number(&mut out, number);
            assert_eq!(out, format!("x{number}").as_bytes());
        }
    }
}
