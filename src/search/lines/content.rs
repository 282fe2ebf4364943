//! Gives a printer one line's bytes and matches, from the window or, for a long line, from the file
//! again.
//!
//! The search that selects a line stops at its first match. Printers that want them all get a
//! second one.

use crate::matcher::Span;
use crate::output::{Content, MatchInLine, Visit};
use crate::plan::{Labels, Patterns};
use crate::search::matches::{Cursor, MARGIN_BEFORE, index_of};
use crate::source::{Pass, View, Window};
use std::io;
use std::ops::Range;

/// Finds the leftmost-longest matches of the lines that are printed.
pub struct LineMatchFinder<'c, 'q> {
    cursor: &'c mut Cursor<'q>,
    /// How far outside a line its matches may reach.
    round_line: u64,
    place: FinderPlace,
    /// The place that [`Self::rewind`] goes back to.
    bookmark: FinderPlace,
}

#[derive(Clone, Copy)]
struct FinderPlace {
    /// A match that reaches past the last line, or starts after it.
    carried: Option<Span>,
    /// Where the cursor stands, and how far it has been shown the text.
    frontier: u64,
    shown_to: u64,
}

impl<'c, 'q> LineMatchFinder<'c, 'q> {
    /// `cursor` stands at `matches_from`. A part need not hold the text before that.
    pub fn new(cursor: &'c mut Cursor<'q>, round_line: u64, matches_from: u64) -> Self {
        let place = FinderPlace {
            carried: None,
            frontier: matches_from,
            shown_to: 0,
        };
        Self {
            cursor,
            round_line,
            place,
            bookmark: place,
        }
    }

    pub(super) fn patterns(&self) -> &'q Patterns {
        self.cursor.patterns()
    }

    /// Notes the place, before lines that are to be searched more than once.
    pub fn set_bookmark(&mut self) {
        self.bookmark = self.place;
    }

    pub fn rewind(&mut self) {
        self.place = self.bookmark;
        self.cursor.restart(self.place.frontier);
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

    /// Shows `visit` the longest match at each start that may touch `lines`, while it returns true.
    /// A finder that is used for this is used for nothing else.
    pub(super) fn for_each_start(
        &mut self,
        view: &mut View,
        lines: Range<u64>,
        mut visit: impl FnMut(&mut Cursor, &Window, Span) -> bool,
    ) -> io::Result<()> {
        let limit = self.go_to(&view.window, &lines);
        loop {
            let window = self.show(view, Pass::Patterns, self.place.frontier, limit)?;
            let mut goes_on = true;
            while goes_on && let Some(span) = self.cursor.next(&window) {
                goes_on = visit(self.cursor, &window, span);
            }
            self.place.frontier = self.cursor.frontier(&window);
            if !goes_on || self.place.shown_to >= limit {
                return Ok(());
            }
            self.place.shown_to += 1;
        }
    }

    /// Passes over the matches that cannot touch `lines`, and returns how far the others can reach.
    #[inline(always)]
    fn go_to(&mut self, window: &Window, lines: &Range<u64>) -> u64 {
        let earliest = lines.start.saturating_sub(self.round_line);
        self.place.frontier = self.place.frontier.max(earliest);
        self.cursor.skip_to(self.place.frontier);
        if self.cursor.patterns().fields.is_some() {
            self.go_to_row(window, lines.start);
        }
        // A match that skips spaces can be of any length, but the search that selected the line has
        // seen its end.
        let reach = if self.cursor.patterns().matcher.skips_runs() {
            u64::MAX
        } else {
            self.round_line
        };
        lines.end.saturating_add(reach).min(window.chunk.end())
    }

    /// Moves the cursor to the start of the row that holds `offset`. No match comes from an earlier
    /// row, and the cursor may have to read all of this one.
    #[inline(never)]
    fn go_to_row(&mut self, window: &Window, offset: u64) {
        self.cursor
            .skip_to(index_of(window).start_of(offset).unwrap_or(0));
        self.place.frontier = self.cursor.frontier(window);
    }

    /// A window for the cursor, which holds the text at `from` and none from `limit` on.
    #[inline(always)]
    fn show<'v>(
        &mut self,
        view: &'v mut View,
        pass: Pass,
        from: u64,
        limit: u64,
    ) -> io::Result<Window<'v>> {
        let end = self.place.shown_to.max(limit.min(from + 1));
        let window = view
            .cover(pass, from.saturating_sub(MARGIN_BEFORE)..end)?
            .until(limit);
        self.place.shown_to = window.chunk.end();
        Ok(window)
    }

    /// The next match that touches `rest`, which is what remains of a line.
    fn next(
        &mut self,
        view: &mut View,
        pass: Pass,
        rest: &mut Range<u64>,
    ) -> io::Result<Option<MatchInLine>> {
        let limit = self.go_to(&view.window, rest);
        while !rest.is_empty() {
            let FinderPlace {
                carried, frontier, ..
            } = self.place;
            let from = carried.map_or(frontier, |span| span.start.max(rest.start).min(frontier));
            let window = self.show(view, pass, from, limit)?;
            let place = &mut self.place;
            let span = place.carried.take().or_else(|| self.cursor.next(&window));
            self.cursor.skip_to(span.map_or(0, |span| span.end));
            place.frontier = self.cursor.frontier(&window);
            match span {
                Some(span) if span.end <= rest.start || span.start == span.end => {}
                Some(span) => {
                    place.carried = (span.end > rest.end).then_some(span);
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
                        return Ok(Some(MatchInLine {
                            file_offset,
                            range,
                            pattern: span.pattern,
                        }));
                    }
                }
                None if place.shown_to >= limit => break,
                None => place.shown_to += 1,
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
    pub labels: Option<&'q Labels>,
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

    fn pattern_of(&self, found: &MatchInLine) -> Option<&[u8]> {
        self.labels.map(|labels| labels.first_for(found.pattern))
    }

    fn read(&mut self, pass: u8, range: Range<u64>, visit: Visit) -> io::Result<()> {
        self.view.read(Pass::Printing(pass), range, visit)
    }
}
