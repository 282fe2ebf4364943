//! The scan for `--per-file`: it tests the conditions on a whole input, and not on a line.

use super::Sink;
use super::matches::{Cursor, MARGIN_BEFORE};
use super::scan::{Flow, Keep, Scan};
use crate::matcher::Want;
use crate::plan::{Demand, Patterns};
use crate::source::View;
use std::io;

pub struct WholeInput<'q> {
    is_inverted: bool,
    /// The conditions that have not been seen.
    unseen: Vec<(Cursor<'q>, Demand)>,
}

impl<'q> WholeInput<'q> {
    pub fn new(
        conditions: impl Iterator<Item = (&'q Patterns, Demand)>,
        is_inverted: bool,
        start: u64,
    ) -> Self {
        let cursor = |(patterns, demand)| {
            let mut cursor = Cursor::new(patterns, Want::Longest);
            cursor.restart(start);
            (cursor, demand)
        };
        Self {
            is_inverted,
            unseen: conditions.map(cursor).collect(),
        }
    }
}

impl Scan for WholeInput<'_> {
    fn feed(&mut self, view: &mut View, sink: &mut Sink) -> io::Result<Flow> {
        let window = &view.window;
        let end = sink.part().own.end;
        let mut has_forbidden = false;
        self.unseen.retain_mut(|(cursor, demand)| {
            let is_seen = match cursor.next(window) {
                Some(span) => span.start < end,
                None => end == u64::MAX && window.would_block() && cursor.is_match_certain(window),
            };
            has_forbidden |= is_seen && *demand == Demand::Forbidden;
            !is_seen
        });
        let unfinished = self
            .unseen
            .iter()
            .filter(|(cursor, _)| cursor.frontier(window) < end);
        if let Some(needed) = unfinished
            .map(|(cursor, _)| cursor.needs_from(window, false))
            .min()
            && !has_forbidden
            && !window.chunk.last
        {
            return Ok(Flow::More(Keep::from(needed.saturating_sub(MARGIN_BEFORE))));
        }
        let passes = !has_forbidden
            && self
                .unseen
                .iter()
                .all(|(_, demand)| *demand == Demand::Forbidden);
        if passes != self.is_inverted {
            sink.select_matches(1);
        } else if has_forbidden || self.unseen.is_empty() {
            sink.stop_unselected();
        }
        Ok(Flow::Done)
    }
}
