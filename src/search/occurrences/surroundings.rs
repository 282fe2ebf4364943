//! The part of a match's line that matters when the match is printed without it: the bytes for
//! `--around`, the column, and whether a NUL is near. All of it takes bounded memory, however long
//! the line is.

use crate::matcher::unicode::{self, CharPlace, MAX_CHAR, Utf8Start};
use crate::matcher::{Chunk, Span};
use crate::plan::{Around, ExcerptForm, OccurrenceGoal};
use crate::search::matches::CharForm;
use crate::search::nul_bytes::NulNearMatches;
use crate::source::Window;
use std::ops::Range;

pub struct Surroundings {
    around: Around,
    shows_column: bool,
    nul: Option<NulNearMatches>,
    /// The start of the line that goes on at `followed_to`.
    line_start: u64,
    followed_to: u64,
}

pub enum Verdict {
    /// The match, and the bytes to show around it.
    Print(Range<u64>),
    Binary,
    NeedsMore,
}

impl Surroundings {
    /// The search's first window must start at or before `start`, which is taken as a line's start.
    pub fn new(goal: OccurrenceGoal, withholds_nul: bool, start: u64) -> Self {
        let unprinted = Self {
            around: Around::Text(0),
            shows_column: false,
            nul: None,
            line_start: start,
            followed_to: start,
        };
        let OccurrenceGoal::Print(ExcerptForm {
            around,
            shows_column,
            ..
        }) = goal
        else {
            return unprinted;
        };
        Self {
            around,
            shows_column,
            nul: withholds_nul.then(|| NulNearMatches::new(around.distance(), start)),
            ..unprinted
        }
    }

    /// Where the text of the line that holds `offset` starts. Must be asked in ascending order.
    #[inline]
    pub fn line_start(&mut self, window: &Window, offset: u64) -> u64 {
        self.line_start = window
            .last_line_start(self.followed_to..offset)
            .unwrap_or(self.line_start);
        self.followed_to = self.followed_to.max(offset);
        self.line_start.max(window.lines.text_start).min(offset)
    }

    /// The earliest byte that a match at or after `frontier` could need.
    pub fn oldest_needed(&mut self, window: &Window, frontier: u64) -> u64 {
        let margin = self
            .nul
            .as_ref()
            .map_or(self.around.distance(), NulNearMatches::margin);
        let oldest = frontier.saturating_sub(margin);
        let stays_in_line =
            margin > 0 && matches!(self.around, Around::Text(_)) || self.shows_column;
        if stays_in_line {
            oldest.max(self.line_start(window, frontier))
        } else {
            oldest
        }
    }

    /// `span` is encoded in `form`.
    #[inline(always)]
    pub fn examine(&mut self, window: &Window, span: Span, form: CharForm) -> Verdict {
        let shown = match self.around {
            Around::Text(0) => Some(span.start..span.end),
            Around::Text(_) | Around::Bytes(_) => self.extend(window, span),
            Around::Characters(count) => with_characters(window.chunk, span, form, count),
        };
        let Some(shown) = shown else {
            return Verdict::NeedsMore;
        };
        let Some(nul) = &mut self.nul else {
            return Verdict::Print(shown);
        };
        match nul.is_binary(window, span) {
            Some(false) => Verdict::Print(shown),
            Some(true) => Verdict::Binary,
            None => Verdict::NeedsMore,
        }
    }

    fn extend(&mut self, window: &Window, span: Span) -> Option<Range<u64>> {
        let chunk = window.chunk;
        let mut start = span.start.saturating_sub(self.around.distance());
        let mut end = span.end + self.around.distance();
        if matches!(self.around, Around::Bytes(_)) {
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
                let has_cr =
                    window.lines.crlf && line_end > 1 && chunk.get(line_end - 2) == Some(b'\r');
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
}

/// `span` with up to `count` characters on each side, none of which is a control character. `None` if
/// they have yet to come.
#[inline(never)]
fn with_characters(chunk: Chunk, span: Span, form: CharForm, count: u64) -> Option<Range<u64>> {
    let Span {
        mut start, mut end, ..
    } = span;
    for _ in 0..count {
        match form.first(chunk.from(end)) {
            Utf8Start::Char(letter) if !letter.is_control() => end += form.length(letter) as u64,
            Utf8Start::Unfinished if !chunk.last => return None,
            _ => break,
        }
    }
    for _ in 0..count {
        match form.last(chunk.until(start).bytes) {
            Some(letter) if !letter.is_control() => start -= form.length(letter) as u64,
            _ => break,
        }
    }
    Some(start..end)
}
