//! Decides which lines are printed: the selected ones up to the limit, and their context.

use super::content::{Highlighter, LineContent};
use super::inspect::{Inspected, inspect_again, last_two};
use super::select::{Consumer, Run};
use crate::output::{Line, Position, Role};
use crate::search::Context;
use crate::search::Sink;
use crate::source::{View, Window};
use std::collections::VecDeque;
use std::io;
use std::ops::Range;

/// Text is examined for NULs this far ahead, so that neighbouring lines share one look.
const NUL_SCAN_LENGTH: u64 = 1024;

pub struct Lister<'c, 'q> {
    highlighter: Highlighter<'c, 'q>,
    all_highlights: Option<Highlighter<'c, 'q>>,
    /// Whether the input's first line may still have to be printed, before any other.
    is_header_due: bool,
    context: Context,
    /// Whether selected lines are printed directly, as nothing else has to be done with them.
    is_direct: bool,
    /// Whether they are even printed just as they are.
    is_verbatim: bool,
    /// The end of the last line that was printed, by this part or by its neighbour.
    printed_to: Option<u64>,
    /// How many more lines of trailing context are due.
    after: u64,
    /// Rejected lines that may become leading context, as runs: where each starts and how many it has.
    before: VecDeque<(u64, u64)>,
    before_lines: u64,
    /// Where the lines that are to be printed as one start, and the first one's number.
    joined: Option<(u64, u64)>,
    nul_free_to: u64,
}

impl<'c, 'q> Lister<'c, 'q> {
    pub fn new(
        highlighter: Highlighter<'c, 'q>,
        all_highlights: Option<Highlighter<'c, 'q>>,
        sink: &mut Sink,
    ) -> Self {
        let query = sink.query();
        let is_simple = query.extras.context.is_none()
            && query.selects.max_count.is_none()
            && !query.extras.statistics
            && !query.shows.joined_lines;
        let is_direct = is_simple
            && sink.writer().allows_direct_lines()
            && !(all_highlights.is_some() && query.shows.matches);
        Self {
            is_direct,
            is_verbatim: is_direct && sink.writer().is_verbatim(),
            highlighter,
            all_highlights,
            is_header_due: query.extras.keeps_header && query.records().is_none(),
            context: query.extras.context.unwrap_or_default(),
            printed_to: None,
            after: 0,
            before: VecDeque::new(),
            before_lines: 0,
            joined: None,
            nul_free_to: if query.withholds_nul() { 0 } else { u64::MAX },
        }
    }

    /// Whether `range`, which lies in the window, makes the input binary. Ranges must start in ascending order.
    #[inline]
    fn holds_nul(&mut self, window: &Window, range: Range<u64>) -> bool {
        if range.end > self.nul_free_to {
            let from = range.start.max(self.nul_free_to);
            let ahead = window.chunk.until(range.end + NUL_SCAN_LENGTH).from(from);
            self.nul_free_to = from + memchr::memchr(0, ahead).unwrap_or(ahead.len()) as u64;
        }
        range.end > self.nul_free_to
    }

    fn print_selected(&mut self, view: &mut View, sink: &mut Sink, run: Run) -> io::Result<bool> {
        sink.claim_limit()?;
        let (window, mut rest) = (&{ view.window }, run.range);
        while !rest.is_empty() && sink.remaining() > 0 {
            if !self.print_before(view, sink, rest.start)? {
                return Ok(false);
            }
            let line = rest.start..run_line_end(window, &rest, run.is_one_line);
            rest.start = line.end;
            let mut number = 0;
            if sink.part().owns(line.start) {
                number = sink.line_number(view, line.start)?;
                sink.skip_lines(&line, 1);
                sink.select_lines(1, line.end);
            }
            let (start, number) = self.joined.take().unwrap_or((line.start, number));
            let match_goes_on = !sink.query().selects.invert && (run.is_continued || !rest.is_empty());
            if sink.query().shows.joined_lines && match_goes_on && sink.remaining() > 0 {
                self.joined = Some((start, number));
            } else if !self.print(view, sink, start..line.end, Role::Selected, number)? {
                return Ok(false);
            }
            self.after = self.context.after;
        }
        // Past the limit, a line that would be selected is only context.
        if sink.remaining() == 0 { self.print_rejected(view, sink, rest) } else { Ok(true) }
    }

