//! The two ways to find where a pattern with wildcards may start.

use super::runs::{Tester, Wildcards};
use crate::matcher::filter::{Candidates, Next, Probes};
use crate::matcher::finder::Find;
use crate::matcher::list::PatternId;
use crate::matcher::{AnyStart, Chunk, Finder, Isa, Span, Want};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub fn wildcard_finder(wildcards: &Wildcards, isa: Isa) -> Finder<'_> {
    let tester = Tester::new(wildcards);
    Finder::Other(if wildcards.len() == 1 {
        Box::new(ByProbes {
            tester,
            probes: Probes::new(wildcards.probe_plan(0).into(), isa),
            candidates: Candidates::default(),
            from: 0,
        })
    } else {
        let anchors = wildcards.anchors.finder(Want::Longest);
        Box::new(ByAnchors {
            tester,
            anchors,
            anchors_from: 0,
            proposed: BinaryHeap::new(),
            matches: Vec::new(),
            from: 0,
        })
    })
}

/// For one pattern. Probes can have free bits, and learn which positions tell most, in whichever runs they lie.
#[derive(Debug)]
struct ByProbes<'m> {
    tester: Tester<'m>,
    probes: Probes,
    candidates: Candidates,
    from: u64,
}

impl Find for ByProbes<'_> {
    fn restart(&mut self, offset: u64) {
        self.from = offset;
        self.candidates.clear();
        self.tester.restart();
    }

    fn next(&mut self, chunk: Chunk, from: u64) -> Option<Span> {
        self.from = self.from.max(from);
        loop {
            let starts = match self.candidates.next(&mut self.probes, chunk, self.from) {
                Next::Candidate(start) => start..start + 1,
                Next::Unfiltered(stretch) => stretch,
            };
            for start in starts {
                let end = start + self.tester.wildcards.longest as u64;
                self.from = start + u64::from(end <= chunk.end());
                if end > chunk.end() {
                    return None;
                }
                let Some(position) = self.tester.mismatch(0, chunk, start) else {
                    return Some(Span { start, end, pattern: 0 });
                };
                if self.probes.note_false_candidate(
                    position,
                    chunk.from(start),
                    self.candidates.marked_to().saturating_sub(start),
                ) {
                    self.candidates.clear();
                }
            }
        }
    }

    fn shorter(&mut self, _span: Span) -> Option<Span> {
        None
    }

    fn frontier(&self) -> u64 {
        self.from
    }
}

/// For many patterns. Anchors are found in their own order, so the starts that they propose wait in a heap.
#[derive(Debug)]
struct ByAnchors<'m> {
    tester: Tester<'m>,
    anchors: Finder<'m>,
    /// Every anchor before this offset has made its proposals.
    anchors_from: u64,
    proposed: BinaryHeap<Reverse<(u64, PatternId)>>,
    /// The matches at one start that have not been returned, the longest last.
    matches: Vec<Span>,
    from: u64,
}

impl ByAnchors<'_> {
    /// No start before this can still be proposed.
    fn proposed_to(&self) -> u64 {
        self.anchors_from.saturating_sub(self.tester.wildcards.margin_before)
    }

    /// The first start that is proposed, once no earlier one can be.
    fn next_start(&mut self, chunk: Chunk) -> Option<u64> {
        let mut is_exhausted = false;
        loop {
            match self.proposed.peek().map(|first| first.0.0) {
                Some(start) if start < self.from => drop(self.proposed.pop()),
                Some(start) if start < self.proposed_to() || is_exhausted && chunk.last => {
                    return Some(start);
                }
                _ if is_exhausted => return None,
                _ => is_exhausted = !self.propose(chunk),
            }
        }
    }

    /// Takes the anchors at the next offset that has any. Returns whether the chunk has one.
    fn propose(&mut self, chunk: Chunk) -> bool {
        let first = self.anchors.next(chunk, self.from.max(self.anchors_from), &AnyStart);
        self.anchors_from =
            first.map_or(self.anchors.frontier().max(self.anchors_from), |anchor| anchor.start + 1);
        for anchor in std::iter::successors(first, |&anchor| self.anchors.shorter(anchor)) {
            for &(pattern, offset) in &self.tester.wildcards.anchored[anchor.pattern as usize] {
                self.proposed.extend(anchor.start.checked_sub(offset).map(|start| Reverse((start, pattern))));
            }
        }
        first.is_some()
    }
}

impl Find for ByAnchors<'_> {
    fn restart(&mut self, offset: u64) {
        (self.from, self.anchors_from) = (offset, offset);
        self.anchors.restart(offset);
        self.proposed.clear();
        self.matches.clear();
        self.tester.restart();
    }

    fn next(&mut self, chunk: Chunk, from: u64) -> Option<Span> {
        self.from = self.from.max(from);
        self.matches.retain(|span| span.start >= self.from);
        loop {
            let start = self.next_start(chunk)?;
            while let Some(&Reverse((_, pattern))) = self.proposed.peek().filter(|first| first.0.0 == start) {
                let end = start + self.tester.wildcards.length_of(pattern);
                if end > chunk.end() && !chunk.last {
                    return None;
                }
                self.proposed.pop();
                if end <= chunk.end() && self.tester.mismatch(pattern, chunk, start).is_none() {
                    self.matches.push(Span { start, end, pattern });
                }
            }
            self.from = start + 1;
            self.matches.sort_by_key(|span| span.end);
            if let Some(longest) = self.matches.pop() {
                return Some(longest);
            }
        }
    }

    fn shorter(&mut self, _span: Span) -> Option<Span> {
        self.matches.pop()
    }

    fn frontier(&self) -> u64 {
        self.proposed.peek().map_or(u64::MAX, |first| first.0.0).min(self.proposed_to()).max(self.from)
    }
}
