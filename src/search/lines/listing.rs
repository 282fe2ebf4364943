//! Decides which lines are printed: the selected ones up to the limit, their context, and the
//! header.
//!
//! **Invariant.** A part goes through the lines round its ends as its neighbour does, but prints
//! only its own. So both agree on what is context and where a separator stands.

use super::content::{LineContent, LineMatchFinder};
use super::occurring::OccurringPatterns;
use super::select::{Consumer, LineRun};
use crate::output::{Line, Position, Role};
use crate::plan::{Context, Labels, Printing};
use crate::search::Sink;
use crate::search::coordinator::Writer;
use crate::search::header::{HeaderLines, KeptHeader};
use crate::search::nul_bytes::NulInLines;
use crate::source::{Pass, View, Window};
use std::collections::VecDeque;
use std::io;
use std::ops::Range;

/// The searches of the lines that are printed.
pub struct LineFinders<'c, 'q> {
    pub matches: LineMatchFinder<'c, 'q>,
    /// The finder for what is pointed out in a line, if that is more than its matches.
    pub highlights: Option<LineMatchFinder<'c, 'q>>,
    /// The finder for the patterns in a unit, if that is printed once for each.
    pub occurring: Option<OccurringPatterns<'c, 'q>>,
    pub labels: Option<&'q Labels>,
}

impl<'c, 'q> LineFinders<'c, 'q> {
    fn of_matches(&mut self) -> impl Iterator<Item = &mut LineMatchFinder<'c, 'q>> {
        std::iter::once(&mut self.matches).chain(&mut self.highlights)
    }
}

/// Prints lines.
pub struct Lister<'c, 'q> {
    finders: LineFinders<'c, 'q>,
    /// The input's header, until anything has been printed.
    header: Option<KeptHeader<'q>>,
    nul: NulInLines,
    context: Context,
    /// Whether a separator stands between lines that are not adjacent.
    has_groups: bool,
    joins_lines: bool,
    /// Whether selected lines are printed directly, as nothing else has to be done with them.
    is_direct: bool,
    /// Whether they are even printed just as they are.
    is_verbatim: bool,
    /// The end of the last line that was printed, by this part or by its neighbour.
    printed_to: Option<u64>,
    /// How many more lines of trailing context are due.
    after: u64,
    /// Rejected lines that may become leading context, as runs: where each starts and how many it
    /// has.
    before: VecDeque<(u64, u64)>,
    before_lines: u64,
    /// Where the lines that are to be printed as one start, and the first one's number.
    joined: Option<(u64, u64)>,
}

impl<'c, 'q> Lister<'c, 'q> {
    pub fn new(
        printing: Printing,
        finders: LineFinders<'c, 'q>,
        header: Option<KeptHeader<'q>>,
        nul: NulInLines,
        writer: &Writer,
    ) -> Self {
        let is_direct = printing.is_simple && writer.allows_direct_lines();
        Self {
            finders,
            header,
            nul,
            context: printing.context.unwrap_or_default(),
            has_groups: printing.context.is_some(),
            joins_lines: printing.joins_lines,
            is_direct,
            is_verbatim: is_direct && writer.is_verbatim(),
            printed_to: None,
            after: 0,
            before: VecDeque::new(),
            before_lines: 0,
            joined: None,
        }
    }

