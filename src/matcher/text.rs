//! How an automaton reads a stream: as a row of *symbols*, which are its bytes or their case-folded form.

use super::Chunk;
use crate::steps;

/// A reading position that moves forward through a stream.
///
/// Symbols are numbered so that the first one after a `seek` has the number of its offset.
pub trait Text: Default {
    /// The most bytes that one symbol stands for.
    const WIDEST_SYMBOL: usize = 1;

    fn seek(&mut self, offset: u64);

    /// The number of the next symbol.
    fn position(&self) -> u64;

    /// The stream offset of a symbol that was read since the last `seek`, and not forgotten.
    fn offset_of(&self, position: u64) -> u64;

    /// Promises that nothing before `position` will be asked about.
    fn forget(&mut self, _position: u64) {}

    /// The next symbol, if the chunk holds all that decides it.
    fn peek(&mut self, chunk: Chunk) -> Option<u8>;

    /// Consumes the symbol that `peek` returned.
    fn advance(&mut self);

    /// The eight symbols at `offset`, the first one lowest, if they are there and are one byte each.
    fn eight_at(_chunk: Chunk, _offset: u64) -> Option<u64> {
        None
    }

    /// Consumes symbols while they equal `expected`, and returns how many did.
    #[inline]
    fn agree(&mut self, chunk: Chunk, expected: &[u8]) -> usize {
        let mut agreed = 0;
        while agreed < expected.len() && self.peek(chunk) == Some(expected[agreed]) {
            self.advance();
            agreed += 1;
        }
        agreed
    }

    /// The stream offset of the symbol `count` before the next one.
    #[inline]
    fn offset_back(&self, count: usize) -> u64 {
        self.offset_of(self.position() - count as u64)
    }
}

/// Reads the bytes as they are.
#[derive(Clone, Debug, Default)]
pub struct Exact {
    offset: u64,
}

impl Text for Exact {
    #[inline]
    fn seek(&mut self, offset: u64) {
        self.offset = offset;
    }

    #[inline]
    fn position(&self) -> u64 {
        self.offset
    }

    #[inline]
    fn offset_of(&self, position: u64) -> u64 {
        position
    }

    #[inline]
    fn peek(&mut self, chunk: Chunk) -> Option<u8> {
        steps::add(1);
        chunk.get(self.offset)
    }

    #[inline]
    fn advance(&mut self) {
        self.offset += 1;
    }

    #[inline]
    fn eight_at(chunk: Chunk, offset: u64) -> Option<u64> {
        chunk.from(offset).first_chunk().copied().map(u64::from_le_bytes)
    }

    #[inline]
    fn agree(&mut self, chunk: Chunk, expected: &[u8]) -> usize {
        let agreed = common_prefix(chunk.from(self.offset), expected);
        steps::add(agreed);
        self.offset += agreed as u64;
        agreed
    }
}

/// How many bytes the two start with in common, compared a word at a time.
#[inline]
pub fn common_prefix(mut left: &[u8], mut right: &[u8]) -> usize {
    let mut length = 0;
    while let (Some((a, left_rest)), Some((b, right_rest))) =
        (left.split_first_chunk::<8>(), right.split_first_chunk::<8>())
    {
        let difference = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
        if difference != 0 {
            return length + difference.trailing_zeros() as usize / 8;
        }
        (left, right, length) = (left_rest, right_rest, length + 8);
    }
    length + left.iter().zip(right).take_while(|(a, b)| a == b).count()
}
