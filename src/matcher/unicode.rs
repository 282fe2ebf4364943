//! UTF-8 that may be invalid or cut short, and which characters make up words.

use super::Chunk;
use super::unicode_data::DECIMAL_DIGITS;
use super::vector::read_once;

/// The most bytes that a character takes.
pub const MAX_CHAR: usize = 4;
/// What a run of bytes starts with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Utf8Start {
    Char(char),
    Invalid,
    /// Nothing, or a character's first bytes only.
    Unfinished,
}

/// The character that `bytes` start with, if it takes two, as the letters of most alphabets do.
#[inline]
pub fn two_byte_char(bytes: &[u8]) -> Option<char> {
    let [lead @ 0xC2..0xE0, next @ 0x80..0xC0, ..] = *bytes else {
        return None;
    };
    char::from_u32(u32::from(lead & 0x1F) << 6 | u32::from(next & 0x3F))
}

#[inline]
pub fn first_unit(bytes: &[u8]) -> Utf8Start {
    if let Some(letter) = two_byte_char(bytes) {
        return Utf8Start::Char(letter);
    }
    match *bytes {
        [byte @ ..0x80, ..] => Utf8Start::Char(byte.into()),
        _ => {
            let (copy, length) = copied(&bytes[..bytes.len().min(MAX_CHAR)]);
            let bytes = &copy[..length];
            let Some(piece) = bytes.utf8_chunks().next() else {
                return Utf8Start::Unfinished;
            };
            match piece.valid().chars().next() {
                Some(letter) => Utf8Start::Char(letter),
                None if piece.invalid() == bytes && matches!(bytes[0], 0xC2..0xF5) => {
                    Utf8Start::Unfinished
                }
                None => Utf8Start::Invalid,
            }
        }
    }
}

/// The character that `bytes` end with, if they end with a whole one.
pub fn last_char(bytes: &[u8]) -> Option<char> {
    let (copy, length) = copied(&bytes[bytes.len().saturating_sub(MAX_CHAR)..]);
    copy[..length]
        .utf8_chunks()
        .last()
        .filter(|piece| piece.invalid().is_empty())?
        .valid()
        .chars()
        .next_back()
}

/// Bytes may be mapped, and change between being validated and being decoded. So only a copy is
/// examined.
#[inline]
fn copied(bytes: &[u8]) -> ([u8; MAX_CHAR], usize) {
    (
        std::array::from_fn(|index| bytes.get(index).map_or(0, read_once)),
        bytes.len(),
    )
}

/// Each valid character of `bytes`, with its index.
pub fn char_indices(bytes: &[u8]) -> impl Iterator<Item = (usize, char)> {
    (0..bytes.len()).filter_map(|index| match first_unit(&bytes[index..]) {
        Utf8Start::Char(letter) => Some((index, letter)),
        Utf8Start::Invalid | Utf8Start::Unfinished => None,
    })
}

#[inline]
pub fn is_continuation(byte: u8) -> bool {
    byte & 0xC0 == 0x80
}

/// Where an offset stands among the characters of a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CharPlace {
    Between,
    /// Inside the character that starts at this offset.
    Inside(u64),
    /// After the first bytes of a character, which start at this offset and may never be finished.
    Undecided(u64),
}

/// Where `offset` stands. It must lie in the chunk or at its end. A character that the stream's end
/// cuts short is only so many invalid bytes, so the last chunk leaves nothing undecided.
pub fn place_of(chunk: Chunk, offset: u64) -> CharPlace {
    let continues = |at: u64| chunk.get(at).is_none_or(is_continuation);
    let mut nearby = offset.saturating_sub(MAX_CHAR as u64 - 1).max(chunk.base)..=offset;
    let Some(start) = nearby
        .rfind(|&at| !continues(at))
        .filter(|&start| start < offset)
    else {
        return CharPlace::Between;
    };
    match first_unit(chunk.from(start)) {
        Utf8Start::Char(letter) if start + letter.len_utf8() as u64 > offset => {
            CharPlace::Inside(start)
        }
        Utf8Start::Unfinished if !chunk.last => CharPlace::Undecided(start),
        _ => CharPlace::Between,
    }
}

/// `bytes` without an unfinished character at its end.
pub fn without_unfinished(bytes: &[u8]) -> &[u8] {
    match place_of(
        Chunk {
            bytes,
            base: 0,
            last: false,
        },
        bytes.len() as u64,
    ) {
        CharPlace::Undecided(start) => &bytes[..start as usize],
        _ => bytes,
    }
}

/// Whether `byte` is an ASCII letter, digit or underscore. The test has no branch.
#[inline]
pub fn is_ascii_word(byte: u8) -> bool {
    ((byte | 0x20).wrapping_sub(b'a') < 26) | (byte.wrapping_sub(b'0') < 10) | (byte == b'_')
}

/// A letter, a decimal digit or the underscore.
#[inline]
pub fn is_word(letter: char) -> bool {
    if letter.is_ascii() {
        return is_ascii_word(letter as u8);
    }
    let code = u32::from(letter);
    let range = DECIMAL_DIGITS.partition_point(|&(_, last)| last < code);
    letter.is_alphabetic()
        || DECIMAL_DIGITS
            .get(range)
            .is_some_and(|&(first, _)| first <= code)
}
