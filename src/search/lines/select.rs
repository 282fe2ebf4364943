//! Divides a part into runs of lines with a match and runs without. The input is never split into
//! lines first: a [`MatchSource`] finds a match, and then its line is looked for.
//!
//! **Invariant.** The consumer gets every line of the part once, in order. No byte is searched for
//! a terminator twice, since `examined` only moves forward.

use super::dense::{Density, LineMasks, MaskedLine};
use crate::matcher::Span;
use crate::plan::{LineFinding, LineTask, Patterns, UnitGoal};
use crate::search::Sink;
use crate::search::limit::TouchedLines;
use crate::search::matches::{Conditions, Cursor, Edges, MARGIN_BEFORE};
use crate::search::scan::{Flow, Keep, Scan};
use crate::source::{View, Window};
use std::io;
use std::ops::Range;

/// Whatever tells a selection which lines match: a cursor, or conditions. The methods are those of
/// [`Cursor`].
pub trait MatchSource {
    /// Whether the spans are the matches of the query's patterns, and not only places in lines.
    const ARE_MATCHES: bool;

    fn next(&mut self, window: &Window) -> Option<Span>;
    fn skip_to(&mut self, offset: u64);
    fn frontier(&self, window: &Window) -> u64;

    /// Moves on to the window's end, so that the source holds no text back. It is called for each
    /// window, whether its matches were wanted or not.
    fn keep_up(&mut self, _window: &Window) {}

    fn needs_from(&self, window: &Window) -> u64 {
        self.frontier(window)
    }

    fn take_line_count(&mut self, _window: &Window, _is_wanted: bool) -> Option<(Range<u64>, u64)> {
        None
    }
}

impl MatchSource for &mut Cursor<'_> {
    const ARE_MATCHES: bool = true;

    #[inline(always)]
    fn next(&mut self, window: &Window) -> Option<Span> {
        Cursor::next(self, window)
    }

    #[inline]
    fn skip_to(&mut self, offset: u64) {
        Cursor::skip_to(self, offset);
    }

    fn frontier(&self, window: &Window) -> u64 {
        Cursor::frontier(self, window)
    }

    fn needs_from(&self, window: &Window) -> u64 {
        Cursor::needs_from(self, window, true)
    }

    fn take_line_count(&mut self, window: &Window, is_wanted: bool) -> Option<(Range<u64>, u64)> {
        Cursor::take_line_count(self, window, is_wanted)
    }
}

/// Gives an empty span in each line that passes.
pub struct PassingLines<'c, 'q> {
    conditions: &'c mut Conditions<'q>,
    /// The matches that are shown, if they can span lines. A line is decided only once all that
    /// start in it are.
    awaited: Option<&'c mut Cursor<'q>>,
    from: u64,
}

impl<'c, 'q> PassingLines<'c, 'q> {
    pub fn new(conditions: &'c mut Conditions<'q>, awaited: Option<&'c mut Cursor<'q>>) -> Self {
        Self {
            conditions,
            awaited,
            from: 0,
        }
    }

    /// Where the first of the awaited matches starts that the window leaves undecided.
    fn undecided_match(&mut self, window: &Window) -> Option<u64> {
        if window.chunk.last {
            return None;
        }
        self.awaited
            .as_mut()
            .map(|awaited| awaited.pass_window(window))
    }

    fn awaited_frontier(&self, window: &Window) -> u64 {
        self.awaited
            .as_ref()
            .map_or(u64::MAX, |awaited| awaited.frontier(window))
    }
}

impl MatchSource for PassingLines<'_, '_> {
    const ARE_MATCHES: bool = false;

    fn next(&mut self, window: &Window) -> Option<Span> {
        let undecided = self.undecided_match(window);
        let at = self.conditions.next_passing(window, self.from)?;
        let is_decided =
            undecided.is_none_or(|start| at < start && window.until(start).line_end(at).is_some());
        is_decided.then_some(Span {
            start: at,
            end: at,
            pattern: 0,
        })
    }

    fn skip_to(&mut self, offset: u64) {
        self.from = offset;
    }

