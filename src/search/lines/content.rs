//! Gives a printer one line's bytes and matches, from the window or, for a long line, from the file
//! again.
//!
//! The search that selects a line stops at its first match. Printers that want them all get a
//! second one.

use crate::matcher::Span;
use crate::output::{Content, MatchInLine, Visit};
use crate::search::matches::{Cursor, MARGIN_BEFORE};
use crate::source::{Pass, View};
use std::io;
use std::ops::Range;

/// Finds the leftmost-longest matches of the lines that are printed.
pub struct LineMatchFinder<'c, 'q> {
    cursor: &'c mut Cursor<'q>,
    /// How far outside a line its matches may reach.
    round_line: u64,
    /// A match that reaches past the last line, or starts after it.
    carried: Option<Span>,
    /// Where the cursor stands, and how far it has been shown the text.
    frontier: u64,
    shown_to: u64,
}

impl<'c, 'q> LineMatchFinder<'c, 'q> {
    /// `cursor` stands at `matches_from`. A part need not hold the text before that.
    pub fn new(cursor: &'c mut Cursor<'q>, round_line: u64, matches_from: u64) -> Self {
        Self {
            cursor,
            round_line,
            carried: None,
            frontier: matches_from,
            shown_to: 0,
        }
    }

    /// Where the window must start, for the matches of the line at `line_start` to be found in it.
    pub fn needs_from(&self, line_start: u64) -> u64 {
        line_start.saturating_sub(self.round_line + MARGIN_BEFORE)
    }

    /// Whether a match touches `line`. Lines must be asked about in order, and whole.
    pub fn holds_match(&mut self, view: &mut View, mut line: Range<u64>) -> io::Result<bool> {
        let patterns = self.cursor.patterns();
        let is_blank = line.end - line.start <= 2
            && view
                .cover(Pass::Marks, line.clone())?
                .chunk
                .slice(line.clone())
                .iter()
                .all(|byte| b"\r\n\0".contains(byte));
        let holds = patterns.matches_every_line()
            || patterns.has_empty && is_blank
            || self.next(view, Pass::Marks, &mut line)?.is_some();
        // The last match may reach into the next line.
        while patterns.spans_lines && self.next(view, Pass::Marks, &mut line)?.is_some() {}
        Ok(holds)
    }

    /// As [`Self::next`], for what remains of a line that lies in the window.
    #[inline(always)]
    pub fn next_in_window(
        &mut self,
        view: &mut View,
        mut rest: Range<u64>,
    ) -> io::Result<Option<Range<u64>>> {
        let Some(finder) = &self.cursor.patterns().highlighter else {
            return Ok(self
                .next(view, Pass::Highlights, &mut rest)?
                .map(|found| found.range));
        };
        let start = finder
            .find(view.window.chunk.slice(rest.clone()))
            .map(|index| rest.start + index as u64);
        Ok(start.map(|start| start..start + finder.needle().len() as u64))
    }

    /// The next match that touches `rest`, which is what remains of a line.
    fn next(
        &mut self,
        view: &mut View,
        pass: Pass,
        rest: &mut Range<u64>,
    ) -> io::Result<Option<MatchInLine>> {
        // A match that skips spaces can be of any length, but the search that selected the line has
        // seen its end.
        let reach = if self.cursor.patterns().matcher.skips_runs() {
            u64::MAX
        } else {
            self.round_line
        };
        let limit = rest.end.saturating_add(reach).min(view.window.chunk.end());
        self.frontier = self
            .frontier
            .max(rest.start.saturating_sub(self.round_line));
        self.cursor.skip_to(self.frontier);
        while !rest.is_empty() {
            let from = self.carried.map_or(self.frontier, |span| {
                span.start.max(rest.start).min(self.frontier)
            });
            self.shown_to = self.shown_to.max(limit.min(from + 1));
            let window = view
                .cover(pass, from.saturating_sub(MARGIN_BEFORE)..self.shown_to)?
                .until(limit);
            self.shown_to = window.chunk.end();
            let span = self.carried.take().or_else(|| self.cursor.next(&window));
            self.cursor.skip_to(span.map_or(0, |span| span.end));
            self.frontier = self.cursor.frontier(&window);
            match span {
                Some(span) if span.end <= rest.start || span.start == span.end => {}
                Some(span) => {
                    self.carried = (span.end > rest.end).then_some(span);
                    let range = span.start.max(rest.start)..span.end.min(rest.end);
                    rest.start = range.end;
                    if !range.is_empty() {
                        // Offsets must be asked for in order, and nobody prints those of
                        // highlights.
                        let file_offset = if matches!(pass, Pass::Matches) {
                            window.file_offset(range.start)
                        } else {
                            0
                        };
                        return Ok(Some(MatchInLine { file_offset, range }));
                    }
                }
                None if self.shown_to >= limit => break,
                None => self.shown_to += 1,
            }
        }
        Ok(None)
    }
}

pub struct LineContent<'a, 't, 'f, 'c, 'q> {
    pub view: &'a mut View<'t, 'f>,
    pub finder: &'a mut LineMatchFinder<'c, 'q>,
    /// The line, with its terminator, from the end of the last match that was given out.
    pub rest: Range<u64>,
    /// A second finder with its own rest of the line, if more is pointed out than the matches.
    pub highlights: Option<(&'a mut LineMatchFinder<'c, 'q>, Range<u64>)>,
}

impl Content for LineContent<'_, '_, '_, '_, '_> {
    fn next_match(&mut self) -> io::Result<Option<MatchInLine>> {
        self.finder.next(self.view, Pass::Matches, &mut self.rest)
    }

    fn next_highlight(&mut self, found: Option<MatchInLine>) -> io::Result<Option<MatchInLine>> {
        match &mut self.highlights {
            Some((finder, rest)) => finder.next(self.view, Pass::Highlights, rest),
            None if found.is_some() => Ok(found),
            None => self.next_match(),
        }
    }

    fn read(&mut self, pass: u8, range: Range<u64>, visit: Visit) -> io::Result<()> {
        self.view.read(Pass::Printing(pass), range, visit)
    }
}
