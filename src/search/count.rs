//! Counts selected lines, without ever holding one.

use super::cursor::{Cursor, LOOKBEHIND};
use super::dense::{Density, Stretch};
use super::edges::Edges;
use super::part::Work;
use super::scan::{Flow, Keep, Scan};
use super::select::{Consumer, Run};
use crate::input::Tape;
use std::io;

/// The usual count. It needs no line's start, and an inverted count is the lines that are left over.
pub struct LineCount<'c, 'q> {
    cursor: &'c mut Cursor<'q>,
    density: Density,
    stretch: &'c mut Stretch,
    matched_lines: u64,
    /// Whether the line that goes on at `at` has a match. It is counted at its end.
    in_matched_line: bool,
    at: u64,
    /// The terminators before `counted_to`.
    terminators: u64,
    counted_to: u64,
}

impl<'c, 'q> LineCount<'c, 'q> {
    pub fn new(cursor: &'c mut Cursor<'q>, stretch: &'c mut Stretch, start: u64) -> Self {
        Self {
            cursor,
            density: Density::default(),
            stretch,
            matched_lines: 0,
            in_matched_line: false,
            at: start,
            terminators: 0,
            counted_to: start,
        }
    }
}

impl Scan for LineCount<'_, '_> {
    fn feed(&mut self, tape: &mut Tape, work: &mut Work) -> io::Result<Flow> {
        let (window, own) = (&tape.window, work.part.own.clone());
        let edges = Edges { patterns: &work.query.patterns, window };
        self.at = self.at.max(self.cursor.frontier(window));
        loop {
            while self.density.mark(self.stretch, edges, self.at..own.end, &mut self.in_matched_line) {
                self.matched_lines += self.stretch.matched_lines;
                self.at = self.stretch.end();
                self.cursor.skip_to(self.at);
            }
            if self.in_matched_line {
                let line_end = window.line_end(self.at);
                self.at = line_end.unwrap_or(window.chunk.end());
                self.cursor.skip_to(self.at);
                self.in_matched_line = line_end.is_none();
                if self.in_matched_line {
                    break;
                }
                self.matched_lines += 1;
                self.density.note(edges.patterns, 1, self.at);
                continue;
            }
            let Some(span) = self.cursor.next(window).filter(|span| span.start < own.end) else { break };
            (self.in_matched_line, self.at) = (true, span.end);
        }

        let end = window.chunk.end().min(own.end);
        let matched_lines = self.matched_lines + u64::from(self.in_matched_line);
        work.report.totals.lines = matched_lines;
        if work.query.invert {
            self.terminators += window.count_terminators(self.counted_to..end);
            self.counted_to = self.counted_to.max(end);
            let has_open_line = end > own.start && !window.is_line_start(end) && end < own.end;
            work.report.totals.lines =
                (self.terminators + u64::from(has_open_line)).saturating_sub(matched_lines);
        }
        work.report.found = work.report.totals.lines > 0;
        let frontier = self.cursor.frontier(window);
        Ok(if frontier >= own.end {
            Flow::Done
        } else {
            Flow::More(Keep::from(frontier.saturating_sub(LOOKBEHIND)))
        })
    }
}

/// Counts the runs of a [`Selection`](super::select::Selection), up to the limit.
pub struct RunCount;

impl Consumer for RunCount {
    fn selected(&mut self, tape: &mut Tape, work: &mut Work, run: Run) -> io::Result<bool> {
        work.claim_limit()?;
        let (window, range) = (&tape.window, run.range);
        let lines = match run.is_one_line {
            true => 1,
            false => window.count_terminators(range.clone()) + u64::from(!window.is_line_start(range.end)),
        };
        let taken = lines.min(work.remaining);
        let end = if taken == lines {
            range.end
        } else {
            (0..taken).fold(range.start, |at, _| window.line_end(at).unwrap_or(at))
        };
        work.take_lines(taken, end);
        Ok(work.remaining > 0)
    }
}
