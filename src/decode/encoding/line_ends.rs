//! The line ends of a block of encoded text. In UTF-16 a terminator has two bytes, and counts only at an even offset.

use crate::matcher::Isa;
use std::ops::Range;

pub struct LineEnds<'a> {
    bytes: &'a [u8],
    terminator: &'a [u8],
    /// The index of the first byte at which a character can start.
    first_unit: usize,
    isa: Isa,
}

/// What one pass over some lines has found.
pub struct CountedLines {
    pub lines: usize,
    /// Whether every other byte is NUL, as in the UTF-16 of Latin letters.
    pub is_half_nul: bool,
}

impl<'a> LineEnds<'a> {
    /// The block `bytes` stands at `offset` in the text.
    pub fn new(bytes: &'a [u8], offset: u64, terminator: &'a [u8], isa: Isa) -> Self {
        Self { bytes, terminator, first_unit: (offset % terminator.len() as u64) as usize, isa }
    }

    /// The offset after each terminator that lies in `range`.
    pub fn within(&self, range: Range<usize>) -> impl DoubleEndedIterator<Item = usize> {
        // In most UTF-16 every other byte is zero, so the terminator's other byte is looked for.
        let (key, length) = (usize::from(matches!(self.terminator, [0, _])), self.terminator.len());
        let starts = memchr::memchr_iter(self.terminator[key], &self.bytes[range.clone()])
            .filter_map(move |index| Some(range.start + index.checked_sub(key)?));
        let is_terminator = move |&start: &usize| {
            length == 1
                || start % 2 == self.first_unit && self.bytes[start..range.end].starts_with(self.terminator)
        };
        starts.filter(is_terminator).map(move |start| start + length)
    }

    /// The bytes from the first line end to the last.
    pub fn whole_lines(&self) -> Range<usize> {
        let ends = || self.within(0..self.bytes.len());
        ends().next().unwrap_or(0)..ends().next_back().unwrap_or(0)
    }

    /// `lines` starts with a character.
    pub fn count(&self, lines: Range<usize>) -> CountedLines {
        let bytes = &self.bytes[lines];
        let &[first, second] = self.terminator else {
            return CountedLines {
                lines: self.isa.count(self.terminator[0], bytes) as usize,
                is_half_nul: false,
            };
        };
        let terminator = u16::from_ne_bytes([first, second]);
        // Sums as narrow as the units let the compiler compare and add a whole vector at a time.
        self.isa.with_features(
            #[inline(always)]
            || {
                let (mut lines, mut bits) = (0, 0);
                for units in bytes.as_chunks().0.chunks(u16::MAX.into()) {
                    let mut sum = 0;
                    for &unit in units {
                        sum += u16::from(u16::from_ne_bytes(unit) == terminator);
                        bits |= u16::from_ne_bytes(unit);
                    }
                    lines += usize::from(sum);
                }
                CountedLines { lines, is_half_nul: bits.to_ne_bytes().contains(&0) }
            },
        )
    }
}
