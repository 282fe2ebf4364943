//! What threads share of a hashed list.

use super::delimited::DelimitedProposer;
use super::starts::StartProposer;
use super::table::{BATCH, PatternTable};
use crate::matcher::list::PatternId;
use crate::matcher::unicode::{self, Utf8Start};
use crate::matcher::{Extent, Isa, Literals, PatternList, Setup};
use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

/// Indexing so many patterns takes many times as long as starting a thread.
const PATTERNS_PER_JOB: usize = 1 << 18;

#[derive(Debug)]
pub(super) enum Proposer {
    Delimited(DelimitedProposer),
    Starts(Box<StartProposer>),
}

/// A long list of patterns, indexed by a hash table.
#[derive(Debug)]
pub struct HashedSet {
    pub(super) table: PatternTable,
    pub(super) proposer: Proposer,
    /// The trie of the same patterns, once a text has made the table too slow.
    fallback: OnceLock<Literals>,
    longest: usize,
    extent: Extent,
    isa: Isa,
}

impl HashedSet {
    /// Whether `patterns` are so many that a table is the better choice.
    pub fn suits(patterns: &PatternList, setup: Setup) -> bool {
        // A delimited piece takes one look-up, so the table pays much sooner. An offset takes several if the lengths are many.
        let least = match setup.extent {
            Extent::Delimited(_) => setup.hashes_from / 8,
            _ if patterns.len() < setup.hashes_from => return false,
            Extent::Anywhere if distinct_lengths(patterns).len() > 4 => setup.hashes_from.saturating_mul(2),
            Extent::Anywhere | Extent::Words => setup.hashes_from,
        };
        patterns.len() >= least && !patterns.joined().is_empty()
    }

    pub fn new(patterns: Arc<PatternList>, setup: Setup) -> Self {
        let Setup { isa, extent, run_jobs, .. } = setup;
        let mut lengths = distinct_lengths(&patterns);
        let table = PatternTable::new(patterns, Some(lengths[0]).filter(|_| lengths.len() == 1), setup);
        lengths.retain(|&length| length > 0);
        let (patterns, longest) = (&table.patterns, lengths[lengths.len() - 1]);
        let jobs = patterns.len().div_ceil(PATTERNS_PER_JOB);
        run_jobs(jobs, &|job| patterns.share(job, jobs, BATCH).for_each(|batch| table.insert(batch)));
        let delimited = match extent {
            Extent::Delimited(delimiters) => {
                DelimitedProposer::new(patterns, lengths[0]..=longest, delimiters, isa)
            }
            Extent::Anywhere | Extent::Words => None,
        };
        let proposer = match delimited {
            Some(delimited) => Proposer::Delimited(delimited),
            None => Proposer::Starts(StartProposer::new(&table, &lengths, jobs, setup).into()),
        };
        Self { table, proposer, fallback: OnceLock::new(), longest, extent, isa }
    }

    pub fn longest_match(&self) -> usize {
        self.longest
    }

    pub fn id_of(&self, pattern: &[u8]) -> Option<PatternId> {
        if pattern.is_empty() { None } else { self.table.find(pattern) }
    }

    #[cfg(test)]
    pub fn has_trie(&self) -> bool {
        self.fallback.get().is_some()
    }

    pub(super) fn fallback(&self) -> &Literals {
        self.fallback.get_or_init(|| self.build_fallback())
    }

    fn build_fallback(&self) -> Literals {
        let may_precede = |_: &[u8], following: &[u8]| match unicode::first_unit(following) {
            Utf8Start::Char(next) if self.extent != Extent::Anywhere => !unicode::is_word(next),
            _ => true,
        };
        let setup = Setup { may_precede: &may_precede, ..Setup::plain(self.isa) };
        Literals::new(&self.table.patterns, false, setup)
    }
}

fn distinct_lengths(patterns: &PatternList) -> Vec<usize> {
    let (mut short, mut long) = ([false; 1024], BTreeSet::new());
    for length in patterns.lengths() {
        match short.get_mut(length) {
            Some(is_there) => *is_there = true,
            None => _ = long.insert(length),
        }
    }
    (0..short.len()).filter(|&length| short[length]).chain(long).collect()
}
