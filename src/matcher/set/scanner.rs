//! The search for a set of patterns in one stream.
//!
//! **Bound.** Walks from candidates may read the same text again, but only within an allowance that
//! grows with the text. Once that is spent, failure links take over, and read each symbol once.

use super::CompiledSet;
use super::links::{LinkedSearch, LinkedStep, MatchStart};
use super::skipper::AnchorSkipper;
use super::trie::{NO_PATTERN, Trie};
use super::walk::Walk;
use crate::debug;
use crate::matcher::filter::{Candidates, Next};
use crate::matcher::list::PatternId;
use crate::matcher::{Chunk, Span, StartRule, Text, Want};
use std::sync::Arc;

/// Walks may read each byte this often, on average, before failure links take over. A step by links
/// costs about that many plain comparisons.
const READS_PER_BYTE: i64 = 6;
/// Building a node's links costs about as much as reading this many symbols.
const READS_PER_LINK: i64 = 16;
/// The search by links reads this much before anchors are tried again: little, beside a worthwhile
/// skip.
const LINKED_STEP: u64 = 256;

#[derive(Clone, Debug)]
pub struct SetScanner<T> {
    set: Arc<CompiledSet>,
    /// The set's trie. The scanner keeps its own pointer to it, which spares each walk one load.
    trie: Arc<Trie>,
    want: Want,
    text: T,
    candidates: Candidates,
    skipper: AnchorSkipper,
    /// Every start before this offset has been returned.
    frontier: u64,
    /// The walk that the last chunk's end interrupted.
    walk: Option<Walk>,
    /// How many more symbols walks may read, and the offset up to which that has been earned.
    allowance: i64,
    earned_to: u64,
    linked: Option<LinkedSearch>,
    /// The position of the span that was returned last.
    found_at: u64,
}

impl<T: Text> SetScanner<T> {
    pub fn new(set: Arc<CompiledSet>, want: Want) -> Self {
        Self {
            trie: set.trie.clone(),
            want,
            text: T::default(),
            candidates: Candidates::default(),
            skipper: AnchorSkipper::new(set.clone()),
            frontier: 0,
            walk: None,
            allowance: READS_PER_LINK * set.trie.node_count() as i64,
            earned_to: 0,
            linked: None,
            found_at: 0,
            set,
        }
    }

    /// Makes a test use failure links if `by_links`, and anchors of a width that are chosen by a
    /// sample, or none.
    #[cfg(any(test, fuzzing))]
    pub fn force(&mut self, by_links: bool, anchors: Option<(&[u8], usize)>) {
        self.linked = by_links.then(|| self.set.linked_search());
        self.skipper.force(anchors);
    }

    pub fn restart(&mut self, offset: u64) {
        self.frontier = offset;
        self.earned_to = offset;
        self.walk = None;
        self.candidates.clear();
        self.skipper.restart(offset);
        if let Some(linked) = &mut self.linked {
            linked.restart(offset);
        }
    }

    pub fn frontier(&self) -> u64 {
        self.frontier
    }

    /// The first start at or after `from`. Starts that `rule` rejects may be left out.
    #[inline]
    pub fn next(&mut self, chunk: Chunk, from: u64, rule: &impl StartRule) -> Option<Span> {
        self.frontier = self.frontier.max(from);
        while self.linked.is_none() {
            let mut walk = match self.walk.take() {
                Some(walk) if walk.start >= from => walk,
                _ if self.allowance < 0 => {
                    debug::note!("trie: goes on by failure links, since walks reread too much");
                    self.linked = Some(self.set.linked_search());
                    break;
                }
                _ => self.start_walk(chunk, rule)?,
            };
            let position = self.text.position();
            let finished = walk
                .descend(&self.trie, &mut self.text, chunk, self.want)
                .is_some()
                || chunk.last;
            self.allowance += READS_PER_BYTE * (walk.start - self.earned_to) as i64;
            self.allowance -= (self.text.position() - position) as i64;
            self.earned_to = walk.start;
            if !finished {
                self.walk = Some(walk);
                return None;
            }
            self.frontier = walk.start + 1;
            if walk.longest != NO_PATTERN {
                self.found_at = walk.start;
                return Some(Span {
                    start: walk.start,
                    end: self.text.offset_of(walk.end),
                    pattern: walk.longest,
                });
            }
            self.skipper.note_misses(chunk, self.frontier, 1);
        }
        self.next_by_links(chunk, rule)
    }

    /// The next-longest pattern at the start of the span that was returned last.
    #[inline]
    pub fn shorter(&self, span: Span) -> Option<Span> {
        self.set
            .shorter(span.pattern)
            .map(|pattern| self.span(pattern))
    }

    #[inline]
    fn span(&self, pattern: PatternId) -> Span {
        let end = self.found_at + u64::from(self.set.lengths[pattern as usize]);
        Span {
            start: self.text.offset_of(self.found_at),
            end: self.text.offset_of(end),
            pattern,
        }
    }

    /// A walk from the next candidate that the prefix table does not rule out.
    #[inline]
    fn start_walk(&mut self, chunk: Chunk, rule: &impl StartRule) -> Option<Walk> {
        loop {
            let start = self.seek_candidate(chunk, rule)?;
            if let walk @ Some(_) = Walk::begin(&self.trie, &mut self.text, chunk, start) {
                return walk;
            }
            self.frontier += 1;
            self.skipper.note_misses(chunk, self.frontier, 1);
        }
    }

    /// Moves the frontier and the text to the next alignment that is worth a look.
    #[inline(always)]
    fn seek_candidate(&mut self, chunk: Chunk, rule: &impl StartRule) -> Option<u64> {
        let filtered = !rule.admits_only_delimited() || self.set.filter.is_faster_than_delimiters();
        loop {
            self.frontier = self.skipper.skip(chunk, self.frontier);
            if filtered {
                self.frontier =
                    match self
                        .candidates
                        .next(&mut &self.set.filter, chunk, self.frontier)
                    {
                        Next::Candidate(candidate) => candidate,
                        Next::Unfiltered(stretch) => stretch.start,
                    };
            }
            if self.frontier >= chunk.end() {
                return None;
            }
            let admitted = rule.next_start(self.frontier);
            if admitted == self.frontier {
                self.text.seek(admitted);
                return Some(admitted);
            }
            self.frontier = admitted;
        }
    }

    #[inline(never)]
    fn next_by_links(&mut self, chunk: Chunk, rule: &impl StartRule) -> Option<Span> {
        loop {
            self.frontier = self.skipper.skip(chunk, self.frontier);
            if self.linked.as_ref()?.is_idle() || self.frontier >= self.text.offset_back(0) {
                self.linked.as_mut()?.restart(0);
                let start = self.seek_candidate(chunk, rule)?;
                self.linked.as_mut()?.restart(start);
            }
            let linked = self.linked.as_mut()?;
            let from = self.frontier;
            let step = chunk.until(self.text.offset_back(0) + LINKED_STEP);
            let progress = linked.next(&mut self.text, step, from, self.want);
            self.frontier = from.max(self.text.offset_of(linked.frontier()));
            match progress {
                LinkedStep::Found(MatchStart { position, pattern }) => {
                    self.found_at = position;
                    return Some(self.span(pattern));
                }
                LinkedStep::ChunkEnded if step.end() == chunk.end() => return None,
                _ => self
                    .skipper
                    .note_misses(chunk, self.frontier, self.frontier - from),
            }
        }
    }

    #[cfg(test)]
    pub fn text(&self) -> &T {
        &self.text
    }
}
