//! Searches one part of an input, which may be all of it: slides the window, and feeds the scan that the
//! query calls for.

use super::content::Highlighter;
use super::count::{LineCount, RunCount};
use super::cursor::Cursor;
use super::ledger::Report;
use super::line_limit::LineLimit;
use super::line_numbers::LineNumbers;
use super::listing::Lister;
use super::occurrences::Occurrences;
use super::outlet::Outlet;
use super::select::Selection;
use super::{BinaryFiles, Query, Task};
use crate::input::{Replay, Rereadable, Source, Tape, Window};
use crate::matcher::Want;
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

/// What a window must not drop.
pub struct Keep {
    pub needed: u64,
    /// Text that may be printed. A file can be read again for it.
    pub printable: u64,
}

impl From<u64> for Keep {
    fn from(needed: u64) -> Self {
        Self { needed, printable: u64::MAX }
    }
}

pub enum Flow {
    More(Keep),
    Done,
}

/// A search that is fed an input window by window.
pub trait Scan {
    fn feed(&mut self, tape: &mut Tape, work: &mut Work) -> io::Result<Flow>;
}

/// What a thread keeps from part to part, and with it what its filters have learnt.
pub struct Kit<'q> {
    cursor: Cursor<'q>,
    highlights: Cursor<'q>,
    pub tally: Vec<u64>,
    pub buffer: Vec<u8>,
}

impl<'q> Kit<'q> {
    pub fn new(query: &'q Query) -> Self {
        let patterns = &query.patterns;
        Self {
            cursor: Cursor::new(patterns, query.want()),
            highlights: Cursor::new(patterns, Want::Longest),
            tally: vec![0; if query.task == Task::Tally { patterns.matcher.pattern_count() } else { 0 }],
            buffer: Vec::new(),
        }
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
    #[inline]
    pub fn line_number(&mut self, tape: &mut Tape, offset: u64) -> io::Result<u64> {
        if self.query.line_numbers { self.numbers.number_at(tape, offset) } else { Ok(0) }
    }

    /// Lets the window drop what comes before `offset`.
    pub fn pass_lines(&mut self, window: &Window, offset: u64) {
        if self.query.line_numbers {
            self.numbers.advance(window, offset);
        }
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

    /// Runs `task` over the part. `file` is the means to read `source` again, unless that is a stream.
    pub fn search(
        &mut self,
        task: Task,
        kit: &mut Kit,
        source: &mut Source,
        file: Option<&Rereadable>,
    ) -> io::Result<()> {
        let (query, cursor) = (self.query, &mut kit.cursor);
        cursor.restart(self.part.matches_from);
        let is_plain_count = !(query.patterns.multiline || query.patterns.has_empty || query.statistics);
        match task {
            Task::Lines => {
                let lister =
                    Lister::new(Highlighter::new(&mut kit.highlights, query.patterns.overhang()), self);
                let limit = file.is_none().then(|| LineLimit::new(query.max_line_size));
                self.drive(&mut Selection::new(cursor, lister, self), source, file, limit)
            }
            Task::CountLines if is_plain_count && query.max_count.is_none() => {
                self.drive(&mut LineCount::new(cursor, self.part.own.start), source, file, None)
            }
            _ if query.is_by_line(task) => {
                self.drive(&mut Selection::new(cursor, RunCount, self), source, file, None)
            }
            _ => self.drive(&mut Occurrences::new(cursor, &mut kit.tally, task, self), source, file, None),
        }
    }

    fn drive(
        &mut self,
        scan: &mut dyn Scan,
        source: &mut Source,
        file: Option<&Rereadable>,
        mut limit: Option<LineLimit>,
    ) -> io::Result<()> {
        let (query, mut replay) = (self.query, Replay::new(file));
        let extent = self.part.extent(query);
        source.reach(extent.start, self.part.lines.start)?;
        loop {
            let mut window = source.window().until(extent.end);
            let too_long = limit.as_mut().and_then(|limit| limit.first_too_long(&window));
            window = window.until(
                too_long.unwrap_or(u64::MAX).max(self.part.own.start + self.report.totals.bytes_searched),
            );
            self.report.first_nul = window.first_nul;
            if window.first_nul.is_some() && query.binary_files == BinaryFiles::WithoutMatch {
                return Ok(());
            }
            let flow = scan.feed(&mut Tape { window, replay: &mut replay }, self)?;

            let searched = window.chunk.end().min(self.part.own.end).saturating_sub(self.part.own.start);
            let fresh = searched - std::mem::replace(&mut self.report.totals.bytes_searched, searched);
            let Flow::More(keep) = flow else { return self.outlet.note_progress(fresh, source.is_stream()) };
            if window.chunk.last || window.chunk.end() >= extent.end {
                return source.finish().and(self.outlet.note_progress(fresh, source.is_stream()));
            }
            if let Some(limit) = &limit
                && (too_long.is_some()
                    || limit.holds_too_much(keep.printable.min(keep.needed), query.sizes.held_line))
            {
                return Err(limit.error());
            }
            self.outlet.note_progress(fresh, source.is_stream())?;
            self.outlet.before_reading(&mut self.out.bytes, source.is_stream())?;
            let droppable =
                if file.is_some() { window.chunk.end().saturating_sub(query.sizes.held_line) } else { 0 };
            source.advance(keep.printable.max(droppable).min(keep.needed))?;
        }
    }
}
