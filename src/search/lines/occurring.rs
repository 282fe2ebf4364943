//! For `--show-pattern`: finds which patterns occur in a line or record, also inside each other.
//!
//! **Bound.** Where a pattern has been seen in the unit and implies all the shorter ones at its
//! start, those are not visited again. So the time does not grow with the list.

use super::content::LineMatchFinder;
use crate::matcher::{PatternId, Span};
use crate::plan::Labels;
use crate::source::View;
use std::collections::BTreeMap;
use std::io;
use std::ops::Range;

pub struct OccurringPatterns<'c, 'q> {
    finder: LineMatchFinder<'c, 'q>,
    labels: &'q Labels,
    /// The last match of each pattern in the last unit, which may reach into the next.
    latest: BTreeMap<PatternId, Span>,
    /// The matches at the first start after that unit, if the search has come to one.
    later: Vec<Span>,
}

impl<'c, 'q> OccurringPatterns<'c, 'q> {
    pub fn new(finder: LineMatchFinder<'c, 'q>, labels: &'q Labels) -> Self {
        Self {
            finder,
            labels,
            latest: BTreeMap::new(),
            later: Vec::new(),
        }
    }

    /// The patterns that touch `unit`, as they were written and in the list's order. Units must be
    /// asked about in order.
    pub fn in_unit(&mut self, view: &mut View, unit: Range<u64>) -> io::Result<Vec<&'q [u8]>> {
        let Self { latest, later, .. } = self;
        latest.retain(|_, span| span.end > unit.start);
        // An empty match may stand after the last byte of an unterminated line.
        let is_last = view.window.chunk.last && view.window.chunk.end() == unit.end;
        let is_later = |span: &Span| span.start >= unit.end && !is_last;
        let mut has_empty_match = self.finder.patterns().matches_every_line();
        // This returns whether the pattern had a match in the unit before, which began there.
        let mut note = |span: Span| {
            if span.start == span.end {
                has_empty_match |= span.start >= unit.start;
                return false;
            }
            span.end > unit.start
                && latest
                    .insert(span.pattern, span)
                    .is_some_and(|earlier| earlier.start >= unit.start)
        };
        if !later.iter().any(is_later) {
            for span in later.drain(..) {
                note(span);
            }
            self.finder
                .for_each_start(view, unit.clone(), |cursor, window, longest| {
                    let mut next = Some(longest);
                    while let Some(span) = next {
                        if is_later(&span) {
                            later.push(span);
                        } else if note(span) && span.end <= unit.end && cursor.implies_shorter(span)
                        {
                            break;
                        }
                        next = (span.start < span.end)
                            .then(|| cursor.shorter(window, span))
                            .flatten();
                    }
                    later.is_empty()
                })?;
        }
        let carried = Vec::from_iter(latest.keys().copied());
        let ids = self.labels.ids_for(&carried, has_empty_match);
        Ok(ids.iter().map(|&id| self.labels.text(id)).collect())
    }
}
