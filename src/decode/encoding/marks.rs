//! The encodings that show in an input's first bytes: by a byte-order mark, or for UTF-16 by its
//! zeros. The marks of UTF-16 are two bytes that binary files may start with too, so what follows
//! them decides.

use super::Encoding;
use crate::decode::HEAD;
use crate::matcher::unicode;
use std::borrow::Cow;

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

/// The encoding that `head` is marked with, and the length of the mark. Whoever expects UTF-16
/// needs no more evidence than the mark. With `has_nuls`, NULs are part of the text.
pub fn marked_encoding(
    head: &[u8],
    expected: Option<Encoding>,
    has_nuls: bool,
) -> Option<(Encoding, usize)> {
    let (mark, encoding) = MARKS.into_iter().find(|(mark, _)| head.starts_with(mark))?;
    let unit = if encoding == Encoding::UTF_16LE {
        u16::from_le_bytes
    } else {
        u16::from_be_bytes
    };
    let units = head[mark.len()..head.len().min(HEAD)]
        .as_chunks()
        .0
        .iter()
        .map(|&pair| unit(pair));
    let is_text = || {
        is_utf16_text(
            units
                .map(|unit| {
                    if has_nuls && unit == 0 {
                        b'\n'.into()
                    } else {
                        unit
                    }
                })
                .collect(),
        )
    };
    (!encoding.is_utf16() || expected.is_some_and(Encoding::is_utf16) || is_text())
        .then_some((encoding, mark.len()))
}

/// `bytes` as UTF-8, without the mark of `mark_len` bytes that they start with. Text that is UTF-8
/// already keeps its malformed bytes.
pub fn text_after_mark(bytes: &[u8], encoding: Encoding, mark_len: usize) -> Cow<'_, [u8]> {
    let text = &bytes[mark_len..];
    if encoding == Encoding::UTF_8 {
        text.into()
    } else {
        encoding.decode(text).into()
    }
}

/// Whether `units` read as text. Control characters, broken pairs and private characters are
/// unlikely in text, and far fewer there than ASCII. Machine code and tables of numbers are full of
/// them, and so is an eighth of random data.
fn is_utf16_text(mut units: Vec<u16>) -> bool {
    let is_empty = units.is_empty();
    // A run of zeros counts once, and as padding at the end not at all. The end may also cut a
    // pair.
    units.dedup_by(|a, b| *a == 0 && *b == 0);
    units.pop_if(|last| matches!(last, 0 | 0xD800..0xDC00));
    let mut ascii = 0;
    let mut nuls = 0;
    let mut unlikely = 0;
    for letter in char::decode_utf16(units.iter().copied()) {
        match letter {
            Ok('\0') => nuls += 1,
            Ok('\x07'..='\r' | '\x1A' | '\x1B' | ' '..='~') => ascii += 1,
            Ok(..='\x7F' | '\u{E000}'..='\u{F8FF}' | '\u{FFFE}' | '\u{FFFF}') | Err(_) => {
                unlikely += 1;
            }
            Ok(_) => {}
        }
    }
    is_empty
        || (!units.is_empty()
            && (2 * (nuls + unlikely) <= ascii || nuls == 0 && unlikely <= units.len() / 64))
}

/// So many bytes are enough to tell UTF-16 by its zeros.
const WIDE_SAMPLE: usize = 4096;

/// Longer UTF-16 is valid UTF-8 only if nearly all of it is ASCII, or of one alphabet.
const SHORT_TEXT: usize = 32;

/// Before padding there must be so many bytes, since a small number looks like a padded letter.
const SHORTEST_PADDED: usize = 5;

/// `head` without what may follow UTF-16 text: zeros, and the Ctrl-Z that DOS ends a file with, as
/// a character or as one byte.
fn without_end_marks(head: &[u8]) -> &[u8] {
    const CTRL_Z: u8 = 0x1A;
    let last = head.iter().rposition(|&byte| byte != 0);
    let mut text = &head[..last.map_or(0, |last| last + 1)];
    match text {
        [before @ .., 0, CTRL_Z] if before.len() % 2 == 0 => text = before,
        [before @ .., CTRL_Z] if before.len() % 2 == 0 => text = before,
        _ => {}
    }
    // The last character may have a zero of its own, but that must not make padded UTF-8 look wide.
    if text.len() < SHORTEST_PADDED || !text.contains(&0) && str::from_utf8(text).is_ok() {
        return head;
    }
    &head[..head.len().min(text.len().next_multiple_of(2))]
}

/// Text in UTF-16 has some ASCII, each with a zero beside it, and no pair that is a control
/// character.
///
/// If UTF-16 `is_expected`, its line ends are enough for a short text that could also be UTF-8 with
/// a NUL.
pub fn unmarked_utf16(head: &[u8], is_expected: bool) -> Option<Encoding> {
    memchr::memchr(0, &head[..head.len().min(WIDE_SAMPLE)])?;
    let text = without_end_marks(head);
    let sample = &text[..text.len().min(WIDE_SAMPLE)];
    let (pairs, _) = sample.as_chunks::<2>();
    let is_control = |unit: u16| unit < 0x20 && !matches!(unit, 0x09..=0x0D | 0x1B);
    let ascii_units = |unit: fn([u8; 2]) -> u16| {
        let units = pairs.iter().map(|&pair| unit(pair));
        if units.clone().any(is_control) {
            0
        } else {
            units.filter(|&unit| unit < 0x80).count()
        }
    };
    let little = ascii_units(u16::from_le_bytes);
    let big = ascii_units(u16::from_be_bytes);
    // UTF-8 with a NUL here and there would pass too, so if it may be that, most of it must look
    // wide.
    let may_be_utf8 = str::from_utf8(unicode::without_unfinished(sample)).is_ok()
        && !sample
            .iter()
            .any(|&byte| byte != 0 && is_control(byte.into()));
    let (encoding, ascii) = if little >= big {
        (Encoding::UTF_16LE, little)
    } else {
        (Encoding::UTF_16BE, big)
    };
    let has_line_end = is_expected
        && sample.len().is_multiple_of(2)
        && pairs
            .iter()
            .any(|pair| pair[..] == encoding.spell_ascii(b'\n'))
        && memchr::memchr_iter(0, sample).count() * 2 >= memchr::memchr_iter(b'\n', sample).count();
    let needed = if has_line_end && (!may_be_utf8 || pairs.len() < SHORT_TEXT) {
        1
    } else if may_be_utf8 {
        pairs.len() * 3 / 4 + 1
    } else {
        pairs.len() / 64 + 1
    };
    (ascii >= needed).then_some(encoding)
}
