//! Where a scan puts its results. The sink counts them against the limit, numbers their lines, and holds the writer.
//!
//! **Invariant.** The report says that the input's search is over exactly when the limit was reached, binary text
//! was met, or the one question asked was answered. Scans say what they found, and cannot change the report itself.

use super::limit::Limit;
use super::line_numbers::LineNumbers;
use super::writer::Writer;
use super::{BinaryFiles, Boundary, Coordinator, Part, Query, Task};
use crate::output::{OutputBuffer, Printer, Subject, Totals};
use crate::source::{View, Window};
use std::io;
use std::ops::Range;

/// What the search of a part found, beside what it printed.
#[derive(Debug, Default)]
pub struct Report {
    pub totals: Totals,
    pub found: bool,
    /// How much of the limit is used up at the part's end, if it selected anything.
    pub limit_used: u64,
    /// Whether the input's later parts are to be ignored.
    pub is_final: bool,
    /// Where the next reader of the input should go on, if the limit was reached.
    pub resume_at: Option<u64>,
    pub binary_matches: bool,
    pub first_nul: Option<u64>,
    /// How many lines the part has, if they were counted to its end.
    pub own_lines: Option<u64>,
    /// What is left of the part, if it was cut short to share that. The source still holds the start of it.
    pub rest: Option<Box<Part>>,
}

/// Takes the results of one part's search.
pub struct Sink<'a> {
    query: &'a Query,
    task: Task,
    part: Part,
    coordinator: &'a dyn Coordinator,
    limit: Limit,
    numbers: LineNumbers<'a>,
    writer: Writer<'a>,
    report: Report,
}

impl<'a> Sink<'a> {
    /// `buffer` is empty, and lends its memory to the output.
    pub fn new(
        query: &'a Query,
        task: Task,
        part: Part,
        printer: &'a Printer,
        subject: &'a Subject,
        coordinator: &'a dyn Coordinator,
        buffer: Vec<u8>,
    ) -> Self {
        let limit = Limit::new(
            if task == Task::Exists { Some(1) } else { query.selects.max_count },
            part.has_earlier_parts,
        );
        let numbers = LineNumbers::new(&part, coordinator);
        let out = OutputBuffer::new(buffer, coordinator, query.sizes.output_step);
        let writer = Writer::new(printer, subject, coordinator, out);
        Self { query, task, part, coordinator, limit, numbers, writer, report: Report::default() }
    }

    /// The report, and the output that the coordinator has not taken yet.
    pub fn finish(mut self) -> (Report, Vec<u8>) {
        let is_answered = self.report.found && self.task == Task::Exists;
        self.report.is_final |= is_answered;
        self.report.binary_matches |= is_answered && self.query.withholds_nul();
        if let Some(end) = self.report.resume_at {
            // How much was read beyond that depends on the size of a window.
            self.report.totals.bytes_searched = end.saturating_sub(self.part.own.start);
        }
        let report =
            Report { limit_used: self.limit.used(), own_lines: self.numbers.own_count(), ..self.report };
        (report, self.writer.into_bytes())
    }

