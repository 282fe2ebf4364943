//! Decides when one scanner uses anchors: not until its misses have cost as much as choosing them does, and ever
//! more seldom while they skip little.

use super::PatternSet;
use super::anchors::{Anchors, SAMPLE, WORTHWHILE_SKIP};
use crate::matcher::Chunk;
use crate::matcher::filter::{Candidates, Lead};

const LONGEST_PAUSE: u64 = 1 << 20;
/// Anchors are worth having if candidates fail more often than once in this many bytes.
const BYTES_PER_MISS: i64 = 128;

#[derive(Debug)]
pub struct Lookout<'s> {
    set: &'s PatternSet,
    /// Text earns it and misses use it up.
    patience: i64,
    last_miss: u64,
    anchors: Option<&'s Anchors>,
    candidates: Candidates,
    /// The offset from which the next look is due, and how much later that is after each one that does not pay.
    due: u64,
    pause: u64,
}

impl<'s> Lookout<'s> {
    pub fn new(set: &'s PatternSet) -> Self {
        let (patience, candidates) = (Self::most_patience(set), Candidates::default());
        Self { set, patience, last_miss: 0, anchors: None, candidates, due: u64::MAX, pause: 0 }
    }

    fn most_patience(set: &PatternSet) -> i64 {
        BYTES_PER_MISS * 4 * (SAMPLE + set.total_length) as i64
    }

    /// Uses these anchors, or none, whatever the text is like.
    #[cfg(any(test, fuzzing))]
    pub fn force(&mut self, anchors: Option<(&[u8], usize)>) {
        let chosen = || anchors.and_then(|(sample, width)| Anchors::of_width(self.set, sample, width));
        self.anchors = self.set.anchors.get_or_init(chosen).as_ref();
        self.restart(0);
    }

    pub fn restart(&mut self, offset: u64) {
        self.last_miss = offset;
        self.due = if self.anchors.is_some() { offset } else { u64::MAX };
        self.candidates.clear();
    }

    /// Notes that the search has worked on `count` alignments, up to `offset`, in vain.
    #[inline]
    pub fn note_misses(&mut self, chunk: Chunk, offset: u64, count: u64) {
        let earned = offset - std::mem::replace(&mut self.last_miss, offset);
        self.patience = (self.patience + earned as i64).min(Self::most_patience(self.set));
        self.patience -= BYTES_PER_MISS * count as i64;
        if self.patience < 0 {
            self.take_up_anchors(chunk, offset);
        }
    }

    #[cold]
    fn take_up_anchors(&mut self, chunk: Chunk, offset: u64) {
        self.patience = 0;
        let text = chunk.from(offset).get(..2 * SAMPLE);
        if let Some(text) = text.filter(|_| self.anchors.is_none()) {
            self.anchors = self.set.anchors.get_or_init(|| Anchors::choose(self.set, text)).as_ref();
            self.restart(offset);
        }
        if self.set.anchors.get().is_some() {
            self.patience = Self::most_patience(self.set);
        }
    }

    /// `from`, or a later offset before which no match starts.
    #[inline]
    pub fn skip(&mut self, chunk: Chunk, from: u64) -> u64 {
        if from < self.due { from } else { self.look(chunk, from) }
    }

    #[inline(never)]
    fn look(&mut self, chunk: Chunk, from: u64) -> u64 {
        let Some(anchors) = self.anchors else { return from };
        let anchor = match self.candidates.next(&mut &anchors.filter, chunk, from) {
            Lead::Candidate(anchor) => anchor,
            Lead::Unfiltered(stretch) => stretch.start,
        };
        let start = anchor.saturating_sub(anchors.lead).max(from);
        self.pause =
            if start - from >= WORTHWHILE_SKIP { 0 } else { (2 * self.pause + 1).min(LONGEST_PAUSE) };
        self.due = anchor + 1 + self.pause;
        start
    }
}
