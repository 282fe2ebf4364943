//! Tells whether text that is about to be printed is binary, in an input whose head was not.
//!
//! Only what is printed is examined, so a search that prints little pays nothing for this.
//! **Invariant.** Each byte is examined once at most, since both tests remember how far they got.

use crate::matcher::Span;
use crate::plan::NUL_MARGIN;
use crate::source::Window;
use std::ops::Range;

/// So much more than a line is examined at once, so that neighbouring lines share one call.
const AHEAD_OF_LINES: u64 = 1024;
/// The same for matches, where they are dense.
const AHEAD_OF_MATCHES: u64 = 8192;

/// The test for whole lines. One is binary if it holds a NUL, or if the input's head did.
pub struct NulInLines {
    withholds_nul: bool,
    clean_to: u64,
}

impl NulInLines {
    pub fn new(withholds_nul: bool) -> Self {
        Self {
            withholds_nul,
            clean_to: if withholds_nul { 0 } else { u64::MAX },
        }
    }

    /// Whether `lines`, which lie in the window, are binary. They must start in ascending order.
    #[inline(always)]
    pub fn is_binary(&mut self, window: &Window, lines: Range<u64>) -> bool {
        if lines.end > self.clean_to {
            let from = lines.start.max(self.clean_to);
            self.clean_to = clean_end(window, from..lines.end + AHEAD_OF_LINES);
        }
        self.is_binary_if(window, lines.end > self.clean_to)
    }

    /// Whether a line is binary, given whether it `holds_nul`.
    #[inline(always)]
    pub fn is_binary_if(&self, window: &Window, holds_nul: bool) -> bool {
        self.withholds_nul && (holds_nul || window.is_binary)
    }
}

/// The test for a match that is printed without its line. It is binary if that line has a NUL
/// within a margin of it.
pub struct NulNearMatches {
    margin: u64,
    /// How far the lines of the matches so far have been examined, and whether one ends there.
    examined_to: u64,
    is_at_line_end: bool,
}

impl NulNearMatches {
    /// For matches after `start` that are printed with so many bytes `around` them.
    pub fn new(around: u64, start: u64) -> Self {
        Self {
            margin: around.max(NUL_MARGIN),
            examined_to: start,
            is_at_line_end: false,
        }
    }

    /// How far before a match the window must start.
    pub fn margin(&self) -> u64 {
        self.margin
    }

    /// `None` if the bytes that decide have yet to come.
    #[inline(always)]
    pub fn is_binary(&mut self, window: &Window, span: Span) -> Option<bool> {
        if window.is_binary {
            return Some(true);
        }
        if self.is_at_line_end && self.examined_to >= span.end && self.examined_to > span.start {
            return Some(false);
        }
        let is_dense = span.start < self.examined_to + AHEAD_OF_MATCHES / 4;
        let verdict = self.examine_line(window, span);
        if is_dense && verdict == Some(false) && self.is_at_line_end {
            let clean = self.examined_to
                ..clean_end(
                    window,
                    self.examined_to..self.examined_to + AHEAD_OF_MATCHES,
                );
            self.examined_to = window.last_line_start(clean).unwrap_or(self.examined_to);
        }
        verdict
    }

    fn examine_line(&mut self, window: &Window, span: Span) -> Option<bool> {
        let chunk = window.chunk;
        let terminator = window.lines.terminator;
        if span.start > self.examined_to {
            let from = span
                .start
                .saturating_sub(self.margin)
                .max(self.examined_to)
                .max(chunk.base);
            let before = chunk.slice(from..span.start);
            if memchr::memrchr2(terminator, 0, before).is_some_and(|index| before[index] == 0) {
                return Some(true);
            }
            self.examined_to = span.start;
            self.is_at_line_end = false;
        }
        let ahead = chunk.until(span.end + self.margin);
        while !(self.is_at_line_end && self.examined_to >= span.end) {
            let rest = ahead.from(self.examined_to);
            let Some(index) = memchr::memchr2(terminator, 0, rest) else {
                self.examined_to += rest.len() as u64;
                self.is_at_line_end = false;
                let is_complete = self.examined_to >= span.end + self.margin || chunk.last;
                return (is_complete || window.would_block()).then_some(false);
            };
            if rest[index] == 0 {
                return Some(true);
            }
            self.examined_to += index as u64 + 1;
            self.is_at_line_end = true;
        }
        Some(false)
    }
}

/// The offset of the first NUL in `range`, or the end of as much of that as the window has.
#[inline]
fn clean_end(window: &Window, range: Range<u64>) -> u64 {
    let bytes = window.chunk.until(range.end).from(range.start);
    range.start + memchr::memchr(0, bytes).unwrap_or(bytes.len()) as u64
}
