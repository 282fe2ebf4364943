//! Line numbers, counted only as far as they are asked for.
//!
//! **Invariant.** Each terminator is counted once, before the window drops it. A part may not know
//! how many lines come before it. Only when it has a number to print does it count ahead to its own
//! end, and trade that count for the earlier parts'. So a rare pattern costs a single pass.

use super::{Coordinator, Part};
use crate::source::{Pass, View, Window};
use std::io;
use std::ops::Range;

pub struct LineNumbers<'a> {
    coordinator: &'a dyn Coordinator,
    before: Option<u64>,
    has_later_parts: bool,
    own_end: u64,
    /// Terminators from the part's start: up to `at`, and up to its end once that is passed.
    at: u64,
    count: u64,
    own_count: Option<u64>,
}

impl<'a> LineNumbers<'a> {
    pub fn new(part: &Part, coordinator: &'a dyn Coordinator) -> Self {
        Self {
            coordinator,
            before: part.lines_before,
            has_later_parts: part.has_later_parts,
            own_end: part.own.end,
            at: part.own.start,
            count: 0,
            own_count: None,
        }
    }

    /// Moves the part's end back to `offset`, which the count has not passed.
    pub fn end_at(&mut self, offset: u64) {
        self.own_end = offset;
    }

    pub fn own_count(&self) -> Option<u64> {
        self.own_count
    }

    /// The terminators between the part's start and `offset`. Must be called before the window
    /// drops any.
    #[inline]
    pub fn advance(&mut self, window: &Window, offset: u64) -> u64 {
        if offset >= self.own_end && self.own_count.is_none() {
            self.count += window.count_terminators(self.at..self.own_end);
            self.at = self.own_end;
            self.own_count = Some(self.count);
        }
        if offset > self.at {
            self.count += window.count_terminators(self.at..offset);
            self.at = offset;
        }
        self.count
    }

    /// Moves on to `offset`, which lies near the end of a `stretch` that is known to hold `lines`,
    /// by counting only what differs at the ends. Does nothing if that would be no less work.
    pub fn advance_over(
        &mut self,
        window: &Window,
        offset: u64,
        (stretch, lines): (Range<u64>, u64),
    ) {
        let differing = self.at.abs_diff(stretch.start) + offset.abs_diff(stretch.end);
        if self.at + differing < offset
            && offset.max(stretch.end) < self.own_end
            && stretch.start >= window.chunk.base
        {
            let more = window.count_terminators(self.at..stretch.start)
                + window.count_terminators(stretch.end..offset);
            let fewer = window.count_terminators(stretch.start..self.at)
                + window.count_terminators(offset..stretch.end);
            self.at = offset;
            self.count += (lines + more).saturating_sub(fewer);
        }
    }

    /// Spares counting `range`, which is known to hold `lines`.
    #[inline]
    pub fn skip_lines(&mut self, range: &Range<u64>, lines: u64) {
        if self.at == range.start && range.end <= self.own_end {
            self.at = range.end;
            self.count += lines;
        }
    }

    /// The number of the line that holds `offset`. Must be asked in ascending order.
    #[inline(always)]
    pub fn number_at(&mut self, view: &mut View, offset: u64) -> io::Result<u64> {
        match self.before {
            Some(before) if offset == self.at && offset < self.own_end => {
                Ok(before + self.count + 1)
            }
            _ => self.count_up_to(view, offset),
        }
    }

    fn count_up_to(&mut self, view: &mut View, offset: u64) -> io::Result<u64> {
        let count = self.advance(&view.window, offset);
        let before = match self.before {
            Some(before) => before,
            None if self.has_later_parts && self.own_end != u64::MAX => {
                self.coordinator.lines_before(self.count_to_end(view)?)
            }
            // Nobody needs the count of a part that reaches the input's end.
            None => self.coordinator.lines_before(0),
        };
        self.before = Some(before);
        Ok(before + count + 1)
    }

    #[cold]
    fn count_to_end(&self, view: &mut View) -> io::Result<u64> {
        if let Some(count) = self.own_count {
            return Ok(count);
        }
        let seen = view.window.with_mapped_rest().until(self.own_end);
        let mut count = self.count + seen.count_terminators(self.at..seen.chunk.end());
        view.read(Pass::LineEnds, seen.chunk.end()..self.own_end, |piece| {
            count += seen.lines.count(piece);
            Ok(())
        })?;
        Ok(count)
    }
}
