//! What `--encoding` says, and the encoding that follows from that and the *evidence*: an input's
//! bytes from the first one that is not ASCII.
//!
//! For a guess, `chardetng` does well from a few sentences. With less, the patterns are evidence
//! too.

use super::{Encoding, unmarked_utf16};
use crate::matcher::unicode::without_unfinished;
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;

/// What the user has said of the encoding of inputs without a byte-order mark.
#[derive(Clone, Debug)]
pub enum EncodingChoice {
    Named(Encoding),
    /// The first in which the evidence is valid, or else the last.
    FirstValid(Arc<[Encoding]>),
    Guessed,
}

impl EncodingChoice {
    pub fn named(&self) -> Option<Encoding> {
        if let Self::Named(encoding) = self {
            Some(*encoding)
        } else {
            None
        }
    }

    pub fn allows(&self, encoding: Encoding) -> bool {
        match self {
            Self::Named(named) => *named == encoding,
            Self::FirstValid(encodings) => encodings.contains(&encoding),
            Self::Guessed => true,
        }
    }

    /// The encoding of text whose ASCII is plain ASCII.
    pub(super) fn by_evidence(
        &self,
        evidence: Evidence,
        patterns: Option<&dyn PatternEvidence>,
    ) -> Encoding {
        match self {
            Self::Named(encoding) => *encoding,
            Self::FirstValid(encodings) => {
                // Nearly any bytes are valid UTF-16, so that is told by its zeros instead.
                let mut compatible = encodings
                    .iter()
                    .copied()
                    .filter(|encoding| encoding.is_ascii_compatible());
                let valid = compatible
                    .clone()
                    .find(|&encoding| evidence.read_as(encoding).is_some());
                valid.or(compatible.next_back()).unwrap_or(Encoding::UTF_8)
            }
            Self::Guessed => guess(evidence, patterns),
        }
    }

    /// A command-line `argument` in UTF-8. One that is valid UTF-8 already is taken as that,
    /// whatever the inputs are in.
    pub fn decode_argument<'a>(&self, argument: &'a [u8]) -> Cow<'a, [u8]> {
        let encoding = self.for_patterns(argument);
        let is_foreign = encoding.is_ascii_compatible()
            && encoding != Encoding::UTF_8
            && str::from_utf8(argument).is_err();
        if is_foreign {
            encoding.decode(argument).into()
        } else {
            argument.into()
        }
    }

    /// The encoding of a pattern or a list, which is all in `bytes`.
    pub fn for_patterns(&self, bytes: &[u8]) -> Encoding {
        let wide = unmarked_utf16(bytes, false).filter(|&encoding| self.allows(encoding));
        let by_evidence = |first| self.by_evidence(Evidence::around(bytes, first, true), None);
        self.named()
            .or(wide)
            .or_else(|| first_beyond_ascii(bytes).map(by_evidence))
            .unwrap_or(Encoding::UTF_8)
    }
}

/// So many bytes are evidence, and so many before them give the first word its start.
pub const EVIDENCE: usize = 64 << 10;
pub const BEFORE_EVIDENCE: usize = 256;

/// Some bytes that start between characters, and whether the input ends with them.
#[derive(Clone, Copy)]
pub struct Evidence<'b> {
    pub bytes: &'b [u8],
    pub is_last: bool,
}

impl<'b> Evidence<'b> {
    /// The evidence in `bytes`, whose first one beyond ASCII is at `first`.
    pub fn around(bytes: &'b [u8], first: usize, is_last: bool) -> Self {
        let end = bytes.len().min(first + EVIDENCE);
        Self {
            bytes: &bytes[first.saturating_sub(BEFORE_EVIDENCE)..end],
            is_last: is_last && end < first + EVIDENCE,
        }
    }

    /// The evidence as UTF-8, if it is valid in `encoding`.
    pub fn read_as(self, encoding: Encoding) -> Option<Vec<u8>> {
        let Encoding::Whatwg(encoding) = encoding else {
            return Some(encoding.decode(self.bytes));
        };
        let mut decoder = encoding.new_decoder_without_bom_handling();
        let mut text =
            vec![0; decoder.max_utf8_buffer_length_without_replacement(self.bytes.len())?];
        let (result, _, length) =
            decoder.decode_to_utf8_without_replacement(self.bytes, &mut text, self.is_last);
        text.truncate(length);
        (result == encoding_rs::DecoderResult::InputEmpty).then_some(text)
    }
}

/// The index of the first byte that is not ASCII.
pub fn first_beyond_ascii(bytes: &[u8]) -> Option<usize> {
    let index = encoding_rs::Encoding::ascii_valid_up_to(bytes);
    (index < bytes.len()).then_some(index)
}

