//! Guesses an encoding. `chardetng` does that well from a few sentences. With less, the patterns are evidence too.

use super::Encoding;
use super::evidence::{Evidence, first_beyond_ascii};
use crate::matcher::unicode::without_unfinished;
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use std::collections::BTreeSet;

/// With fewer bytes beyond ASCII than this, a guess is often wrong.
const THIN: usize = 256;
/// With so many, valid UTF-8 is no accident.
const SURELY_UTF8: usize = 32;
/// More bytes beyond ASCII than this seldom change a guess, and the detector is slow.
const PLENTY: usize = 8 << 10;
/// UTF-8 may be damaged in one place for so many of its characters. Other text has more faults than such characters.
const CHARACTERS_PER_FAULT: usize = 8;

/// The encodings that the patterns can speak for, the more usual first.
const RIVALS: &str = "windows-1252 gbk windows-1251 shift_jis euc-kr big5 euc-jp windows-1250 iso-8859-2 koi8-u ibm866 \
    windows-1254 windows-1253 iso-8859-7 windows-1256 windows-1255 windows-1257 windows-874 windows-1258 iso-8859-5 \
    iso-8859-6 iso-8859-4 iso-8859-13 iso-8859-15";

/// What the patterns say of an input's encoding.
pub trait PatternEvidence: Send + Sync {
    /// Whether `text` holds a match that is not all ASCII.
    fn holds_wide_match(&self, text: &[u8]) -> bool;

    /// The length of the longest match, if an input whose own bytes hold none is of no interest in any encoding that
    /// spells ASCII as it is.
    fn longest_plain_match(&self) -> Option<usize>;

    fn holds_match(&self, bytes: &[u8]) -> bool;
}

pub fn guess(evidence: Evidence, patterns: Option<&dyn PatternEvidence>) -> Encoding {
    let is_utf8 = is_utf8(evidence);
    let likeliest = if is_utf8 { Encoding::UTF_8 } else { detect(evidence) };
    let Some(patterns) =
        patterns.filter(|_| is_thin(evidence.bytes, if is_utf8 { SURELY_UTF8 } else { THIN }))
    else {
        return likeliest;
    };
    if is_utf8 && patterns.holds_wide_match(evidence.bytes) {
        return likeliest;
    }
    let mut rivals = [likeliest].into_iter().chain(RIVALS.split(' ').filter_map(Encoding::for_label));
    rivals
        .find(|&rival| evidence.read_as(rival).is_some_and(|text| patterns.holds_wide_match(&text)))
        .unwrap_or(likeliest)
}

/// Whether the different words of `bytes` have fewer than `enough` bytes beyond ASCII. A log that repeats one message
/// says no more than that message does.
fn is_thin(mut bytes: &[u8], enough: usize) -> bool {
    let (mut words, mut count) = (BTreeSet::new(), 0);
    while count < enough
        && let Some(first) = first_beyond_ascii(bytes)
    {
        let start = bytes[..first].iter().rposition(|&byte| byte < b'A').map_or(0, |before| before + 1);
        let end =
            bytes[first..].iter().position(|&byte| byte < b'A').map_or(bytes.len(), |after| first + after);
        count += if words.insert(&bytes[start..end]) { count_beyond_ascii(&bytes[first..end]) } else { 0 };
        bytes = &bytes[end..];
    }
    count < enough
}

fn count_beyond_ascii(bytes: &[u8]) -> usize {
    bytes
        .chunks(255)
        .map(|piece| usize::from(piece.iter().fold(0u8, |count, byte| count.wrapping_add(byte >> 7))))
        .sum()
}

fn is_utf8(Evidence { bytes, is_last }: Evidence) -> bool {
    let bytes = if is_last { bytes } else { without_unfinished(bytes) };
    let (characters, faults) = (
        || bytes.utf8_chunks().flat_map(|piece| piece.valid().bytes()).filter(|&byte| byte >= 0xC0).count(),
        || bytes.utf8_chunks().filter(|piece| !piece.invalid().is_empty()).count(),
    );
    encoding_rs::Encoding::utf8_valid_up_to(bytes) == bytes.len()
        || characters() >= CHARACTERS_PER_FAULT * faults()
}

fn detect(evidence: Evidence) -> Encoding {
    let (mut detector, mut seen) = (EncodingDetector::new(Iso2022JpDetection::Deny), 0);
    let current = |detector: &EncodingDetector| Encoding::Whatwg(detector.guess(None, Utf8Detection::Deny));
    for piece in evidence.bytes.chunks(PLENTY / 2) {
        detector.feed(piece, false);
        seen += count_beyond_ascii(piece);
        if seen >= PLENTY && evidence.read_as(current(&detector)).is_some() {
            return current(&detector);
        }
    }
    detector.feed(&[], evidence.is_last);
    current(&detector)
}
