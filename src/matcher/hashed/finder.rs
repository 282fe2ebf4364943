//! The search for a hashed list in one stream.

use super::set::{HashedSet, Proposer};
use super::starts::BlockMemory;
use super::table::Proposal;
use crate::debug;
use crate::matcher::finder::Find;
use crate::matcher::{AnyStart, Chunk, Finder, Span, Want};

/// The trie takes less time for so many bytes of text than a look-up does, and for a match less than so many look-ups.
/// Both figures favour the table, which takes far less memory.
const TEXT_BYTES_PER_LOOKUP: u64 = 4;
const LOOKUPS_PER_MATCH: u64 = 32;
/// Building the trie takes about as long as this many look-ups for each byte of the patterns.
const LOOKUPS_PER_PATTERN_BYTE: u64 = 2;

#[derive(Debug)]
struct HashedFinder<'s> {
    set: &'s HashedSet,
    want: Want,
    /// The matches of the last batch, by start and the longest first, and the index of the one returned last.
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
        let (table, from) = (&self.set.table, self.examined.max(self.from));
        self.matches.clear();
        self.current = 0;
        chunk.get(from)?;
        if self.memory.work > self.allowance {
            debug::note!("hash table: a trie takes over, since look-ups cost too much in this text");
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
        let starts = self.matches.chunk_by(|a, b| a.span.start == b.span.start).count() as u64;
        self.allowance += (self.examined - from).div_ceil(TEXT_BYTES_PER_LOOKUP) + LOOKUPS_PER_MATCH * starts;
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
        (self.current, self.from, self.examined) = (0, offset, offset);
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
                (self.current, self.from) = (index, span.start + 1);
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

    fn frontier(&self) -> u64 {
        match &self.by_trie {
            Some(finder) => finder.frontier(),
            None => self.waiting().map_or(self.examined.max(self.from), |(_, span)| span.start),
        }
    }
}