    fn frontier(&self, window: &Window) -> u64 {
        // The cursor of a condition that is already met stays behind, perhaps in an earlier line.
        // That line has been decided all the same.
        let decided = self.conditions.unit_start().min(window.chunk.end());
        self.needs_from(window)
            .max(decided)
            .min(self.awaited_frontier(window))
    }

    fn needs_from(&self, window: &Window) -> u64 {
        self.conditions
            .frontier(window)
            .min(self.awaited_frontier(window))
    }

    fn keep_up(&mut self, window: &Window) {
        self.next(window);
    }
}

/// Whole lines. Only the first may start before the window.
#[derive(Clone, Debug)]
pub struct LineRun {
    pub range: Range<u64>,
    pub is_one_line: bool,
    /// Whether a match goes on into the next run.
    pub is_continued: bool,
}

/// Takes every line of a part, in order. Each method returns whether it wants more.
pub trait Consumer {
    /// Takes each window before any of its lines.
    fn start_window(&mut self, _view: &mut View) {}
    fn selected(&mut self, view: &mut View, sink: &mut Sink, run: LineRun) -> io::Result<bool>;

    fn rejected(
        &mut self,
        _view: &mut View,
        _sink: &mut Sink,
        _range: Range<u64>,
    ) -> io::Result<bool> {
        Ok(true)
    }

    /// The earliest text that the consumer may yet need for printing, given where the undecided
    /// lines start.
    fn oldest_needed(&self, _undecided: u64) -> u64 {
        u64::MAX
    }
}

pub struct LineSelection<'c, M, C> {
    cursor: M,
    consumer: C,
    patterns: &'c Patterns,
    finding: LineFinding,
    is_inverted: bool,
    /// Whether the first match ends the search, without waiting for the end of its line.
    stops_at_match: bool,
    /// Where the first undecided line starts, and up to where it is known to go on.
    undecided: u64,
    examined: u64,
    /// Where the matches so far end. If that is past `undecided`, that line has one.
    matched_to: u64,
    counted_to: u64,
    touched: TouchedLines,
    density: Density,
    /// The masks are taken out while their lines are given to the consumer.
    masks: Option<&'c mut LineMasks>,
}

impl<'c, M: MatchSource, C: Consumer> LineSelection<'c, M, C> {
    /// The first line starts at `start`.
    pub fn new(
        task: LineTask,
        patterns: &'c Patterns,
        cursor: M,
        masks: &'c mut LineMasks,
        consumer: C,
        start: u64,
    ) -> Self {
        Self {
            cursor,
            consumer,
            patterns,
            finding: task.finding,
            is_inverted: task.is_inverted,
            stops_at_match: matches!(task.goal, UnitGoal::FindAny) && !task.is_inverted,
            undecided: start,
            examined: start,
            matched_to: 0,
            counted_to: 0,
            touched: TouchedLines::default(),
            density: Density::default(),
            masks: Some(masks),
        }
    }

    /// Takes one match from each line, and skips the rest of it.
    fn by_first_match(&mut self, view: &mut View, sink: &mut Sink) -> io::Result<bool> {
        let window = &view.window();
        loop {
            if self.matched_to <= self.undecided {
                let Some(span) = self.cursor.next(window) else {
                    return self.decide_window(view, sink, self.cursor.frontier(window));
                };
                let start = self.line_start(window, span.start);
                if !self.emit(view, sink, start, false, false)? {
                    return Ok(false);
                }
                self.matched_to = start + 1;
                self.examined = span.end;
            }
            let Some(end) = window
                .line_end(self.examined)
                .or(window.chunk.last.then(|| window.chunk.end()))
            else {
                self.examined = window.chunk.end();
                self.cursor.skip_to(self.examined);
                if self.stops_at_match {
                    sink.mark_found();
                }
                return Ok(!self.stops_at_match);
            };
            self.cursor.skip_to(end);
            self.density.note(self.patterns, 1, end);
            let goes_on = self.emit(view, sink, end, true, true)?
                && (!(M::ARE_MATCHES && self.density.is_dense()) || self.by_masks(view, sink)?);
            if !goes_on || end == window.chunk.end() {
                return Ok(goes_on);
            }
        }
    }

