//! Gives each pattern the spellings that the plan calls for: as the bytes of `--hex`, without
//! spaces, in both normal forms and as Vietnamese is typed, or with CRLF.
//!
//! **Invariant.** A pattern's first spelling stands at its id, which is its index as written. All
//! further spellings come after those.

use super::matching::SPACES;
use super::{Demand, Labels, Matching, Notation, Plan, is_space};
use crate::matcher::{Matcher, PatternId, PatternList, Skipped, Variant};
use anyhow::{Result, anyhow, bail};
use bstr::ByteSlice;
use std::mem;
use std::sync::Arc;
use unicode_normalization::UnicodeNormalization;

/// Hashed, patterns take up to four times their size, and in a trie about ten times.
const LIMIT: usize = 1 << 30;

/// All the patterns of a search.
pub struct GivenPatterns {
    pub main: Spellings,
    pub conditions: Vec<(Spellings, Demand)>,
    pub ignores_case: bool,
}

/// Patterns of which any may match.
pub struct Spellings {
    /// The first spelling of each pattern, at its id, and then all further spellings.
    pub searched: Arc<PatternList>,
    /// How the spellings are compared with the text.
    pub variant: Variant,
    /// Each pattern as it was written, if patterns are printed.
    written: Arc<PatternList>,
    /// For each further spelling, the pattern that it is a spelling of.
    respelled: Vec<PatternId>,
}

impl Spellings {
    /// The labels for what `matcher` finds of these patterns.
    pub(super) fn labels(&self, matcher: &Matcher) -> Labels {
        Labels::new(
            self.written.clone(),
            &self.searched,
            &self.respelled,
            matcher,
        )
    }
}

/// One list that finds what any of `lists` does, and how it is compared with the text.
pub(super) fn merge(lists: &[&Spellings]) -> (PatternList, Variant) {
    let mut merged: PatternList = lists.iter().flat_map(|list| list.searched.iter()).collect();
    let skips_carriage_returns =
        |list: &&&Spellings| matches!(list.variant, Variant::Skipping(Skipped::FirstOf(_)));
    let Some(skipping) = lists.iter().find(skips_carriage_returns) else {
        return (merged, lists[0].variant.clone());
    };
    if !merged.iter().any(needs_carriage_returns) {
        return (merged, skipping.variant.clone());
    }
    // Some pattern must see every CR, so the others get a second spelling, as within one list.
    for list in lists.iter().filter(skips_carriage_returns) {
        for pattern in list.searched.iter().filter(|pattern| has_inner_lf(pattern)) {
            merged.push(&with_crlf(pattern));
        }
    }
    (merged, Variant::Plain)
}

fn is_text(pattern: &[u8]) -> bool {
    !pattern.contains(&0) && str::from_utf8(pattern).is_ok()
}

fn has_inner_lf(pattern: &[u8]) -> bool {
    pattern
        .windows(2)
        .any(|pair| pair[0] != b'\r' && pair[1] == b'\n')
}

/// Whether `pattern` would be found in the wrong places if the CR of each CRLF were skipped.
fn needs_carriage_returns(pattern: &[u8]) -> bool {
    pattern.contains(&b'\r') || !is_text(pattern) && has_inner_lf(pattern)
}

/// Takes patterns as they were written, one list after another.
pub struct Speller {
    matching: Matching,
    /// Whether the patterns will be printed as they were written.
    keeps_written: bool,
    /// How many more bytes of patterns may come, in all lists together.
    pub allowance: usize,
    has_capital: bool,
    first_spellings: PatternList,
    further_spellings: PatternList,
    respelled: Vec<PatternId>,
    free_bits: PatternList,
    written: PatternList,
}

impl Speller {
    pub fn new(plan: &Plan) -> Self {
        Self {
            matching: plan.matching(),
            keeps_written: plan.names_patterns(),
            allowance: LIMIT,
            has_capital: false,
            first_spellings: PatternList::default(),
            further_spellings: PatternList::default(),
            respelled: Vec::new(),
            free_bits: PatternList::default(),
            written: PatternList::default(),
        }
    }

