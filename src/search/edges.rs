//! The compiled patterns, and what must stand at a match's edges for it to count: `-w` and `-x`.

use crate::input::Window;
use crate::matcher::unicode::{self, MAX_CHAR, Unit};
use crate::matcher::{Gate, Isa, Matcher, PatternList, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edge {
    Anything,
    /// With `marks`, combining marks belong to words.
    Word {
        marks: bool,
    },
    Line,
}

#[derive(Debug)]
pub struct Patterns {
    pub matcher: Matcher,
    pub edge: Edge,
    pub has_empty: bool,
    /// Whether a match may run over a line's end.
    pub multiline: bool,
    /// For each pattern, whether it holds a NUL. Empty if none does, or if that is no obstacle.
    holds_nul: Vec<bool>,
    /// Whether a pattern is not UTF-8, and so could match inside a character.
    may_cut_chars: bool,
    /// Whether whole words are all that is asked of a match.
    is_plain_word: bool,
}

impl Patterns {
    pub fn new(list: &PatternList, ignore_case: bool, edge: Edge, multiline: bool, isa: Isa) -> Self {
        let may_precede = |matched: &[u8], following: &[u8]| match edge {
            // After a line's end, anything can follow.
            _ if multiline && matches!(matched, [.., b'\n' | 0]) => true,
            Edge::Anything => true,
            Edge::Word { marks } => {
                !matches!(unicode::first_unit(following), Unit::Char(next) if is_word(next, marks))
            }
            Edge::Line => matches!(following, [b'\n' | b'\r' | 0, ..]),
        };
        let matcher = Matcher::new(list, ignore_case, may_precede, isa);
        let mut holds_nul = Vec::new();
        if !multiline && list.joined().contains(&0) {
            holds_nul.resize(matcher.pattern_count(), false);
            let with_nul = list.iter().filter(|pattern| pattern.contains(&0));
            with_nul
                .filter_map(|pattern| matcher.number_of(pattern))
                .for_each(|number| holds_nul[number as usize] = true);
        }
        let may_cut_chars =
            !list.joined().is_ascii() && list.iter().any(|pattern| str::from_utf8(pattern).is_err());
        let is_plain_word =
            matches!(edge, Edge::Word { .. }) && holds_nul.is_empty() && !may_cut_chars && !multiline;
        Self {
            matcher,
            is_plain_word,
            edge,
            has_empty: list.iter().any(<[u8]>::is_empty),
            multiline,
            holds_nul,
            may_cut_chars,
        }
    }

    pub(super) fn accepts_every_match(&self) -> bool {
        self.edge == Edge::Anything && self.holds_nul.is_empty() && !self.may_cut_chars
    }

    pub(super) fn matches_every_line(&self) -> bool {
        self.has_empty && self.edge == Edge::Anything
    }

    /// How far outside a line the matches that touch it can reach.
    pub(super) fn overhang(&self) -> u64 {
        if self.multiline { self.margin() } else { 0 }
    }

    /// How many bytes from a match's start decide it.
    pub(super) fn margin(&self) -> u64 {
        (self.matcher.longest_match() + 2 * MAX_CHAR) as u64
    }
}

#[inline]
fn is_word(letter: char, marks: bool) -> bool {
    unicode::is_word(letter) || (marks && unicode_normalization::char::is_combining_mark(letter))
}

/// Judges the edges of matches in one window.
#[derive(Clone, Copy)]
pub struct Edges<'a> {
    pub patterns: &'a Patterns,
    pub window: &'a Window<'a>,
}

