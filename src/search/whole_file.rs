//! The scan for `--per-file`: it tests the conditions on a whole input, and not on a line.

use super::Sink;
use super::matches::{Cursor, LOOKBEHIND};
use super::scan::{Flow, Keep, Scan};
use crate::input::View;
use crate::matcher::Want;
use std::io;

pub struct WholeFile<'q> {
    /// Those that have not been seen, each with whether it is required, and not forbidden.
    unseen: Vec<(Cursor<'q>, bool)>,
}

impl<'q> WholeFile<'q> {
    pub fn new(sink: &Sink<'q>) -> Self {
        let cursor = |(patterns, is_required)| {
            let mut cursor = Cursor::new(patterns, Want::Longest);
            cursor.restart(sink.part().own.start);
            (cursor, is_required)
        };
        Self { unseen: sink.query().all_conditions().map(cursor).collect() }
    }
}

impl Scan for WholeFile<'_> {
    fn feed(&mut self, view: &mut View, sink: &mut Sink) -> io::Result<Flow> {
        let (window, end, mut has_forbidden) = (&view.window, sink.part().own.end, false);
        self.unseen.retain_mut(|(cursor, is_required)| {
            let is_seen = cursor.next(window).map_or_else(
                || end == u64::MAX && window.would_block() && cursor.is_match_certain(window),
                |span| span.start < end,
            );
            has_forbidden |= is_seen && !*is_required;
            !is_seen
        });
        let unfinished = self.unseen.iter().filter(|(cursor, _)| cursor.frontier(window) < end);
        match unfinished.map(|(cursor, _)| cursor.needs_from(window, false)).min() {
            Some(needed) if !has_forbidden && !window.chunk.last => {
                return Ok(Flow::More(Keep::from(needed.saturating_sub(LOOKBEHIND))));
            }
            _ => {}
        }
        let passes = !has_forbidden && self.unseen.iter().all(|(_, is_required)| !is_required);
        if passes != sink.query().invert {
            sink.select(1);
        }
        Ok(Flow::Done)
    }
}