    /// Whether case is ignored, going by all the patterns so far.
    pub fn ignores_case(&self) -> bool {
        self.matching.ignores_case(self.has_capital)
    }

    /// Whether each pattern is searched just as it is written.
    pub fn is_verbatim(&self) -> bool {
        !self.matching.spans_lines() && !self.matching.normalizes()
    }

    /// Adds the lines of a file. A list of millions is taken over whole, if it needs no spelling.
    /// One that does may have empty lines that are only there to be counted, if `skips_empty`.
    pub fn add_lines(&mut self, lines: PatternList, skips_empty: bool) -> Result<()> {
        if self.is_verbatim() {
            self.has_capital =
                self.has_capital || self.matching.has_smart_case() && lines.iter().any(has_capital);
            self.first_spellings.append(lines);
            return Ok(());
        }
        for (line, number) in lines.iter().zip(1..) {
            if skips_empty && line.is_empty()
                || self.matching.notation() == Notation::Hex && line.trim_ascii().is_empty()
            {
                continue;
            }
            self.add(line, false)
                .map_err(|error| anyhow!("line {number}: {error}"))?;
        }
        Ok(())
    }

    /// With `may_be_crlf`, a pattern whose lines all end in CRLF also matches with LF.
    pub fn add(&mut self, written: &[u8], may_be_crlf: bool) -> Result<()> {
        self.has_capital =
            self.has_capital || self.matching.has_smart_case() && has_capital(written);
        let id = self.first_spellings.len() as PatternId;
        if self.matching.notation() == Notation::Hex {
            let (bytes, free_bits) = from_hex(written)?;
            self.first_spellings.push(&bytes);
            self.free_bits.push(&free_bits);
        } else if self.matching.notation() == Notation::Wide && str::from_utf8(written).is_err() {
            bail!("--wide: a pattern is not UTF-8, so it has no spelling in UTF-16");
        } else if self.matching.notation() == Notation::TextWithoutSpaces {
            let mut without_spaces = written.to_vec();
            without_spaces.retain(|&byte| !is_space(byte));
            self.first_spellings.push(&without_spaces);
            self.add_normal_forms(id, &without_spaces)?;
        } else {
            self.first_spellings.push(written);
            self.add_normal_forms(id, written)?;
            let crlfs = if may_be_crlf {
                written.find_iter("\r\n").count()
            } else {
                0
            };
            if crlfs > 0
                && crlfs == written.find_iter("\n").count()
                && str::from_utf8(written).is_ok()
            {
                self.charge(written.len())?;
                let with_lf = written.replace("\r\n", "\n");
                self.add_spelling(id, &with_lf);
                self.add_normal_forms(id, &with_lf)?;
            }
        }
        if self.matching.notation() == Notation::Wide {
            // The spelling in UTF-16 takes up to twice the room.
            self.charge(written.len())?;
        }
        if self.keeps_written && !self.is_verbatim() {
            self.written.push(written);
        }
        Ok(())
    }

    /// Ends one list, and starts the next.
    pub fn finish(&mut self) -> Result<Spellings> {
        let mut searched = mem::take(&mut self.first_spellings);
        searched.append(mem::take(&mut self.further_spellings));
        if self.matching.ignores_case(false) && searched.as_text().is_none() {
            // Without case, the trie spells each byte that is not UTF-8 as two.
            self.charge(searched.joined().len())?;
        }
        let free_bits = mem::take(&mut self.free_bits);
        let skips_carriage_returns = self.allow_crlf(&searched)?;
        searched.append(mem::take(&mut self.further_spellings));
        let variant = if free_bits.joined().iter().any(|&free| free != 0) {
            Variant::Wildcards(free_bits)
        } else if self.matching.notation() == Notation::Wide {
            Variant::Wide
        } else if self.matching.notation() == Notation::TextWithoutSpaces {
            Variant::Skipping(Skipped::AnyOf(SPACES))
        } else if skips_carriage_returns {
            Variant::Skipping(Skipped::FirstOf(b"\r\n"))
        } else {
            Variant::Plain
        };
        let searched = Arc::new(searched);
        let written = if self.is_verbatim() {
            searched.clone()
        } else {
            mem::take(&mut self.written).into()
        };
        Ok(Spellings {
            searched,
            variant,
            written,
            respelled: mem::take(&mut self.respelled),
        })
    }

