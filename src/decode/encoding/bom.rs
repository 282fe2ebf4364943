//! Byte-order marks. Those of UTF-16 are two bytes that binary files may start with too, so what follows decides.

use super::Encoding;
use crate::decode::HEAD;

const MARKS: [(&[u8], Encoding); 3] = [
    (b"\xEF\xBB\xBF", Encoding::UTF_8),
    (b"\xFF\xFE", Encoding::UTF_16LE),
    (b"\xFE\xFF", Encoding::UTF_16BE),
];

/// Whether more bytes could make `head` a mark, or give one of UTF-16 its first character.
pub fn is_bom_undecided(head: &[u8]) -> bool {
    MARKS.iter().any(|(mark, encoding)| {
        head.len() < mark.len() + 2 * usize::from(encoding.is_utf16())
            && head.iter().zip(*mark).all(|(a, b)| a == b)
    })
}

/// The encoding that `head` is marked with, and the length of the mark. Whoever expects UTF-16 needs no more
/// evidence than the mark. With `has_nuls`, NULs are part of the text.
pub fn marked_encoding(head: &[u8], expected: Option<Encoding>, has_nuls: bool) -> Option<(Encoding, usize)> {
    let (mark, encoding) = MARKS.into_iter().find(|(mark, _)| head.starts_with(mark))?;
    let unit = if encoding == Encoding::UTF_16LE { u16::from_le_bytes } else { u16::from_be_bytes };
    let units = head[mark.len()..head.len().min(HEAD)].as_chunks().0.iter().map(|&pair| unit(pair));
    let is_text =
        || is_utf16_text(units.map(|unit| if has_nuls && unit == 0 { b'\n'.into() } else { unit }).collect());
    (!encoding.is_utf16() || expected.is_some_and(Encoding::is_utf16) || is_text())
        .then_some((encoding, mark.len()))
}

/// Text has few control characters, broken pairs and private characters, and more than makes up for them in ASCII.
/// Machine code and tables of numbers are full of them, and random bytes are one eighth.
fn is_utf16_text(mut units: Vec<u16>) -> bool {
    let is_empty = units.is_empty();
    // A run of zeros counts once, and as padding at the end not at all. The end may also cut a pair.
    units.dedup_by(|a, b| *a == 0 && *b == 0);
    units.pop_if(|last| matches!(last, 0 | 0xD800..0xDC00));
    let (mut ascii, mut nuls, mut unlikely) = (0, 0, 0);
    for letter in char::decode_utf16(units.iter().copied()) {
        match letter {
            Ok('\0') => nuls += 1,
            Ok('\x07'..='\r' | '\x1A' | '\x1B' | ' '..='~') => ascii += 1,
            Ok(..='\x7F' | '\u{E000}'..='\u{F8FF}' | '\u{FFFE}' | '\u{FFFF}') | Err(_) => unlikely += 1,
            Ok(_) => {}
        }
    }
    is_empty
        || (!units.is_empty()
            && (2 * (nuls + unlikely) <= ascii || nuls == 0 && unlikely <= units.len() / 64))
}
