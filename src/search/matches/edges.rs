//! Tests what stands on both sides of a match: for `-w`, for `-x`, and so that no match cuts a decoded character.

use super::normal_form::is_in_both_forms;
use crate::matcher::unicode::{self, CharPlace, Utf8Start};
use crate::matcher::{Span, StartRule};
use crate::plan::{Edge, Patterns, is_word};
use crate::source::Window;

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
                before => !unicode::last_char(before).is_some_and(|letter| is_word(letter, marks)),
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
        if let Some(records) = &self.patterns.confined_to
            && !records.has_text_at(self.window, span.start)?
        {
            return Some(false);
        }
        if self.patterns.multiline && span.start < span.end && self.window.is_line_start(span.end) {
            return Some(true);
        }
        if self.patterns.normalize && span.start < span.end && !is_in_both_forms(chunk, span)? {
            return Some(false);
        }
        let following = chunk.from(span.end);
        match self.patterns.edge {
            Edge::Anything => Some(true),
            Edge::Word { marks } => match unicode::first_unit(following) {
                Utf8Start::Char(letter) => Some(!is_word(letter, marks)),
                Utf8Start::Invalid => Some(true),
                Utf8Start::Unfinished => chunk.last.then_some(true),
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
        match unicode::place_of(chunk, offset) {
            CharPlace::Undecided(_) => None,
            CharPlace::Between if self.may_start(offset) => {
                self.may_end(Span { start: offset, end: offset, pattern: 0 })
            }
            CharPlace::Between | CharPlace::Inside(_) => Some(false),
        }
    }
}

impl StartRule for Edges<'_> {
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
    fn admits_only_delimited(&self) -> bool {
        self.patterns.edge == Edge::Line
    }
}
