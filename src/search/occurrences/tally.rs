//! Counts the occurrences of each pattern, for `--tally`.
//!
//! Many patterns can match at one offset. Counting each of them there would take time in proportion
//! to the list. So where the longest match implies the others, only that is counted, and its count
//! is passed down at the end.
//!
//! **Invariant.** In `links`, the link from a pattern comes before every link that leads to it.

use crate::matcher::{PatternId, Span};
use std::collections::HashSet;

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
}

impl Tally {
    /// Counts for the ids below `id_count`.
    pub fn new(id_count: usize) -> Self {
        Self {
            counts: vec![0; id_count],
            implying_counts: vec![0; id_count],
            ..Self::default()
        }
    }

    #[inline]
    pub fn add(&mut self, id: PatternId, count: u64) {
        self.counts[id as usize] += count;
    }

    /// As [`Self::add`], for a pattern that [`Self::learn_implied`] has been shown.
    #[inline]
    pub fn add_with_implied(&mut self, id: PatternId, count: u64) {
        self.implying_counts[id as usize] += count;
    }

    /// Learns which patterns `longest` implies, unless that is known. `shorter` gives the next
    /// match at its start.
    #[inline]
    pub fn learn_implied(&mut self, longest: Span, mut shorter: impl FnMut(Span) -> Option<Span>) {
        // A pattern that has been counted has been learnt before that.
        if self.implying_counts[longest.pattern as usize] > 0 {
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
            self.implying_counts[shorter as usize] += self.implying_counts[longer as usize];
        }
        for (total, count) in self.implying_counts.iter_mut().zip(self.counts) {
            *total += count;
        }
        self.implying_counts
    }
}
