//! The scan for `--per-file`: it tests the conditions on a whole input, and not on a line.

use super::Sink;
use super::matches::{Cursor, Demand, MARGIN_BEFORE};
use super::scan::{Flow, Keep, Scan};
use crate::matcher::Want;
use crate::source::View;
use std::io;

pub struct WholeFile<'q> {
    /// The conditions that have not been seen.
    unseen: Vec<(Cursor<'q>, Demand)>,
}

impl<'q> WholeFile<'q> {
    pub fn new(sink: &Sink<'q>) -> Self {
        let cursor = |(patterns, demand)| {
            let mut cursor = Cursor::new(patterns, Want::Longest);
            cursor.restart(sink.part().own.start);
            (cursor, demand)
        };
        Self { unseen: sink.query().all_conditions().map(cursor).collect() }
    }
}

impl Scan for WholeFile<'_> {
    fn feed(&mut self, view: &mut View, sink: &mut Sink) -> io::Result<Flow> {
        let (window, end, mut has_forbidden) = (&view.window, sink.part().own.end, false);
        self.unseen.retain_mut(|(cursor, demand)| {
            let is_seen = cursor.next(window).map_or_else(
                || end == u64::MAX && window.would_block() && cursor.is_match_certain(window),
                |span| span.start < end,
            );
            has_forbidden |= is_seen && *demand == Demand::Forbidden;
            !is_seen
        });
        let unfinished = self.unseen.iter().filter(|(cursor, _)| cursor.frontier(window) < end);
        match unfinished.map(|(cursor, _)| cursor.needs_from(window, false)).min() {
            Some(needed) if !has_forbidden && !window.chunk.last => {
                return Ok(Flow::More(Keep::from(needed.saturating_sub(MARGIN_BEFORE))));
            }
            _ => {}
        }
        let passes = !has_forbidden && self.unseen.iter().all(|(_, demand)| *demand == Demand::Forbidden);
        if passes != sink.query().selects.invert {
            sink.select(1);
        }
        Ok(Flow::Done)
    }
}
