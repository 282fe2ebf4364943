//! Leads from the id that a match carries to the patterns as they were written.
//!
//! The list that is searched has each written pattern at its own id, and any further spellings
//! after them all. So most matches carry just the id of their pattern. The exceptions are a pattern
//! that equals an earlier one, whose matches carry that one's id, and a further spelling.

use crate::matcher::{Matcher, PatternId, PatternList};
use std::borrow::Cow;
use std::sync::Arc;

/// The patterns as they were written, by their ids.
#[derive(Debug)]
pub struct Labels {
    written: Arc<PatternList>,
    /// The exceptions, sorted: an id that matches carry, and another pattern that those are matches
    /// of.
    aliases: Vec<(PatternId, PatternId)>,
    /// The empty patterns, whose matches carry no id.
    empty: Vec<PatternId>,
}

impl Labels {
    /// `matcher` was compiled from `searched`. `respelled` has the pattern of each further spelling
    /// in that.
    pub(super) fn new(
        written: Arc<PatternList>,
        searched: &PatternList,
        respelled: &[PatternId],
        matcher: &Matcher,
    ) -> Self {
        debug_assert_eq!(searched.len(), written.len() + respelled.len());
        let owners = (0..written.len() as PatternId).chain(respelled.iter().copied());
        let mut aliases = Vec::new();
        let mut empty = Vec::new();
        for ((id, spelling), owner) in (0..).zip(searched.iter()).zip(owners) {
            match matcher.carried_id(spelling, id) {
                Some(carried) if carried != owner => aliases.push((carried, owner)),
                Some(_) => {}
                None => empty.push(owner),
            }
        }
        aliases.sort_unstable();
        aliases.dedup();
        Self {
            written,
            aliases,
            empty,
        }
    }

    pub fn text(&self, id: PatternId) -> &[u8] {
        self.written.get(id as usize)
    }

    /// The written patterns that a match with the `carried` id is a match of.
    fn owners(&self, carried: PatternId) -> impl Iterator<Item = PatternId> {
        let own = ((carried as usize) < self.written.len()).then_some(carried);
        let first = self.aliases.partition_point(|alias| alias.0 < carried);
        let aliases = self.aliases[first..]
            .iter()
            .take_while(move |alias| alias.0 == carried);
        own.into_iter().chain(aliases.map(|alias| alias.1))
    }

    /// The first pattern of the list that a match with the `carried` id is a match of.
    pub fn first_for(&self, carried: PatternId) -> &[u8] {
        // Only the id itself can be out of order among its owners.
        let first = self.owners(carried).take(2).min();
        self.text(first.expect("each spelling is that of a written pattern"))
    }

    /// The written patterns that matches with the `carried` ids are matches of, and the empty ones
    /// if `has_empty_match`. They come in the list's order, and each once.
    pub fn ids_for<'c>(
        &self,
        carried: &'c [PatternId],
        has_empty_match: bool,
    ) -> Cow<'c, [PatternId]> {
        if carried.len() == 1 && self.aliases.is_empty() && !has_empty_match {
            // The usual match then costs no allocation.
            return carried.into();
        }
        let mut ids = Vec::from_iter(carried.iter().flat_map(|&id| self.owners(id)));
        if has_empty_match {
            ids.extend(&self.empty);
        }
        ids.sort_unstable();
        ids.dedup();
        ids.into()
    }

    /// As [`Self::with_counts`], for just the patterns that occurred.
    pub fn with_sparse_counts(&self, carried: SparseCounts) -> impl Iterator<Item = (&[u8], u64)> {
        let mut written = SparseCounts::default();
        for (id, count) in carried.into_sums() {
            written.extend(self.owners(id).map(|owner| (owner, count)));
        }
        let sums = written.into_sums().into_iter();
        sums.map(|(id, count)| (self.text(id), count))
    }

    /// Each written pattern and how often it occurred, given the `counts` of the ids that matches
    /// carried.
    pub fn with_counts(&self, mut counts: Vec<u64>) -> impl Iterator<Item = (&[u8], u64)> {
        let inherited = Vec::from_iter(
            self.aliases
                .iter()
                .map(|&(carried, owner)| (owner, counts[carried as usize])),
        );
        for (owner, count) in inherited {
            counts[owner as usize] += count;
        }
        self.written.iter().zip(counts)
    }
}

/// Counts of some ids. It takes time and memory only for those, however long the list is.
#[derive(Debug, Default)]
pub struct SparseCounts {
    counts: Vec<(PatternId, u64)>,
    /// How many entries were left when those of equal ids were last added up.
    summed: usize,
}

impl SparseCounts {
    pub fn extend(&mut self, counts: impl IntoIterator<Item = (PatternId, u64)>) {
        self.counts.extend(counts);
        if self.counts.len() > 2 * self.summed {
            self.sum_up();
        }
    }

    /// Each id with its total, in the order of the ids.
    fn into_sums(mut self) -> Vec<(PatternId, u64)> {
        self.sum_up();
        self.counts
    }

    fn sum_up(&mut self) {
        self.counts.sort_unstable_by_key(|&(id, _)| id);
        self.counts.dedup_by(|later, earlier| {
            let is_same = later.0 == earlier.0;
            if is_same {
                earlier.1 += later.1;
            }
            is_same
        });
        self.summed = self.counts.len();
    }
}