    fn add_spelling(&mut self, id: PatternId, spelling: &[u8]) {
        self.further_spellings.push(spelling);
        self.respelled.push(id);
    }

    fn add_normal_forms(&mut self, id: PatternId, pattern: &[u8]) -> Result<()> {
        if self.matching.normalizes() && !pattern.is_ascii() {
            let forms: [fn(&str) -> String; 4] = [
                |text| text.nfc().collect(),
                |text| text.nfd().collect(),
                |text| with_tones_apart(text, ""),
                |text| with_tones_apart(text, WHOLE_IN_1258),
            ];
            let mut spellings = vec![pattern.to_vec()];
            for normalize in forms {
                let mut spelling = Vec::new();
                for piece in ByteSlice::utf8_chunks(pattern) {
                    spelling.extend(
                        normalize(piece.valid())
                            .bytes()
                            .chain(piece.invalid().iter().copied()),
                    );
                }
                if !spellings.contains(&spelling) {
                    self.charge(spelling.len())?;
                    self.add_spelling(id, &spelling);
                    spellings.push(spelling);
                }
            }
        }
        Ok(())
    }

    /// Lets the LFs inside text patterns match CRLF too. Returns whether that takes skipping the
    /// CRs in the text.
    fn allow_crlf(&mut self, list: &PatternList) -> Result<bool> {
        let is_concerned = |pattern: &[u8]| has_inner_lf(pattern) && is_text(pattern);
        let matching = self.matching;
        if !matching.is_multiline()
            || !matching.has_conventions()
            || matching.notation() == Notation::Hex
            || !list.iter().any(is_concerned)
        {
            return Ok(false);
        }
        if !list.iter().any(needs_carriage_returns) && matching.notation() != Notation::Wide {
            return Ok(true);
        }
        // Some pattern must see every CR, so the others get a second spelling.
        let pattern_count = (list.len() - self.respelled.len()) as PatternId;
        let owners = (0..pattern_count).chain(self.respelled.clone());
        for (pattern, id) in list.iter().zip(owners) {
            if is_concerned(pattern) {
                let spelling = with_crlf(pattern);
                self.charge(spelling.len())?;
                self.add_spelling(id, &spelling);
            }
        }
        Ok(false)
    }

    pub fn charge(&mut self, bytes: usize) -> Result<()> {
        let left = self.allowance.checked_sub(bytes);
        self.allowance = left.ok_or_else(|| {
            anyhow!(
                "the patterns are larger than the limit of {} MiB",
                LIMIT >> 20
            )
        })?;
        Ok(())
    }
}

/// The five tones of Vietnamese, as combining marks.
const TONES: [char; 5] = ['\u{300}', '\u{301}', '\u{303}', '\u{309}', '\u{323}'];
/// The letters with such a mark that windows-1258 has as one byte. Converters use those, and
/// keyboards do not.
const WHOLE_IN_1258: &str = "ÀÁÈÉÍÑÓÙÚàáèéíñóùú";

