//! The compiled patterns of one list, together with the rules on which of their matches count.
//!
//! The fields are facts about the list that the search would otherwise work out for each match.

use super::{Edge, FieldScope, Joiners, Matching, Notation, RecordRule, is_space};
use crate::matcher::unicode::{self, MAX_CHAR, Utf8Start};
use crate::matcher::{
    Comparison, Delimiters, KnownEdges, Literals, Matcher, PatternId, PatternList, Setup, case,
};
use crate::source::Window;
use bstr::ByteSlice;
use memchr::memmem;
use std::sync::Arc;
use unicode_normalization::char::canonical_combining_class;
use unicode_normalization::{IsNormalized, is_nfc_quick};

/// Unicode's bound on the marks after one letter in real text (UAX #15). No more are examined.
pub const MOST_MARKS: usize = 30;

/// Whatever may end a line in some input, with the byte-order mark and the CR that may stand beside
/// its text.
const LINE_DELIMITERS: Delimiters = Delimiters {
    bytes: [b'\n', 0],
    optional_prefix: "\u{FEFF}".as_bytes(),
    optional_suffix: b'\r',
};

/// More white space than a match in any usual text holds, beside three times its own length.
const USUAL_SPACES: usize = 4096;

/// To look for more patterns in a table's raw bytes can take longer than to copy the values out.
const MOST_RAW_PATTERNS: usize = 64;
/// Patterns of more bytes than this are not compiled a second time for that.
const LONGEST_RAW_LIST: usize = 64 << 10;

/// Compiled patterns, with the rules on which of their matches count.
#[derive(Debug)]
pub struct Patterns {
    pub matcher: Arc<Matcher>,
    /// Every id that a match can carry is lower than this.
    pub id_count: usize,
    /// This finds the matches to highlight in a line that is selected already, if there is one
    /// pattern and nothing else is asked of a match. It starts faster than a cursor does.
    pub highlighter: Option<memmem::Finder<'static>>,
    pub edge: Edge,
    pub joiners: Joiners,
    /// Whether a match must be a word, and may be in UTF-16.
    pub has_wide_words: bool,
    pub has_empty: bool,
    pub has_nul: bool,
    /// Whether a match may run over a line's end.
    pub spans_lines: bool,
    /// Whether a match must be there in both normal forms of the text.
    pub normalizes: bool,
    /// For each pattern, whether it holds a NUL. Empty if none does, or if that is no obstacle.
    pub holds_nul: Vec<bool>,
    /// For each pattern, whether it holds a combining mark. Empty unless accents are normalized.
    holds_mark: Vec<bool>,
    /// Whether a pattern is not UTF-8, and so could match inside a character.
    pub may_cut_chars: bool,
    /// The records that a match must not leave, if one could.
    pub confined_to: Option<RecordRule>,
    /// The fields whose values are searched in place of the text, if that is a table.
    pub fields: Option<FieldScope>,
    /// This finds the patterns in a table's raw bytes, with any edges, if they are spelt there as in a
    /// value. The values of a row without such a match need not be copied.
    pub raw_matcher: Option<Matcher>,
    /// Whether whole words are all that is asked of a match.
    pub is_plain_word: bool,
}

impl Patterns {
    pub(super) fn new(
        list: &Arc<PatternList>,
        comparison: Comparison,
        matching: Matching,
        records: Option<&RecordRule>,
        fields: Option<FieldScope>,
        setup: Setup,
    ) -> Self {
        let edge = matching.edge();
        let joiners = matching.joiners();
        let spans_lines = matching.spans_lines();
        let normalizes = matching.normalizes();
        let may_precede = |matched: &[u8], following: &[u8]| match edge {
            // After a line's end, anything can follow.
            _ if spans_lines && matches!(matched, [.., b'\n' | 0]) => true,
            Edge::Anything => true,
            Edge::Word { marks } => match unicode::first_unit(following) {
                Utf8Start::Char(next) if is_word(next, marks) => false,
                Utf8Start::Char(next) if joiners.has(next) => !matches!(
                    unicode::first_unit(&following[1..]),
                    Utf8Start::Char(far) if is_word(far, marks)
                ),
                _ => true,
            },
            Edge::Line => matches!(following, [b'\n' | b'\r' | 0, ..]),
        };
        let edges = match edge {
            Edge::Word { .. } if !spans_lines => KnownEdges::Words,
            Edge::Line if !spans_lines => KnownEdges::Delimited(LINE_DELIMITERS),
            _ => KnownEdges::Anything,
        };
        let raw_matcher = (fields.is_some() && !spans_lines && suits_raw_rows(list))
            .then(|| Matcher::new(list, comparison.clone(), Setup::plain(setup.isa)));
        let setup = Setup {
            may_precede: &may_precede,
            edges,
            ..setup
        };
        let ignore_case = comparison.ignore_case;
        let matcher = Arc::new(Matcher::new(list, comparison, setup));
        let has_nul = list.bounds().may_hold(0);
        let mut holds_nul = Vec::new();
        if !spans_lines && has_nul {
            holds_nul.extend(list.iter().map(|pattern| pattern.contains(&0)));
        }
        let mut holds_mark = Vec::new();
        if normalizes {
            holds_mark.extend(
                list.iter()
                    .map(|pattern| may_match_mark(pattern, ignore_case)),
            );
        }
        let may_cut_chars = !list.bounds().is_ascii() && list.as_text().is_none();
        let has_empty = list.bounds().has_empty();
        // Only these matches can leave a record, or lie in the empty line between two.
        let may_leave_record =
            || spans_lines || has_empty || list.iter().any(|pattern| pattern == b"\r");
        let confined_to = match records {
            // No match leaves its field, and so none leaves its row.
            Some(RecordRule::Rows) => None,
            Some(rule) if rule.skips_text() || may_leave_record() => Some(rule.clone()),
            _ => None,
        };
        let is_plain_word = matches!(edge, Edge::Word { .. })
            && joiners.is_empty()
            && confined_to.is_none()
            && holds_nul.is_empty()
            && !may_cut_chars
            && !spans_lines
            && !normalizes;
        let is_plain =
            edge == Edge::Anything && !(has_nul || may_cut_chars || spans_lines || normalizes);
        let only = if is_plain && !ignore_case && fields.is_none() {
            matcher.literals().and_then(Literals::only_pattern)
        } else {
            None
        };
        Self {
            highlighter: only.map(|(pattern, _)| memmem::Finder::new(pattern).into_owned()),
            matcher,
            id_count: list.len(),
            is_plain_word,
            edge,
            joiners,
            has_wide_words: matching.notation() == Notation::Wide && edge != Edge::Anything,
            has_empty,
            confined_to,
            fields,
            raw_matcher,
            has_nul,
            spans_lines,
            normalizes,
            holds_nul,
            holds_mark,
            may_cut_chars,
        }
    }

