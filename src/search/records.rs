//! The scan whose results are records. The conditions find those that pass, as they do lines. The
//! selection goes from one to the next, without looking for the starts of those between.
//!
//! **Invariant.** A record is never held to decide it. Only one that may be printed from a stream
//! is.

use super::lines::Consumer;
use crate::output::Role;
use crate::plan::{RecordRule, RecordTask, UnitGoal};
use crate::search::Sink;
use crate::search::lines::{LineMatchFinder, Lister, Presentation};
use crate::search::matches::{Conditions, Cursor, MARGIN_BEFORE};
use crate::search::scan::{Flow, Keep, Scan};
use crate::source::{View, Window};
use std::io;
use std::ops::Range;

pub struct RecordSelection<'c, 'q> {
    rule: &'q RecordRule,
    conditions: &'c mut Conditions<'q>,
    is_inverted: bool,
    /// Whether the first selected record ends the search, without waiting for its end.
    stops_at_first: bool,
    /// Without a lister, records are only counted.
    lister: Option<RecordLister<'c, 'q>>,
    /// The first record that is not finished with: where it starts, and an offset before which it
    /// does not end.
    start: u64,
    examined: u64,
    is_selected: bool,
}

impl<'c, 'q> RecordSelection<'c, 'q> {
    pub fn new(
        task: &'q RecordTask,
        conditions: &'c mut Conditions<'q>,
        lister: Option<RecordLister<'c, 'q>>,
        start: u64,
    ) -> Self {
        Self {
            rule: &task.rule,
            conditions,
            is_inverted: task.is_inverted,
            stops_at_first: matches!(task.goal, UnitGoal::FindAny),
            lister,
            start,
            examined: start,
            is_selected: false,
        }
    }

    /// The end of the current record, if the window shows it.
    fn end(&mut self, window: &Window) -> Option<u64> {
        let end = self
            .rule
            .next_start(window, self.examined.saturating_sub(1).max(self.start));
        self.examined = end.unwrap_or(window.chunk.end());
        end.or(window.chunk.last.then_some(self.examined))
    }

    fn move_to(&mut self, window: &Window, sink: &mut Sink, start: u64) {
        if start > self.start {
            self.start = start;
            self.examined = start;
            self.is_selected = false;
            if let Some(lister) = &mut self.lister {
                lister.move_to(window, sink, start);
            }
        }
    }

    /// Moves on to the next selected record, and returns whether the window shows one.
    fn find_selected(&mut self, window: &Window, sink: &mut Sink) -> bool {
        let end = window.chunk.end().min(sink.part().lines.end);
        while self.start < end {
            let is_known_to_fail = self.is_inverted && self.start < self.conditions.unit_start();
            let passes =
                !is_known_to_fail && self.conditions.next_passing(window, self.start).is_some();
            let first_passing = self.conditions.unit_start();
            if !self.is_inverted {
                self.move_to(window, sink, first_passing.min(end));
                return passes && self.start < end;
            }
            let fails = self.start < first_passing;
            if fails && !self.rule.is_gap_at(window, self.start) {
                return true;
            }
            if !fails && !passes {
                break;
            }
            let Some(next) = self.end(window) else { break };
            self.move_to(window, sink, next);
        }
        false
    }

    /// Takes the records that the window decides, and returns whether the search goes on.
    fn take_records(&mut self, view: &mut View, sink: &mut Sink) -> io::Result<bool> {
        let window = &view.window();
        while self.is_selected || self.find_selected(window, sink) {
            self.is_selected = true;
            sink.claim_limit()?;
            if sink.remaining() == 0 {
                return Ok(false);
            }
            let end = self.end(window);
            if let Some(lister) = &mut self.lister {
                let text_end = end.map(|end| self.rule.text_end(window, end));
                match lister.print(view, sink, self.start, text_end)? {
                    None => return Ok(false),
                    Some(is_whole) if !is_whole => break,
                    Some(_) => {}
                }
            }
            let Some(end) = end else {
                if self.stops_at_first {
                    sink.mark_found();
                }
                return Ok(!self.stops_at_first);
            };
            sink.select_lines(1, end);
            self.move_to(window, sink, end);
            if sink.remaining() == 0 {
                return Ok(false);
            }
        }
        Ok(self.start < sink.part().lines.end)
    }
}