    /// Takes whole stretches from the first undecided line on, while matches are dense.
    #[inline(never)]
    fn by_masks(&mut self, view: &mut View, sink: &mut Sink) -> io::Result<bool> {
        let Some(masks) = self.masks.take() else {
            return Ok(true);
        };
        let edges = Edges {
            patterns: self.patterns,
            window: &view.window(),
        };
        let mut at = self.undecided;
        let mut in_matched_line = false;
        while self.density.mark(
            masks,
            edges,
            at..sink.part().lines.end,
            &mut in_matched_line,
        ) {
            if !edges.window.lines.isa.with_features(
                #[inline(always)]
                || self.take_masks(view, sink, masks),
            )? {
                return Ok(false);
            }
            at = masks.end();
            self.examined = at;
            self.matched_to = self.undecided + u64::from(in_matched_line);
            self.cursor.skip_to(at);
        }
        self.masks = Some(masks);
        Ok(true)
    }

    /// Decides the lines that end in `masks`. It visits only the selected ones.
    #[inline(always)]
    fn take_masks(
        &mut self,
        view: &mut View,
        sink: &mut Sink,
        masks: &LineMasks,
    ) -> io::Result<bool> {
        let mut next_index = 0;
        self.matched_to = 0;
        let unfinished = masks.visit_lines(
            !self.is_inverted,
            #[inline(always)]
            |line| {
                let goes_on = self.reject_before(view, sink, line, next_index)?;
                next_index = line.index + 1;
                io::Result::Ok(goes_on && self.emit(view, sink, line.end, !self.is_inverted, true)?)
            },
        )?;
        match unfinished {
            Some(line) => self.reject_before(view, sink, line, next_index),
            None => Ok(false),
        }
    }

    /// Rejects the undecided lines before `line`, the first of which has `index` in the masks.
    #[inline(always)]
    fn reject_before(
        &mut self,
        view: &mut View,
        sink: &mut Sink,
        line: MaskedLine,
        index: u64,
    ) -> io::Result<bool> {
        let rejected = self.undecided..line.start.unwrap_or(self.undecided);
        let goes_on = self.emit(view, sink, rejected.end, self.is_inverted, false)?;
        if sink.numbers_lines() {
            sink.skip_lines(&rejected, line.index - index);
        }
        Ok(goes_on)
    }

    /// Takes every match. The arguments are those of [`LineFinding::EveryMatch`].
    fn by_every_match(
        &mut self,
        view: &mut View,
        sink: &mut Sink,
        touched_line_limit: Option<u64>,
        awaits_all_matches: bool,
    ) -> io::Result<bool> {
        let window = &view.window();
        while let Some(span) = self.cursor.next(window) {
            if !self.decide_before(view, sink, span.start)? {
                return Ok(false);
            }
            if let Some(limit) = touched_line_limit {
                self.fit_limit_to(window, sink, span, limit);
            }
            self.matched_to = self
                .matched_to
                .max(span.end)
                .max(window.chunk.end().min(span.start + 1));
            if span.start >= self.counted_to && span.start < span.end {
                self.counted_to = span.end;
                sink.count_matches(u64::from(
                    !self.is_inverted && sink.remaining() > 0 && sink.part().owns(span.start),
                ));
            }
        }
        self.touched.pass(window, self.cursor.frontier(window));
        if !self.decide_window(view, sink, self.cursor.frontier(window))? {
            return Ok(false);
        }
        if self.matched_to > self.undecided && !awaits_all_matches && window.would_block() {
            // A further match may start in these lines, but cannot unselect them.
            let end = window
                .line_end(self.matched_to - 1)
                .or(window.last_line_start(self.undecided..self.matched_to));
            return self.emit(view, sink, end.unwrap_or(0), true, false);
        }
        Ok(true)
    }

