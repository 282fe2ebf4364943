//! grep's layout without colour or padding, which is what pipes and files get. Dense output spends most of
//! its time here, so searches call it directly and not through a [`Printer`](super::Printer).

use super::OutputBuffer;
use super::digits::{put_first, put_number};
use std::io;

/// Text up to this long is copied as a block of this size, and cut, since that has no branch on its length. Most lines fit.
const SHORT_TEXT: usize = 96;

/// The fields before each selected line, or match, of one input.
pub struct Plain<'a> {
    /// The input's name, and the byte that follows it.
    pub(super) name: Option<(&'a [u8], u8)>,
    pub(super) line_numbers: bool,
    pub(super) offsets: bool,
    pub(super) terminator: u8,
}

impl Plain<'_> {
    /// Whether a line is printed just as it is, so that many can be copied at once.
    pub fn is_verbatim(&self) -> bool {
        self.name.is_none() && !self.line_numbers && !self.offsets
    }

    /// Prints the first `length` bytes of `text` as one record.
    #[inline(always)]
    pub fn record(
        &self,
        out: &mut OutputBuffer,
        number: u64,
        offset: u64,
        text: &[u8],
        length: usize,
    ) -> io::Result<()> {
        if let Some((name, separator)) = self.name {
            out.bytes.extend_from_slice(name);
            out.bytes.push(separator);
        }
        for (is_shown, field) in [(self.line_numbers, number), (self.offsets, offset)] {
            if is_shown {
                put_number(&mut out.bytes, field);
                out.bytes.push(b':');
            }
        }
        match text.first_chunk::<SHORT_TEXT>() {
            Some(block) if length <= SHORT_TEXT => put_first(&mut out.bytes, block, length),
            _ => out.put(&text[..length])?,
        }
        out.bytes.push(self.terminator);
        out.settle()
    }
}