    pub fn accepts_every_match(&self) -> bool {
        self.edge == Edge::Anything
            && self.holds_nul.is_empty()
            && !self.may_cut_chars
            && !self.normalizes
            && self.confined_to.is_none()
    }

    /// Whether a match of the pattern `id` tells which of that pattern's prefixes count as matches,
    /// whatever text is round it. That is so if the bytes which decide a prefix's end are the
    /// pattern's own. Only a tally asks, and for that a NUL ends a line in all inputs or in none.
    pub fn decides_its_prefixes(&self, id: PatternId) -> bool {
        let has_own_edges = match self.edge {
            Edge::Anything => true,
            // A skipped space may end a word where the pattern has none. Words end at other places
            // in UTF-16.
            Edge::Word { .. } => !self.matcher.skips_runs() && !self.has_wide_words,
            Edge::Line => false,
        };
        has_own_edges
            && !self.may_cut_chars
            && self.confined_to.is_none()
            && self.holds_mark.get(id as usize) != Some(&true)
    }

    pub fn matches_every_line(&self) -> bool {
        self.has_empty && self.edge == Edge::Anything
    }

    /// How far outside a line the matches that touch it can reach.
    pub fn usual_line_margin(&self) -> u64 {
        if self.spans_lines { self.margin() } else { 0 }
    }

    /// No match that reaches past `offset` starts before the result, however many spaces it skips.
    #[inline]
    pub fn earliest_start(&self, window: &Window, offset: u64) -> u64 {
        if !self.matcher.skips_runs() {
            return offset.saturating_sub(self.usual_line_margin());
        }
        let before = window.chunk.until(offset);
        let mut letters = (before.base..before.end())
            .rev()
            .take(USUAL_SPACES)
            .filter(|&at| before.get(at).is_some_and(|byte| !is_space(byte)));
        letters.nth(self.matcher.longest_match()).unwrap_or(0)
    }

    /// How many bytes from a match's start decide it. If spaces are skipped, only as long as they
    /// are not too many.
    pub fn margin(&self) -> u64 {
        let length = self.matcher.deciding_length();
        let spanned = if self.matcher.skips_runs() {
            USUAL_SPACES + 4 * length
        } else {
            length
        };
        // Each quote in a value takes two bytes of a table.
        let growth = if self.fields.is_some() { 2 } else { 1 };
        (growth * (spanned + MAX_CHAR + self.margin_after())) as u64
    }

    /// How many bytes after a match decide whether it counts.
    pub fn margin_after(&self) -> usize {
        let own = if self.normalizes {
            MOST_MARKS * MAX_CHAR
        } else if !self.joiners.is_empty() {
            2 * MAX_CHAR
        } else {
            MAX_CHAR
        };
        own.max(
            self.confined_to
                .as_ref()
                .map_or(0, RecordRule::margin_after),
        )
    }
}

#[inline]
pub fn is_word(letter: char, marks: bool) -> bool {
    unicode::is_word(letter) || (marks && unicode_normalization::char::is_combining_mark(letter))
}

/// Whether `letter` can combine with, or change places with, the character before it.
pub fn attaches(letter: char) -> bool {
    letter >= '\u{300}'
        && (canonical_combining_class(letter) != 0
            || is_nfc_quick([letter].into_iter()) == IsNormalized::Maybe)
}

/// Whether a match of `pattern` can hold a character that [`attaches`]. If case is ignored, an iota
/// can, since one such mark folds to it.
fn may_match_mark(pattern: &[u8], ignore_case: bool) -> bool {
    let may_attach = |letter: char| {
        if ignore_case {
            let folded = case::fold(letter);
            attaches(folded) || case::variants(folded).any(attaches)
        } else {
            attaches(letter)
        }
    };
    !pattern.is_ascii() && pattern.chars().any(may_attach)
}

/// Whether `list` is short, and each of its matches in a value stands in the table's raw bytes too.
fn suits_raw_rows(list: &PatternList) -> bool {
    list.len() <= MOST_RAW_PATTERNS
        && list.joined().len() <= LONGEST_RAW_LIST
        && !list.bounds().has_empty()
        && !list.joined().contains(&b'"')
}
