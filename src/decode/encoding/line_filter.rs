//! Rules out lines of encoded text without decoding them, by looking for the patterns as the
//! encoding spells them. Like any filter it may pass a line that has no match: the bytes that it
//! finds may start inside a character. The search of the decoded line settles that.
//!
//! **Invariant.** [`LetterSpellings`] has every way to spell a character. An encoder gives only
//! one, and Big5, Shift_JIS and GB18030 have two for some. So every sequence is decoded, unless a
//! rule leads to it.

use super::Encoding;
use crate::debug;
use crate::matcher::{AnyStart, Chunk, Finder, Isa, Literals, PatternList, Setup, Want, case};
use bstr::ByteSlice;
use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

/// The filter looks for one stretch of each pattern, which has at most so many spellings and so
/// many characters.
const MOST_SPELLINGS: usize = 16;
const LONGEST_STRETCH: usize = 48;

/// In a list that is longer than this, each pattern gets fewer spellings.
const USUAL_LIST: usize = 1 << 15;

/// With more lines of context, little could be ruled out.
const MOST_CONTEXT: usize = 100;

/// A list of up to so many bytes is spelt in a few milliseconds, and so for any text.
const QUICKLY_SPELT: u64 = 64 << 10;
/// Spelling a byte of the list takes about as long as decoding so many bytes of text.
const SPELLING_COST: u64 = 64;
/// There are no more encodings than this.
const ENCODINGS: usize = 42;

/// What a search needs of the lines without a match.
#[derive(Clone, Copy, Debug)]
pub struct LineNeeds {
    /// The text of so many lines is needed on each side of a match.
    pub before: usize,
    pub after: usize,
    /// Whether the lines that are dropped must still be counted, as for `-n`.
    pub line_count: bool,
}

/// The patterns, to be spelt in each encoding that a run meets.
#[derive(Debug)]
pub struct LineFilter {
    patterns: Arc<PatternList>,
    ignore_case: bool,
    pub(super) needs: LineNeeds,
    isa: Isa,
    /// Each encoding takes the first slot that is free.
    spelled: [OnceLock<(Encoding, Option<Literals>)>; ENCODINGS],
}

impl LineFilter {
    /// `None` if too much context is needed.
    pub fn new(
        patterns: Arc<PatternList>,
        ignore_case: bool,
        needs: LineNeeds,
        isa: Isa,
    ) -> Option<Self> {
        (needs.before.max(needs.after) <= MOST_CONTEXT).then(|| Self {
            patterns,
            ignore_case,
            needs,
            isa,
            spelled: std::array::from_fn(|_| OnceLock::new()),
        })
    }

    /// The search for a block at `offset` in its text. `None` if no line can be ruled out, or if
    /// the text so far is too short to repay the spelling of a long list. That goes by the offset
    /// alone, because a second reading of a file must empty the same lines.
    pub(super) fn search(&self, encoding: Encoding, offset: u64) -> Option<CandidateSearch<'_>> {
        let list_size = self.patterns.joined().len() as u64;
        if list_size > QUICKLY_SPELT && offset < SPELLING_COST * list_size {
            debug::note!(
                "all lines are decoded at offset {offset}, since the list is long beside the text"
            );
            return None;
        }
        let mut slots = self
            .spelled
            .iter()
            .map(|slot| slot.get_or_init(|| (encoding, self.spell(encoding))));
        let finder = slots
            .find(|slot| slot.0 == encoding)?
            .1
            .as_ref()?
            .finder(Want::AnyPattern);
        Some(CandidateSearch {
            filter: self,
            finder,
            lowered: Vec::new(),
        })
    }

    fn spell(&self, encoding: Encoding) -> Option<Literals> {
        let texts = || self.patterns.iter().map(String::from_utf8_lossy);
        let spellings = LetterSpellings::new(
            encoding,
            texts().flat_map(|text| Vec::from_iter(text.chars().take(4 * LONGEST_STRETCH))),
            self.ignore_case,
        );
        let most = (MOST_SPELLINGS * USUAL_LIST / self.patterns.len().max(USUAL_LIST)).max(2);
        let mut list = PatternList::default();
        for text in texts() {
            let letters: Vec<_> = text
                .chars()
                .take(4 * LONGEST_STRETCH)
                .map(|letter| spellings.of(letter))
                .collect();
            let mut spelled = vec![Vec::new()];
            for choices in longest_stretch(&letters, most)?.iter().flatten() {
                spelled = spelled
                    .iter()
                    .flat_map(|start| choices.iter().map(|choice| [&start[..], choice].concat()))
                    .collect();
            }
            for spelling in &spelled {
                list.push(spelling);
            }
        }
        debug::note!(
            "{}: only lines with one of {} spellings are decoded",
            encoding.name(),
            list.len()
        );
        Some(Literals::new(&list, false, Setup::plain(self.isa)))
    }
}

