//! A part of an input, which may be all of it, and the state of its search.

use super::ledger::Report;
use super::line_numbers::LineNumbers;
use super::outlet::Outlet;
use super::{BinaryFiles, Query};
use crate::input::{Tape, Window};
use crate::output::{Out, Printer, Subject};
use std::io;
use std::ops::Range;

/// A stretch of an input. An end of `u64::MAX` is the input's, wherever that turns out to be.
#[derive(Clone, Debug)]
pub struct Part {
    /// The lines or occurrences that start here are this part's to report.
    pub own: Range<u64>,
    /// The lines that it judges: its own, and those that decide whether they are context.
    pub lines: Range<u64>,
    /// Where the search for matches starts.
    pub matches_from: u64,
}

impl Part {
    pub const WHOLE: Self = Self { own: 0..u64::MAX, lines: 0..u64::MAX, matches_from: 0 };

    /// The bytes that its search can look at.
    pub fn extent(&self, query: &Query) -> Range<u64> {
        self.matches_from.saturating_sub(query.margin())..self.lines.end.saturating_add(query.margin())
    }
}

/// The search of one part, as all scans see it.
pub struct Work<'a, 'l> {
    pub query: &'a Query,
    pub printer: &'a dyn Printer,
    pub subject: &'a Subject,
    pub outlet: &'a Outlet<'a, 'l>,
    pub part: Part,
    pub out: Out<'a>,
    pub report: Report,
    pub numbers: LineNumbers<'a>,
    /// How many more lines or occurrences may be selected.
    pub remaining: u64,
    /// Whether `remaining` has yet to be lowered by what earlier parts select.
    pub shares_limit: bool,
    pub has_printed: bool,
    /// Where the next reader of the input should go on, if the limit was reached.
    pub resume_at: Option<u64>,
}

impl Work<'_, '_> {
    #[inline]
    pub fn owns(&self, offset: u64) -> bool {
        self.part.own.contains(&offset)
    }

    /// The number of the line that holds `offset`, or zero if nobody will read it.
    #[inline(always)]
    pub fn line_number(&mut self, tape: &mut Tape, offset: u64) -> io::Result<u64> {
        if self.query.line_numbers { self.numbers.number_at(tape, offset) } else { Ok(0) }
    }

    /// Lets the window drop what comes before `offset`.
    pub fn pass_lines(&mut self, window: &Window, offset: u64) {
        // No line follows the input's last, unless it belongs to another part.
        if self.query.line_numbers && !(window.chunk.last && self.part.own.end == u64::MAX) {
            self.numbers.advance(window, offset);
        }
    }

    /// Must come before anything is selected. Only a part that finds something waits for those before it.
    #[inline]
    pub fn claim_limit(&mut self) -> io::Result<()> {
        if std::mem::take(&mut self.shares_limit) {
            self.remaining -= self.outlet.taken_before()?;
        }
        Ok(())
    }

    /// Counts selected lines, the last of which ends at `end`.
    #[inline]
    pub fn take_lines(&mut self, lines: u64, end: u64) {
        self.report.found = true;
        self.report.totals.lines += lines;
        self.remaining -= lines;
        if self.remaining == 0 {
            self.stop_at_limit(end);
        }
    }

    pub fn stop_at_limit(&mut self, resume_at: u64) {
        self.report.is_final = true;
        self.resume_at = Some(resume_at);
    }

    /// The text that was to be printed next is binary.
    pub fn stop_at_binary(&mut self) {
        self.report.is_final = true;
        self.report.binary_matches = self.query.binary_files == BinaryFiles::Report;
        self.report.found = self.report.binary_matches || self.has_printed || self.report.totals.matches > 0;
    }

    /// Separates what is printed next from what was printed before, if anything was.
    pub fn start_group(&mut self) {
        match std::mem::replace(&mut self.has_printed, true) {
            true => self.printer.separator(&mut self.out.bytes),
            false => self.outlet.start_with_separator(),
        }
    }
}
