//! Cuts bzip2 data at its marks.
//!
//! Each block starts with a mark of 48 bits, and another mark ends a stream. They lie at any bit, and nothing says
//! how long a block is. So the data is cut wherever a mark's bits occur, which may also be inside a block.

use crate::decode::PeekReader;
use pbz2_core::{Scalar, Scanner};
use std::collections::VecDeque;

const BLOCK_MARK: u64 = 0x3141_5926_5359;
const END_MARK: u64 = 0x1772_4538_5090;
pub const MARK_BITS: usize = 48;

/// No block is this long, so a section ends here even without a mark.
pub const LONGEST_SECTION: usize = 4 << 20;

/// A stream's header and first mark fit in so many bytes.
const STREAM_OPENING: usize = 16;

/// The bits from one mark up to the next.
pub struct Section {
    /// The bytes go on to the end of the next mark.
    pub bytes: Vec<u8>,
    pub start: usize,
    pub end: usize,
    pub ends_at_mark: bool,
}

impl Section {
    pub fn starts_block(&self) -> bool {
        self.bits(0, MARK_BITS) == BLOCK_MARK
    }

    pub fn ends_stream(&self) -> bool {
        self.bits(0, MARK_BITS) == END_MARK
    }

    /// `count` bits, at most 56, from `offset` bits after its start. Those that are missing are zeros.
    pub fn bits(&self, offset: usize, count: usize) -> u64 {
        let first = self.start + offset;
        let window = std::array::from_fn(|index| *self.bytes.get(first / 8 + index).unwrap_or(&0));
        u64::from_be_bytes(window) << (first % 8) >> (64 - count)
    }

    /// Adds the section that follows it.
    pub fn join(&mut self, next: &Self) {
        self.bytes.truncate(self.end / 8);
        (self.end, self.ends_at_mark) = (8 * self.bytes.len() + next.end, next.ends_at_mark);
        self.bytes.extend(&next.bytes);
    }
}

/// Cuts the data into sections. Offsets here count from the start of the data.
#[derive(Default)]
pub struct Cutter {
    scanner: Scanner,
    scanned_bytes: u64,
    /// The bit at which the next section starts, and the marks that have been found after it.
    start: u64,
    marks: VecDeque<u64>,
}

impl Cutter {
    /// The next section, if the bytes that are held have all of it.
    pub fn cut(&mut self, input: &mut PeekReader) -> Option<Section> {
        let (held, base) = (input.held(), self.start / 8);
        let fresh = &held[(self.scanned_bytes - base) as usize..];
        self.scanner.scan(Scalar, fresh, |mark| self.marks.extend(Some(mark.bit).filter(|&bit| bit > 0)));
        self.scanned_bytes += fresh.len() as u64;
        let mark = self.marks.pop_front().map(|mark| (mark - 8 * base) as usize);
        let end = match mark {
            Some(mark) => mark,
            None if input.chunk().last && !held.is_empty() => 8 * held.len(),
            None if held.len() > LONGEST_SECTION => 8 * (held.len() - STREAM_OPENING),
            None => return None,
        };
        let bytes = held[..mark.map_or(end, |mark| mark + MARK_BITS).div_ceil(8)].to_vec();
        let section = Section { bytes, start: (self.start % 8) as usize, end, ends_at_mark: mark.is_some() };
        input.consume(end / 8);
        self.start = 8 * base + end as u64;
        Some(section)
    }
}
