//! Where records start. Like the start of a line, that is looked for only near a match.
//!
//! An empty line counts with the paragraph before it, so a paragraph is known to be whole when that line arrives.
//! Any further empty line is a unit of its own, but no record.

use crate::matcher::Span;
use crate::source::Window;
use std::ops::Range;

/// What divides an input into records.
#[derive(Clone, Debug)]
pub enum RecordRule {
    Paragraphs,
    /// A record starts at each line that starts with one of these, none of which holds a terminator.
    StartingWith(Vec<Vec<u8>>),
}

impl RecordRule {
    /// How many bytes of a line tell whether a record starts there.
    pub fn margin_after(&self) -> usize {
        match self {
            Self::Paragraphs => 0,
            Self::StartingWith(texts) => texts.iter().map(Vec::len).max().unwrap_or(0),
        }
    }

    /// The window without its last line, if too little of that has come to tell whether it starts a record.
    pub fn decided<'w>(&self, window: &Window<'w>) -> Window<'w> {
        let end = window.chunk.end();
        let last = window.last_line_start(end.saturating_sub(self.margin_after() as u64)..end);
        window.until(last.filter(|&start| self.starts_at(window, start).is_none()).unwrap_or(end))
    }

    /// The first start of a unit after the offset `after`.
    pub fn next_start(&self, window: &Window, after: u64) -> Option<u64> {
        std::iter::successors(window.line_end(after), |&start| window.line_end(start))
            .find(|&start| self.starts_at(window, start) == Some(true))
    }

    /// The last start of a unit that follows a terminator in `range`.
    pub fn last_start(&self, window: &Window, range: Range<u64>) -> Option<u64> {
        std::iter::successors(window.last_line_start(range.clone()), |&start| {
            window.last_line_start(range.start..start - 1)
        })
        .find(|&start| self.starts_at(window, start) == Some(true))
    }

    /// Where the text ends of the unit that ends at `end`.
    pub fn text_end(&self, window: &Window, end: u64) -> u64 {
        empty_line_before(window, end).filter(|_| matches!(self, Self::Paragraphs)).unwrap_or(end)
    }

    /// Whether the unit at `start` is an empty line between paragraphs. Its bytes must have come.
    pub fn is_gap_at(&self, window: &Window, start: u64) -> bool {
        matches!(self, Self::Paragraphs)
            && is_empty_line_at(window, start.max(window.lines.text_start)) == Some(true)
    }

    /// Whether `span` lies within the text of one record. `None` if the bytes that decide have yet to come.
    pub fn confines(&self, window: &Window, span: Span) -> Option<bool> {
        let inner = window.until(span.end.saturating_sub(1));
        let mut later_lines =
            std::iter::successors(inner.line_end(span.start), |&start| inner.line_end(start));
        let is_apart = |start: u64| match self {
            Self::Paragraphs => is_empty_line_at(window, start),
            Self::StartingWith(_) => self.starts_at(window, start),
        };
        if let Self::Paragraphs = self {
            let is_after_cr =
                window.lines.crlf && window.chunk.get(span.start.wrapping_sub(1)) == Some(b'\r');
            let first = span.start - u64::from(is_after_cr);
            if first < window.lines.text_start
                || starts_line(window, first) && is_empty_line_at(window, first)?
            {
                return Some(false);
            }
        }
        later_lines
            .find_map(|start| Some(is_apart(start)).filter(|verdict| *verdict != Some(false)))
            .map_or(Some(true), |verdict| verdict.map(|_| false))
    }

    /// Whether a unit starts with the line at `start`. `None` if the bytes that decide have yet to come.
    #[inline]
    fn starts_at(&self, window: &Window, start: u64) -> Option<bool> {
        let Self::StartingWith(texts) = self else { return Some(empty_line_before(window, start).is_some()) };
        let (line, mut may_start) = (window.chunk.from(start), false);
        for text in texts.iter().filter(|text| text.iter().zip(line).all(|(expected, byte)| expected == byte))
        {
            if text.len() <= line.len() {
                return Some(true);
            }
            may_start = !window.chunk.last;
        }
        (!may_start).then_some(false)
    }
}

fn starts_line(window: &Window, offset: u64) -> bool {
    window.is_line_start(offset) || offset == window.lines.text_start
}

/// The start of the line that ends at `end`, if that is empty.
#[inline]
fn empty_line_before(window: &Window, end: u64) -> Option<u64> {
    let text_end = end.checked_sub(window.is_line_start(end).into())?;
    let has_cr = window.lines.crlf && window.chunk.get(text_end.wrapping_sub(1)) == Some(b'\r');
    Some(text_end - u64::from(has_cr)).filter(|&start| start < end && starts_line(window, start))
}

/// `None` if the bytes that decide have yet to come.
fn is_empty_line_at(window: &Window, start: u64) -> Option<bool> {
    let line = window.chunk.from(start);
    match line.strip_prefix(b"\r").filter(|_| window.lines.crlf).unwrap_or(line) {
        _ if start < window.chunk.base => Some(false),
        [byte, ..] => Some(window.lines.is_terminator(*byte)),
        [] => window.chunk.last.then_some(true),
    }
}
