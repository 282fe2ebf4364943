//! The part of a match's line that matters when the match is printed without it: the bytes for `--around`,
//! the column, and whether a NUL is near. All of it takes bounded memory, however long the line is.

use crate::matcher::Span;
use crate::matcher::unicode::{self, CharPlace, MAX_CHAR};
use crate::search::query::{Around, NUL_MARGIN, Query};
use crate::source::Window;
use std::ops::Range;

/// Where matches are dense, so much text is examined for a NUL at once, which spreads the cost of the call over many.
const NUL_SCAN_LENGTH: u64 = 8192;

pub struct Surroundings {
    around: u64,
    is_text: bool,
    withholds_nul: bool,
    /// The start of the line that goes on at `followed_to`.
    line_start: u64,
    followed_to: u64,
    /// Up to where the lines of the matches so far have been examined for a NUL, and whether one ends there.
    examined_to: u64,
    examined_a_line_end: bool,
}

pub enum Verdict {
    /// The match, and the bytes to show around it.
    Print(Range<u64>),
    Binary,
    NeedsMore,
}

impl Surroundings {
    /// The search's first window must start at or before `start`, which is taken as a line's start.
    pub fn new(query: &Query, start: u64) -> Self {
        Self {
            around: query.extras.around.distance(),
            is_text: matches!(query.extras.around, Around::Text(_)),
            withholds_nul: query.withholds_nul(),
            line_start: start,
            followed_to: start,
            examined_to: start,
            examined_a_line_end: false,
        }
    }

    /// Where the text of the line that holds `offset` starts. Must be asked in ascending order.
    #[inline]
    pub fn line_start(&mut self, window: &Window, offset: u64) -> u64 {
        self.line_start = window.last_line_start(self.followed_to..offset).unwrap_or(self.line_start);
        self.followed_to = self.followed_to.max(offset);
        self.line_start.max(window.lines.text_start).min(offset)
    }

    /// The earliest byte that a match at or after `frontier` could need.
    pub fn oldest_needed(&mut self, window: &Window, frontier: u64, columns: bool) -> u64 {
        let margin = self.around.max(if self.withholds_nul { NUL_MARGIN } else { 0 });
        let bounded_by_line = (margin > 0 && self.is_text) || columns;
        frontier.saturating_sub(margin).max(if bounded_by_line {
            self.line_start(window, frontier)
        } else {
            0
        })
    }

    #[inline(always)]
    pub fn examine(&mut self, window: &Window, span: Span) -> Verdict {
        let shown = if self.around == 0 { Some(span.start..span.end) } else { self.extend(window, span) };
        let Some(shown) = shown else { return Verdict::NeedsMore };
        match if self.withholds_nul { self.is_near_nul(window, span) } else { Some(false) } {
            Some(false) => Verdict::Print(shown),
            Some(true) => Verdict::Binary,
            None => Verdict::NeedsMore,
        }
    }

    fn extend(&mut self, window: &Window, span: Span) -> Option<Range<u64>> {
        let chunk = window.chunk;
        let (mut start, mut end) = (span.start.saturating_sub(self.around), span.end + self.around);
        if !self.is_text {
            return (end <= chunk.end() || chunk.last).then(|| start..end.min(chunk.end()));
        }
        let char_start = |offset: u64| match unicode::place_of(chunk, offset) {
            CharPlace::Inside(start) | CharPlace::Undecided(start) => Some(start),
            CharPlace::Between => None,
        };
        start = start.max(self.line_start(window, span.start));
        while start < span.start && char_start(start).is_some() {
            start += 1;
        }
        match window.until(end + 2).line_end(span.end - 1) {
            Some(line_end) => {
                let has_cr = window.lines.crlf && line_end > 1 && chunk.get(line_end - 2) == Some(b'\r');
                end = end.min(line_end - 1 - u64::from(has_cr));
            }
            None if chunk.last => end = end.min(chunk.end()),
            None if end + MAX_CHAR as u64 > chunk.end() => return None,
            None => {}
        }
        if end < chunk.end() {
            end = char_start(end).unwrap_or(end);
        }
        Some(start..end.max(span.end))
    }

    /// `None` if the bytes that decide have yet to come.
    #[inline(always)]
    fn is_near_nul(&mut self, window: &Window, span: Span) -> Option<bool> {
        if window.first_nul.is_some() {
            return Some(true);
        }
        if self.examined_a_line_end && self.examined_to >= span.end && self.examined_to > span.start {
            return Some(false);
        }
        let is_dense = span.start < self.examined_to + NUL_SCAN_LENGTH / 4;
        let verdict = self.examine_line(window, span);
        if is_dense && verdict == Some(false) && self.examined_a_line_end {
            let ahead = window.chunk.until(self.examined_to + NUL_SCAN_LENGTH).from(self.examined_to);
            let clean =
                self.examined_to..self.examined_to + memchr::memchr(0, ahead).unwrap_or(ahead.len()) as u64;
            self.examined_to = window.last_line_start(clean).unwrap_or(self.examined_to);
        }
        verdict
    }

    fn examine_line(&mut self, window: &Window, span: Span) -> Option<bool> {
        let (chunk, terminator) = (window.chunk, window.lines.terminator);
        let margin = self.around.max(NUL_MARGIN);
        if span.start > self.examined_to {
            let from = span.start.saturating_sub(margin).max(self.examined_to).max(chunk.base);
            let before = chunk.slice(from..span.start);
            if memchr::memrchr2(terminator, 0, before).is_some_and(|index| before[index] == 0) {
                return Some(true);
            }
            (self.examined_to, self.examined_a_line_end) = (span.start, false);
        }
        let ahead = chunk.until(span.end + margin);
        while !(self.examined_a_line_end && self.examined_to >= span.end) {
            let rest = ahead.from(self.examined_to);
            let Some(index) = memchr::memchr2(terminator, 0, rest) else {
                (self.examined_to, self.examined_a_line_end) = (self.examined_to + rest.len() as u64, false);
                let is_complete = self.examined_to >= span.end + margin || chunk.last;
                return (is_complete || window.would_block()).then_some(false);
            };
            if rest[index] == 0 {
                return Some(true);
            }
            (self.examined_to, self.examined_a_line_end) = (self.examined_to + index as u64 + 1, true);
        }
        Some(false)
    }
}