    fn print_rejected(
        &mut self,
        view: &mut View,
        sink: &mut Sink,
        mut range: Range<u64>,
    ) -> io::Result<bool> {
        while self.after > 0 && !range.is_empty() {
            let line = range.start..run_line_end(&view.window, &range, false);
            (range.start, self.after) = (line.end, self.after - 1);
            let number = if sink.part().owns(line.start) { sink.line_number(view, line.start)? } else { 0 };
            if !self.print(view, sink, line, Role::Context, number)? {
                return Ok(false);
            }
        }
        if self.context.before > 0 && !range.is_empty() {
            self.remember(&view.window, range);
        }
        Ok(sink.remaining() > 0 || self.after > 0)
    }

    fn print_before(&mut self, view: &mut View, sink: &mut Sink, end: u64) -> io::Result<bool> {
        let Some(&(mut start, _)) = self.before.front() else { return Ok(true) };
        let lines = std::mem::take(&mut self.before_lines);
        self.before.clear();
        let is_numbered = start < sink.part().own.end && end > sink.part().own.start;
        let next_number = if is_numbered { sink.line_number(view, end)? } else { 0 };
        for distance in (1..=lines).rev() {
            let line = start..view.line_end(start, end)?;
            start = line.end;
            let number = next_number.saturating_sub(distance);
            // Mapped text may have fewer lines by now than were counted.
            let is_due = distance <= self.context.before && !line.is_empty();
            if is_due && !self.print(view, sink, line, Role::Context, number)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Notes the last lines of `range` as possible leading context.
    fn remember(&mut self, window: &Window, range: Range<u64>) {
        let (mut start, mut lines) = (range.end, 0);
        while lines < self.context.before && start > range.start {
            start = window.last_line_start(range.start..start - 1).unwrap_or(range.start);
            lines += 1;
        }
        self.before.push_back((start, lines));
        self.before_lines += lines;
        while let Some(&(_, oldest)) = self.before.front()
            && self.before_lines - oldest >= self.context.before
        {
            self.before.pop_front();
            self.before_lines -= oldest;
        }
    }

    /// Prints one line, if it is this part's. Returns false if it shows the input to be binary.
    #[inline]
    fn print(
        &mut self,
        view: &mut View,
        sink: &mut Sink,
        range: Range<u64>,
        role: Role,
        number: u64,
    ) -> io::Result<bool> {
        let is_adjacent = self.printed_to.replace(range.end) == Some(range.start);
        if !sink.part().owns(range.start) {
            return Ok(true);
        }
        let mut starts_group = sink.query().extras.context.is_some() && !is_adjacent;
        if std::mem::take(&mut self.is_header_due) && sink.prints_first()? && range.start > 0 {
            let header = 0..view.line_end(0, range.start)?;
            let inspected = Inspected {
                file_offset: view.window.first_file_offset,
                ..inspect_again(view, header.clone())?
            };
            let presentation = Presentation {
                role: Role::Context,
                number: 1,
                starts_group: std::mem::take(&mut starts_group),
                has_matches: false,
            };
            if !self.write(view, sink, header, inspected, presentation)? {
                return Ok(false);
            }
        }
        self.print_as(view, sink, range, Presentation { role, number, starts_group, has_matches: true }, None)
    }

    /// Prints one line, whose `file_offset` may be known already. Returns false if it shows the input to be binary.
    #[inline]
    pub fn print_as(
        &mut self,
        view: &mut View,
        sink: &mut Sink,
        range: Range<u64>,
        presentation: Presentation,
        file_offset: Option<u64>,
    ) -> io::Result<bool> {
        let window = &{ view.window };
        let inspected = if range.start >= window.chunk.base {
            Inspected {
                file_offset: file_offset.unwrap_or_else(|| window.file_offset(range.start)),
                ending: last_two([0; 2], window.chunk.slice(range.clone())),
                holds_nul: self.holds_nul(window, range.clone()),
            }
        } else {
            let inspected = inspect_again(view, range.clone())?;
            Inspected { file_offset: file_offset.unwrap_or(inspected.file_offset), ..inspected }
        };
        self.write(view, sink, range, inspected, presentation)
    }

    /// Whether lines are printed just as they are.
    pub fn is_verbatim(&self) -> bool {
        self.is_verbatim
    }

    /// Prints the lines of `range` in one piece, and returns true, if they need nothing more than that.
    pub fn print_verbatim(
        &mut self,
        view: &mut View,
        sink: &mut Sink,
        range: Range<u64>,
        starts_group: bool,
    ) -> io::Result<bool> {
        if !self.is_verbatim || !self.is_text_in_window(&view.window, range.clone()) {
            return Ok(false);
        }
        if starts_group {
            sink.writer().start_group();
        }
        copy_lines(&view.window, sink, range)?;
        Ok(true)
    }

    /// Prints a run that lies in the window, and holds no NUL that matters.
    #[inline(always)]
    fn print_directly(&mut self, view: &mut View, sink: &mut Sink, run: Run) -> io::Result<()> {
        if self.is_verbatim && !run.is_one_line {
            return copy_lines(&view.window, sink, run.range);
        }
        sink.select(0);
        let mut rest = run.range;
        while !rest.is_empty() {
            let start = rest.start;
            let line_number = sink.line_number(view, start)?;
            let window = &view.window;
            let end = run_line_end(window, &rest, run.is_one_line);
            let text = window.chunk.from(start);
            let length = (end - start) as usize - usize::from(window.is_line_start(end));
            let position = Position {
                role: Role::Selected,
                line_number,
                column: None,
                file_offset: window.file_offset(start),
                pattern: None,
            };
            sink.skip_lines(&(start..end), 1);
            sink.writer().direct_line(&position, text, length, |from| {
                let found = self.highlighter.next_in_window(view, start + from as u64..end)?;
                Ok(found.map(|found| (found.start - start) as usize..(found.end - start) as usize))
            })?;
            rest.start = end;
        }
        Ok(())
    }

    #[inline(always)]
    fn is_text_in_window(&mut self, window: &Window, range: Range<u64>) -> bool {
        range.start >= window.chunk.base && window.first_nul.is_none() && !self.holds_nul(window, range)
    }

    #[inline]
    fn write(
        &mut self,
        view: &mut View,
        sink: &mut Sink,
        range: Range<u64>,
        inspected: Inspected,
        presentation: Presentation,
    ) -> io::Result<bool> {
        let (window, Inspected { file_offset, ending, holds_nul }) = (&{ view.window }, inspected);
        if sink.query().withholds_nul() && (holds_nul || window.first_nul.is_some()) {
            sink.stop_at_binary();
            return Ok(false);
        }
        if presentation.starts_group {
            sink.writer().start_group();
        }
        let is_terminated = window.lines.is_terminator(ending[1]);
        let text = range.start..range.end - u64::from(is_terminated);
        let line = Line {
            role: presentation.role,
            number: presentation.number,
            file_offset,
            range: text.clone(),
            text_start: range.start.max(window.lines.text_start),
            text: (range.start >= window.chunk.base).then(|| window.chunk.slice(text)),
            is_terminated,
            ends_in_crlf: window.lines.crlf && ending == *b"\r\n",
        };
        let rest = if presentation.has_matches { range } else { 0..0 };
        let all_highlights = self.all_highlights.as_mut().map(|highlighter| (highlighter, rest.clone()));
        sink.writer().line(
            &line,
            &mut LineContent { view, highlighter: &mut self.highlighter, rest, all_highlights },
        )?;
        Ok(true)
    }
}

/// How a line is presented.
pub struct Presentation {
    pub role: Role,
    pub number: u64,
    pub starts_group: bool,
    pub has_matches: bool,
}

impl Consumer for Lister<'_, '_> {
    #[inline(always)]
    fn selected(&mut self, view: &mut View, sink: &mut Sink, run: Run) -> io::Result<bool> {
        if self.is_direct && !self.is_header_due && self.is_text_in_window(&view.window, run.range.clone()) {
            self.print_directly(view, sink, run)?;
            return Ok(true);
        }
        self.print_selected(view, sink, run)
    }

    #[inline(always)]
    fn rejected(&mut self, view: &mut View, sink: &mut Sink, range: Range<u64>) -> io::Result<bool> {
        if self.is_direct { Ok(true) } else { self.print_rejected(view, sink, range) }
    }

    fn oldest_needed(&self, undecided: u64) -> u64 {
        self.joined.or(self.before.front().copied()).map_or(undecided, |(start, _)| start)
    }
}

/// Prints the whole lines of `range` in one piece.
fn copy_lines(window: &Window, sink: &mut Sink, range: Range<u64>) -> io::Result<()> {
    sink.select(0);
    let missing_terminator = (!window.is_line_start(range.end)).then_some(window.lines.terminator);
    sink.writer().verbatim_lines(window.chunk.slice(range), missing_terminator)
}

/// The end of the first line in `rest`, which is what remains of a run.
#[inline(always)]
fn run_line_end(window: &Window, rest: &Range<u64>, is_one_line: bool) -> u64 {
    if is_one_line { rest.end } else { window.until(rest.end).line_end(rest.start).unwrap_or(rest.end) }
}
