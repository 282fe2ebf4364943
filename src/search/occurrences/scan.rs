//! Goes from match to match: for offsets, `-o`, `--around`, counts of matches, and whether there is
//! any.

use super::results::{HeldMatches, MatchDetails, OccurrenceResults};
use super::surroundings::{Surroundings, Verdict};
use crate::matcher::{PatternId, Span};
use crate::plan::{Around, ExcerptForm, OccurrenceGoal, OccurrenceLimit, OccurrenceTask};
use crate::search::Sink;
use crate::search::matches::{Conditions, Cursor, MARGIN_BEFORE};
use crate::search::scan::{Flow, Keep, Scan};
use crate::source::{View, Window};
use std::io;

pub struct Occurrences<'c, 'q> {
    cursor: &'c mut Cursor<'q>,
    conditions: Option<&'c mut Conditions<'q>>,
    task: OccurrenceTask,
    /// Whether matches are only counted or printed, with no condition, limit, separator, label or
    /// decoding.
    is_simple: bool,
    surroundings: Surroundings,
    /// A match whose surroundings have yet to come, or that lies after a line that is undecided.
    waiting: Option<Span>,
    /// Where the last match that was taken ends, if those that overlap it still count for the
    /// limit.
    taken_to: u64,
    ids: Vec<PatternId>,
    held: HeldMatches,
    results: OccurrenceResults<'c>,
}

impl<'c, 'q> Occurrences<'c, 'q> {
    pub fn new(
        task: OccurrenceTask,
        cursor: &'c mut Cursor<'q>,
        conditions: Option<&'c mut Conditions<'q>>,
        surroundings: Surroundings,
        results: OccurrenceResults<'c>,
    ) -> Self {
        let is_simple = results.takes_bare_matches()
            && conditions.is_none()
            && task.limit == OccurrenceLimit::Nothing
            && task.groups.is_none();
        Self {
            is_simple,
            cursor,
            conditions,
            task,
            surroundings,
            waiting: None,
            taken_to: 0,
            ids: Vec::new(),
            held: HeldMatches::default(),
            results,
        }
    }

    /// Whether a match that was just found is taken. `None` if neither it nor any later one is.
    #[inline]
    fn admit(&mut self, window: &Window, sink: &Sink, span: Span) -> Option<bool> {
        let is_own = span.start >= sink.part().own.start;
        let overlap = self.task.overlaps;
        let OccurrenceLimit::TouchedLines(limit) = self.task.limit else {
            if !overlap {
                self.cursor.skip_to(span.end);
            }
            return Some(is_own);
        };
        let is_taken = overlap || span.start >= self.taken_to;
        if is_taken {
            self.taken_to = span.end;
        }
        (!is_own || self.results.touch_lines(window, span, is_taken, limit))
            .then_some(is_own && is_taken)
    }

    /// Takes `span` if it belongs to this part, and returns whether the search goes on.
    #[inline(always)]
    fn offer(
        &mut self,
        view: &mut View,
        sink: &mut Sink,
        span: Span,
        is_admitted: bool,
    ) -> io::Result<bool> {
        if span.start >= self.results.end {
            if self.held.start().is_none() {
                sink.pass_lines(&view.window, span.start);
            }
            return Ok(self.held.start().is_some());
        }
        let is_taken = if is_admitted {
            Some(true)
        } else {
            self.admit(&view.window, sink, span)
        };
        match is_taken {
            Some(true) => self.take(view, sink, span),
            Some(false) => Ok(true),
            None => Ok(false),
        }
    }

    /// Returns whether the search goes on.
    #[inline(always)]
    fn take(&mut self, view: &mut View, sink: &mut Sink, span: Span) -> io::Result<bool> {
        let window = &view.window;
        let patterns = self.cursor.patterns();
        let mut is_decided = true;
        if let Some(conditions) = &mut self.conditions {
            if self.held.start().is_some() && conditions.is_past_unit(window, span.start) {
                self.waiting = Some(span);
                return Ok(true);
            }
            match conditions.passes_at(window, span.start) {
                // Passing over matches that span lines would change which of the later ones overlap
                // them.
                Some(false) if patterns.spans_lines => return Ok(true),
                Some(false) => {
                    self.cursor
                        .skip_to(conditions.unit_start().min(window.chunk.end()));
                    return Ok(true);
                }
                verdict => is_decided = verdict.is_some(),
            }
        }
        let mut found = MatchDetails::counted(span);
        if let OccurrenceGoal::Print(form) = self.task.goal
            && found.count > 0
        {
            if matches!(form.around, Around::Characters(_)) {
                found.form = self.cursor.form();
            }
            if !self.describe(window, form, &mut found) {
                self.waiting = Some(span);
                return Ok(true);
            }
        }
        if self.results.needs_ids() && found.count > 0 {
            found.implying = self.gather_ids(window, span);
            found.ids = &self.ids;
        }
        if !is_decided && let Some(limit) = self.task.held_matches {
            let is_printed = matches!(self.task.goal, OccurrenceGoal::Print(_));
            if is_printed && window.records.is_some() {
                // The row may go on in further lines.
                found.line_number = Some(sink.line_number(view, span.start)?);
            }
            self.held.push(found, is_printed, limit)?;
            return Ok(true);
        }
        self.results.add(view, sink, found)
    }

