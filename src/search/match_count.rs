//! Counts the matches in the lines or records that pass the conditions. The scan for those units
//! cannot, since a condition's search leaves each unit at its first match.
//!
//! **Invariant.** At most one unit's count waits for its conditions, and no text is held for it.

use super::Sink;
use super::matches::{Conditions, Cursor, MARGIN_BEFORE};
use super::scan::{Flow, Keep, Scan};
use crate::matcher::Span;
use crate::source::View;
use std::io;

/// A scan for units that also counts the matches in those that it selects.
pub struct WithMatchCount<'c, 'q> {
    /// The scan for the units, until it is done.
    units: Option<&'c mut dyn Scan>,
    cursor: &'c mut Cursor<'q>,
    conditions: &'c mut Conditions<'q>,
    /// The start of the first match in a unit that is undecided, and how many that unit has.
    undecided: Option<(u64, u64)>,
    /// A match that lies after the undecided unit.
    waiting: Option<Span>,
}

impl<'c, 'q> WithMatchCount<'c, 'q> {
    pub fn new(
        units: &'c mut dyn Scan,
        cursor: &'c mut Cursor<'q>,
        conditions: &'c mut Conditions<'q>,
    ) -> Self {
        Self {
            units: Some(units),
            cursor,
            conditions,
            undecided: None,
            waiting: None,
        }
    }
}

impl Scan for WithMatchCount<'_, '_> {
    fn feed(&mut self, view: &mut View, sink: &mut Sink) -> io::Result<Flow> {
        let mut keep = Keep::from(u64::MAX);
        if let Some(units) = &mut self.units {
            match units.feed(view, sink)? {
                Flow::More(own) => keep = own,
                Flow::Done => self.units = None,
            }
        }
        let window = &view.window;
        let end = sink.selection_end();
        loop {
            if let Some((start, count)) = self.undecided
                && let Some(passes) = self.conditions.passes_at(window, start)
            {
                if passes && start < end {
                    sink.count_matches(count);
                }
                self.undecided = None;
            }
            let Some(span) = self.waiting.take().or_else(|| self.cursor.next(window)) else {
                break;
            };
            self.cursor.skip_to(span.end);
            if span.start >= end
                || self.undecided.is_some() && self.conditions.is_past_unit(window, span.start)
            {
                self.waiting = Some(span);
                break;
            }
            if span.start >= sink.part().own.start && span.start < span.end {
                let (_, count) = self.undecided.get_or_insert((span.start, 0));
                *count += 1;
            }
        }
        let frontier = self
            .waiting
            .map_or(self.cursor.frontier(window), |span| span.start);
        self.conditions
            .next_passing(window, self.undecided.map_or(frontier, |(start, _)| start));
        let oldest = frontier.min(self.conditions.frontier(window));
        keep.needed = keep.needed.min(oldest.saturating_sub(MARGIN_BEFORE));
        if self.units.is_none() && frontier >= end && self.undecided.is_none() {
            Ok(Flow::Done)
        } else {
            Ok(Flow::More(keep))
        }
    }
}
