//! Looks at an input's head, or at a file of patterns, for a likely reason why a match will be
//! missed: a format that hides the text, or another spelling of it.

use super::Hint;
use super::escapes::{without_colour_codes, without_json_escapes};
use super::formats::for_format;
use crate::decode::encoding::{EncodingChoice, unmarked_utf16};
use crate::decode::{DecodeOptions, Format, HEAD};
use crate::matcher::{Chunk, PatternList, Want, unicode};
use crate::output::Subject;
use crate::plan::{Edge, Field, Patterns, Plan, RecordRule, matches_in};
use crate::search::TableShape;
use crate::source::{Rereadable, Source, TableFields};
use bstr::ByteSlice;
use unicode_normalization::{is_nfc, is_nfd};

/// What about the patterns makes a hint worth giving.
#[derive(Clone, Copy, Debug, Default)]
pub struct HintRules {
    is_text: bool,
    /// Whether a pattern is UTF-8 beyond ASCII.
    is_unicode: bool,
    /// Whether a pattern is not UTF-8.
    is_foreign: bool,
    has_composed: bool,
    has_decomposed: bool,
    /// Whether `@` starts a record.
    has_at_as_start: bool,
    /// Whether it makes no difference if lines end in CR alone, as it ends a table's row too.
    takes_cr_endings: bool,
}