impl Edges<'_> {
    /// Whether both edges of `span` fit. The window must hold the bytes that decide.
    #[inline(always)]
    pub fn fit(&self, span: Span) -> bool {
        let chunk = self.window.chunk;
        if self.patterns.is_plain_word
            && let (Some(before), Some(after)) = (chunk.get(span.start.wrapping_sub(1)), chunk.get(span.end))
            && (before | after).is_ascii()
        {
            return !(unicode::is_ascii_word(before) | unicode::is_ascii_word(after));
        }
        self.may_start(span.start) && self.may_end(span) == Some(true)
    }

    #[inline]
    pub fn may_start(&self, offset: u64) -> bool {
        let chunk = self.window.chunk;
        let fits = match self.patterns.edge {
            Edge::Anything => true,
            Edge::Line => self.window.is_line_start(offset) || offset == self.window.lines.text_start,
            Edge::Word { marks } => match chunk.slice(chunk.base..offset) {
                [.., byte @ ..0x80] => !unicode::is_ascii_word(*byte),
                before => !bstr::decode_last_utf8(before).0.is_some_and(|letter| is_word(letter, marks)),
            },
        };
        fits && !self.cuts_decoded_char(offset)
    }

    /// `None` if the bytes that decide have yet to come.
    #[inline]
    pub fn may_end(&self, span: Span) -> Option<bool> {
        let (chunk, lines) = (self.window.chunk, &self.window.lines);
        let spans_lines =
            lines.is_terminator(0) && self.patterns.holds_nul.get(span.pattern as usize) == Some(&true);
        if (spans_lines && span.start < span.end) || self.cuts_decoded_char(span.end) {
            return Some(false);
        }
        if self.patterns.multiline && span.start < span.end && self.window.is_line_start(span.end) {
            return Some(true);
        }
        let following = chunk.from(span.end);
        match self.patterns.edge {
            Edge::Anything => Some(true),
            Edge::Word { marks } => match unicode::first_unit(following) {
                Unit::Char(letter) => Some(!is_word(letter, marks)),
                Unit::Invalid => Some(true),
                Unit::Unfinished => chunk.last.then_some(true),
            },
            Edge::Line => match *following {
                [] => chunk.last.then_some(true),
                [b'\r'] if lines.crlf => chunk.last.then_some(false),
                [b'\r', b'\n', ..] if lines.crlf => Some(true),
                [byte, ..] => Some(lines.is_terminator(byte)),
            },
        }
    }

    #[inline]
    fn cuts_decoded_char(&self, offset: u64) -> bool {
        self.patterns.may_cut_chars
            && self.window.decoded
            && self.window.chunk.get(offset).is_some_and(unicode::is_continuation)
    }

    /// Whether the empty pattern matches at `offset`. `None` if the bytes that decide have yet to come.
    pub fn matches_empty(&self, offset: u64) -> Option<bool> {
        let chunk = self.window.chunk;
        if offset == chunk.end() && (!chunk.last || self.window.is_line_start(offset)) {
            // Nothing follows a final terminator, not even an empty line.
            return chunk.last.then_some(false);
        }
        if let Some(start) = unicode::enclosing_start(chunk.bytes, (offset - chunk.base) as usize) {
            match unicode::first_unit(&chunk.bytes[start..]) {
                Unit::Char(_) => return Some(false),
                _ if !chunk.last => return None,
                _ => {}
            }
        }
        if self.may_start(offset) {
            self.may_end(Span { start: offset, end: offset, pattern: 0 })
        } else {
            Some(false)
        }
    }
}

impl Gate for Edges<'_> {
    #[inline]
    fn next_start(&self, offset: u64) -> u64 {
        let window = self.window;
        if self.may_start(offset) {
            offset
        } else if self.patterns.edge == Edge::Line && offset > window.lines.text_start {
            window.line_end(offset).unwrap_or(window.chunk.end()).max(offset + 1)
        } else {
            // Nothing starts within a word, nor just after it.
            let is_ascii_word = |byte: &&u8| byte.is_ascii_alphanumeric();
            let rest = if self.patterns.edge == Edge::Anything { &[] } else { window.chunk.from(offset) };
            offset + (rest.iter().take(32).take_while(is_ascii_word).count() as u64).max(1)
        }
    }

    #[inline]
    fn admits_only_line_starts(&self) -> bool {
        self.patterns.edge == Edge::Line
    }
}
