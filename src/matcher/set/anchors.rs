//! A second filter, for text that is full of the patterns' beginnings.
//!
//! Each pattern's *anchor* is a few of its bytes that are rare in a sample of the text. They may lie anywhere in
//! the pattern, so an anchor does not tell where a match starts. But none starts far from every anchor.

use super::PatternSet;
use crate::matcher::filter::{Candidates, Lead, Tiers};
use crate::matcher::vector::gram_at;
use crate::matcher::{Chunk, unicode};
use std::collections::HashMap;

/// Narrow anchors are the fastest to look for, and wide ones the rarest.
const WIDTHS: [usize; 3] = [2, 4, 8];
/// Anchors are chosen by this much text, and tried on as much again.
const SAMPLE: usize = 16 << 10;
/// A look for an anchor pays if it skips this much.
const WORTHWHILE_SKIP: u64 = 2 << 10;
const LONGEST_PAUSE: u64 = 1 << 20;
/// Anchors are worth having if candidates fail more often than once in this many bytes.
const BYTES_PER_MISS: i64 = 128;

#[derive(Debug)]
pub struct Anchors {
    filter: Tiers,
    /// How far before its anchor a match can start.
    lead: u64,
}

impl Anchors {
    /// `None` if no anchors are rare enough in `text`.
    fn choose(set: &PatternSet, text: &[u8]) -> Option<Self> {
        let (sample, trial) = text.split_at(text.len() / 2);
        let mut choices = WIDTHS.into_iter().filter_map(|width| Self::of_width(set, sample, width));
        choices.find(|anchors| anchors.are_rare_in(trial))
    }

    /// `None` if the trie does not spell the patterns as the text does.
    fn of_width(set: &PatternSet, sample: &[u8], width: usize) -> Option<Self> {
        if set.is_recoded {
            return None;
        }
        let ignore_case = set.ignore_case;
        let sample = if ignore_case { unicode::fold_letters(sample) } else { sample.to_vec() };
        let mut counts: HashMap<u64, u32> = HashMap::new();
        sample.windows(width).for_each(|gram| *counts.entry(gram_at(gram, 0)).or_default() += 1);

        let (mut anchors, mut lead) = (Vec::new(), 0);
        set.trie.visit_shortest_patterns(|pattern| {
            let is_inside_letter = |at: usize| {
                ignore_case && pattern.get(at).is_some_and(|&byte| unicode::is_continuation(byte))
            };
            let grams = pattern.windows(width).enumerate().filter(|&(at, _)| !is_inside_letter(at));
            let start = grams.min_by_key(|(_, gram)| counts.get(&gram_at(gram, 0))).map_or(0, |(at, _)| at);
            let end =
                (start + width..pattern.len()).find(|&at| !is_inside_letter(at)).unwrap_or(pattern.len());
            anchors.push(pattern[start..end].to_vec());
            lead = lead.max(start);
        });
        anchors.sort_unstable();
        anchors.dedup();
        let filter = Tiers::new(anchors.iter().map(Vec::as_slice).collect(), ignore_case, set.filter.isa);
        Some(Self { filter, lead: (lead * if ignore_case { unicode::MOST_GROWTH } else { 1 }) as u64 })
    }

    fn are_rare_in(&self, bytes: &[u8]) -> bool {
        let (chunk, mut candidates, mut from) =
            (Chunk { bytes, base: 0, last: true }, Candidates::default(), 0);
        (0..bytes.len() as u64 / WORTHWHILE_SKIP).any(|_| {
            match candidates.next(&mut &self.filter, chunk, from) {
                Lead::Candidate(anchor) => {
                    from = anchor + 1;
                    false
                }
                Lead::Unfiltered(_) => true,
            }
        })
    }
}

/// One scanner's use of anchors. It has none until its misses have cost as much as choosing them does.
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
