//! Recognises UTF-16 that has no byte-order mark.

use super::Encoding;
use crate::matcher::unicode;

/// Enough to tell UTF-16 by its zeros.
const WIDE_SAMPLE: usize = 4096;

/// Longer UTF-16 is valid UTF-8 only if nearly all of it is ASCII, or of one alphabet.
const SHORT_TEXT: usize = 32;

/// Text in UTF-16 has some ASCII, each with a zero beside it, and no pair that is a control character.
///
/// If UTF-16 `is_expected`, its line ends are enough for a short text that could also be UTF-8 with a NUL.
pub fn unmarked_utf16(head: &[u8], is_expected: bool) -> Option<Encoding> {
    let sample = &head[..head.len().min(WIDE_SAMPLE)];
    memchr::memchr(0, sample)?;
    let (pairs, _) = sample.as_chunks::<2>();
    let is_control = |unit: u16| unit < 0x20 && !matches!(unit, 0x09..=0x0D | 0x1B);
    let ascii_units = |unit: fn([u8; 2]) -> u16| {
        let units = pairs.iter().map(|&pair| unit(pair));
        if units.clone().any(is_control) { 0 } else { units.filter(|&unit| unit < 0x80).count() }
    };
    let (little, big) = (ascii_units(u16::from_le_bytes), ascii_units(u16::from_be_bytes));
    // UTF-8 with a NUL here and there would pass too, so if it may be that, most of it must look wide.
    let may_be_utf8 = str::from_utf8(unicode::without_unfinished(sample)).is_ok()
        && !sample.iter().any(|&byte| byte != 0 && is_control(byte.into()));
    let (encoding, ascii) =
        if little >= big { (Encoding::UTF_16LE, little) } else { (Encoding::UTF_16BE, big) };
    let has_line_end = is_expected
        && sample.len().is_multiple_of(2)
        && pairs.iter().any(|pair| pair[..] == encoding.spell_ascii(b'\n'))
        && memchr::memchr_iter(0, sample).count() * 2 >= memchr::memchr_iter(b'\n', sample).count();
    let needed = match () {
        () if has_line_end && (!may_be_utf8 || pairs.len() < SHORT_TEXT) => 1,
        () if may_be_utf8 => pairs.len() * 3 / 4 + 1,
        () => pairs.len() / 64 + 1,
    };
    (ascii >= needed).then_some(encoding)
}