impl Scan for RecordSelection<'_, '_> {
    fn feed(&mut self, view: &mut View, sink: &mut Sink) -> io::Result<Flow> {
        let window = &view.window();
        if let Some(lister) = &mut self.lister {
            lister.start_window(view);
        }
        if !self.take_records(view, sink)? {
            return Ok(Flow::Done);
        }
        // The conditions see every window, so that they never hold one back.
        self.conditions.next_passing(window, self.start);
        let mut keep = Keep::from(self.conditions.frontier(window));
        if self.is_selected {
            keep.needed = keep.needed.min(self.examined);
        } else {
            self.examined = self.examined.max(keep.needed);
        }
        if let Some(lister) = &self.lister {
            lister.hold(&mut keep, self.start);
        }
        sink.pass_lines(window, keep.needed);
        Ok(Flow::More(Keep {
            needed: keep.needed.saturating_sub(MARGIN_BEFORE),
            ..keep
        }))
    }
}

/// Shows a scan only as much of each window as tells which of its lines start records.
pub struct WithDecidedStarts<'s> {
    pub rule: &'s RecordRule,
    pub scan: &'s mut dyn Scan,
}

impl Scan for WithDecidedStarts<'_> {
    fn feed(&mut self, view: &mut View, sink: &mut Sink) -> io::Result<Flow> {
        self.scan.feed(
            &mut View {
                window: self.rule.decided(&view.window),
                replay: view.replay,
            },
            sink,
        )
    }
}

/// Prints the lines of selected records, as soon as each line is whole.
pub struct RecordLister<'c, 'q> {
    task: &'q RecordTask,
    lines: Lister<'c, 'q>,
    /// This tells which lines hold a match, if the output shows that.
    marker: Option<LineMatchFinder<'c, 'q>>,
    /// The matches that are shown, if they can span lines. A line is printed only once all that
    /// start in it are decided.
    awaited: Option<&'c mut Cursor<'q>>,
    decided_to: u64,
    /// The next line of the current record, and how many of the part's lines come before it.
    at: u64,
    index: u64,
    /// The current line is known to go on at least to this offset.
    examined: u64,
}

impl<'c, 'q> RecordLister<'c, 'q> {
    pub fn new(
        task: &'q RecordTask,
        lines: Lister<'c, 'q>,
        marker: LineMatchFinder<'c, 'q>,
        awaited: Option<&'c mut Cursor<'q>>,
        start: u64,
    ) -> Self {
        let (marker, awaited) = if lines.is_verbatim() {
            (None, None)
        } else {
            (Some(marker), awaited)
        };
        Self {
            task,
            lines,
            marker,
            awaited,
            decided_to: 0,
            at: start,
            index: 0,
            examined: start,
        }
    }

    fn start_window(&mut self, view: &mut View) {
        self.decided_to = match &mut self.awaited {
            Some(awaited) if !view.window.chunk.last => awaited.pass_window(&view.window),
            _ => u64::MAX,
        };
        self.lines.start_window(view);
    }

    /// Goes on to the record at `start`.
    fn move_to(&mut self, window: &Window, sink: &mut Sink, start: u64) {
        self.at = start;
        self.examined = start;
        if sink.numbers_lines() {
            self.index = sink.line_index(window, start);
        }
        if let Some(header) = self.lines.header() {
            header.pass(window, start);
        }
    }

    /// Adds what the next window must hold for printing the record at `start`.
    fn hold(&self, keep: &mut Keep, start: u64) {
        keep.needed = keep.needed.min(self.decided_to);
        // The matches in a row can be found only from its start on.
        let oldest = if self.has_rows() { start } else { self.at };
        keep.printable = self.lines.oldest_needed(oldest);
    }

    fn has_rows(&self) -> bool {
        matches!(self.task.rule, RecordRule::Rows)
    }

