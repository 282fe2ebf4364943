//! Counts the matches in the lines that pass the conditions, for the totals of a scan that sees only the lines.

use crate::matcher::Span;
use crate::search::Sink;
use crate::search::matches::{Conditions, Cursor, MARGIN_BEFORE};
use crate::search::scan::{Flow, Keep, Scan};
use crate::source::View;
use std::io;

pub struct WithMatchCount<'c, 'q> {
    /// The scan for the lines, until it is done.
    lines: Option<&'c mut dyn Scan>,
    cursor: &'c mut Cursor<'q>,
    conditions: &'c mut Conditions<'q>,
    /// The start of the first match in a line that is undecided, and how many it has.
    undecided: Option<(u64, u64)>,
    /// A match that lies after the undecided line.
    waiting: Option<Span>,
}

impl<'c, 'q> WithMatchCount<'c, 'q> {
    pub fn new(
        lines: &'c mut dyn Scan,
        cursor: &'c mut Cursor<'q>,
        conditions: &'c mut Conditions<'q>,
    ) -> Self {
        Self { lines: Some(lines), cursor, conditions, undecided: None, waiting: None }
    }
}

impl Scan for WithMatchCount<'_, '_> {
    fn feed(&mut self, view: &mut View, sink: &mut Sink) -> io::Result<Flow> {
        let mut keep = Keep::from(u64::MAX);
        match self.lines.as_mut().map(|lines| lines.feed(view, sink)).transpose()? {
            Some(Flow::More(own)) => keep = own,
            _ => self.lines = None,
        }
        let (window, end) = (&view.window, sink.selection_end());
        loop {
            if let Some((start, count)) = self.undecided
                && let Some(passes) = self.conditions.passes_at(window, start)
            {
                sink.count_matches(if passes && start < end { count } else { 0 });
                self.undecided = None;
            }
            let Some(span) = self.waiting.take().or_else(|| self.cursor.next(window)) else { break };
            self.cursor.skip_to(span.end);
            if span.start >= end
                || self.undecided.is_some() && self.conditions.is_past_unit(window, span.start)
            {
                self.waiting = Some(span);
                break;
            }
            if span.start >= sink.part().own.start && span.start < span.end {
                self.undecided.get_or_insert((span.start, 0)).1 += 1;
            }
        }
        let frontier = self.waiting.map_or(self.cursor.frontier(window), |span| span.start);
        self.conditions.next_passing(window, self.undecided.map_or(frontier, |(start, _)| start));
        keep.needed =
            keep.needed.min(frontier.min(self.conditions.frontier(window)).saturating_sub(MARGIN_BEFORE));
        Ok(if self.lines.is_none() && frontier >= end && self.undecided.is_none() {
            Flow::Done
        } else {
            Flow::More(keep)
        })
    }
}
