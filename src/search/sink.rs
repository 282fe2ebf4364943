//! Where a scan puts its results. The sink counts them against the limit, numbers their lines, and
//! holds the writer.
//!
//! **Invariant.** The findings say that the input's search is over exactly when the limit was
//! reached, binary text was met, or the one question asked was answered. Scans say what they found,
//! and cannot change the findings themselves.

use super::coordinator::Writer;
use super::limit::Limit;
use super::line_numbers::LineNumbers;
use super::{Boundary, Coordinator, Part};
use crate::matcher::PatternId;
use crate::output::{OutputBuffer, Printer, Subject, Totals};
use crate::plan::{BinaryFiles, Task};
use crate::source::{View, Window};
use std::io;
use std::ops::Range;

/// What the search of a part found, beside what it printed.
#[derive(Debug, Default)]
pub struct PartFindings {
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
    /// What is left of the part, if it was cut short to share that. The source still holds the
    /// start of it.
    pub rest: Option<Box<Part>>,
    /// For a tally by input: the matcher's patterns that occurred, and how often each did.
    pub tally: Vec<(PatternId, u64)>,
}

/// Takes the results of one part's search.
pub struct Sink<'a> {
    task: &'a Task,
    part: Part,
    coordinator: &'a dyn Coordinator,
    limit: Limit,
    numbers: LineNumbers<'a>,
    writer: Writer<'a>,
    findings: PartFindings,
}

impl<'a> Sink<'a> {
    /// `buffer` is empty, and lends its memory to the output.
    pub fn new(
        task: &'a Task,
        part: Part,
        printer: &'a Printer,
        subject: &'a Subject,
        coordinator: &'a dyn Coordinator,
        buffer: Vec<u8>,
    ) -> Self {
        let limit = Limit::new(task.limit(), part.index > 0);
        let numbers = LineNumbers::new(&part, coordinator);
        let out = OutputBuffer::new(buffer, coordinator, task.sizes().output_step);
        let writer = Writer::new(printer, subject, coordinator, out);
        Self {
            task,
            part,
            coordinator,
            limit,
            numbers,
            writer,
            findings: PartFindings::default(),
        }
    }

    /// What was found, and the output that the coordinator has not taken yet.
    pub fn finish(mut self) -> (PartFindings, Vec<u8>) {
        let is_answered = self.findings.found && self.task.stops_at_first();
        self.findings.is_final |= is_answered;
        self.findings.binary_matches |= is_answered && self.task.withholds_nul();
        if let Some(end) = self.findings.resume_at {
            // How much was read beyond that depends on the size of a window.
            self.findings.totals.bytes_searched = end.saturating_sub(self.part.own.start);
        }
        let findings = PartFindings {
            limit_used: self.limit.used(),
            own_lines: self.numbers.own_count(),
            ..self.findings
        };
        (findings, self.writer.into_bytes())
    }

    #[inline]
    pub(super) fn part(&self) -> &Part {
        &self.part
    }

