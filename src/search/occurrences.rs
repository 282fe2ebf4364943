//! The search that goes from match to match, and never holds a line: for offsets, `-o`, `--around`, counts of
//! matches, and whether there is any.

use super::Task;
use super::cursor::{Cursor, LOOKBEHIND};
use super::part::Work;
use super::scan::{Flow, Keep, Scan};
use super::surroundings::{Surroundings, Verdict};
use crate::input::{Tape, Window};
use crate::matcher::Span;
use crate::output::{Excerpt, Listing, Plain};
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
}

impl<'c, 'q> Occurrences<'c, 'q> {
    pub fn new(cursor: &'c mut Cursor<'q>, tally: &'c mut [u64], task: Task, work: &Work<'c, '_>) -> Self {
        let query = work.query;
        Self {
            cursor,
            task,
            tally,
            surroundings: Surroundings::new(query, work.part.matches_from.saturating_sub(query.margin())),
            plain: work.printer.plain(work.subject, Listing::EachMatch),
            waiting: None,
            end: work.part.own.end,
            follows_lines: !query.by_occurrence && (query.max_count.is_some() || query.context.is_some()),
            last_line: None,
            closing_line: None,
        }
    }

    /// Returns whether the search goes on.
    #[inline]
    fn take(&mut self, tape: &mut Tape, work: &mut Work, span: Span) -> io::Result<bool> {
        work.claim_limit()?;
        let window = &tape.window;
        let is_empty = span.start == span.end;
        let mut shown = None;
        if self.task == Task::Excerpts && !is_empty {
            match self.surroundings.judge(window, span) {
                Verdict::Print(range) => shown = Some(range),
                Verdict::Binary => {
                    work.stop_at_binary();
                    return Ok(false);
                }
                Verdict::NeedsMore => {
                    self.waiting = Some(span);
                    return Ok(true);
                }
            }
        }
        work.report.found = true;
        work.report.totals.matches += u64::from(!is_empty);
        if self.task == Task::Exists {
            work.report.is_final = true;
            return Ok(false);
        }
        if self.follows_lines {
            self.note_line(window, work, span);
        }
        if let Some(shown) = shown {
            self.print(tape, work, span, shown)?;
        } else if self.task == Task::Tally && !is_empty {
            self.add_to_tally(window, work, span);
        }
        if work.query.by_occurrence && !is_empty {
            work.remaining -= 1;
            if work.remaining == 0 {
                work.stop_at_limit(span.start + 1);
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn note_line(&mut self, window: &Window, work: &mut Work, span: Span) {
        let line = work.numbers.advance(window, span.start);
        let previous = self.last_line.replace(line);
        if previous == Some(line) {
            return;
        }
        if let Some(context) = work.query.context
            && previous
                .is_none_or(|previous| line - previous - 1 > context.before.saturating_add(context.after))
        {
            work.start_group();
        }
        work.remaining -= 1;
        if work.remaining == 0 {
            self.closing_line = Some(span.start);
        }
    }

    /// Looks for the end of the last line that the limit allows.
    #[inline]
    fn close_line(&mut self, window: &Window, work: &mut Work) {
        let Some(from) = self.closing_line else { return };
        self.closing_line = Some(window.chunk.end());
        if let Some(end) = window.line_end(from).or(window.chunk.last.then(|| window.chunk.end() + 1)) {
            (self.end, self.closing_line) = (self.end.min(end), None);
            work.stop_at_limit(end.min(window.chunk.end()));
        }
    }

    #[inline]
    fn print(&mut self, tape: &mut Tape, work: &mut Work, span: Span, shown: Range<u64>) -> io::Result<()> {
        let line_number = work.line_number(tape, span.start)?;
        let (window, file_offset) = (&tape.window, tape.window.file_offset(span.start));
        if let Some(plain) = &self.plain {
            let (text, length) = (window.chunk.from(shown.start), (shown.end - shown.start) as usize);
            return plain.record(&mut work.out, line_number, file_offset, text, length);
        }
        let line_start =
            if work.query.columns { self.surroundings.line_start(window, span.start) } else { span.start };
        let excerpt = Excerpt {
            line_number,
            column: span.start - line_start + 1,
            file_offset,
            before: window.chunk.slice(shown.start..span.start),
            matched: window.chunk.slice(span.start..span.end),
            after: window.chunk.slice(span.end..shown.end),
        };
        work.printer.excerpt(&mut work.out, work.subject, &excerpt)
    }

    #[inline]
    fn add_to_tally(&mut self, window: &Window, work: &Work, mut span: Span) {
        self.tally[span.pattern as usize] += 1;
        while !work.query.patterns.accepts_every_match()
            && let Some(shorter) = self.cursor.shorter(window, span)
        {
            span = shorter;
            self.tally[span.pattern as usize] += 1;
        }
    }
}

impl Scan for Occurrences<'_, '_> {
    fn feed(&mut self, tape: &mut Tape, work: &mut Work) -> io::Result<Flow> {
        let window = &{ tape.window };
        loop {
            self.close_line(window, work);
            let waiting = self.waiting.take().map(Span::fields);
            let next = waiting.or_else(|| self.cursor.next(window).map(Span::fields));
            let Some(span) = next.map(|(start, end, pattern)| Span { start, end, pattern }) else { break };
            if span.start >= self.end {
                work.pass_lines(window, span.start);
                return Ok(Flow::Done);
            }
            if !work.query.overlap {
                self.cursor.skip_to(span.end);
            }
            if span.start >= work.part.own.start && !self.take(tape, work, span)? {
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
            && window.is_starved()
            && self.cursor.is_match_certain(window)
        {
            (work.report.found, work.report.is_final, work.report.totals.matches) = (true, true, 1);
            return Ok(Flow::Done);
        }
        if self.follows_lines {
            work.numbers.advance(window, frontier);
        }
        work.pass_lines(window, frontier);
        if frontier >= self.end {
            return Ok(Flow::Done);
        }
        let oldest = self.surroundings.oldest_needed(window, frontier, work.query.columns);
        Ok(Flow::More(Keep::from(oldest.saturating_sub(LOOKBEHIND))))
    }
}
