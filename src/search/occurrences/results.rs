//! Counts and prints occurrences, up to the limit.

use super::tally::Tally;
use crate::matcher::Span;
use crate::output::{Excerpt, Position, Role};
use crate::search::matches::TouchedLines;
use crate::search::{Sink, Task};
use crate::source::{View, Window};
use std::io;

/// A match, with all that had to be learnt of it while the window held it.
#[derive(Clone, Copy)]
pub struct MatchDetails<'t> {
    pub span: Span,
    /// How many matches this stands for. Only matches that are not printed are ever merged.
    pub count: u64,
    /// The patterns at its start, if anyone asks for them.
    pub numbers: &'t [u32],
    pub is_binary: bool,
    pub file_offset: u64,
    pub column: u64,
    /// The bytes to show, and how many of them come before the match.
    pub text: &'t [u8],
    pub before: usize,
}

impl MatchDetails<'_> {
    /// A match of which nothing is printed. An empty match selects its line, but does not count.
    #[inline(always)]
    pub fn counted(span: Span) -> Self {
        let count = u64::from(span.start < span.end);
        Self { span, count, numbers: &[], is_binary: false, file_offset: 0, column: 0, text: &[], before: 0 }
    }
}

pub struct Results<'c> {
    task: Task,
    pub tally: &'c mut Tally,
    /// Nothing that starts here or later is wanted.
    pub end: u64,
    /// Whether a limit or a separator depends on which matches share a line, and the last line that had one.
    follows_lines: bool,
    last_line: Option<u64>,
    /// Once the limit on lines is reached: how far the last one is known to go on.
    closing_line: Option<u64>,
    touched: TouchedLines,
}

impl<'c> Results<'c> {
    pub fn new<'s: 'c>(tally: &'c mut Tally, sink: &mut Sink<'s>) -> Self {
        let query = sink.query();
        Self {
            task: sink.task(),
            tally,
            end: sink.part().own.end,
            follows_lines: !query.selects.by_occurrence
                && (query.selects.max_count.is_some() || query.extras.context.is_some()),
            last_line: None,
            closing_line: None,
            touched: TouchedLines::default(),
        }
    }

    /// Returns whether the search goes on.
    #[inline(always)]
    pub fn add(&mut self, view: &mut View, sink: &mut Sink, found: MatchDetails) -> io::Result<bool> {
        sink.claim_limit()?;
        if found.is_binary {
            sink.stop_at_binary();
            return Ok(false);
        }
        let by_occurrence = sink.query().selects.by_occurrence;
        let count = if by_occurrence { found.count.min(sink.remaining()) } else { found.count };
        sink.select(count);
        if self.task == Task::Exists {
            return Ok(false);
        }
        if self.follows_lines {
            self.note_line(&view.window, sink, found.span);
        }
        match self.task {
            Task::Excerpts if count > 0 => self.print(view, sink, found)?,
            Task::Tally => found.numbers.iter().for_each(|&number| self.tally.add(number, count)),
            _ => {}
        }
        if by_occurrence && count > 0 && sink.use_limit(count) {
            sink.stop_at_limit(found.span.start + 1);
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
        if let Some(context) = sink.query().extras.context
            && previous
                .is_none_or(|previous| line - previous - 1 > context.before.saturating_add(context.after))
        {
            sink.writer().start_group();
        }
        if sink.query().touched_line_limit().is_none() && sink.use_limit(1) {
            self.closing_line = Some(span.start);
        }
    }

    /// For a `limit` on the lines that matches touch, which those that are not taken count for too. Returns whether
    /// `span` stays within the lines that are allowed.
    pub fn touch_lines(&mut self, window: &Window, span: Span, is_taken: bool, limit: u64) -> bool {
        let touched_before = self.touched.count();
        if is_taken || touched_before < limit {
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
        touched_before < limit || self.touched.count() == touched_before
    }

    /// Looks for the end of the last line that the limit allows.
    #[inline]
    pub fn close_line(&mut self, window: &Window, sink: &mut Sink) {
        let Some(from) = self.closing_line else { return };
        self.closing_line = Some(window.chunk.end());
        if let Some(end) = window.line_end(from).or(window.chunk.last.then(|| window.chunk.end() + 1)) {
            (self.end, self.closing_line) = (self.end.min(end), None);
            sink.stop_at_limit(end.min(window.chunk.end()));
        }
    }

    /// Lets the window drop what comes before `offset`.
    pub fn pass(&mut self, window: &Window, sink: &mut Sink, offset: u64) {
        if self.follows_lines {
            sink.line_index(window, offset);
            self.touched.pass(window, offset);
        }
        sink.pass_lines(window, offset);
    }

    pub fn needs_line_ends(&self, sink: &Sink) -> bool {
        self.follows_lines || sink.query().shows.line_numbers
    }

    #[inline(always)]
    pub fn print(&mut self, view: &mut View, sink: &mut Sink, found: MatchDetails) -> io::Result<()> {
        let MatchDetails { span, file_offset, column, text, .. } = found;
        let line_number = sink.line_number(view, span.start)?;
        let position =
            Position { role: Role::Selected, line_number, column: Some(column), file_offset, pattern: None };
        let matched = found.before..text.len().min(found.before + (span.end - span.start) as usize);
        let mut excerpt = Excerpt { position, text, matched };
        let Some(labels) = &sink.query().extras.labels else { return sink.writer().excerpt(&excerpt) };
        for id in labels.ids_for(found.numbers) {
            excerpt.position.pattern = Some(labels.text(id));
            sink.writer().excerpt(&excerpt)?;
        }
        Ok(())
    }
}
