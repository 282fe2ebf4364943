//! Prints the lines of selected records, as soon as each is whole.

use super::header::HeaderRecord;
use crate::output::Role;
use crate::search::Sink;
use crate::search::lines::{Highlighter, Lister, Presentation};
use crate::search::matches::{Cursor, MARGIN_BEFORE, RecordRule};
use crate::search::scan::Keep;
use crate::source::{View, Window};
use std::io;

pub struct RecordLister<'c, 'q> {
    rule: &'q RecordRule,
    lines: Lister<'c, 'q>,
    /// It tells which lines hold a match, if the output shows that.
    marker: Option<Highlighter<'c, 'q>>,
    /// For matches that can span lines. A line is printed only once all that start in it are decided.
    shown: Option<&'c mut Cursor<'q>>,
    decided_to: u64,
    /// The next line of the current record, and how many of the part's lines come before it.
    at: u64,
    index: u64,
    /// The current line is known to go on at least to this offset.
    examined: u64,
    /// The first record, while it may have to be printed before another.
    header: Option<HeaderRecord>,
}

impl<'c, 'q> RecordLister<'c, 'q> {
    pub fn new(
        rule: &'q RecordRule,
        lines: Lister<'c, 'q>,
        marker: Highlighter<'c, 'q>,
        shown: Option<&'c mut Cursor<'q>>,
        sink: &Sink,
    ) -> Self {
        let (marker, at) = (Some(marker).filter(|_| !lines.is_verbatim()), sink.part().lines.start);
        let (shown, header) = (
            shown.filter(|_| marker.is_some()),
            sink.query().extras.keeps_header.then(HeaderRecord::default),
        );
        Self { rule, lines, marker, shown, decided_to: 0, at, index: 0, examined: at, header }
    }

    pub fn start_window(&mut self, view: &mut View) {
        let shown = self.shown.as_mut().filter(|_| !view.window.chunk.last);
        self.decided_to = shown.map_or(u64::MAX, |shown| shown.pass_window(&view.window));
        self.header.iter_mut().for_each(|header| header.look_at(self.rule, view));
    }

    /// Goes on to the record at `start`.
    pub fn move_to(&mut self, window: &Window, sink: &mut Sink, start: u64) {
        (self.at, self.examined) = (start, start);
        if sink.query().shows.line_numbers {
            self.index = sink.line_index(window, start);
        }
        self.header
            .iter_mut()
            .filter(|header| header.text.start < start && header.is_whole)
            .for_each(|header| header.note_offsets(window));
    }

    /// Adds what the next window must hold for printing.
    pub fn hold(&self, sink: &Sink, keep: &mut Keep) {
        let header = self.header.as_ref().filter(|header| !header.is_whole);
        keep.needed = keep.needed.min(self.decided_to);
        keep.printable =
            header.map_or(self.at.saturating_sub(sink.query().usual_line_margin() + MARGIN_BEFORE), |_| 0);
    }

    /// Prints what has come of the record at `start`, whose text may be known to `end`. Returns whether that was all
    /// of it, or `None` if the input has turned out to be binary.
    pub fn print(
        &mut self,
        view: &mut View,
        sink: &mut Sink,
        start: u64,
        end: Option<u64>,
    ) -> io::Result<Option<bool>> {
        let known = end.unwrap_or(view.window.chunk.end()).min(self.decided_to);
        let whole_lines = || view.window.last_line_start(self.examined..known).unwrap_or(self.at);
        let until = end.filter(|&end| end == known).unwrap_or_else(whole_lines);
        self.examined = self.examined.max(known);
        if self.at < until
            && let Some(header) = self.header.take().filter(|header| header.text.start < start)
            && !self.print_header(view, sink, header)?
        {
            return Ok(None);
        }
        let is_paragraph = matches!(self.rule, RecordRule::Paragraphs);
        if self.at < until
            && self.lines.print_verbatim(view, sink, self.at..until, is_paragraph && self.at == start)?
        {
            self.at = until;
        }
        while self.at < until {
            let line = self.at..view.line_end(self.at, until)?;
            let has_match =
                self.marker.as_mut().map_or(Ok(true), |marker| marker.holds_match(view, line.clone()))?;
            let presentation = Presentation {
                role: if has_match { Role::Selected } else { Role::Context },
                number: sink.number_of_line(view, self.index)?,
                starts_group: is_paragraph && line.start == start,
                has_matches: has_match,
            };
            (self.at, self.index) = (line.end, self.index + 1);
            if !self.lines.print_as(view, sink, line, presentation, None)? {
                return Ok(None);
            }
        }
        Ok(Some(end == Some(until)))
    }

    fn print_header(&mut self, view: &mut View, sink: &mut Sink, header: HeaderRecord) -> io::Result<bool> {
        let (mut rest, mut number, mut file_offsets) =
            (header.text.clone(), header.lines_before, header.file_offsets.into_iter());
        while !rest.is_empty() {
            let line = rest.start..view.line_end(rest.start, rest.end)?;
            let starts_group = matches!(self.rule, RecordRule::Paragraphs) && line.start == header.text.start;
            (rest.start, number) = (line.end, number + 1);
            let presentation = Presentation { role: Role::Context, number, starts_group, has_matches: false };
            if !self.lines.print_as(view, sink, line, presentation, file_offsets.next())? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