    /// Prints what has come of the record at `start`, whose text may be known to `end`. Returns
    /// whether that was all of it, or `None` if the input has turned out to be binary.
    fn print(
        &mut self,
        view: &mut View,
        sink: &mut Sink,
        start: u64,
        end: Option<u64>,
    ) -> io::Result<Option<bool>> {
        let is_apart = self.task.rule.is_printed_apart();
        let known = end.unwrap_or(view.window.chunk.end()).min(self.decided_to);
        // Only whole lines are printed, and the record's last line is whole once it has ended.
        let until = if end == Some(known) {
            known
        } else if self.lines.repeats_units() {
            // Which patterns the record holds is not known yet.
            self.at
        } else {
            view.window
                .last_line_start(self.examined..known)
                .unwrap_or(self.at)
        };
        self.examined = self.examined.max(known);
        if self.at < until
            && let Some(header) = self.lines.take_header(view, sink, start)?
            && !self.lines.print_header(view, sink, header, is_apart)?
        {
            return Ok(None);
        }
        if self.at < until
            && self.lines.print_verbatim(
                view,
                sink,
                self.at..until,
                is_apart && self.at == start,
            )?
        {
            self.at = until;
        }
        if self.at < until {
            let lines = RecordLines {
                range: self.at..until,
                first_index: self.index,
                starts_group: is_apart && self.at == start,
                is_matching_row: self.has_rows()
                    && !self.task.is_inverted
                    && self.at == start
                    && end == Some(until),
            };
            let Some(count) = self.print_for_each_pattern(view, sink, &lines)? else {
                return Ok(None);
            };
            self.at = until;
            self.index += count;
        }
        Ok(Some(end == Some(until)))
    }

    /// As [`RecordLines::print`], as often as the lines are to be printed.
    fn print_for_each_pattern(
        &mut self,
        view: &mut View,
        sink: &mut Sink,
        lines: &RecordLines,
    ) -> io::Result<Option<u64>> {
        let mut marker = self.marker.as_mut();
        if !self.lines.repeats_units() {
            return lines.print(&mut self.lines, marker, view, sink, None);
        }
        let mut count = None;
        let range = lines.range.clone();
        self.lines
            .for_each_pattern(view, range, |lister, view, pattern, is_first| {
                match &mut marker {
                    Some(marker) if is_first => marker.set_bookmark(),
                    Some(marker) => marker.rewind(),
                    None => {}
                }
                count = lines.print(lister, marker.as_deref_mut(), view, sink, pattern)?;
                Ok(count.is_some())
            })?;
        Ok(count)
    }
}

/// Some whole lines of one record.
struct RecordLines {
    range: Range<u64>,
    /// How many of the part's lines come before them.
    first_index: u64,
    starts_group: bool,
    /// Whether they are all of a row that holds a match. If they are one line, that needs no search.
    is_matching_row: bool,
}

impl RecordLines {
    /// Prints the lines, and returns how many they are. `None` if the input has turned out to be
    /// binary. Without a `marker`, each is taken to hold a match.
    #[inline(always)]
    fn print(
        &self,
        lister: &mut Lister,
        mut marker: Option<&mut LineMatchFinder>,
        view: &mut View,
        sink: &mut Sink,
        pattern: Option<&[u8]>,
    ) -> io::Result<Option<u64>> {
        let mut rest = self.range.clone();
        let mut count = 0;
        while !rest.is_empty() {
            let line = rest.start..view.line_end(rest.start, rest.end)?;
            let has_match = match &mut marker {
                Some(_) if self.is_matching_row && line == self.range => true,
                Some(marker) => marker.holds_match(view, line.clone())?,
                None => true,
            };
            let presentation = Presentation {
                role: if has_match {
                    Role::Selected
                } else {
                    Role::Context
                },
                number: sink.number_of_line(view, self.first_index + count)?,
                starts_group: self.starts_group && count == 0,
                has_matches: has_match,
                pattern,
            };
            rest.start = line.end;
            count += 1;
            if !lister.print_as(view, sink, line, presentation, None)? {
                return Ok(None);
            }
        }
        Ok(Some(count))
    }
}
