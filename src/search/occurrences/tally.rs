//! Counts occurrences without printing them: those of each pattern, and those in the lines that
//! pass the conditions.
//!
//! Many patterns can match at one offset. Counting each of them there would take time in proportion
//! to the list. So where the longest match implies the others, only that is counted, and its count
//! is passed down at the end.
//!
//! **Invariant.** In `links`, the link from a pattern comes before every link that leads to it.

use crate::matcher::{PatternId, Span};
use crate::search::Sink;
use crate::search::matches::{Conditions, Cursor, MARGIN_BEFORE};
use crate::search::scan::{Flow, Keep, Scan};
use crate::source::View;
use std::collections::HashSet;
use std::io;

/// One thread's counts.
#[derive(Default)]
pub struct Tally {
    counts: Vec<u64>,
    /// Pairs of a pattern and the next shorter one that matches wherever it does.
    links: Vec<(PatternId, PatternId)>,
    /// The patterns from which a link leads.
    linked: HashSet<PatternId>,
}

impl Tally {
    /// Counts for the ids below `id_count`.
    pub fn new(id_count: usize) -> Self {
        Self {
            counts: vec![0; id_count],
            ..Self::default()
        }
    }

    #[inline]
    pub fn add(&mut self, id: PatternId, count: u64) {
        self.counts[id as usize] += count;
    }

    /// Learns which patterns `longest` implies, unless that is known. `shorter` gives the next
    /// match at its start.
    #[inline]
    pub fn learn_implied(&mut self, longest: Span, mut shorter: impl FnMut(Span) -> Option<Span>) {
        // A pattern that has been counted has been learnt before that.
        if self.counts[longest.pattern as usize] > 0 {
            return;
        }
        let first_new = self.links.len();
        let mut longer = longest;
        while let Some(next) = shorter(longer)
            && self.linked.insert(longer.pattern)
        {
            debug_assert!(next.end < longer.end);
            self.links.push((longer.pattern, next.pattern));
            longer = next;
        }
        self.links[first_new..].reverse();
    }

    /// How often each pattern occurred, by its id.
    pub fn into_counts(mut self) -> Vec<u64> {
        for &(longer, shorter) in self.links.iter().rev() {
            self.counts[shorter as usize] += self.counts[longer as usize];
        }
        self.counts
    }
}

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
        Self {
            lines: Some(lines),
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
        match self
            .lines
            .as_mut()
            .map(|lines| lines.feed(view, sink))
            .transpose()?
        {
            Some(Flow::More(own)) => keep = own,
            _ => self.lines = None,
        }
        let window = &view.window;
        let end = sink.selection_end();
        loop {
            if let Some((start, count)) = self.undecided
                && let Some(passes) = self.conditions.passes_at(window, start)
            {
                sink.count_matches(if passes && start < end { count } else { 0 });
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
                self.undecided.get_or_insert((span.start, 0)).1 += 1;
            }
        }
        let frontier = self
            .waiting
            .map_or(self.cursor.frontier(window), |span| span.start);
        self.conditions
            .next_passing(window, self.undecided.map_or(frontier, |(start, _)| start));
        keep.needed = keep.needed.min(
            frontier
                .min(self.conditions.frontier(window))
                .saturating_sub(MARGIN_BEFORE),
        );
        Ok(
            if self.lines.is_none() && frontier >= end && self.undecided.is_none() {
                Flow::Done
            } else {
                Flow::More(keep)
            },
        )
    }
}
