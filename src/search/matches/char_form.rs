//! Reads the characters beside a match. With `--wide` those are in the encoding that the match itself
//! was found in.

use crate::matcher::unicode::{self, Utf8Start};

/// How the characters in and round a match are encoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CharForm {
    Utf8,
    /// The less significant byte of each unit comes first.
    Utf16,
}

impl CharForm {
    /// What `bytes` start with.
    pub fn first(self, bytes: &[u8]) -> Utf8Start {
        if self == Self::Utf8 {
            return unicode::first_unit(bytes);
        }
        match char::decode_utf16(units(bytes)).next() {
            Some(Ok(letter)) => Utf8Start::Char(letter),
            Some(Err(error)) if bytes.len() >= 4 || error.unpaired_surrogate() >= 0xDC00 => {
                Utf8Start::Invalid
            }
            _ => Utf8Start::Unfinished,
        }
    }

    /// The character that `bytes` end with, if they end with a whole one.
    pub fn last(self, bytes: &[u8]) -> Option<char> {
        if self == Self::Utf8 {
            return unicode::last_char(bytes);
        }
        let length = bytes.len().min(4) / 2 * 2;
        char::decode_utf16(units(&bytes[bytes.len() - length..]))
            .last()?
            .ok()
    }

    /// How many bytes `letter` takes.
    pub fn length(self, letter: char) -> usize {
        match self {
            Self::Utf8 => letter.len_utf8(),
            Self::Utf16 => 2 * letter.len_utf16(),
        }
    }
}

/// Appends `utf16` to `out`, as UTF-8.
pub fn append_decoded(out: &mut String, utf16: &[u8]) {
    let letters = char::decode_utf16(units(utf16));
    out.extend(letters.map(|letter| letter.unwrap_or(char::REPLACEMENT_CHARACTER)));
}

fn units(bytes: &[u8]) -> impl Iterator<Item = u16> {
    let (pairs, _) = bytes.as_chunks();
    pairs.iter().map(|&pair| u16::from_le_bytes(pair))
}
