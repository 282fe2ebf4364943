//! Line numbers, also when threads search parts of one file at the same time.
//!
//! A part counts its own lines as it goes. Only when it has a number to print does it count ahead to its end,
//! tell the others, and wait to hear from the parts before it. So a rare pattern costs a single pass.

use crate::input::{Lane, Tape, Window};
use std::collections::BTreeMap;
use std::io;
use std::ops::Range;
use std::sync::{Condvar, Mutex};

/// Adds up the line counts of a file's parts, which arrive in any order.
pub struct LineTotals {
    state: Mutex<TotalsState>,
    changed: Condvar,
}

struct TotalsState {
    /// The first part that has not reported, and how many lines come before it.
    next_part: u64,
    lines_before: u64,
    /// Later parts' counts, and whether each is waiting.
    reported: BTreeMap<u64, (u64, bool)>,
    /// The lines before each part that is waiting.
    answers: BTreeMap<u64, u64>,
}

impl LineTotals {
    pub fn new(lines_before: u64) -> Self {
        let state =
            TotalsState { next_part: 0, lines_before, reported: BTreeMap::new(), answers: BTreeMap::new() };
        Self { state: Mutex::new(state), changed: Condvar::new() }
    }

    /// Every part calls this once. With `waits`, returns how many lines come before the part.
    fn report(&self, part: u64, lines: u64, waits: bool) -> u64 {
        let mut guard = super::order::lock(&self.state);
        let state = &mut *guard;
        state.reported.insert(part, (lines, waits));
        while let Some((lines, waits)) = state.reported.remove(&state.next_part) {
            if waits {
                state.answers.insert(state.next_part, state.lines_before);
                self.changed.notify_all();
            }
            state.lines_before += lines;
            state.next_part += 1;
        }
        while waits && !guard.answers.contains_key(&part) {
            guard = super::order::wait(&self.changed, guard);
        }
        guard.answers.remove(&part).unwrap_or(0)
    }
}

/// What is known of the lines before a part.
#[derive(Clone, Copy)]
pub enum LinesBefore<'a> {
    Known(u64),
    Shared { totals: &'a LineTotals, part: u64, is_last: bool },
}

pub struct LineNumbers<'a> {
    before: LinesBefore<'a>,
    own_end: u64,
    /// Terminators from the part's start: up to `at`, and up to its end once that is passed.
    at: u64,
    count: u64,
    own_count: Option<u64>,
}

impl<'a> LineNumbers<'a> {
    pub fn new(own: Range<u64>, before: LinesBefore<'a>) -> Self {
        Self { before, own_end: own.end, at: own.start, count: 0, own_count: None }
    }

    /// The terminators between the part's start and `offset`. Must be called before the window drops any.
    #[inline]
    pub fn advance(&mut self, window: &Window, offset: u64) -> u64 {
        if offset >= self.own_end && self.own_count.is_none() {
            self.count += window.count_terminators(self.at..self.own_end);
            (self.at, self.own_count) = (self.own_end, Some(self.count));
        }
        if offset > self.at {
            self.count += window.count_terminators(self.at..offset);
            self.at = offset;
        }
        self.count
    }

    /// Spares counting `range`, which is known to hold `lines`.
    #[inline]
    pub fn skip_lines(&mut self, range: &Range<u64>, lines: u64) {
        if self.at == range.start && range.end <= self.own_end {
            (self.at, self.count) = (range.end, self.count + lines);
        }
    }

    /// The number of the line that holds `offset`. Must be asked in ascending order.
    #[inline(always)]
    pub fn number_at(&mut self, tape: &mut Tape, offset: u64) -> io::Result<u64> {
        match self.before {
            LinesBefore::Known(before) if offset == self.at && offset < self.own_end => {
                Ok(before + self.count + 1)
            }
            _ => self.count_up_to(tape, offset),
        }
    }

    fn count_up_to(&mut self, tape: &mut Tape, offset: u64) -> io::Result<u64> {
        let count = self.advance(&tape.window, offset);
        let before = match self.before {
            LinesBefore::Known(before) => before,
            // Nobody needs the last part's count.
            LinesBefore::Shared { totals, part, is_last: true } => totals.report(part, 0, true),
            LinesBefore::Shared { totals, part, .. } => totals.report(part, self.count_to_end(tape)?, true),
        };
        self.before = LinesBefore::Known(before);
        Ok(before + count + 1)
    }

    #[cold]
    fn count_to_end(&self, tape: &mut Tape) -> io::Result<u64> {
        if let Some(count) = self.own_count {
            return Ok(count);
        }
        let seen = tape.window.with_readahead().until(self.own_end);
        let mut count = self.count + seen.count_terminators(self.at..seen.chunk.end());
        tape.read(Lane::LineEnds, seen.chunk.end()..self.own_end, |piece| {
            count += seen.lines.count(piece);
            Ok(())
        })?;
        Ok(count)
    }
}

impl Drop for LineNumbers<'_> {
    /// A part that stops early ends the search of its file, so its count matters only to end others' waiting.
    fn drop(&mut self) {
        if let LinesBefore::Shared { totals, part, .. } = self.before {
            totals.report(part, self.own_count.unwrap_or(0), false);
        }
    }
}
