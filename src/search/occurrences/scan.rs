//! Goes from match to match: for offsets, `-o`, `--around`, counts of matches, and whether there is any.

use super::surroundings::{Surroundings, Verdict};
use crate::input::{View, Window};
use crate::matcher::Span;
use crate::output::{Excerpt, Listing, Plain};
use crate::search::matches::{Cursor, LOOKBEHIND, TouchedLines};
use crate::search::scan::{Flow, Keep, Scan};
use crate::search::{Sink, Task};
use std::io;
use std::ops::Range;

pub struct Occurrences<'c, 'q> {
    cursor: &'c mut Cursor<'q>,
    task: Task,
    /// For each pattern, how often it was found. If every match counts, only where it was the longest.
    tally: &'c mut [u64],
    surroundings: Surroundings,
    plain: Option<Plain<'c>>,
    /// A match whose surroundings have yet to come.
    waiting: Option<Span>,
    /// Nothing that starts here or later is wanted.
    end: u64,
    /// Whether a limit or a separator depends on which matches share a line, and the last line that had one.
    follows_lines: bool,
    last_line: Option<u64>,
    /// Once the limit on lines is reached: how far the last one is known to go on.
    closing_line: Option<u64>,
    touched: TouchedLines,
    /// Where the last match that was taken ends, if those that overlap it still count for the limit.
    taken_to: u64,
}

impl<'c, 'q> Occurrences<'c, 'q> {
    pub fn new<'s: 'c>(cursor: &'c mut Cursor<'q>, tally: &'c mut [u64], sink: &mut Sink<'s>) -> Self {
        let query = sink.query();
        Self {
            cursor,
            task: sink.task(),
            tally,
            surroundings: Surroundings::new(query, sink.part().matches_from.saturating_sub(query.margin())),
            plain: sink.writer().plain(Listing::EachMatch),
            waiting: None,
            end: sink.part().own.end,
            follows_lines: !query.by_occurrence && (query.max_count.is_some() || query.context.is_some()),
            last_line: None,
            closing_line: None,
            touched: TouchedLines::default(),
            taken_to: 0,
        }
    }

    /// Returns whether the search goes on.
    #[inline]
    fn take(&mut self, view: &mut View, sink: &mut Sink, span: Span) -> io::Result<bool> {
        sink.claim_limit()?;
        let window = &view.window;
        let is_empty = span.start == span.end;
        let mut shown = None;
        if self.task == Task::Excerpts && !is_empty {
            match self.surroundings.examine(window, span) {
                Verdict::Print(range) => shown = Some(range),
                Verdict::Binary => {
                    sink.stop_at_binary();
                    return Ok(false);
                }
                Verdict::NeedsMore => {
                    self.waiting = Some(span);
                    return Ok(true);
                }
            }
        }
        sink.select(u64::from(!is_empty));
        if self.task == Task::Exists {
            return Ok(false);
        }
        if self.follows_lines {
            self.note_line(window, sink, span);
        }
        if let Some(shown) = shown {
            self.print(view, sink, span, shown)?;
        } else if self.task == Task::Tally && !is_empty {
            self.add_to_tally(window, sink, span);
        }
        if sink.query().by_occurrence && !is_empty && sink.use_limit(1) {
            sink.stop_at_limit(span.start + 1);
            return Ok(false);
        }
        Ok(true)
    }

    fn note_line(&mut self, window: &Window, sink: &mut Sink, span: Span) {
        let line = sink.line_index(window, span.start);
        let previous = self.last_line.replace(line);
        if previous == Some(line) {
            return;
        }
        if let Some(context) = sink.query().context
            && previous
                .is_none_or(|previous| line - previous - 1 > context.before.saturating_add(context.after))
        {
            sink.writer().start_group();
        }
        if sink.query().touched_line_limit().is_none() && sink.use_limit(1) {
            self.closing_line = Some(span.start);
        }
    }

