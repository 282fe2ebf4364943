//! Counts the occurrences of each pattern, for `--tally`.
//!
//! Many patterns can match at one offset. Counting each of them there would take time in proportion
//! to the list. So where the longest match implies the others, only that is counted, and its count
//! is passed down at the end.
//!
//! **Invariant.** In `links`, the link from a pattern comes before every link that leads to it.

use crate::matcher::{PatternId, Span};
use std::collections::HashSet;
use std::mem;

/// One thread's counts.
#[derive(Default)]
pub struct Tally {
    /// By a pattern's id: its matches that count for itself alone, and those that also count for
    /// the patterns that it implies.
    counts: Vec<u64>,
    implying_counts: Vec<u64>,
    /// Pairs of a pattern and the next shorter one that matches wherever it does.
    links: Vec<(PatternId, PatternId)>,
    /// The patterns from which a link leads.
    linked: HashSet<PatternId>,
    /// The patterns that have a count of either kind, if counts are taken after each part.
    counted: Option<Vec<PatternId>>,
}

impl Tally {
    /// Counts for the ids below `id_count`. [`Self::take_counts`] needs `is_by_part`.
    pub fn new(id_count: usize, is_by_part: bool) -> Self {
        Self {
            counts: vec![0; id_count],
            implying_counts: vec![0; id_count],
            counted: is_by_part.then(Vec::new),
            ..Self::default()
        }
    }

    #[inline]
    pub fn add(&mut self, id: PatternId, count: u64) {
        self.note_counted(id);
        self.counts[id as usize] += count;
    }

    /// As [`Self::add`], for a pattern that [`Self::learn_implied`] has been shown.
    #[inline]
    pub fn add_with_implied(&mut self, id: PatternId, count: u64) {
        self.note_counted(id);
        self.implying_counts[id as usize] += count;
    }

    #[inline]
    fn note_counted(&mut self, id: PatternId) {
        if let Some(counted) = &mut self.counted
            && self.counts[id as usize] + self.implying_counts[id as usize] == 0
        {
            counted.push(id);
        }
    }

    /// Whether it is known which patterns `id` implies. One that has been counted was learnt before.
    #[inline]
    pub fn knows_implied(&self, id: PatternId) -> bool {
        self.implying_counts[id as usize] > 0
    }

    /// Learns which patterns `longest` implies. `shorter` gives the next match at its start.
    #[inline(never)]
    pub fn learn_implied(&mut self, longest: Span, mut shorter: impl FnMut(Span) -> Option<Span>) {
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

    fn pass_counts_down(&mut self) {
        self.linked = HashSet::new();
        while let Some((longer, shorter)) = self.links.pop() {
            let count = self.implying_counts[longer as usize];
            if count > 0 {
                self.add_with_implied(shorter, count);
            }
        }
    }

    /// The patterns that have occurred since the last call, and how often each did.
    pub fn take_counts(&mut self) -> Vec<(PatternId, u64)> {
        self.pass_counts_down();
        let counted = self.counted.iter_mut().flat_map(|ids| ids.drain(..));
        let take = |counts: &mut [u64], id: PatternId| mem::take(&mut counts[id as usize]);
        counted
            .map(|id| {
                (
                    id,
                    take(&mut self.counts, id) + take(&mut self.implying_counts, id),
                )
            })
            .collect()
    }

    /// How often each pattern occurred, by its id.
    pub fn into_counts(mut self) -> Vec<u64> {
        self.pass_counts_down();
        for (total, count) in self.implying_counts.iter_mut().zip(self.counts) {
            *total += count;
        }
        self.implying_counts
    }
}