    #[inline]
    pub(super) fn writer(&mut self) -> &mut Writer<'a> {
        &mut self.writer
    }

    #[inline]
    pub(super) fn numbers_lines(&self) -> bool {
        self.task.numbers_lines()
    }

    /// The number of the line that holds `offset`, or zero if nobody will read it.
    #[inline(always)]
    pub(super) fn line_number(&mut self, view: &mut View, offset: u64) -> io::Result<u64> {
        if self.task.numbers_lines() {
            self.numbers.number_at(view, offset)
        } else {
            Ok(0)
        }
    }

    /// The number of the line that so many of the part's lines come before, or zero if nobody will
    /// read it.
    pub(super) fn number_of_line(&mut self, view: &mut View, index: u64) -> io::Result<u64> {
        if !self.task.numbers_lines() {
            return Ok(0);
        }
        // An offset that the count has passed leaves it where it is.
        let current = self.line_number(view, 0)?;
        Ok(current - self.line_index(&view.window, 0) + index)
    }

    /// The number of the line in which the window ends, for a message.
    pub(super) fn last_line_number(&mut self, view: &mut View) -> io::Result<u64> {
        self.numbers.number_at(view, view.window.chunk.end())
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

    /// Whether all the window's lines must be counted. No line follows the input's last, unless it
    /// is another part's.
    pub(super) fn needs_line_count(&self, window: &Window) -> bool {
        self.task.counts_lines() && !(window.chunk.last && self.part.own.end == u64::MAX)
    }

    /// Moves the line count on to `offset`, with the help of a stretch whose lines the filter has
    /// `counted`.
    pub(super) fn pass_counted_lines(
        &mut self,
        window: &Window,
        offset: u64,
        counted: (Range<u64>, u64),
    ) {
        self.numbers.advance_over(window, offset, counted);
    }

    /// Lets the window drop what comes before `offset`.
    pub(super) fn pass_lines(&mut self, window: &Window, offset: u64) {
        if self.needs_line_count(window) {
            self.numbers.advance(window, offset);
        }
    }

    /// Subtracts what earlier parts have used of the limit. It must be called before anything is
    /// counted against that.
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
        self.findings.found = true;
        self.findings.totals.lines += lines;
        if self.use_limit(lines) {
            self.stop_at_limit(end);
        }
    }

    /// Sets the total of selected lines, for a scan that has no limit and keeps its own count.
    pub(super) fn set_selected_lines(&mut self, lines: u64) {
        self.findings.totals.lines = lines;
        self.findings.found = lines > 0;
    }

    /// Notes that something was selected, without counting it.
    #[inline]
    pub(super) fn mark_found(&mut self) {
        self.findings.found = true;
    }

    /// Notes that so many matches were selected.
    #[inline]
    pub(super) fn select_matches(&mut self, matches: u64) {
        self.mark_found();
        self.count_matches(matches);
    }

    #[inline]
    pub(super) fn count_matches(&mut self, matches: u64) {
        self.findings.totals.matches += matches;
    }

    pub(super) fn stop_at_limit(&mut self, resume_at: u64) {
        self.findings.is_final = true;
        self.findings.resume_at = Some(resume_at);
    }

    /// Ends the search, because the text that was to be printed next is binary.
    pub(super) fn stop_at_binary(&mut self) {
        let findings = &mut self.findings;
        findings.is_final = true;
        findings.binary_matches = self.task.binary_files() == BinaryFiles::Announced;
        findings.found =
            findings.binary_matches || self.writer.has_printed() || findings.totals.matches > 0;
    }

    /// Ends the search, because the one question asked is answered, although nothing is selected.
    pub(super) fn stop_unselected(&mut self) {
        self.findings.is_final = true;
    }

    /// Whether the text before `offset` is this part's, and no answer has made it needless.
    pub(super) fn reaches(&self, offset: u64) -> bool {
        let is_answered = self.findings.found && self.task.stops_at_first();
        self.part.own.end >= offset && !self.findings.is_final && !is_answered
    }

    /// The offset from which on this part selects no line.
    pub(super) fn selection_end(&self) -> u64 {
        self.findings.resume_at.unwrap_or(self.part.own.end)
    }

    /// Whether nothing of the input is printed before what this part is about to print.
    pub(super) fn prints_first(&self) -> io::Result<bool> {
        self.coordinator.prints_first()
    }

    /// The offset up to which the part has been searched.
    pub(super) fn searched_to(&self) -> u64 {
        self.part.own.start + self.findings.totals.bytes_searched
    }

    /// Ends the part early in `window`, which is yet to be searched, if the coordinator wants that
    /// and there is a place.
    pub(super) fn cut_if_wanted(&mut self, window: &Window, can_cut: impl FnOnce() -> bool) {
        let Some(length) = self.coordinator.wants_cut() else {
            return;
        };
        if self.findings.rest.is_some() || !can_cut() {
            return;
        }
        let margins = self.task.margins();
        let from = self.searched_to();
        let range = from..margins.last_end(window.chunk.end()).min(from + length);
        if let Some(boundary) = Boundary::last_in(self.task, window, range) {
            let front = self.part.split_off_front(boundary, margins);
            self.numbers.end_at(front.own.end);
            self.findings.rest = Some(std::mem::replace(&mut self.part, front).into());
        }
    }

    pub(super) fn note_searched(
        &mut self,
        window: &Window,
        first_nul: Option<u64>,
    ) -> io::Result<()> {
        if self.task.records().is_some() {
            self.coordinator.note_text(window, self.searched_to());
        }
        let fresh = window
            .chunk
            .end()
            .min(self.part.own.end)
            .saturating_sub(self.searched_to());
        self.findings.totals.bytes_searched += fresh;
        self.findings.first_nul = first_nul;
        self.coordinator.note_progress(fresh)
    }
}
