//! A hashed list, which threads share, and one thread's search for it.
//!
//! **Bound.** The search earns an allowance of look-ups for the text that it passes and the matches
//! that it finds. Once it has spent more than that, a trie takes over.

use super::delimited::DelimitedProposer;
use super::starts::{BlockMemory, StartProposer};
use super::table::{BATCH, PatternTable, Proposal};
use crate::debug;
use crate::matcher::finder::Find;
use crate::matcher::list::PatternId;
use crate::matcher::unicode::{self, Utf8Start};
use crate::matcher::{
    AnyStart, Chunk, Finder, Isa, KnownEdges, Literals, PatternList, Setup, Span, Want,
};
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
    edges: KnownEdges,
    isa: Isa,
}

impl HashedSet {
    /// Whether `patterns` are so many that a table is the better choice.
    pub fn suits(patterns: &PatternList, setup: Setup) -> bool {
        // A delimited piece takes one look-up, so the table pays much sooner. An offset takes
        // several if the lengths are many.
        let least = match setup.edges {
            KnownEdges::Delimited(_) => setup.hashes_from / 8,
            _ if patterns.len() < setup.hashes_from => return false,
            KnownEdges::Anything if distinct_lengths(patterns).len() > 4 => {
                setup.hashes_from.saturating_mul(2)
            }
            KnownEdges::Anything | KnownEdges::Words => setup.hashes_from,
        };
        patterns.len() >= least && !patterns.joined().is_empty()
    }

    pub fn new(patterns: Arc<PatternList>, setup: Setup) -> Self {
        let Setup {
            isa,
            edges,
            run_jobs,
            ..
        } = setup;
        let mut lengths = distinct_lengths(&patterns);
        let only_length = patterns.bounds().only_length();
        let table = PatternTable::new(patterns, only_length, setup);
        lengths.retain(|&length| length > 0);
        let patterns = &table.patterns;
        let longest = lengths[lengths.len() - 1];
        let jobs = patterns.len().div_ceil(PATTERNS_PER_JOB);
        run_jobs(jobs, &|job| {
            for batch in patterns.share(job, jobs, BATCH) {
                table.insert(batch);
            }
        });
        let delimited = match edges {
            KnownEdges::Delimited(delimiters) => {
                DelimitedProposer::new(patterns, lengths[0]..=longest, delimiters, isa)
            }
            KnownEdges::Anything | KnownEdges::Words => None,
        };
        let proposer = match delimited {
            Some(delimited) => Proposer::Delimited(delimited),
            None => Proposer::Starts(StartProposer::new(&table, &lengths, jobs, setup).into()),
        };
        Self {
            table,
            proposer,
            fallback: OnceLock::new(),
            longest,
            edges,
            isa,
        }
    }

    pub fn longest_match(&self) -> usize {
        self.longest
    }

    pub fn id_of(&self, pattern: &[u8]) -> Option<PatternId> {
        if pattern.is_empty() {
            None
        } else {
            self.table.find(pattern)
        }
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
            Utf8Start::Char(next) if self.edges != KnownEdges::Anything => !unicode::is_word(next),
            _ => true,
        };
        let setup = Setup {
            may_precede: &may_precede,
            ..Setup::plain(self.isa)
        };
        Literals::new(&self.table.patterns, false, setup)
    }
}

fn distinct_lengths(patterns: &PatternList) -> Vec<usize> {
    if let Some(only) = patterns.bounds().only_length() {
        return vec![only];
    }
    let mut short = [false; 1024];
    let mut long = BTreeSet::new();
    for length in patterns.lengths() {
        match short.get_mut(length) {
            Some(is_there) => *is_there = true,
            None => {
                long.insert(length);
            }
        }
    }
    (0..short.len())
        .filter(|&length| short[length])
        .chain(long)
        .collect()
}

/// The trie takes less time for so many bytes of text than a look-up does, and for a match less
/// than so many look-ups. Both figures favour the table, which takes far less memory.
const TEXT_BYTES_PER_LOOKUP: u64 = 4;
const LOOKUPS_PER_MATCH: u64 = 32;
/// Building the trie takes about as long as this many look-ups for each byte of the patterns.
const LOOKUPS_PER_PATTERN_BYTE: u64 = 2;