/// Searches one block after another, and keeps what it has learnt of the text.
pub(super) struct CandidateSearch<'f> {
    pub filter: &'f LineFilter,
    finder: Finder<'f>,
    lowered: Vec<u8>,
}

impl CandidateSearch<'_> {
    /// Shows `visit` the first candidate in `bytes` at or after `from`, and goes on where it says.
    pub fn visit_candidates(
        &mut self,
        bytes: &[u8],
        mut from: usize,
        mut visit: impl FnMut(usize) -> usize,
    ) {
        if self.filter.ignore_case {
            self.lowered.clear();
            self.lowered
                .extend(bytes.iter().map(|byte| byte | CASE_BIT));
        }
        let bytes = if self.filter.ignore_case {
            &self.lowered
        } else {
            bytes
        };
        self.finder.restart(0);
        while let Some(span) = self
            .finder
            .next(Chunk::whole(bytes), from as u64, &AnyStart)
        {
            from = visit(span.start as usize);
        }
    }
}

/// The most characters in a row that have at most `most` spellings together, if there is any such.
fn longest_stretch<'l, 's>(
    letters: &'l [Option<&'s [Vec<u8>]>],
    most: usize,
) -> Option<&'l [Option<&'s [Vec<u8>]>]> {
    let stretch_at = |start: usize| {
        let mut spellings = 1;
        let mut end = start;
        while end < start + LONGEST_STRETCH
            && let Some(Some(choices)) = letters.get(end)
        {
            spellings *= choices.len().max(1);
            if spellings > most {
                break;
            }
            end += 1;
        }
        &letters[start..end]
    };
    (0..letters.len())
        .rev()
        .map(stretch_at)
        .max_by_key(|stretch| stretch.len())
        .filter(|stretch| !stretch.is_empty())
}

/// How many sequences of four bytes GB18030 has for the first plane.
const FIRST_PLANE_SEQUENCES: u32 = 39_420;

/// The spellings of each character. A character that can also come from other bytes than its own
/// has none.
pub struct LetterSpellings {
    known: BTreeMap<char, Option<Vec<Vec<u8>>>>,
    ignore_case: bool,
}

impl LetterSpellings {
    pub fn new(encoding: Encoding, wanted: impl Iterator<Item = char>, ignore_case: bool) -> Self {
        let mut spellings = Self {
            known: BTreeMap::new(),
            ignore_case,
        };
        for letter in wanted {
            spellings
                .known
                .entry(spellings.key(letter))
                .or_insert(Some(Vec::new()));
        }
        let letters: Vec<char> = spellings.known.keys().copied().collect();
        for letter in letters {
            spellings.add_computed(encoding, letter);
            if ignore_case {
                for variant in case::variants(letter) {
                    spellings.add_computed(encoding, variant);
                }
            }
        }
        if !encoding.is_utf16() {
            spellings.add_decoded(encoding);
        }
        spellings.known.insert(char::REPLACEMENT_CHARACTER, None);
        spellings
    }

    pub fn of(&self, letter: char) -> Option<&[Vec<u8>]> {
        self.known.get(&self.key(letter))?.as_deref()
    }

    fn key(&self, letter: char) -> char {
        if self.ignore_case {
            case::fold(letter)
        } else {
            letter
        }
    }

    /// Where case is ignored, spellings are for text in which every byte has the bit of ASCII's
    /// lower case. That makes most cases one, in Greek and Cyrillic too.
    fn add(&mut self, letter: char, bytes: &[u8]) {
        let key = self.key(letter);
        let bit = if self.ignore_case { CASE_BIT } else { 0 };
        if let Some(Some(spellings)) = self.known.get_mut(&key) {
            let spelling = bytes.iter().map(|byte| byte | bit).collect();
            if !spellings.contains(&spelling) {
                spellings.push(spelling);
            }
        }
    }