    /// Puts the patterns that match at the start of `longest` into `ids`. For a tally it stops at
    /// the first that implies all the rest, and returns that one.
    #[inline(always)]
    fn gather_ids(&mut self, window: &Window, longest: Span) -> Option<PatternId> {
        self.ids.clear();
        let mut span = longest;
        while !(self.task.goal == OccurrenceGoal::Tally && self.cursor.implies_shorter(span)) {
            self.ids.push(span.pattern);
            span = self.cursor.shorter(window, span)?;
        }
        let tally = &mut self.results.tally;
        if !tally.knows_implied(span.pattern) {
            tally.learn_implied(span, |longer| self.cursor.shorter(window, longer));
        }
        Some(span.pattern)
    }

    /// Takes matches until one needs more than counting or printing, and returns that one. Where
    /// they are dense, this loop is a tenth faster than the general one.
    #[inline(never)]
    fn take_simple_matches(
        &mut self,
        view: &mut View,
        sink: &mut Sink,
    ) -> io::Result<Option<Span>> {
        let window = &view.window();
        let own = sink.part().own.clone();
        let OccurrenceTask { goal, overlaps, .. } = self.task;
        while let Some(span) = self.cursor.next(window) {
            if !own.contains(&span.start) || span.start == span.end {
                return Ok(Some(span));
            }
            if let OccurrenceGoal::Print(form) = goal {
                let mut found = MatchDetails::counted(span);
                if !self.describe(window, form, &mut found) || found.is_binary {
                    return Ok(Some(span));
                }
                let excerpt = found.excerpt(view, sink)?;
                sink.writer().excerpt(&excerpt)?;
            }
            if !overlaps {
                self.cursor.skip_to(span.end);
            }
            sink.select_matches(1);
        }
        Ok(None)
    }

    /// Fills in what is printed of a match. Returns whether the window has all of that.
    #[inline(always)]
    fn describe<'w>(
        &mut self,
        window: &Window<'w>,
        form: ExcerptForm,
        found: &mut MatchDetails<'w>,
    ) -> bool {
        let span = found.span;
        match self.surroundings.examine(window, span, found.form) {
            Verdict::Print(shown) if form.shows_bytes => {
                found.before = (span.start - shown.start) as usize;
                found.text = window.chunk.slice(shown);
            }
            Verdict::Print(_) => {}
            Verdict::Binary => found.is_binary = true,
            Verdict::NeedsMore => return false,
        }
        found.file_offset = window.file_offset(span.start);
        if form.shows_column {
            found.column = span.start - self.surroundings.line_start(window, span.start) + 1;
        }
        true
    }

    /// Hands on or drops the held matches, if the window decides their line. Returns whether the
    /// search goes on.
    fn release_held(&mut self, view: &mut View, sink: &mut Sink) -> io::Result<bool> {
        let line = self.conditions.as_mut().zip(self.held.start());
        match line.and_then(|(conditions, start)| conditions.passes_at(&view.window, start)) {
            Some(passes) => self
                .held
                .release(passes, |found| self.results.add(view, sink, found)),
            None => Ok(true),
        }
    }

    /// What the next window must hold, now that this one has no more matches to give.
    fn finish_window(&mut self, window: &Window, sink: &mut Sink) -> Flow {
        let own_frontier = self
            .waiting
            .map_or(self.cursor.frontier(window), |span| span.start);
        let is_undecided = own_frontier < window.chunk.end();
        if self.task.goal == OccurrenceGoal::FindAny
            && is_undecided
            && window.would_block()
            && self.cursor.is_match_certain(window)
        {
            sink.select_matches(1);
            return Flow::Done;
        }
        let mut frontier = own_frontier;
        if let Some(conditions) = &mut self.conditions {
            conditions.next_passing(window, self.held.start().unwrap_or(frontier));
            frontier = frontier.min(conditions.frontier(window));
        }
        let is_done = own_frontier >= self.results.end && self.held.start().is_none();
        self.results
            .pass(window, sink, if is_done { own_frontier } else { frontier });
        if is_done {
            return Flow::Done;
        }
        let shows_bytes = matches!(self.task.goal, OccurrenceGoal::Print(form) if form.shows_bytes);
        let oldest = if shows_bytes || self.conditions.is_some() {
            self.surroundings.oldest_needed(window, frontier)
        } else {
            self.cursor
                .needs_from(window, self.results.needs_line_ends(sink))
        };
        Flow::More(Keep::from(oldest.saturating_sub(MARGIN_BEFORE)))
    }
}

impl Scan for Occurrences<'_, '_> {
    fn feed(&mut self, view: &mut View, sink: &mut Sink) -> io::Result<Flow> {
        let window = &view.window();
        // The part may have been cut short since the last window.
        self.results.end = self.results.end.min(sink.part().own.end);
        if !self.release_held(view, sink)? {
            return Ok(Flow::Done);
        }
        self.results.close_line(window, sink);
        if let Some(span) = self.waiting.take()
            && !self.offer(view, sink, span, true)?
        {
            return Ok(Flow::Done);
        }
        while self.waiting.is_none() {
            self.results.close_line(window, sink);
            let next = if self.is_simple {
                self.take_simple_matches(view, sink)?
            } else {
                self.cursor.next(window)
            };
            let Some(span) = next else { break };
            if !self.offer(view, sink, span, false)? {
                return Ok(Flow::Done);
            }
        }
        Ok(self.finish_window(window, sink))
    }
}