/// With fewer bytes beyond ASCII than this, a guess is often wrong.
const THIN: usize = 256;
/// With this many bytes beyond ASCII, valid UTF-8 is no accident.
const SURELY_UTF8: usize = 32;
/// More bytes beyond ASCII than this seldom change a guess, and the detector is slow.
const PLENTY: usize = 8 << 10;
/// UTF-8 may be damaged in one place for so many of its characters. Other text has more faults than
/// such characters.
const CHARACTERS_PER_FAULT: usize = 8;

/// The encodings that the patterns can speak for, the more usual first.
const RIVALS: &str = "\
    windows-1252 gbk windows-1251 shift_jis euc-kr big5 euc-jp windows-1250 iso-8859-2 koi8-u \
    ibm866 windows-1254 windows-1253 iso-8859-7 windows-1256 windows-1255 windows-1257 \
    windows-874 windows-1258 iso-8859-5 iso-8859-6 iso-8859-4 iso-8859-13 iso-8859-15";

/// What the patterns say of an input's encoding.
pub trait PatternEvidence: Send + Sync {
    /// Whether `text` holds a match that is not all ASCII.
    fn holds_non_ascii_match(&self, text: &[u8]) -> bool;

    /// The length of the longest match, if the patterns are ASCII and an input without a match
    /// gives no result. Such an input then needs no guess among the encodings that spell ASCII as
    /// it is.
    fn longest_plain_match(&self) -> Option<usize>;

    fn holds_match(&self, bytes: &[u8]) -> bool;
}

pub fn guess(evidence: Evidence, patterns: Option<&dyn PatternEvidence>) -> Encoding {
    let is_utf8 = is_utf8(evidence);
    let likeliest = if is_utf8 {
        Encoding::UTF_8
    } else {
        detect(evidence)
    };
    let Some(patterns) = patterns else {
        return likeliest;
    };
    if !is_thin(evidence.bytes, if is_utf8 { SURELY_UTF8 } else { THIN }) {
        return likeliest;
    }
    if is_utf8 && patterns.holds_non_ascii_match(evidence.bytes) {
        return likeliest;
    }
    let mut rivals = [likeliest]
        .into_iter()
        .chain(RIVALS.split(' ').filter_map(Encoding::for_label));
    rivals
        .find(|&rival| {
            evidence
                .read_as(rival)
                .is_some_and(|text| patterns.holds_non_ascii_match(&text))
        })
        .unwrap_or(likeliest)
}

/// Whether the different words of `bytes` have fewer than `enough` bytes beyond ASCII. A log that
/// repeats one message says no more than that message does.
fn is_thin(mut bytes: &[u8], enough: usize) -> bool {
    let mut words = BTreeSet::new();
    let mut count = 0;
    while count < enough
        && let Some(first) = first_beyond_ascii(bytes)
    {
        let start = bytes[..first]
            .iter()
            .rposition(|&byte| byte < b'A')
            .map_or(0, |before| before + 1);
        let end = bytes[first..]
            .iter()
            .position(|&byte| byte < b'A')
            .map_or(bytes.len(), |after| first + after);
        count += if words.insert(&bytes[start..end]) {
            count_beyond_ascii(&bytes[first..end])
        } else {
            0
        };
        bytes = &bytes[end..];
    }
    count < enough
}

fn count_beyond_ascii(bytes: &[u8]) -> usize {
    bytes
        .chunks(255)
        .map(|piece| {
            usize::from(
                piece
                    .iter()
                    .fold(0u8, |count, byte| count.wrapping_add(byte >> 7)),
            )
        })
        .sum()
}

fn is_utf8(Evidence { bytes, is_last }: Evidence) -> bool {
    let bytes = if is_last {
        bytes
    } else {
        without_unfinished(bytes)
    };
    let characters = || {
        bytes
            .utf8_chunks()
            .flat_map(|piece| piece.valid().bytes())
            .filter(|&byte| byte >= 0xC0)
            .count()
    };
    let faults = || {
        bytes
            .utf8_chunks()
            .filter(|piece| !piece.invalid().is_empty())
            .count()
    };
    encoding_rs::Encoding::utf8_valid_up_to(bytes) == bytes.len()
        || characters() >= CHARACTERS_PER_FAULT * faults()
}

fn detect(evidence: Evidence) -> Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let mut seen = 0;
    let current =
        |detector: &EncodingDetector| Encoding::Whatwg(detector.guess(None, Utf8Detection::Deny));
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
