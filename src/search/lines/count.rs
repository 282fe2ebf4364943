//! Counts selected lines, without ever holding one.

use super::dense::{Density, LineMasks};
use super::select::{Consumer, LineRun};
use crate::search::Sink;
use crate::search::matches::{Cursor, Edges, MARGIN_BEFORE};
use crate::search::scan::{Flow, Keep, Scan};
use crate::source::View;
use std::io;

/// The usual count. It needs no line's start, and an inverted count is the lines that are left
/// over.
pub struct LineCount<'c, 'q> {
    cursor: &'c mut Cursor<'q>,
    density: Density,
    masks: &'c mut LineMasks,
    is_inverted: bool,
    matched_lines: u64,
    /// Whether the line that goes on at `at` has a match. It is counted at its end.
    in_matched_line: bool,
    at: u64,
    /// The terminators before `counted_to`.
    terminators: u64,
    counted_to: u64,
}

impl<'c, 'q> LineCount<'c, 'q> {
    pub fn new(
        cursor: &'c mut Cursor<'q>,
        masks: &'c mut LineMasks,
        is_inverted: bool,
        start: u64,
    ) -> Self {
        Self {
            cursor,
            is_inverted,
            density: Density::default(),
            masks,
            matched_lines: 0,
            in_matched_line: false,
            at: start,
            terminators: 0,
            counted_to: start,
        }
    }
}

impl Scan for LineCount<'_, '_> {
    fn feed(&mut self, view: &mut View, sink: &mut Sink) -> io::Result<Flow> {
        let window = &view.window;
        let own = sink.part().own.clone();
        let edges = Edges {
            patterns: self.cursor.patterns(),
            window,
        };
        self.at = self.at.max(self.cursor.frontier(window));
        loop {
            while self.density.mark(
                self.masks,
                edges,
                self.at..own.end,
                &mut self.in_matched_line,
            ) {
                self.matched_lines += self.masks.matched_lines;
                self.at = self.masks.end();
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
            let Some(span) = self.cursor.next(window).filter(|span| span.start < own.end) else {
                break;
            };
            self.in_matched_line = true;
            self.at = span.end;
        }

        let end = window.chunk.end().min(own.end);
        let mut selected = self.matched_lines + u64::from(self.in_matched_line);
        if self.is_inverted {
            self.terminators += window.count_terminators(self.counted_to..end);
            self.counted_to = self.counted_to.max(end);
            let has_open_line = end > own.start && !window.is_line_start(end) && end < own.end;
            selected = (self.terminators + u64::from(has_open_line)).saturating_sub(selected);
        }
        sink.set_selected_lines(selected);
        let frontier = self.cursor.frontier(window);
        Ok(if frontier >= own.end {
            Flow::Done
        } else {
            Flow::More(Keep::from(frontier.saturating_sub(MARGIN_BEFORE)))
        })
    }
}

/// Counts the runs of a [`LineSelection`](super::select::LineSelection), up to the limit.
pub struct RunCount;

impl Consumer for RunCount {
    fn selected(&mut self, view: &mut View, sink: &mut Sink, run: LineRun) -> io::Result<bool> {
        sink.claim_limit()?;
        let window = &view.window;
        let range = run.range;
        let lines = if run.is_one_line {
            1
        } else {
            window.count_terminators(range.clone()) + u64::from(!window.is_line_start(range.end))
        };
        let taken = lines.min(sink.remaining());
        let end = if taken == lines {
            range.end
        } else {
            (0..taken).fold(range.start, |at, _| window.line_end(at).unwrap_or(at))
        };
        sink.select_lines(taken, end);
        Ok(sink.remaining() > 0)
    }
}