    pub fn header(&mut self) -> Option<&mut KeptHeader<'q>> {
        self.header.as_mut()
    }

    fn print_selected(
        &mut self,
        view: &mut View,
        sink: &mut Sink,
        run: LineRun,
    ) -> io::Result<bool> {
        sink.claim_limit()?;
        let window = &view.window();
        let mut rest = run.range;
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
            let match_goes_on = run.is_continued || !rest.is_empty();
            if self.joins_lines && match_goes_on && sink.remaining() > 0 {
                self.joined = Some((start, number));
            } else if !self.print(view, sink, start..line.end, Role::Selected, number)? {
                return Ok(false);
            }
            self.after = self.context.after;
        }
        // Past the limit, a line that would be selected is only context.
        if sink.remaining() == 0 {
            self.print_rejected(view, sink, rest)
        } else {
            Ok(true)
        }
    }

    fn print_rejected(
        &mut self,
        view: &mut View,
        sink: &mut Sink,
        mut range: Range<u64>,
    ) -> io::Result<bool> {
        while self.after > 0 && !range.is_empty() {
            let line = range.start..run_line_end(&view.window, &range, false);
            range.start = line.end;
            self.after -= 1;
            let number = if sink.part().owns(line.start) {
                sink.line_number(view, line.start)?
            } else {
                0
            };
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
        let Some(&(mut start, _)) = self.before.front() else {
            return Ok(true);
        };
        let lines = std::mem::take(&mut self.before_lines);
        self.before.clear();
        let is_numbered = start < sink.part().own.end && end > sink.part().own.start;
        let next_number = if is_numbered {
            sink.line_number(view, end)?
        } else {
            0
        };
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
        let mut start = range.end;
        let mut lines = 0;
        while lines < self.context.before && start > range.start {
            start = window
                .last_line_start(range.start..start - 1)
                .unwrap_or(range.start);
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
        let mut starts_group = self.has_groups && !is_adjacent;
        if let Some(header) = self.take_header(view, sink, range.start)? {
            if !self.print_header(view, sink, header, starts_group)? {
                return Ok(false);
            }
            starts_group = false;
        }
        let presentation = Presentation {
            role,
            number,
            starts_group,
            has_matches: true,
            pattern: None,
        };
        if self.repeats_units() && role == Role::Selected {
            self.print_for_each_pattern(view, sink, range, presentation)
        } else {
            self.print_as(view, sink, range, presentation, None)
        }
    }

    /// As [`Self::print_as`], once for each pattern in the line.
    #[inline(never)]
    fn print_for_each_pattern(
        &mut self,
        view: &mut View,
        sink: &mut Sink,
        range: Range<u64>,
        presentation: Presentation,
    ) -> io::Result<bool> {
        self.for_each_pattern(view, range.clone(), |lister, view, pattern, is_first| {
            let presentation = Presentation {
                starts_group: presentation.starts_group && is_first,
                pattern,
                ..presentation
            };
            lister.print_as(view, sink, range.clone(), presentation, None)
        })
    }

    /// Whether a selected unit is printed once for each pattern in it.
    #[inline]
    pub fn repeats_units(&self) -> bool {
        self.finders.occurring.is_some()
    }

    /// Lets `print` print `unit` for each pattern in it, and tells it whether that is the first.
    /// Returns false as soon as that does.
    pub fn for_each_pattern(
        &mut self,
        view: &mut View,
        unit: Range<u64>,
        mut print: impl FnMut(&mut Self, &mut View, Option<&[u8]>, bool) -> io::Result<bool>,
    ) -> io::Result<bool> {
        let patterns = match &mut self.finders.occurring {
            Some(occurring) => occurring.in_unit(view, unit)?,
            None => Vec::new(),
        };
        view.window.keep_file_offsets(patterns.len() > 1);
        for finder in self.finders.of_matches() {
            finder.set_bookmark();
        }
        let mut goes_on = print(self, view, patterns.first().copied(), true)?;
        let mut further = patterns.into_iter().skip(1);
        while goes_on && let Some(pattern) = further.next() {
            for finder in self.finders.of_matches() {
                finder.rewind();
            }
            goes_on = print(self, view, Some(pattern), false)?;
        }
        view.window.keep_file_offsets(false);
        Ok(goes_on)
    }

    /// The header, if it has to be printed before the unit at `start`, which is about to be.
    #[inline]
    pub fn take_header(
        &mut self,
        view: &mut View,
        sink: &Sink,
        start: u64,
    ) -> io::Result<Option<HeaderLines>> {
        if self.header.is_none() {
            return Ok(None);
        }
        match self.header.take() {
            Some(header) if sink.prints_first()? => header.lines_before(view, start),
            _ => Ok(None),
        }
    }

    /// Prints `header` as context. Returns false if it shows the input to be binary.
    pub fn print_header(
        &mut self,
        view: &mut View,
        sink: &mut Sink,
        header: HeaderLines,
        starts_group: bool,
    ) -> io::Result<bool> {
        let mut rest = header.text;
        let mut file_offsets = header.file_offsets.into_iter();
        let mut presentation = Presentation {
            role: Role::Context,
            number: header.lines_before + 1,
            starts_group,
            has_matches: false,
            pattern: None,
        };
        while !rest.is_empty() {
            let line = rest.start..view.line_end(rest.start, rest.end)?;
            rest.start = line.end;
            if !self.print_as(view, sink, line, presentation, file_offsets.next())? {
                return Ok(false);
            }
            presentation.number += 1;
            presentation.starts_group = false;
        }
        Ok(true)
    }

    /// Prints one line, whose `file_offset` may be known already. Returns false if it shows the
    /// input to be binary.
    #[inline]
    pub fn print_as(
        &mut self,
        view: &mut View,
        sink: &mut Sink,
        range: Range<u64>,
        presentation: Presentation,
        file_offset: Option<u64>,
    ) -> io::Result<bool> {
        let window = &view.window();
        let inspected = if range.start >= window.chunk.base {
            Inspected {
                file_offset: file_offset.unwrap_or_else(|| window.file_offset(range.start)),
                ending: last_two([0; 2], window.chunk.slice(range.clone())),
                is_binary: self.nul.is_binary(window, range.clone()),
            }
        } else {
            self.inspect_again(view, range.clone(), file_offset)?
        };
        self.write(view, sink, range, inspected, presentation)
    }

    /// Inspects a line that has left the window.
    #[cold]
    fn inspect_again(
        &self,
        view: &mut View,
        range: Range<u64>,
        file_offset: Option<u64>,
    ) -> io::Result<Inspected> {
        let file_offset = match file_offset {
            Some(offset) => offset,
            None => view
                .cover(Pass::Inspection, range.start..range.start + 1)?
                .file_offset(range.start),
        };
        let mut ending = [0; 2];
        let mut holds_nul = false;
        view.read(Pass::Inspection, range, |piece| {
            ending = last_two(ending, piece);
            holds_nul |= memchr::memchr(0, piece).is_some();
            Ok(())
        })?;
        Ok(Inspected {
            file_offset,
            ending,
            is_binary: self.nul.is_binary_if(&view.window, holds_nul),
        })
    }

    /// Whether lines are printed just as they are.
    pub fn is_verbatim(&self) -> bool {
        self.is_verbatim
    }

    /// Prints the lines of `range` in one piece, and returns true, if they need nothing more than
    /// that.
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
    fn print_directly(&mut self, view: &mut View, sink: &mut Sink, run: LineRun) -> io::Result<()> {
        if self.is_verbatim && !run.is_one_line {
            return copy_lines(&view.window, sink, run.range);
        }
        sink.mark_found();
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
                let found = self
                    .finders
                    .matches
                    .next_in_window(view, start + from as u64..end)?;
                Ok(found.map(|found| (found.start - start) as usize..(found.end - start) as usize))
            })?;
            rest.start = end;
        }
        Ok(())
    }

    #[inline(always)]
    fn is_text_in_window(&mut self, window: &Window, range: Range<u64>) -> bool {
        range.start >= window.chunk.base && !self.nul.is_binary(window, range)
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
        let window = view.window;
        let Inspected {
            file_offset,
            ending,
            is_binary,
        } = inspected;
        if is_binary {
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
            pattern: presentation.pattern,
        };
        let rest = if presentation.has_matches {
            range
        } else {
            0..0
        };
        let highlights = self
            .finders
            .highlights
            .as_mut()
            .map(|finder| (finder, rest.clone()));
        sink.writer().line(
            &line,
            &mut LineContent {
                view,
                finder: &mut self.finders.matches,
                labels: self.finders.labels,
                rest,
                highlights,
            },
        )?;
        Ok(true)
    }
}

