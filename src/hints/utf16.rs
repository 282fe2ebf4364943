//! Recognises UTF-16 that has no byte-order mark.

use crate::matcher::unicode;

/// Enough to tell UTF-16 by its zeros.
const WIDE_SAMPLE: usize = 4096;

/// Text in UTF-16 has some ASCII, each with a zero beside it, and no pair that is a control character.
pub fn utf16_label(head: &[u8]) -> Option<&'static str> {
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
    let needed = if may_be_utf8 { pairs.len() * 3 / 4 + 1 } else { pairs.len() / 64 + 1 };
    (little.max(big) >= needed).then_some(if little >= big { "utf-16le" } else { "utf-16be" })
}
