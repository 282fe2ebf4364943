//! Where records start. Like the start of a line, that is looked for only near a match, if the text
//! there tells. If not, the window has an index of the starts.
//!
//! Each question is one `match` over all the rules, so a new rule does not compile until it answers
//! them all.
//!
//! An empty line counts with the paragraph before it, so a paragraph is known to be whole when that
//! line arrives. Any further empty line is a unit of its own, but no record.

use crate::matcher::Span;
use crate::plan::RecordRule;
use crate::source::{RecordIndex, Window};
use std::ops::Range;

impl RecordRule {
    /// The window without its last line, if too little of that has come to tell whether it starts a
    /// record.
    pub fn decided<'w>(&self, window: &Window<'w>) -> Window<'w> {
        if self.is_indexed() {
            // An index is given only the part of a window that it decides.
            return *window;
        }
        let end = window.chunk.end();
        let last = window.last_line_start(end.saturating_sub(self.margin_after() as u64)..end);
        window.until(
            last.filter(|&start| self.starts_at(window, start).is_none())
                .unwrap_or(end),
        )
    }

    /// The first start of a unit after the offset `after`.
    pub fn next_start(&self, window: &Window, after: u64) -> Option<u64> {
        if let Some(index) = window.records {
            return index
                .start_after(after)
                .filter(|&start| start <= window.chunk.end());
        }
        std::iter::successors(window.line_end(after), |&start| window.line_end(start))
            .find(|&start| self.starts_at(window, start) == Some(true))
    }

    /// The last start of a unit that follows a terminator in `range`.
    pub fn last_start(&self, window: &Window, range: Range<u64>) -> Option<u64> {
        if let Some(index) = window.records {
            return index
                .start_of(range.end)
                .filter(|&start| start > range.start);
        }
        std::iter::successors(window.last_line_start(range.clone()), |&start| {
            window.last_line_start(range.start..start - 1)
        })
        .find(|&start| self.starts_at(window, start) == Some(true))
    }

    /// Where the text ends of the unit that ends at `end`.
    pub fn text_end(&self, window: &Window, end: u64) -> u64 {
        match self {
            Self::Paragraphs => empty_line_before(window, end).unwrap_or(end),
            Self::StartingWith(_) | Self::EndingWith { .. } | Self::Counted(_) | Self::Rows => end,
        }
    }

    /// Whether the unit at `start` is a line between records. Its bytes must have come.
    pub fn is_gap_at(&self, window: &Window, start: u64) -> bool {
        match self {
            Self::Paragraphs => {
                is_empty_line_at(window, start.max(window.lines.text_start)) == Some(true)
            }
            Self::EndingWith { .. } => index_of(window).is_gap(start),
            Self::Rows => {
                let first = start.max(window.lines.text_start);
                is_empty_line_at(window, first) == Some(true)
                    || window.lines.crlf && window.chunk.get(first) == Some(b'\r')
            }
            Self::StartingWith(_) | Self::Counted(_) => false,
        }
    }

    /// Whether the text of a record can start a match at `offset`. `None` if the bytes that decide
    /// have yet to come.
    pub fn has_text_at(&self, window: &Window, offset: u64) -> Option<bool> {
        match self {
            Self::Paragraphs => {
                let is_after_cr =
                    window.lines.crlf && window.chunk.get(offset.wrapping_sub(1)) == Some(b'\r');
                let first = offset - u64::from(is_after_cr);
                let is_outside = first < window.lines.text_start
                    || starts_line(window, first) && is_empty_line_at(window, first)?;
                Some(!is_outside)
            }
            Self::EndingWith { .. } => {
                let index = index_of(window);
                let is_in_gap = index
                    .start_of(offset)
                    .is_some_and(|start| index.is_gap(start));
                Some(!is_in_gap)
            }
            Self::StartingWith(_) | Self::Counted(_) | Self::Rows => Some(true),
        }
    }

    /// Whether the line at `start` lies outside the record of the line before it. `None` if the
    /// bytes that decide have yet to come.
    fn is_apart_at(&self, window: &Window, start: u64) -> Option<bool> {
        match self {
            Self::Paragraphs => is_empty_line_at(window, start),
            Self::StartingWith(_) => self.starts_at(window, start),
            Self::EndingWith { .. } | Self::Counted(_) | Self::Rows => {
                Some(index_of(window).start_of(start) == Some(start))
            }
        }
    }

    /// Whether a unit starts with the line at `start`. `None` if the bytes that decide have yet to
    /// come.
    #[inline(always)]
    fn starts_at(&self, window: &Window, start: u64) -> Option<bool> {
        match self {
            Self::Paragraphs => Some(empty_line_before(window, start).is_some()),
            Self::StartingWith(texts) => starts_with_any(window, start, texts),
            Self::EndingWith { .. } | Self::Counted(_) | Self::Rows => {
                unreachable!("the index tells where these records start")
            }
        }
    }
}

#[inline]
pub fn index_of<'w>(window: &Window<'w>) -> &'w RecordIndex {
    window
        .records
        .expect("a scan of indexed records is given the index")
}

/// Whether the line at `start` starts with one of `texts`. `None` if the bytes that decide have yet
/// to come.
#[inline]
pub fn starts_with_any(window: &Window, start: u64, texts: &[Vec<u8>]) -> Option<bool> {
    let line = window.chunk.from(start);
    let mut is_undecided = false;
    for text in texts {
        if text
            .iter()
            .zip(line)
            .all(|(expected, byte)| expected == byte)
        {
            if text.len() <= line.len() {
                return Some(true);
            }
            is_undecided = !window.chunk.last;
        }
    }
    if is_undecided { None } else { Some(false) }
}

/// Tells whether matches stay within one record. It remembers how far the record goes on, so that
/// matches which overlap do not each have their lines examined.
#[derive(Default)]
pub struct Confinement {
    /// The record of the last match that was asked about goes on at least to this offset.
    goes_on_to: u64,
}

impl Confinement {
    /// Whether `span` ends in the record that it starts in. Spans must come in the order of their
    /// starts. `None` if the bytes that decide have yet to come.
    pub fn holds(&mut self, rule: &RecordRule, window: &Window, span: Span) -> Option<bool> {
        let last = span.end.saturating_sub(1);
        self.goes_on_to = self.goes_on_to.max(span.start);
        while self.goes_on_to < last {
            let Some(line_start) = window.until(last).line_end(self.goes_on_to) else {
                self.goes_on_to = last;
                break;
            };
            self.goes_on_to = line_start - 1;
            if rule.is_apart_at(window, line_start)? {
                return Some(false);
            }
            self.goes_on_to = line_start;
        }
        Some(true)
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
    let start = text_end - u64::from(has_cr);
    (start < end && starts_line(window, start)).then_some(start)
}

/// `None` if the bytes that decide have yet to come.
fn is_empty_line_at(window: &Window, start: u64) -> Option<bool> {
    if start < window.chunk.base {
        return Some(false);
    }
    let mut line = window.chunk.from(start);
    if window.lines.crlf {
        line = line.strip_prefix(b"\r").unwrap_or(line);
    }
    match line {
        [byte, ..] => Some(window.lines.is_terminator(*byte)),
        [] => window.chunk.last.then_some(true),
    }
}
