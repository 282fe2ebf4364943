//! What the search needs from Unicode: decoding, simple case folding, and word characters.
//!
//! A letter folds to the lowest character that is equal to it, which is also its shortest in UTF-8.

use super::filter::LongVariants;

include!(concat!(env!("OUT_DIR"), "/unicode_tables.rs"));

/// The most bytes that a character takes.
pub const MAX_CHAR: usize = 4;
/// The Kelvin sign takes three bytes to `k`'s one, and no letter's variants differ more.
pub const MOST_GROWTH: usize = 3;

/// The most bytes of text that one byte of a pattern can match.
pub fn growth(ignore_case: bool) -> usize {
    if ignore_case { MOST_GROWTH } else { 1 }
}

/// What a run of bytes starts with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Char(char),
    Invalid,
    /// Nothing, or a character's first bytes only.
    Unfinished,
}

/// The character that `bytes` start with, if it takes two, as the letters of most alphabets do.
#[inline]
pub fn two_byte_char(bytes: &[u8]) -> Option<char> {
    let [lead @ 0xC2..0xE0, next @ 0x80..0xC0, ..] = *bytes else { return None };
    char::from_u32(u32::from(lead & 0x1F) << 6 | u32::from(next & 0x3F))
}

#[inline]
pub fn first_unit(bytes: &[u8]) -> Unit {
    if let Some(letter) = two_byte_char(bytes) {
        return Unit::Char(letter);
    }
    match *bytes {
        [byte @ ..0x80, ..] => Unit::Char(byte.into()),
        _ => match bstr::decode_utf8(bytes) {
            (Some(letter), _) => Unit::Char(letter),
            (None, length) if length == bytes.len() && matches!(bytes, [] | [0xC2..0xF5, ..]) => {
                Unit::Unfinished
            }
            (None, _) => Unit::Invalid,
        },
    }
}

#[inline]
pub fn is_continuation(byte: u8) -> bool {
    byte & 0xC0 == 0x80
}

/// If `bytes[index]` continues a character, finished or not, the index at which that starts.
pub fn enclosing_start(bytes: &[u8], index: usize) -> Option<usize> {
    if bytes.get(index).is_some_and(|&byte| !is_continuation(byte)) {
        return None;
    }
    let start = (index.saturating_sub(MAX_CHAR - 1)..index).rfind(|&at| !is_continuation(bytes[at]))?;
    match first_unit(&bytes[start..]) {
        Unit::Char(letter) => (start + letter.len_utf8() > index).then_some(start),
        Unit::Unfinished => Some(start),
        Unit::Invalid => None,
    }
}

/// `bytes` without an unfinished character at its end.
pub fn without_unfinished(bytes: &[u8]) -> &[u8] {
    &bytes[..enclosing_start(bytes, bytes.len()).unwrap_or(bytes.len())]
}

/// As [`is_word`], without a branch. False beyond ASCII.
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
    letter.is_alphabetic() || DECIMAL_DIGITS.get(range).is_some_and(|&(first, _)| first <= code)
}

#[inline]
pub fn fold(letter: char) -> char {
    let (code, page_size) = (letter as usize, FOLD_DISTANCES[0].len());
    let Some(&page) = FOLD_PAGE_INDEX.get(code / page_size) else { return letter };
    let distance = FOLD_DISTANCES[usize::from(page)][code % page_size];
    char::from_u32(u32::from(letter) - u32::from(distance)).unwrap_or(letter)
}

/// `bytes` with each letter folded, and invalid UTF-8 as it is.
pub fn fold_letters(bytes: &[u8]) -> Vec<u8> {
    if bytes.is_ascii() {
        return bytes.to_ascii_uppercase();
    }
    let mut folded = Vec::with_capacity(bytes.len());
    for piece in bytes.utf8_chunks() {
        folded.extend(piece.valid().chars().map(fold).collect::<String>().bytes());
        folded.extend(piece.invalid());
    }
    folded
}

/// The other characters that fold to `folded`.
fn variants(folded: char) -> impl Iterator<Item = char> {
    let first = CASE_VARIANTS.partition_point(|&(lowest, _)| lowest < folded.into());
    let equal = CASE_VARIANTS[first..].iter().take_while(move |&&(lowest, _)| lowest == folded.into());
    equal.filter_map(|&(_, code)| char::from_u32(code))
}

fn utf8(letter: char) -> [u8; MAX_CHAR] {
    let mut bytes = [0; MAX_CHAR];
    letter.encode_utf8(&mut bytes);
    bytes
}

/// For each character of `folded`, its index and how each variant of equal length differs from it, as bytes.
fn same_length_differences(folded: &[u8]) -> impl Iterator<Item = (usize, impl Iterator<Item = u32>)> {
    bstr::ByteSlice::char_indices(folded).map(|(index, _, letter)| {
        let same_length = variants(letter).filter(move |other| other.len_utf8() == letter.len_utf8());
        (
            index,
            same_length.map(move |other| u32::from_le_bytes(utf8(other)) ^ u32::from_le_bytes(utf8(letter))),
        )
    })
}

/// For each byte of `folded`, the bits in which variants of equal length differ from it.
pub fn free_bits(folded: &[u8]) -> Vec<u8> {
    let mut free = vec![0; folded.len()];
    for (index, differences) in same_length_differences(folded) {
        let differing = differences.fold(0, |bits, difference| bits | difference);
        free[index..].iter_mut().zip(differing.to_le_bytes()).for_each(|(free, bits)| *free = bits);
    }
    free
}

/// The first `width` bytes, at most eight, of each spelling of `folded` that keeps its letters' lengths.
/// ASCII letters are left in one case.
pub fn case_openings(folded: &[u8], width: usize) -> Vec<u64> {
    let mut opening = [0; 8];
    opening[..width].copy_from_slice(&folded[..width]);
    let mut openings = vec![u64::from_le_bytes(opening)];
    for (index, differences) in same_length_differences(folded).take_while(|&(index, _)| index < width) {
        let known = openings.len();
        for difference in differences.filter(|_| !folded[index].is_ascii()) {
            openings.extend_from_within(..known);
            openings
                .iter_mut()
                .rev()
                .take(known)
                .for_each(|gram| *gram ^= u64::from(difference) << (8 * index));
        }
    }
    openings
}

/// The longer variants of the letters in `folded_patterns`.
pub fn long_variants<'a>(folded_patterns: impl Iterator<Item = &'a [u8]>) -> LongVariants {
    let mut seen = vec![false; FOLD_PAGE_INDEX.len() * FOLD_DISTANCES[0].len()];
    let mut found = LongVariants { openings: Vec::new(), expect_ascii: true };
    for letter in folded_patterns.flat_map(bstr::ByteSlice::chars) {
        found.expect_ascii &= letter.is_ascii();
        if seen.get_mut(letter as usize).is_some_and(|seen| !std::mem::replace(seen, true)) {
            let longer = variants(letter).filter(|other| other.len_utf8() > letter.len_utf8());
            found.openings.extend(longer.map(|other| [utf8(other)[0], utf8(other)[1]]));
        }
    }
    found.openings.sort_unstable();
    found.openings.dedup();
    found
}