    /// UTF-16, and the sequences of four bytes in GB18030, follow a rule.
    fn add_computed(&mut self, encoding: Encoding, letter: char) {
        if encoding.is_utf16() {
            let bytes = if encoding == Encoding::UTF_16LE {
                u16::to_le_bytes
            } else {
                u16::to_be_bytes
            };
            self.add(
                letter,
                &Vec::from_iter(
                    letter
                        .encode_utf16(&mut [0; 2])
                        .iter()
                        .flat_map(|&unit| bytes(unit)),
                ),
            );
        } else if has_four_byte_characters(encoding)
            && let Some(bytes) = four_byte_spelling(letter)
        {
            self.add(letter, &bytes);
        }
    }

    fn add_decoded(&mut self, encoding: Encoding) {
        let is_lead = |&byte: &u8| {
            encoding.decode(&[byte]) == char::REPLACEMENT_CHARACTER.to_string().as_bytes()
        };
        let mut sequences: Vec<u8> = Vec::new();
        let mut add = |sequence: &[u8]| sequences.extend(sequence.iter().chain(b"\n"));
        for byte in (0..=u8::MAX).filter(|&byte| byte != b'\n') {
            add(&[byte]);
        }
        if matches!(encoding, Encoding::Whatwg(known) if !known.is_single_byte()) {
            for lead in (0x80..=0xFF).filter(is_lead) {
                for trail in 0x40..=0xFF {
                    add(&[lead, trail]);
                }
            }
        }
        if encoding == Encoding::Whatwg(encoding_rs::EUC_JP) {
            for row in 0xA1..=0xFE {
                for cell in 0xA1..=0xFE {
                    add(&[0x8F, row, cell]);
                }
            }
        }
        self.add('\n', b"\n");
        for (bytes, text) in sequences
            .split(|&byte| byte == b'\n')
            .zip(String::from_utf8_lossy(&encoding.decode(&sequences)).split('\n'))
        {
            let mut letters = text.chars();
            match (letters.next(), letters.next()) {
                (None | Some(char::REPLACEMENT_CHARACTER), _) => {}
                (Some(only), None) => self.add(only, bytes),
                // Big5 has a few sequences for a letter together with its accent.
                (Some(first), Some(second)) => {
                    self.known
                        .extend([first, second].map(|letter| (self.key(letter), None)));
                }
            }
        }
    }
}

pub const CASE_BIT: u8 = 0x20;

/// GBK is decoded as GB18030.
fn has_four_byte_characters(encoding: Encoding) -> bool {
    [encoding_rs::GB18030, encoding_rs::GBK]
        .map(Encoding::Whatwg)
        .contains(&encoding)
}

/// The four bytes of `letter` in GB18030. The encoder will not do, since it prefers two bytes if a
/// letter has both.
fn four_byte_spelling(letter: char) -> Option<[u8; 4]> {
    // The sequences are in the order of their letters, but for one that has traded places with
    // U+1E3F.
    let rank = |letter: char| {
        if letter == '\u{E7C7}' {
            '\u{1E3F}'
        } else {
            letter
        }
    };
    let letter_at = |index: u32| {
        let mut text = [0; 16];
        Encoding::Whatwg(encoding_rs::GB18030).decoder().decode(
            &four_bytes(index),
            &mut text,
            true,
        );
        text.chars().next().unwrap_or_default()
    };
    let index = match u32::from(letter).checked_sub(0x1_0000) {
        Some(beyond_first_plane) => 189_000 + beyond_first_plane,
        None => (0..u16::BITS).rev().fold(0, |index, bit| {
            let later = index | 1 << bit;
            if later < FIRST_PLANE_SEQUENCES && rank(letter_at(later)) <= rank(letter) {
                later
            } else {
                index
            }
        }),
    };
    (letter_at(index) == letter).then(|| four_bytes(index))
}

fn four_bytes(index: u32) -> [u8; 4] {
    [
        0x81 + index / 12_600,
        0x30 + index / 1260 % 10,
        0x81 + index / 10 % 126,
        0x30 + index % 10,
    ]
    .map(|byte| byte as u8)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_four_byte_sequence_is_found_from_its_letter() {
        for bytes in (0..50_400)
            .chain((189_000..1_300_000).step_by(997))
            .map(four_bytes)
        {
            if let Some(text) =
                encoding_rs::GB18030.decode_without_bom_handling_and_without_replacement(&bytes)
            {
                assert_eq!(
                    four_byte_spelling(text.chars().next().unwrap()),
                    Some(bytes),
                    "{text:?}"
                );
            }
        }
        assert_eq!(['a', '文', '\u{1E3F}'].map(four_byte_spelling), [None; 3]);
    }
}
