//! Leads from the id that a match carries to the patterns as they were written.
//!
//! The list that is searched has each written pattern at its own id, and any further spellings
//! after them all. So most matches carry just the id of their pattern. The exceptions are a pattern
//! that equals an earlier one, whose matches carry that one's id, and a further spelling.

use crate::matcher::{Matcher, PatternId, PatternList};
use std::sync::Arc;

/// The patterns as they were written, by their ids.
#[derive(Debug)]
pub struct Labels {
    written: Arc<PatternList>,
    /// The exceptions, sorted: an id that matches carry, and another pattern that those are matches
    /// of.
    aliases: Vec<(PatternId, PatternId)>,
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
        for ((id, spelling), owner) in (0..).zip(searched.iter()).zip(owners) {
            if let Some(carried) = matcher.carried_id(spelling, id)
                && carried != owner
            {
                aliases.push((carried, owner));
            }
        }
        aliases.sort_unstable();
        aliases.dedup();
        Self { written, aliases }
    }

    pub fn text(&self, id: PatternId) -> &[u8] {
        self.written.get(id as usize)
    }

    /// The written patterns that matches with the `carried` ids are matches of, in the list's order
    /// and each once.
    pub fn ids_for(&self, carried: &[PatternId]) -> Vec<PatternId> {
        let mut ids = Vec::new();
        for &id in carried {
            if (id as usize) < self.written.len() {
                ids.push(id);
            }
            let first = self.aliases.partition_point(|alias| alias.0 < id);
            let own = self.aliases[first..]
                .iter()
                .take_while(|alias| alias.0 == id);
            ids.extend(own.map(|alias| alias.1));
        }
        ids.sort_unstable();
        ids.dedup();
        ids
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