/// `text` as windows-1258 spells it, which is neither normal form: a vowel is composed with its
/// circumflex, breve or horn, and its tone follows as a mark. The letters in `whole` stay composed.
fn with_tones_apart(text: &str, whole: &str) -> String {
    let mut spelling = String::new();
    for letter in text.nfc() {
        let (tones, rest): (String, String) = [letter]
            .into_iter()
            .nfd()
            .partition(|part| TONES.contains(part));
        if whole.contains(letter) || !rest.starts_with(|base: char| base.is_ascii()) {
            spelling.push(letter);
        } else {
            spelling.extend(rest.nfc());
            spelling.push_str(&tones);
        }
    }
    spelling
}

fn has_capital(pattern: &[u8]) -> bool {
    pattern.chars().any(char::is_uppercase)
}

/// `pattern` with a CR before each LF. An LF at the start is left alone, since it matches in a CRLF
/// as it is.
fn with_crlf(pattern: &[u8]) -> Vec<u8> {
    let mut spelling = Vec::with_capacity(pattern.len());
    for &byte in pattern {
        if byte == b'\n' && spelling.last().is_some_and(|&last| last != b'\r') {
            spelling.push(b'\r');
        }
        spelling.push(byte);
    }
    spelling
}

/// Each run is tested at each candidate, so these bounds are what keeps the time linear.
const MOST_FIXED_RUNS: usize = 64;
const MOST_HALF_RUNS: usize = 1024;

/// Reads groups of hex digits, each with an optional `0x`, that white space separates. A `?` is any
/// digit. Returns the bytes, and for each the bits that are free.
pub fn from_hex(text: &[u8]) -> Result<(Vec<u8>, Vec<u8>)> {
    let mut bytes = Vec::with_capacity(text.len() / 2);
    let mut free_bits = Vec::new();
    let mut start = 0;
    for group in text.split(u8::is_ascii_whitespace) {
        let digits = group
            .strip_prefix(b"0x")
            .or(group.strip_prefix(b"0X"))
            .filter(|rest| !rest.is_empty())
            .unwrap_or(group);
        // All before a bad digit is ASCII, so its position in bytes is that in characters.
        let first = start + group.len() - digits.len() + 1;
        if let Some(index) = digits
            .iter()
            .position(|digit| !digit.is_ascii_hexdigit() && *digit != b'?')
        {
            let digit = digits[index..].chars().next().unwrap_or_default();
            bail!(
                "--hex: '{}' at position {} is not a hex digit",
                digit.escape_debug(),
                first + index
            );
        }
        let (pairs, odd) = digits.as_chunks::<2>();
        if !odd.is_empty() {
            bail!(
                "--hex: an odd number of digits: the one at position {} has no partner",
                first + digits.len() - 1
            );
        }
        let value = |digit: u8| char::from(digit).to_digit(16).unwrap_or(0) as u8;
        bytes.extend(
            pairs
                .iter()
                .map(|&[high, low]| value(high) << 4 | value(low)),
        );
        let free = |digit: u8| if digit == b'?' { 0xF } else { 0 };
        free_bits.extend(pairs.iter().map(|&[high, low]| free(high) << 4 | free(low)));
        start += group.len() + 1;
    }
    if bytes.is_empty() {
        bail!("--hex: the pattern has no digits");
    }
    let runs = |is_wanted: fn(u8) -> bool| {
        free_bits
            .chunk_by(|a, b| a == b)
            .filter(|run| is_wanted(run[0]))
            .count()
    };
    match (
        runs(|free| free == 0),
        runs(|free| matches!(free, 0x0F | 0xF0)),
    ) {
        (0, _) => bail!("--hex: a pattern needs one whole byte that is fixed"),
        (fixed, _) if fixed > MOST_FIXED_RUNS => {
            bail!("--hex: a pattern may have {MOST_FIXED_RUNS} runs of fixed bytes, not {fixed}")
        }
        (_, halves) if halves > MOST_HALF_RUNS => {
            bail!(
                "--hex: a pattern may have {MOST_HALF_RUNS} runs of half-fixed bytes, not {halves}"
            )
        }
        _ => Ok((bytes, free_bits)),
    }
}
