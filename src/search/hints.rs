//! Looks at an input's head for a likely reason why nothing will be found in it.

use crate::input::{ReadOptions, Source};
use crate::matcher::{PatternList, unicode};
use unicode_normalization::{is_nfc, is_nfd};

const SAMPLE: usize = 64 * 1024;
/// Enough to tell UTF-16 by its zeros.
const WIDE_SAMPLE: usize = 4096;

/// What about the patterns makes a hint worth giving.
#[derive(Clone, Copy, Debug, Default)]
pub struct Hints {
    is_text: bool,
    /// Whether a pattern is UTF-8 beyond ASCII.
    is_unicode: bool,
    has_composed: bool,
    has_decomposed: bool,
}

impl Hints {
    /// For patterns that are raw bytes.
    pub const BYTES: Self =
        Self { is_text: false, is_unicode: false, has_composed: false, has_decomposed: false };

    pub fn new(patterns: &PatternList, normalized: bool) -> Self {
        let mut hints = Self { is_text: true, ..Self::BYTES };
        let beyond_ascii = patterns.iter().filter(|pattern| !pattern.is_ascii());
        for pattern in beyond_ascii.filter_map(|pattern| str::from_utf8(pattern).ok()) {
            hints.is_unicode = true;
            hints.has_composed = hints.has_composed || (!normalized && !is_nfd(pattern));
            hints.has_decomposed = hints.has_decomposed || (!normalized && !is_nfc(pattern));
        }
        hints
    }

    /// The words that follow the input's name.
    pub fn for_head(&self, source: &Source, options: &ReadOptions) -> Option<String> {
        let head = source.window().chunk.until(SAMPLE as u64).bytes;
        if let Some(compression) = source.format.compression.filter(|_| !options.decompress) {
            return Some(format!(
                "is {}-compressed; --decompress searches what it holds",
                compression.name()
            ));
        }
        if !self.is_text {
            return None;
        }
        if looks_like_utf32(head, source.format.bom_length > 0) {
            return Some(
                "looks like UTF-32, which has no --encoding; convert it first, as with iconv".to_owned(),
            );
        }
        if let Some(label) = utf16_label(head).filter(|_| source.format.encoding.is_none()) {
            return Some(format!("looks like UTF-16 without a byte-order mark; try --encoding {label}"));
        }
        if !self.is_unicode || head.is_ascii() {
            return None;
        }
        let form = match str::from_utf8(unicode::without_unfinished(head)) {
            Ok(text) if self.has_composed && !is_nfc(text) => "decomposed accents (NFD)",
            Ok(text) if self.has_decomposed && !is_nfd(text) => "composed accents (NFC)",
            Ok(_) if str::from_utf8(head).is_ok() || !source.window().chunk.until(SAMPLE as u64).last => {
                return None;
            }
            _ => {
                return Some(
                    "is not UTF-8; name its encoding with --encoding, such as windows-1252 or gbk".to_owned(),
                );
            }
        };
        Some(format!("has {form}, unlike the pattern; --normalize matches both"))
    }
}

/// Its little-endian mark starts like UTF-16's, so such a file arrives decoded, with a NUL for each letter.
fn looks_like_utf32(head: &[u8], has_bom: bool) -> bool {
    head.starts_with(b"\0\0\xFE\xFF") || (has_bom && head.first() == Some(&0))
}

/// Text in UTF-16 has some ASCII, each with a zero beside it, and no pair that is a control character.
fn utf16_label(head: &[u8]) -> Option<&'static str> {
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
