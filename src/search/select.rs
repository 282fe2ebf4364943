//! Divides a part into runs of lines with a match and runs without. The input is never split into lines
//! first: a match is found, and then its line.

use super::cursor::{Cursor, LOOKBEHIND};
use super::dense::{Density, Stretch, StretchLine};
use super::edges::Edges;
use super::part::Work;
use super::scan::{Flow, Keep, Scan};
use crate::input::{Tape, Window};
use std::io;
use std::ops::Range;

/// Whole lines. Only the first may start before the window.
#[derive(Clone, Debug)]
pub struct Run {
    pub range: Range<u64>,
    pub is_one_line: bool,
    /// Whether a match goes on into the next run.
    pub is_continued: bool,
}

/// Takes every line of a part, in order. Each method returns whether it wants more.
pub trait Consumer {
    fn selected(&mut self, tape: &mut Tape, work: &mut Work, run: Run) -> io::Result<bool>;

    fn rejected(&mut self, _tape: &mut Tape, _work: &mut Work, _range: Range<u64>) -> io::Result<bool> {
        Ok(true)
    }

    /// The earliest text that it may yet print, given where the undecided lines start.
    fn oldest_needed(&self, _undecided: u64) -> u64 {
        u64::MAX
    }
}

pub struct Selection<'c, 'q, C> {
    cursor: &'c mut Cursor<'q>,
    consumer: C,
    invert: bool,
    /// Where the first undecided line starts, and up to where it is known to go on.
    undecided: u64,
    examined: u64,
    /// Where the matches so far end. If that is past `undecided`, that line has one.
    touched: u64,
    counted_to: u64,
    density: Density,
    /// Absent while its lines are handed over.
    stretch: Option<&'c mut Stretch>,
}

impl<'c, 'q, C: Consumer> Selection<'c, 'q, C> {
    pub fn new(cursor: &'c mut Cursor<'q>, stretch: &'c mut Stretch, consumer: C, work: &Work) -> Self {
        let (invert, undecided) = (work.query.invert, work.part.lines.start);
        Self {
            cursor,
            consumer,
            invert,
            undecided,
            examined: undecided,
            touched: 0,
            counted_to: 0,
            density: Density::default(),
            stretch: Some(stretch),
        }
    }

    /// Takes one match from each line, and skips the rest of it.
    fn by_first_match(&mut self, tape: &mut Tape, work: &mut Work) -> io::Result<bool> {
        let window = &{ tape.window };
        loop {
            if self.touched <= self.undecided {
                let Some(span) = self.cursor.next(window) else {
                    return self.settle(tape, work, self.cursor.frontier(window));
                };
                let start = self.line_start(window, span.start);
                if !self.hand_over(tape, work, start, false, false)? {
                    return Ok(false);
                }
                (self.touched, self.examined) = (start + 1, span.end);
            }
            let Some(end) = window.line_end(self.examined).or(window.chunk.last.then(|| window.chunk.end()))
            else {
                self.examined = window.chunk.end();
                self.cursor.skip_to(self.examined);
                return Ok(true);
            };
            self.cursor.skip_to(end);
            self.density.note(&work.query.patterns, 1, end);
            let goes_on = self.hand_over(tape, work, end, true, true)?
                && (!self.density.is_dense() || self.by_masks(tape, work)?);
            if !goes_on || end == window.chunk.end() {
                return Ok(goes_on);
            }
        }
    }

    /// Takes whole stretches from the first undecided line on, while matches are dense.
    #[inline(never)]
    fn by_masks(&mut self, tape: &mut Tape, work: &mut Work) -> io::Result<bool> {
        let Some(stretch) = self.stretch.take() else { return Ok(true) };
        let edges = Edges { patterns: &work.query.patterns, window: &{ tape.window } };
        let (mut at, mut in_matched_line) = (self.undecided, false);
        while self.density.mark(stretch, edges, at..work.part.lines.end, &mut in_matched_line) {
            if !edges.window.lines.isa.with_features(
                #[inline(always)]
                || self.take_stretch(tape, work, stretch),
            )? {
                return Ok(false);
            }
            at = stretch.end();
            (self.examined, self.touched) = (at, self.undecided + u64::from(in_matched_line));
            self.cursor.skip_to(at);
        }
        self.stretch = Some(stretch);
        Ok(true)
    }

    /// Decides the lines that end in `stretch`. It visits only the selected ones.
    #[inline(always)]
    fn take_stretch(&mut self, tape: &mut Tape, work: &mut Work, stretch: &Stretch) -> io::Result<bool> {
        let mut next_index = 0;
        self.touched = 0;
        let unfinished = stretch.visit_lines(
            !self.invert,
            #[inline(always)]
            |line| {
                let goes_on = self.reject_before(tape, work, line, next_index)?;
                next_index = line.index + 1;
                io::Result::Ok(goes_on && self.hand_over(tape, work, line.end, !self.invert, true)?)
            },
        )?;
        unfinished.map_or(Ok(false), |line| self.reject_before(tape, work, line, next_index))
    }

