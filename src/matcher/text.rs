//! How an automaton reads a stream: as a row of *symbols*. [`Exact`] gives the bytes as they are,
//! and [`Folded`] gives them without their case. Folding is an equivalence, so an automaton needs
//! no other change.
//!
//! The symbols of [`Folded`] are the UTF-8 of each folded character. A byte that is not UTF-8
//! becomes an overlong pair, which no character has, so it matches only itself.

use super::unicode::{self, CharPlace, MAX_CHAR, Utf8Start};
use super::{Chunk, case};
use crate::steps;
use std::collections::VecDeque;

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

    /// The eight symbols at `offset`, the first one lowest, if they are there and are one byte
    /// each.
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
        chunk
            .from(offset)
            .first_chunk()
            .copied()
            .map(u64::from_le_bytes)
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
    while let (Some((a, left_rest)), Some((b, right_rest))) = (
        left.split_first_chunk::<8>(),
        right.split_first_chunk::<8>(),
    ) {
        let difference = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
        if difference != 0 {
            return length + difference.trailing_zeros() as usize / 8;
        }
        left = left_rest;
        right = right_rest;
        length += 8;
    }
    length + left.iter().zip(right).take_while(|(a, b)| a == b).count()
}

/// Stands for the rest of a character that a `seek` landed in. No pattern holds it.
const INSIDE_CHAR: u8 = 0xFF;

fn invalid_symbols(byte: u8) -> [u8; 2] {
    [0xC0 | (byte >> 6 & 1), byte & 0xBF]
}

/// The symbols of a pattern whose letters are already folded.
pub fn folded_symbols(folded: &[u8]) -> Vec<u8> {
    let mut symbols = Vec::with_capacity(folded.len());
    for piece in folded.utf8_chunks() {
        symbols.extend(piece.valid().bytes());
        symbols.extend(
            piece
                .invalid()
                .iter()
                .flat_map(|&byte| invalid_symbols(byte)),
        );
    }
    symbols
}

#[derive(Clone, Debug, Default)]
pub struct Folded {
    position: u64,
    /// The offset of the first byte that is not yet decoded.
    offset: u64,
    /// The current character's unread symbols, the next one lowest, and how many they are.
    pending: u32,
    pending_count: u32,
    /// Offset minus position, wrapping: at first, and from the end of each character that changed
    /// length.
    first_shift: u64,
    shifts: VecDeque<(u64, u64)>,
}

impl Folded {
    #[inline(never)]
    fn decode_wide(&mut self, chunk: Chunk, byte: u8) -> Option<()> {
        let mut symbols = [0; MAX_CHAR];
        let (length, count) = match unicode::first_unit(chunk.from(self.offset)) {
            Utf8Start::Unfinished if !chunk.last => return None,
            Utf8Start::Char(letter) => (
                letter.len_utf8(),
                case::fold(letter).encode_utf8(&mut symbols).len(),
            ),
            Utf8Start::Invalid | Utf8Start::Unfinished => {
                match unicode::place_of(chunk, self.offset) {
                    CharPlace::Undecided(_) => return None,
                    CharPlace::Inside(_) => {
                        symbols[0] = INSIDE_CHAR;
                        (1, 1)
                    }
                    CharPlace::Between => {
                        symbols[..2].copy_from_slice(&invalid_symbols(byte));
                        (1, 2)
                    }
                }
            }
        };
        self.pending = u32::from_le_bytes(symbols);
        self.pending_count = count as u32;
        self.offset += length as u64;
        if length != count {
            let end = self.position + count as u64;
            self.shifts.push_back((end, self.offset.wrapping_sub(end)));
        }
        Some(())
    }
}

impl Text for Folded {
    const WIDEST_SYMBOL: usize = case::MOST_GROWTH;

    #[inline]
    fn seek(&mut self, offset: u64) {
        self.position = offset;
        self.offset = offset;
        self.pending_count = 0;
        self.first_shift = 0;
        self.shifts.clear();
    }

    #[inline]
    fn position(&self) -> u64 {
        self.position
    }

    #[inline]
    fn offset_of(&self, position: u64) -> u64 {
        let shift = match (self.shifts.front(), self.shifts.back()) {
            (_, Some(&(end, shift))) if end <= position => shift,
            (Some(&(end, _)), _) if end <= position => {
                self.shifts[self.shifts.partition_point(|&(end, _)| end <= position) - 1].1
            }
            _ => self.first_shift,
        };
        position.wrapping_add(shift)
    }

    #[inline]
    fn forget(&mut self, position: u64) {
        while let Some(&(_, shift)) = self.shifts.front().filter(|&&(end, _)| end <= position) {
            self.first_shift = shift;
            self.shifts.pop_front();
        }
    }

    #[inline(always)]
    fn peek(&mut self, chunk: Chunk) -> Option<u8> {
        steps::add(1);
        if self.pending_count == 0 {
            let byte = chunk.get(self.offset)?;
            if byte.is_ascii() {
                self.pending = byte.to_ascii_uppercase().into();
                self.pending_count = 1;
                self.offset += 1;
            } else if let Some(letter) = unicode::two_byte_char(chunk.from(self.offset))
                .map(case::fold)
                .filter(|letter| !letter.is_ascii())
            {
                let code = u32::from(letter);
                self.pending = 0x80C0 | code >> 6 | (code & 0x3F) << 8;
                self.pending_count = 2;
                self.offset += 2;
            } else {
                self.decode_wide(chunk, byte)?;
            }
        }
        Some(self.pending as u8)
    }

    #[inline]
    fn eight_at(chunk: Chunk, offset: u64) -> Option<u64> {
        let bytes: &[u8; 8] = chunk.from(offset).first_chunk()?;
        bytes
            .is_ascii()
            .then(|| u64::from_le_bytes(bytes.map(|byte| byte.to_ascii_uppercase())))
    }

    #[inline]
    fn advance(&mut self) {
        self.pending >>= 8;
        self.pending_count -= 1;
        self.position += 1;
    }
}