impl HintRules {
    /// For patterns that are text. The default is for raw bytes.
    pub fn new(patterns: &PatternList, plan: &Plan) -> Self {
        let normalized = plan.matching().normalizes();
        let [starts, _] = plan
            .selection()
            .records()
            .map(RecordRule::markers)
            .unwrap_or_default();
        let mut hints = Self {
            is_text: true,
            takes_cr_endings: plan.selection().table().is_some() && !plan.shows(Field::Line),
            has_at_as_start: starts.iter().any(|start| start == b"@"),
            ..Self::default()
        };
        if patterns.bounds().is_ascii() {
            return hints;
        }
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

    /// The hint that an input's head calls for. Files in directories are many, so less is looked
    /// for in them.
    pub fn for_head(
        &self,
        source: &Source,
        subject: &Subject,
        file: Option<&Rereadable>,
        patterns: &Patterns,
        options: &DecodeOptions,
    ) -> Option<Hint> {
        let window = source.window();
        let layers = source.layers();
        let head = window.chunk.until(HEAD as u64);
        if let hint @ Some(_) = for_format(source, subject, file, options) {
            return hint;
        }
        if self.has_at_as_start && looks_like_fastq(head.from(window.lines.text_start)) {
            return Some(Hint::Fastq);
        }
        if layers.looks_like_utf8 && self.is_unicode {
            return Some(Hint::ForcedEncoding);
        }
        let is_guessed = matches!(options.text.encoding, Some(EncodingChoice::Guessed));
        if subject.is_in_tree() || !self.is_text {
            return (self.is_unicode
                && !is_guessed
                && as_utf8(head).is_none()
                && !head.bytes.contains(&0))
            .then_some(Hint::NotUtf8);
        }
        if looks_like_utf32(head.bytes) {
            return Some(Hint::Utf32);
        }
        if layers.encoding.is_none()
            && let Some(encoding) = unmarked_utf16(head.bytes, false)
        {
            return Some(Hint::UnmarkedUtf16(encoding.name()));
        }
        let has_lines = window.lines.terminator == b'\n';
        if has_lines && head.bytes.contains(&0) {
            return None;
        }
        if has_lines && !self.takes_cr_endings && has_only_cr_endings(head.bytes) {
            Some(Hint::CrLineEnds)
        } else {
            self.for_spelling(head)
                .filter(|&hint| !(is_guessed && hint == Hint::NotUtf8))
                .or_else(|| for_escapes(head.bytes, patterns))
        }
    }

    fn for_spelling(&self, head: Chunk) -> Option<Hint> {
        if !(self.is_unicode || self.is_foreign) || head.bytes.is_ascii() {
            return None;
        }
        match as_utf8(head) {
            Some(text) if self.has_composed && !is_nfc(text) => Some(Hint::Decomposed),
            Some(text) if self.has_decomposed && !is_nfd(text) => Some(Hint::Composed),
            Some(_) if self.is_foreign => Some(Hint::PatternNotUtf8),
            None if self.is_unicode => Some(Hint::NotUtf8),
            _ => None,
        }
    }
}

/// The hint that the values in a table's first rows call for. With `is_whole`, a pattern must be all
/// of a value.
pub fn for_table(shape: &TableShape, head: &[u8], is_whole: bool) -> Option<Hint> {
    let TableFields { dialect, columns } = &shape.table;
    let [header, row] = shape.first_rows.as_ref()?;
    // A quoted value with a delimiter in it is then cut in two, so most values are enough.
    let has_spaces = |values: &[Vec<u8>]| {
        let spaced = values[1..].iter().filter(|value| value.starts_with(b" "));
        2 * spaced.count() >= values.len()
    };
    let is_spaced = columns.last() > Some(&0) && has_spaces(header) && has_spaces(row);
    let hides_quotes = || dialect.has_quotes && head.contains_str([dialect.delimiter, b' ', b'"']);
    let has_point = |value: &Vec<u8>| {
        let digits = value.strip_suffix(b".0").unwrap_or_default();
        !digits.is_empty() && digits.iter().all(u8::is_ascii_digit)
    };
    let mut chosen = columns.iter().filter_map(|&column| row.get(column));
    if is_spaced && (is_whole || hides_quotes()) {
        Some(Hint::SpacedFields)
    } else {
        (is_whole && chosen.any(has_point)).then_some(Hint::PointInNumbers)
    }
}

/// The hint for a `head` that holds a match only once escapes are taken out of it.
fn for_escapes(head: &[u8], patterns: &Patterns) -> Option<Hint> {
    let hides_match = |plain: Option<Vec<u8>>| {
        plain.is_some_and(|plain| holds_match(&plain, patterns) && !holds_match(head, patterns))
    };
    if hides_match(without_json_escapes(head)) {
        Some(Hint::JsonEscapes)
    } else if hides_match(without_colour_codes(head)) {
        Some(Hint::ColourCodes)
    } else {
        None
    }
}

/// Only the bytes beside a match are asked whether it is a word or a line, which is enough for a
/// hint.
fn holds_match(text: &[u8], patterns: &Patterns) -> bool {
    let chunk = Chunk::whole(text);
    let may_adjoin = |byte: Option<u8>| match (patterns.edge, byte) {
        (Edge::Anything, _) | (_, None) => true,
        (Edge::Word { .. }, Some(byte)) => !byte.is_ascii() || !unicode::is_ascii_word(byte),
        (Edge::Line, Some(byte)) => matches!(byte, b'\n' | b'\r'),
    };
    let mut finder = patterns.matcher.finder(Want::Longest);
    matches_in(&mut finder, text).any(|span| {
        may_adjoin(chunk.get(span.start.wrapping_sub(1))) && may_adjoin(chunk.get(span.end))
    })
}

fn as_utf8(head: Chunk<'_>) -> Option<&str> {
    str::from_utf8(if head.last {
        head.bytes
    } else {
        unicode::without_unfinished(head.bytes)
    })
    .ok()
}

/// The hint that a file with one pattern a line calls for. One that `is_tidied` may end its lines
/// in any way.
pub fn for_pattern_file(text: &[u8], is_tidied: bool) -> Option<Hint> {
    if let Some(format) = Format::of_bytes(text) {
        return Some(Hint::PackedList(format));
    }
    if unmarked_utf16(text, false).is_some() {
        Some(Hint::UnmarkedUtf16List)
    } else if !is_tidied && has_only_cr_endings(text) {
        Some(Hint::CrLineEndsInList)
    } else {
        None
    }
}

/// The hint for a list that has a comment. `#include` and `#ff0000` are likely to be meant, so only a
/// `#` that no word follows counts.
pub fn for_comments(lines: &PatternList) -> Option<Hint> {
    if !lines.bounds().may_hold(b'#') {
        return None;
    }
    memchr::memchr(b'#', lines.joined())?;
    let is_comment = |line: &[u8]| matches!(line, [b'#'] | [b'#', b' ' | b'\t' | b'#', ..]);
    lines
        .iter()
        .position(is_comment)
        .map(|index| Hint::CommentInList(index + 1))
}

/// The hint for a list in which a pattern has a space at an end.
pub fn for_spaces(lines: &PatternList) -> Option<Hint> {
    if !lines.bounds().may_hold(b' ') && !lines.bounds().may_hold(b'\t') {
        return None;
    }
    memchr::memchr2(b' ', b'\t', lines.joined())?;
    let has_spaces = |line: &[u8]| matches!(line, [b' ' | b'\t', ..] | [.., b' ' | b'\t']);
    lines
        .iter()
        .position(has_spaces)
        .map(|index| Hint::SpacesInList(index + 1))
}

pub fn for_pattern(pattern: &[u8]) -> Option<Hint> {
    let has_escape = pattern
        .windows(2)
        .any(|pair| pair[0] == b'\\' && b"()[]{}.*+?<>bdsw".contains(&pair[1]));
    (has_escape
        || has_character_class(pattern)
        || ["|", ".*", "^", "$"]
            .iter()
            .any(|syntax| pattern.contains_str(syntax)))
    .then_some(Hint::RegularExpression)
}

/// Whether `pattern` has brackets like `[0-9]`, `[[:alpha:]]` or `[Ee]`, and unlike those of `a[i-1]`.
fn has_character_class(pattern: &[u8]) -> bool {
    let kinds = [
        u8::is_ascii_digit,
        u8::is_ascii_lowercase,
        u8::is_ascii_uppercase,
    ];
    let is_range = |bytes: &[u8]| match bytes {
        [low, b'-', high] => low < high && kinds.iter().any(|kind| kind(low) && kind(high)),
        _ => false,
    };
    let is_class = |members: &[u8]| match members {
        [b':', _, .., b':'] => true,
        [first, second] => first != second && first.eq_ignore_ascii_case(second),
        _ => members.windows(3).any(is_range),
    };
    let mut after_brackets = pattern.split_str("[").skip(1);
    after_brackets.any(|rest| {
        rest.split_once_str("]")
            .is_some_and(|(members, _)| is_class(members))
    })
}

/// Whether a program of this name would take any of `pattern` as a regular expression.
pub fn is_regular_expression_to(program: &str, pattern: &[u8]) -> bool {
    let special: &[u8] = match program {
        "grep" => b"\\.*[",
        "egrep" => b"\\.*[+?|({^$",
        _ => return false,
    };
    pattern.starts_with(b"^") || pattern.ends_with(b"$") || pattern.find_byteset(special).is_some()
}

fn has_only_cr_endings(text: &[u8]) -> bool {
    !text.contains(&b'\n') && text.trim_ascii_end().contains(&b'\r')
}

/// Whether `head` starts with a name, a sequence, a `+`, and as many qualities as the sequence has
/// letters. A long read may fill the head, and is then told by its letters.
fn looks_like_fastq(head: &[u8]) -> bool {
    match Vec::from_iter(head.lines().take(4))[..] {
        [[b'@', ..], letters, [b'+', ..], qualities] if letters.len() == qualities.len() => true,
        [[b'@', ..], letters, ..] => {
            letters.len() > HEAD / 4 && letters.iter().all(|letter| b"ACGTUN".contains(letter))
        }
        _ => false,
    }
}

/// Whether `head` has the byte-order mark of UTF-32, and then only valid characters.
fn looks_like_utf32(head: &[u8]) -> bool {
    let units = head.as_chunks().0;
    [u32::from_le_bytes, u32::from_be_bytes]
        .into_iter()
        .any(|unit| {
            let is_letter =
                |&bytes: &[u8; 4]| char::from_u32(unit(bytes)).is_some_and(|letter| letter != '\0');
            units.len() > 1 && unit(units[0]) == 0xFEFF && units.iter().all(is_letter)
        })
}