    /// Rejects the undecided lines before `line`, the first of which has `index` in their stretch.
    #[inline(always)]
    fn reject_before(
        &mut self,
        tape: &mut Tape,
        work: &mut Work,
        line: StretchLine,
        index: u64,
    ) -> io::Result<bool> {
        let rejected = self.undecided..line.start.unwrap_or(self.undecided);
        let goes_on = self.hand_over(tape, work, rejected.end, self.invert, false)?;
        if work.query.line_numbers {
            work.numbers.skip_lines(&rejected, line.index - index);
        }
        Ok(goes_on)
    }

    /// Takes every match: any may reach further than the one before, or has to be counted.
    fn by_every_match(&mut self, tape: &mut Tape, work: &mut Work) -> io::Result<bool> {
        let window = &{ tape.window };
        while let Some(span) = self.cursor.next(window) {
            if !self.settle_before(tape, work, span.start)? {
                return Ok(false);
            }
            self.touched = self.touched.max(span.end).max(window.chunk.end().min(span.start + 1));
            if span.start >= self.counted_to && span.start < span.end {
                self.counted_to = span.end;
                work.report.totals.matches +=
                    u64::from(!self.invert && work.remaining > 0 && work.owns(span.start));
            }
        }
        if !self.settle(tape, work, self.cursor.frontier(window))? {
            return Ok(false);
        }
        if self.touched > self.undecided && !work.query.shows_matches && window.is_starved() {
            // A further match may start in these lines, but cannot unselect them.
            let end =
                window.line_end(self.touched - 1).or(window.last_line_start(self.undecided..self.touched));
            return self.hand_over(tape, work, end.unwrap_or(0), true, false);
        }
        Ok(true)
    }

    /// Decides all that can be, now that the window has no more matches before `frontier`.
    fn settle(&mut self, tape: &mut Tape, work: &mut Work, frontier: u64) -> io::Result<bool> {
        match tape.window.chunk.last {
            true => self.decide(tape, work, tape.window.chunk.end()),
            false => self.settle_before(tape, work, frontier),
        }
    }

    /// Decides the lines before the one that holds `offset`.
    fn settle_before(&mut self, tape: &mut Tape, work: &mut Work, offset: u64) -> io::Result<bool> {
        let start = self.line_start(&tape.window, offset);
        self.decide(tape, work, start)
    }

    fn decide(&mut self, tape: &mut Tape, work: &mut Work, end: u64) -> io::Result<bool> {
        if self.touched > self.undecided && end > self.undecided {
            let touched_end = tape.window.until(end).line_end(self.touched - 1).unwrap_or(end);
            if !self.hand_over(tape, work, touched_end, true, false)? {
                return Ok(false);
            }
        }
        self.hand_over(tape, work, end, false, false)
    }

    #[inline]
    fn line_start(&mut self, window: &Window, offset: u64) -> u64 {
        let unexamined = self.examined.max(self.undecided)..offset;
        self.examined = self.examined.max(offset);
        window.last_line_start(unexamined).unwrap_or(self.undecided)
    }

    /// Gives the consumer the undecided lines up to `end`. Returns whether the search goes on.
    #[inline(always)]
    fn hand_over(
        &mut self,
        tape: &mut Tape,
        work: &mut Work,
        end: u64,
        matched: bool,
        is_one_line: bool,
    ) -> io::Result<bool> {
        let range = self.undecided..end.min(work.part.lines.end);
        if !range.is_empty() {
            self.undecided = range.end;
            let wants_more = if matched != self.invert {
                let is_continued = matched && self.touched > range.end && range.end < work.part.lines.end;
                self.consumer.selected(tape, work, Run { range, is_one_line, is_continued })?
            } else {
                self.consumer.rejected(tape, work, range)?
            };
            if !wants_more {
                return Ok(false);
            }
        }
        Ok(self.undecided < work.part.lines.end)
    }
}

impl<C: Consumer> Scan for Selection<'_, '_, C> {
    fn feed(&mut self, tape: &mut Tape, work: &mut Work) -> io::Result<Flow> {
        let (window, patterns) = (tape.window, &work.query.patterns);
        let goes_on = if patterns.matches_every_line() && !work.query.statistics && !patterns.multiline {
            self.touched = window.chunk.end();
            self.cursor.skip_to(self.touched);
            self.settle(tape, work, self.touched)?
        } else if patterns.multiline || work.query.statistics {
            self.by_every_match(tape, work)?
        } else {
            self.by_first_match(tape, work)?
        };
        work.pass_lines(&window, self.undecided);
        Ok(match goes_on {
            false => Flow::Done,
            true => Flow::More(Keep {
                needed: self.cursor.frontier(&window).saturating_sub(LOOKBEHIND),
                printable: self
                    .consumer
                    .oldest_needed(self.undecided)
                    .saturating_sub(patterns.overhang() + LOOKBEHIND),
            }),
        })
    }
}
