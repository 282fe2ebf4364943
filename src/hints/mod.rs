//! Looks at an input's head for a likely reason why nothing will be found in it.

use crate::input::{ReadOptions, Source};
use crate::matcher::{PatternList, unicode};
use unicode_normalization::{is_nfc, is_nfd};

/// As much as is read anyway, to tell whether an input is binary.
const SAMPLE: usize = 64 * 1024;
/// Enough to tell UTF-16 by its zeros.
const WIDE_SAMPLE: usize = 4096;

const CR_ADVICE: &str = "ends its lines in CR alone, so it is one line; convert it, as with tr '\\r' '\\n'";

/// What about the patterns makes a hint worth giving.
#[derive(Clone, Copy, Debug, Default)]
pub struct Hints {
    is_text: bool,
    /// Whether a pattern is UTF-8 beyond ASCII.
    is_unicode: bool,
    /// Whether a pattern is not UTF-8.
    is_foreign: bool,
    whole_lines: bool,
    has_composed: bool,
    has_decomposed: bool,
}

impl Hints {
    /// For patterns that are text. The default is for raw bytes.
    pub fn new(patterns: &PatternList, normalized: bool, whole_lines: bool) -> Self {
        let mut hints = Self { is_text: true, whole_lines, ..Self::default() };
        let beyond_ascii = patterns.iter().filter(|pattern| !pattern.is_ascii());
        for pattern in beyond_ascii {
            let Ok(pattern) = str::from_utf8(pattern) else {
                hints.is_foreign = true;
                continue;
            };
            hints.is_unicode = true;
            hints.has_composed = hints.has_composed || (!normalized && !is_nfd(pattern));
            hints.has_decomposed = hints.has_decomposed || (!normalized && !is_nfc(pattern));
        }
        hints
    }

    /// The words that follow the input's name.
    pub fn for_head(&self, source: &Source, options: &ReadOptions) -> Option<String> {
        let head = source.window().chunk.until(SAMPLE as u64).bytes;
        if let Some(compression) = source.format().compression.filter(|_| !options.decompress) {
            return Some(format!(
                "is {}-compressed; --decompress searches what it holds",
                compression.name()
            ));
        }
        if !self.is_text {
            return None;
        }
        if looks_like_utf32(head, source.format().bom_length > 0) {
            return Some(
                "looks like UTF-32, which has no --encoding; convert it first, as with iconv".to_owned(),
            );
        }
        if let Some(label) = utf16_label(head).filter(|_| source.format().encoding.is_none()) {
            return Some(format!("looks like UTF-16 without a byte-order mark; try --encoding {label}"));
        }
        if self.whole_lines && options.terminator == b'\n' && has_only_cr_endings(head) {
            return Some(CR_ADVICE.to_owned());
        }
        if !(self.is_unicode || self.is_foreign) || head.is_ascii() {
            return None;
        }
        let is_whole = source.window().chunk.until(SAMPLE as u64).last;
        let advice = match str::from_utf8(if is_whole { head } else { unicode::without_unfinished(head) }) {
            Ok(text) if self.has_composed && !is_nfc(text) => {
                "has decomposed accents (NFD), unlike the pattern; --normalize matches both"
            }
            Ok(text) if self.has_decomposed && !is_nfd(text) => {
                "has composed accents (NFC), unlike the pattern; --normalize matches both"
            }
            Ok(_) if self.is_foreign => {
                "is Unicode text, but a pattern is not UTF-8; convert the patterns, as with iconv"
            }
            Err(_) if self.is_unicode => {
                "is not UTF-8; name its encoding with --encoding, such as windows-1252 or gbk"
            }
            _ => return None,
        };
        Some(advice.to_owned())
    }

    /// The same for a file of patterns, one a line.
    pub fn for_pattern_file(text: &[u8]) -> Option<&'static str> {
        if utf16_label(text).is_some() {
            return Some("looks like UTF-16 without a byte-order mark; save it with one, or as UTF-8");
        }
        has_only_cr_endings(text).then_some(CR_ADVICE)
    }
}

fn has_only_cr_endings(text: &[u8]) -> bool {
    !text.contains(&b'\n') && text.trim_ascii_end().contains(&b'\r')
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
