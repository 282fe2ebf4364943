//! Skips the text that is far from every anchor, and decides when that is worth trying.
//!
//! Choosing anchors takes time, so it waits until false candidates have cost about as much. After
//! each look for an anchor that skips little, the next look is put off twice as long.

use super::CompiledSet;
use super::anchors::{SAMPLE, WIDTHS, WORTHWHILE_SKIP};
use crate::debug;
use crate::matcher::Chunk;
use crate::matcher::filter::{Candidates, Next};
use std::sync::Arc;

/// Even anchors that keep failing are tried this often, since the text may change.
const LONGEST_PAUSE: u64 = 1 << 20;
/// Anchors are worth having if candidates fail more often than once in this many bytes.
const BYTES_PER_MISS: i64 = 128;

#[derive(Clone, Debug)]
pub struct AnchorSkipper {
    set: Arc<CompiledSet>,
    /// Each byte searched adds one, and each false candidate takes `BYTES_PER_MISS`. Below zero,
    /// anchors are chosen.
    miss_budget: i64,
    last_miss: u64,
    uses_anchors: bool,
    candidates: Candidates,
    /// The offset at which the next look for an anchor is due, and by how much a look that skips
    /// little puts off the next.
    due: u64,
    pause: u64,
}

impl AnchorSkipper {
    pub fn new(set: Arc<CompiledSet>) -> Self {
        let miss_budget = Self::full_budget(&set);
        let candidates = Candidates::default();
        Self {
            set,
            miss_budget,
            last_miss: 0,
            uses_anchors: false,
            candidates,
            due: u64::MAX,
            pause: 0,
        }
    }

    fn full_budget(set: &CompiledSet) -> i64 {
        BYTES_PER_MISS * 4 * (SAMPLE + set.total_length) as i64
    }

    /// Uses these anchors, or none, whatever the text is like.
    #[cfg(any(test, fuzzing))]
    pub fn force(&mut self, anchors: Option<(&[u8], usize)>) {
        let chosen =
            || anchors.and_then(|(sample, width)| self.set.anchors_of_width(sample, width));
        self.uses_anchors = self.set.anchors.get_or_init(chosen).is_some();
        self.restart(0);
    }

    pub fn restart(&mut self, offset: u64) {
        self.last_miss = offset;
        self.due = if self.uses_anchors { offset } else { u64::MAX };
        self.candidates.clear();
    }

    /// Notes that the search has worked on `count` alignments, up to `offset`, in vain.
    #[inline]
    pub fn note_misses(&mut self, chunk: Chunk, offset: u64, count: u64) {
        let earned = offset - std::mem::replace(&mut self.last_miss, offset);
        self.miss_budget = (self.miss_budget + earned as i64).min(Self::full_budget(&self.set));
        self.miss_budget -= BYTES_PER_MISS * count as i64;
        if self.miss_budget < 0 {
            self.choose_anchors(chunk, offset);
        }
    }

    #[cold]
    fn choose_anchors(&mut self, chunk: Chunk, offset: u64) {
        self.miss_budget = 0;
        let text = chunk.from(offset).get(..2 * SAMPLE);
        if !self.uses_anchors
            && let Some(text) = text
        {
            let (sample, trial) = text.split_at(SAMPLE);
            let mut choices = WIDTHS
                .into_iter()
                .filter_map(|width| self.set.anchors_of_width(sample, width));
            self.uses_anchors = self
                .set
                .anchors
                .get_or_init(|| choices.find(|anchors| anchors.are_rare_in(trial)))
                .is_some();
            debug::note!(
                "trie: many false candidates; skipping by anchors: {}",
                self.uses_anchors
            );
            self.restart(offset);
        }
        if self.set.anchors.get().is_some() {
            self.miss_budget = Self::full_budget(&self.set);
        }
    }

    /// `from`, or a later offset before which no match starts.
    #[inline]
    pub fn skip(&mut self, chunk: Chunk, from: u64) -> u64 {
        if from < self.due {
            from
        } else {
            self.look(chunk, from)
        }
    }

    #[inline(never)]
    fn look(&mut self, chunk: Chunk, from: u64) -> u64 {
        if !self.uses_anchors {
            return from;
        }
        let Some(Some(anchors)) = self.set.anchors.get() else {
            return from;
        };
        let anchor = match self.candidates.next(&mut &anchors.filter, chunk, from) {
            Next::Candidate(anchor) => anchor,
            Next::Unfiltered(stretch) => stretch.start,
        };
        let start = anchor.saturating_sub(anchors.margin_before).max(from);
        self.pause = if start - from >= WORTHWHILE_SKIP {
            0
        } else {
            (2 * self.pause + 1).min(LONGEST_PAUSE)
        };
        self.due = anchor + 1 + self.pause;
        start
    }
}
