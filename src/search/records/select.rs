//! Goes from one selected record to the next, without looking for the starts of those between.

use super::RecordLister;
use crate::search::matches::{Conditions, MARGIN_BEFORE, RecordRule};
use crate::search::scan::{Flow, Keep, Scan};
use crate::search::{Sink, Task};
use crate::source::{View, Window};
use std::io;

pub struct RecordSelection<'c, 'q> {
    rule: &'q RecordRule,
    conditions: &'c mut Conditions<'q>,
    /// Without it, records are only counted.
    lister: Option<RecordLister<'c, 'q>>,
    /// The first record that is not finished with: where it starts, and an offset before which it does not end.
    start: u64,
    examined: u64,
    is_selected: bool,
}

impl<'c, 'q> RecordSelection<'c, 'q> {
    pub fn new(
        rule: &'q RecordRule,
        conditions: &'c mut Conditions<'q>,
        lister: Option<RecordLister<'c, 'q>>,
        start: u64,
    ) -> Self {
        Self { rule, conditions, lister, start, examined: start, is_selected: false }
    }

    /// The end of the current record, if the window shows it.
    fn end(&mut self, window: &Window) -> Option<u64> {
        let end = self.rule.next_start(window, self.examined.saturating_sub(1).max(self.start));
        self.examined = end.unwrap_or(window.chunk.end());
        end.or(window.chunk.last.then_some(self.examined))
    }

    fn move_to(&mut self, window: &Window, sink: &mut Sink, start: u64) {
        if start > self.start {
            (self.start, self.examined, self.is_selected) = (start, start, false);
            self.lister.iter_mut().for_each(|lister| lister.move_to(window, sink, start));
        }
    }

    /// Moves on to the next selected record, and returns whether the window shows one.
    fn find_selected(&mut self, window: &Window, sink: &mut Sink) -> bool {
        let end = window.chunk.end().min(sink.part().lines.end);
        while self.start < end {
            let passes = self.conditions.next_passing(window, self.start).is_some();
            let first_passing = self.conditions.unit_start();
            if !sink.query().selects.invert {
                self.move_to(window, sink, first_passing.min(end));
                return passes && self.start < end;
            }
            let fails = self.start < first_passing;
            if fails && !self.rule.is_gap_at(window, self.start) {
                return true;
            }
            let Some(next) = (fails || passes).then(|| self.end(window)).flatten() else { break };
            self.move_to(window, sink, next);
        }
        false
    }

    /// Takes the records that the window decides, and returns whether the search goes on.
    fn take_records(&mut self, view: &mut View, sink: &mut Sink) -> io::Result<bool> {
        let window = &{ view.window };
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
                // Whether there is any such record need not wait for its end, but the totals do.
                let is_answered = sink.task() == Task::Exists && !sink.query().extras.statistics;
                if is_answered {
                    sink.select(0);
                }
                return Ok(!is_answered);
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
        let window = &{ view.window };
        self.lister.iter_mut().for_each(|lister| lister.start_window(view));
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
        self.lister.iter_mut().for_each(|lister| lister.hold(sink, &mut keep));
        sink.pass_lines(window, keep.needed);
        Ok(Flow::More(Keep { needed: keep.needed.saturating_sub(MARGIN_BEFORE), ..keep }))
    }
}

/// Shows a scan only as much of each window as tells which of its lines start records.
pub struct WithDecidedStarts<'s>(pub &'s RecordRule, pub &'s mut dyn Scan);

impl Scan for WithDecidedStarts<'_> {
    fn feed(&mut self, view: &mut View, sink: &mut Sink) -> io::Result<Flow> {
        self.1.feed(&mut View { window: self.0.decided(&view.window), replay: view.replay }, sink)
    }
}