    /// If `span` is the match that reaches the limit, makes room for the rest of its lines.
    fn fit_limit_to(&mut self, window: &Window, sink: &mut Sink, span: Span, limit: u64) {
        let start = span.start.max(sink.part().own.start);
        if self.touched.count() < limit && span.end.max(span.start + 1) > start {
            self.touched.add(window, start..span.end);
            sink.extend_limit(self.touched.count().saturating_sub(limit));
        }
    }

    /// Decides all that can be, now that the window has no more matches before `frontier`.
    fn decide_window(
        &mut self,
        view: &mut View,
        sink: &mut Sink,
        frontier: u64,
    ) -> io::Result<bool> {
        if view.window.chunk.last {
            self.decide(view, sink, view.window.chunk.end())
        } else {
            self.decide_before(view, sink, frontier)
        }
    }

    /// Decides the lines before the one that holds `offset`.
    fn decide_before(&mut self, view: &mut View, sink: &mut Sink, offset: u64) -> io::Result<bool> {
        let start = self.line_start(&view.window, offset);
        self.decide(view, sink, start)
    }

    fn decide(&mut self, view: &mut View, sink: &mut Sink, end: u64) -> io::Result<bool> {
        if self.matched_to > self.undecided && end > self.undecided {
            let matched_end = view
                .window
                .until(end)
                .line_end(self.matched_to - 1)
                .unwrap_or(end);
            if !self.emit(view, sink, matched_end, true, false)? {
                return Ok(false);
            }
        }
        self.emit(view, sink, end, false, false)
    }

    #[inline]
    fn line_start(&mut self, window: &Window, offset: u64) -> u64 {
        let unexamined = self.examined.max(self.undecided)..offset;
        self.examined = self.examined.max(offset);
        window.last_line_start(unexamined).unwrap_or(self.undecided)
    }

    /// Gives the consumer the undecided lines up to `end`. Returns whether the search goes on.
    #[inline(always)]
    fn emit(
        &mut self,
        view: &mut View,
        sink: &mut Sink,
        end: u64,
        matched: bool,
        is_one_line: bool,
    ) -> io::Result<bool> {
        let range = self.undecided..end.min(sink.part().lines.end);
        if !range.is_empty() {
            self.undecided = range.end;
            let wants_more = if matched != self.is_inverted {
                let is_continued =
                    matched && self.matched_to > range.end && range.end < sink.part().lines.end;
                self.consumer.selected(
                    view,
                    sink,
                    LineRun {
                        range,
                        is_one_line,
                        is_continued,
                    },
                )?
            } else {
                self.consumer.rejected(view, sink, range)?
            };
            if !wants_more {
                return Ok(false);
            }
        }
        Ok(self.undecided < sink.part().lines.end)
    }
}

impl<M: MatchSource, C: Consumer> Scan for LineSelection<'_, M, C> {
    fn feed(&mut self, view: &mut View, sink: &mut Sink) -> io::Result<Flow> {
        self.consumer.start_window(view);
        let window = view.window;
        let goes_on = match self.finding {
            LineFinding::FirstMatch | LineFinding::Conditions(_) => {
                self.by_first_match(view, sink)?
            }
            LineFinding::EveryMatch {
                touched_line_limit,
                awaits_all_matches,
            } => self.by_every_match(view, sink, touched_line_limit, awaits_all_matches)?,
            LineFinding::EveryLine => {
                self.matched_to = window.chunk.end();
                self.cursor.skip_to(self.matched_to);
                self.decide_window(view, sink, self.matched_to)?
            }
        };
        self.cursor.keep_up(&window);
        if let Some(counted) = self
            .cursor
            .take_line_count(&window, sink.needs_line_count(&window))
        {
            sink.pass_counted_lines(&window, self.undecided, counted);
        }
        sink.pass_lines(&window, self.undecided);
        if !goes_on {
            return Ok(Flow::Done);
        }
        Ok(Flow::More(Keep {
            needed: self
                .cursor
                .needs_from(&window)
                .saturating_sub(MARGIN_BEFORE),
            printable: self.consumer.oldest_needed(self.undecided),
        }))
    }
}