#[derive(Debug)]
struct HashedFinder<'s> {
    set: &'s HashedSet,
    want: Want,
    /// The matches of the last batch, by start and the longest first, and the index of the one
    /// returned last.
    matches: Vec<Proposal>,
    current: usize,
    /// No match may start before `from`, and all before `examined` have been found.
    from: u64,
    examined: u64,
    memory: BlockMemory,
    /// How much work the table may take before the trie would have been cheaper.
    allowance: u64,
    /// The search by trie, once it has taken over.
    by_trie: Option<Finder<'s>>,
}

impl HashedSet {
    pub fn finder(&self, want: Want) -> Finder<'_> {
        Finder::Other(Box::new(HashedFinder {
            set: self,
            want,
            matches: Vec::new(),
            current: 0,
            from: 0,
            examined: 0,
            memory: BlockMemory::default(),
            allowance: LOOKUPS_PER_PATTERN_BYTE * self.table.patterns.joined().len() as u64,
            by_trie: None,
        }))
    }
}

impl HashedFinder<'_> {
    /// Finds the matches of the next batch. `None` if the chunk decides no further start.
    #[inline(never)]
    fn examine(&mut self, chunk: Chunk) -> Option<()> {
        let table = &self.set.table;
        let from = self.examined.max(self.from);
        self.matches.clear();
        self.current = 0;
        chunk.get(from)?;
        if self.memory.work > self.allowance {
            debug::note!(
                "hash table: a trie takes over, since look-ups cost too much in this text"
            );
            let mut finder = self.set.fallback().finder(self.want);
            finder.restart(from);
            self.by_trie = Some(finder);
            return Some(());
        }
        self.examined = match &self.set.proposer {
            Proposer::Delimited(pieces) => pieces.propose(table, chunk, from, &mut self.matches),
            Proposer::Starts(starts) => {
                starts.propose(table, chunk, from, &mut self.memory, &mut self.matches)
            }
        };
        table.keep_matches(&mut self.matches, |span| chunk.slice(span.start..span.end));
        let starts = self
            .matches
            .chunk_by(|a, b| a.span.start == b.span.start)
            .count() as u64;
        self.allowance +=
            (self.examined - from).div_ceil(TEXT_BYTES_PER_LOOKUP) + LOOKUPS_PER_MATCH * starts;
        (self.examined > from).then_some(())
    }

    /// The first match of the batch that is still wanted, and its index.
    #[inline]
    fn waiting(&self) -> Option<(usize, Span)> {
        (self.current..)
            .zip(self.matches[self.current..].iter().map(|found| found.span))
            .find(|(_, span)| span.start >= self.from)
    }
}

impl Find for HashedFinder<'_> {
    fn restart(&mut self, offset: u64) {
        self.matches.clear();
        self.current = 0;
        self.from = offset;
        self.examined = offset;
        if let Some(finder) = &mut self.by_trie {
            finder.restart(offset);
        }
    }

    fn next(&mut self, chunk: Chunk, from: u64) -> Option<Span> {
        self.from = self.from.max(from);
        loop {
            if let Some(finder) = &mut self.by_trie {
                return finder.next(chunk, self.from, &AnyStart);
            } else if let Some((index, span)) = self.waiting() {
                self.current = index;
                self.from = span.start + 1;
                return Some(span);
            }
            self.examine(chunk)?;
        }
    }

    fn shorter(&mut self, span: Span) -> Option<Span> {
        if let Some(finder) = &mut self.by_trie {
            return finder.shorter(span);
        }
        let mut same_start = self.matches[self.current..]
            .iter()
            .map(|found| found.span)
            .take_while(|other| other.start == span.start);
        same_start.find(|other| other.end < span.end)
    }

    fn has_only_prefixes(&self) -> bool {
        true
    }

    fn frontier(&self) -> u64 {
        match &self.by_trie {
            Some(finder) => finder.frontier(),
            None => self
                .waiting()
                .map_or(self.examined.max(self.from), |(_, span)| span.start),
        }
    }
}