    #[inline]
    pub(super) fn query(&self) -> &'a Query {
        self.query
    }

    pub(super) fn task(&self) -> Task {
        self.task
    }

    #[inline]
    pub(super) fn part(&self) -> &Part {
        &self.part
    }

    #[inline]
    pub(super) fn writer(&mut self) -> &mut Writer<'a> {
        &mut self.writer
    }

    /// The number of the line that holds `offset`, or zero if nobody will read it.
    #[inline(always)]
    pub(super) fn line_number(&mut self, view: &mut View, offset: u64) -> io::Result<u64> {
        if self.query.shows.line_numbers { self.numbers.number_at(view, offset) } else { Ok(0) }
    }

    /// The number of the line that so many of the part's lines come before, or zero if nobody will read it.
    pub(super) fn number_of_line(&mut self, view: &mut View, index: u64) -> io::Result<u64> {
        // An offset that the count has passed leaves it where it is.
        let current = self.line_number(view, 0)?;
        Ok(if current == 0 { 0 } else { current - self.line_index(&view.window, 0) + index })
    }

    /// How many of the part's lines end before `offset`.
    pub(super) fn line_index(&mut self, window: &Window, offset: u64) -> u64 {
        self.numbers.advance(window, offset)
    }

    /// Spares counting `range`, which is known to hold `lines`.
    #[inline]
    pub(super) fn skip_lines(&mut self, range: &Range<u64>, lines: u64) {
        self.numbers.skip_lines(range, lines);
    }

    /// Whether all the window's lines must be counted. No line follows the input's last, unless it is another part's.
    pub(super) fn needs_line_count(&self, window: &Window) -> bool {
        self.query.shows.line_numbers && !(window.chunk.last && self.part.own.end == u64::MAX)
    }

    /// Moves the line count on to `offset`, with the help of a stretch whose lines the filter has `counted`.
    pub(super) fn pass_counted_lines(&mut self, window: &Window, offset: u64, counted: (Range<u64>, u64)) {
        self.numbers.advance_over(window, offset, counted);
    }

    /// Lets the window drop what comes before `offset`.
    pub(super) fn pass_lines(&mut self, window: &Window, offset: u64) {
        if self.needs_line_count(window) {
            self.numbers.advance(window, offset);
        }
    }

    /// Must come before anything is counted against the limit.
    #[inline]
    pub(super) fn claim_limit(&mut self) -> io::Result<()> {
        self.limit.claim(self.coordinator)
    }

    /// How many more lines or occurrences may be selected.
    #[inline]
    pub(super) fn remaining(&self) -> u64 {
        self.limit.remaining()
    }

    /// Counts lines or occurrences against the limit, and returns whether that is reached.
    #[inline]
    pub(super) fn use_limit(&mut self, count: u64) -> bool {
        self.limit.take(count)
    }

    /// Allows `count` more lines, so that a match can be taken whole.
    pub(super) fn extend_limit(&mut self, count: u64) {
        self.limit.extend(count);
    }

    /// Counts selected lines, the last of which ends at `end`.
    #[inline]
    pub(super) fn select_lines(&mut self, lines: u64, end: u64) {
        self.report.found = true;
        self.report.totals.lines += lines;
        if self.use_limit(lines) {
            self.stop_at_limit(end);
        }
    }

    /// Sets the total of selected lines, for a scan that has no limit and keeps its own count.
    pub(super) fn set_selected_lines(&mut self, lines: u64) {
        (self.report.totals.lines, self.report.found) = (lines, lines > 0);
    }

    /// Notes that something was selected, with so many matches that have not been counted yet.
    #[inline]
    pub(super) fn select(&mut self, matches: u64) {
        self.report.found = true;
        self.count_matches(matches);
    }

    #[inline]
    pub(super) fn count_matches(&mut self, matches: u64) {
        self.report.totals.matches += matches;
    }

    pub(super) fn stop_at_limit(&mut self, resume_at: u64) {
        (self.report.is_final, self.report.resume_at) = (true, Some(resume_at));
    }

    /// The text that was to be printed next is binary.
    pub(super) fn stop_at_binary(&mut self) {
        let report = &mut self.report;
        (report.is_final, report.binary_matches) = (true, self.query.binary_files == BinaryFiles::Report);
        report.found = report.binary_matches || self.writer.has_printed() || report.totals.matches > 0;
    }

    /// No line from here on is selected by this part.
    pub(super) fn selection_end(&self) -> u64 {
        self.report.resume_at.unwrap_or(self.part.own.end)
    }

    /// Whether nothing of the input is printed before what this part is about to print.
    pub(super) fn prints_first(&self) -> io::Result<bool> {
        self.coordinator.prints_first()
    }

    /// The offset up to which the part has been searched.
    pub(super) fn searched_to(&self) -> u64 {
        self.part.own.start + self.report.totals.bytes_searched
    }

    /// Ends the part early in `window`, which is yet to be searched, if the coordinator wants that and there is a place.
    pub(super) fn cut_if_wanted(&mut self, window: &Window, can_cut: impl FnOnce() -> bool) {
        let (query, from) = (self.query, self.searched_to());
        let Some(length) = self.coordinator.wants_cut().filter(|_| can_cut()) else { return };
        let range = from..(from + length).min(window.chunk.end().saturating_sub(query.margin()));
        if let Some(boundary) =
            Boundary::last_in(query, self.task, window, range).filter(|_| self.report.rest.is_none())
        {
            let front = boundary.split_off_front(query, self.task, &mut self.part);
            self.numbers.end_at(front.own.end);
            self.report.rest = Some(std::mem::replace(&mut self.part, front).into());
        }
    }

    pub(super) fn note_searched(&mut self, window: &Window) -> io::Result<()> {
        let fresh = window.chunk.end().min(self.part.own.end).saturating_sub(self.searched_to());
        self.report.totals.bytes_searched += fresh;
        self.report.first_nul = window.first_nul;
        self.coordinator.note_progress(fresh)
    }
}