    /// Whether a match that was just found is taken. `None` if neither it nor any later one is.
    #[inline]
    fn admit(&mut self, window: &Window, sink: &Sink, span: Span) -> Option<bool> {
        let (is_own, overlap) = (span.start >= sink.part().own.start, sink.query().overlap);
        let Some(limit) = sink.query().touched_line_limit() else {
            if !overlap {
                self.cursor.skip_to(span.end);
            }
            return Some(is_own);
        };
        let (is_taken, touched_before) = (overlap || span.start >= self.taken_to, self.touched.count());
        if is_taken {
            self.taken_to = span.end;
        }
        if is_own && (is_taken || touched_before < limit) {
            self.touched.add(window, span.start..span.end);
        }
        if touched_before < limit
            && let Some(extra_lines) = self.touched.count().checked_sub(limit)
        {
            let line_before =
                |at: u64, _| window.last_line_start(span.start..at).map_or(at, |start| start - 1);
            self.closing_line =
                Some((0..extra_lines).fold(span.end.saturating_sub(1).max(span.start), line_before));
        }
        (touched_before < limit || self.touched.count() == touched_before).then_some(is_own && is_taken)
    }

    /// Looks for the end of the last line that the limit allows.
    #[inline]
    fn close_line(&mut self, window: &Window, sink: &mut Sink) {
        let Some(from) = self.closing_line else { return };
        self.closing_line = Some(window.chunk.end());
        if let Some(end) = window.line_end(from).or(window.chunk.last.then(|| window.chunk.end() + 1)) {
            (self.end, self.closing_line) = (self.end.min(end), None);
            sink.stop_at_limit(end.min(window.chunk.end()));
        }
    }

    #[inline]
    fn print(&mut self, view: &mut View, sink: &mut Sink, span: Span, shown: Range<u64>) -> io::Result<()> {
        let line_number = sink.line_number(view, span.start)?;
        let (window, file_offset) = (&view.window, view.window.file_offset(span.start));
        if let Some(plain) = &self.plain {
            return plain.record(
                sink.writer().plain_output(),
                line_number,
                file_offset,
                window.chunk.slice(shown),
            );
        }
        let line_start =
            if sink.query().columns { self.surroundings.line_start(window, span.start) } else { span.start };
        let excerpt = Excerpt {
            line_number,
            column: span.start - line_start + 1,
            file_offset,
            before: window.chunk.slice(shown.start..span.start),
            matched: window.chunk.slice(span.start..span.end),
            after: window.chunk.slice(span.end..shown.end),
        };
        sink.writer().excerpt(&excerpt)
    }

    #[inline]
    fn add_to_tally(&mut self, window: &Window, sink: &Sink, mut span: Span) {
        self.tally[span.pattern as usize] += 1;
        while !sink.query().patterns.accepts_every_match()
            && let Some(shorter) = self.cursor.shorter(window, span)
        {
            span = shorter;
            self.tally[span.pattern as usize] += 1;
        }
    }
}

impl Scan for Occurrences<'_, '_> {
    fn feed(&mut self, view: &mut View, sink: &mut Sink) -> io::Result<Flow> {
        let window = &{ view.window };
        loop {
            self.close_line(window, sink);
            let has_waited = self.waiting.is_some();
            let Some(span) = self.waiting.take().or_else(|| self.cursor.next(window)) else { break };
            if span.start >= self.end {
                sink.pass_lines(window, span.start);
                return Ok(Flow::Done);
            }
            let Some(is_taken) = (if has_waited { Some(true) } else { self.admit(window, sink, span) })
            else {
                return Ok(Flow::Done);
            };
            if is_taken && !self.take(view, sink, span)? {
                return Ok(Flow::Done);
            }
            if self.waiting.is_some() {
                break;
            }
        }
        let frontier = self.waiting.map_or(self.cursor.frontier(window), |span| span.start);
        let is_undecided = frontier < window.chunk.end();
        if self.task == Task::Exists
            && is_undecided
            && window.would_block()
            && self.cursor.is_match_certain(window)
        {
            sink.select(1);
            return Ok(Flow::Done);
        }
        if self.follows_lines {
            sink.line_index(window, frontier);
            self.touched.pass(window, frontier);
        }
        sink.pass_lines(window, frontier);
        if frontier >= self.end {
            return Ok(Flow::Done);
        }
        let oldest = self.surroundings.oldest_needed(window, frontier, sink.query().columns);
        Ok(Flow::More(Keep::from(oldest.saturating_sub(LOOKBEHIND))))
    }
}