/// What has to be known of a line's bytes before it is printed.
struct Inspected {
    file_offset: u64,
    /// The line's last two bytes, with its terminator.
    ending: [u8; 2],
    is_binary: bool,
}

/// The last two bytes of a text that ended in `earlier`, once `bytes` have been added.
#[inline]
fn last_two(earlier: [u8; 2], bytes: &[u8]) -> [u8; 2] {
    match *bytes {
        [.., before_last, last] => [before_last, last],
        [last] => [earlier[1], last],
        [] => earlier,
    }
}

/// How a line is presented.
#[derive(Clone, Copy)]
pub struct Presentation<'p> {
    pub role: Role,
    pub number: u64,
    pub starts_group: bool,
    pub has_matches: bool,
    pub pattern: Option<&'p [u8]>,
}

impl Consumer for Lister<'_, '_> {
    fn start_window(&mut self, view: &mut View) {
        if let Some(header) = &mut self.header {
            header.look_at(view);
        }
    }
    #[inline(always)]
    fn selected(&mut self, view: &mut View, sink: &mut Sink, run: LineRun) -> io::Result<bool> {
        if self.is_direct
            && self.header.is_none()
            && self.is_text_in_window(&view.window, run.range.clone())
        {
            self.print_directly(view, sink, run)?;
            return Ok(true);
        }
        self.print_selected(view, sink, run)
    }

    #[inline(always)]
    fn rejected(
        &mut self,
        view: &mut View,
        sink: &mut Sink,
        range: Range<u64>,
    ) -> io::Result<bool> {
        if self.is_direct {
            Ok(true)
        } else {
            self.print_rejected(view, sink, range)
        }
    }

    fn oldest_needed(&self, undecided: u64) -> u64 {
        if self
            .header
            .as_ref()
            .is_some_and(KeptHeader::is_unfinished_record)
        {
            return 0;
        }
        let first_line = self.joined.or(self.before.front().copied());
        self.finders
            .matches
            .needs_from(first_line.map_or(undecided, |(start, _)| start))
    }
}

/// Prints the whole lines of `range` in one piece.
fn copy_lines(window: &Window, sink: &mut Sink, range: Range<u64>) -> io::Result<()> {
    sink.mark_found();
    let missing_terminator = (!window.is_line_start(range.end)).then_some(window.lines.terminator);
    sink.writer()
        .verbatim_lines(window.chunk.slice(range), missing_terminator)
}

/// The end of the first line in `rest`, which is what remains of a run.
#[inline(always)]
fn run_line_end(window: &Window, rest: &Range<u64>, is_one_line: bool) -> u64 {
    if is_one_line {
        rest.end
    } else {
        window
            .until(rest.end)
            .line_end(rest.start)
            .unwrap_or(rest.end)
    }
}
