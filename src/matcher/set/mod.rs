//! Several patterns at once: for each offset at which any starts, the longest that does.
//!
//! A filter proposes alignments, and the trie is walked from each. That needs no failure links, which would
//! take longer to build than most searches take to run. If walks start to reread too much text, the links are
//! built after all, and the search goes on in linear time. If too many candidates come to nothing, a second
//! filter skips the text in which no pattern's rarest bytes occur.

mod anchors;
mod links;
mod lookout;
mod quiet;
mod scanner;
mod shortcuts;
mod trie;

pub use scanner::SetScanner;

use super::filter::Tiers;
use super::{Isa, PatternList, folded};
use std::sync::OnceLock;
use trie::{NO_PATTERN, ROOT, Trie};

/// Where a pattern starts, as a symbol's position.
#[derive(Clone, Copy, Debug, Default)]
struct Start {
    position: u64,
    pattern: u32,
}

/// Distinct non-empty patterns, numbered in sorted order.
#[derive(Debug)]
pub struct PatternSet {
    trie: Trie,
    links: OnceLock<links::Links>,
    filter: Tiers,
    anchors: OnceLock<Option<anchors::Anchors>>,
    ignore_case: bool,
    /// Whether some symbols stand for bytes that are not UTF-8.
    is_recoded: bool,
    total_length: usize,
    /// Each pattern's length in symbols.
    lengths: Vec<u32>,
    /// For each pattern, the longest other one that it starts with and that may end there.
    shorter: Vec<u32>,
}

impl PatternSet {
    /// If case is ignored, the letters of `patterns` must be folded. `may_precede` tells whether a match can
    /// be followed by some bytes; when in doubt, it can.
    pub fn new(
        patterns: &PatternList,
        ignore_case: bool,
        may_precede: impl Fn(&[u8], &[u8]) -> bool,
        isa: Isa,
    ) -> Self {
        let distinct = sorted_and_distinct(patterns);
        let is_recoded = ignore_case && !patterns.iter().all(|pattern| str::from_utf8(pattern).is_ok());
        let symbols: Option<PatternList> =
            is_recoded.then(|| distinct.iter().map(|p| folded::symbols(p)).collect());
        let resorted = symbols.as_ref().map(sorted_and_distinct);
        let sorted = resorted.as_ref().unwrap_or(&distinct);
        Self {
            trie: Trie::new(sorted),
            links: OnceLock::new(),
            anchors: OnceLock::new(),
            ignore_case,
            is_recoded,
            total_length: patterns.joined().len(),
            lengths: sorted.iter().map(|pattern| pattern.len() as u32).collect(),
            shorter: shorter_patterns(sorted, may_precede),
            filter: Tiers::new(distinct, ignore_case, isa),
        }
    }

    pub fn len(&self) -> usize {
        self.lengths.len()
    }

    pub fn number_of(&self, symbols: &[u8]) -> Option<u32> {
        let end = symbols.iter().try_fold(ROOT, |node, &symbol| self.trie.child(node, symbol))?;
        Some(self.trie.pattern_at(end)).filter(|&pattern| pattern != NO_PATTERN)
    }

    /// The next pattern to try where `pattern` was found. Its number is lower.
    #[inline]
    pub fn shorter(&self, pattern: u32) -> Option<u32> {
        Some(self.shorter[pattern as usize]).filter(|&shorter| shorter != NO_PATTERN)
    }

    fn links(&self) -> &links::Links {
        self.links.get_or_init(|| links::build(&self.trie))
    }
}

fn sorted_and_distinct(patterns: &PatternList) -> Vec<&[u8]> {
    // Comparing the first bytes as one number spares most visits to the patterns themselves.
    let opening =
        |pattern: &[u8]| (0..8).fold(0, |key, at| key << 8 | u64::from(*pattern.get(at).unwrap_or(&0)));
    let mut keyed: Vec<(u64, u32)> = patterns.iter().map(opening).zip(0..).collect();
    keyed.sort_unstable_by_key(|&(opening, _)| opening);
    let mut sorted = Vec::with_capacity(keyed.len());
    for group in keyed.chunk_by_mut(|a, b| a.0 == b.0) {
        let pattern = |entry: &(u64, u32)| patterns.get(entry.1 as usize);
        group.sort_unstable_by_key(pattern);
        sorted.extend(group.chunk_by(|a, b| pattern(a) == pattern(b)).map(|equal| pattern(&equal[0])));
    }
    sorted.retain(|pattern| !pattern.is_empty());
    sorted
}

/// A shorter pattern that the longer one's own next bytes rule out is left out of the chain here, once, and
/// not at every match.
fn shorter_patterns(sorted: &[&[u8]], may_precede: impl Fn(&[u8], &[u8]) -> bool) -> Vec<u32> {
    let mut shorter = Vec::with_capacity(sorted.len());
    let mut prefixes: Vec<usize> = Vec::new();
    for (number, pattern) in sorted.iter().enumerate() {
        while prefixes.pop_if(|&mut prefix| !pattern.starts_with(sorted[prefix])).is_some() {}
        shorter.push(match prefixes.last() {
            Some(&prefix) if may_precede(sorted[prefix], &pattern[sorted[prefix].len()..]) => prefix as u32,
            Some(&prefix) => shorter[prefix],
            None => NO_PATTERN,
        });
        prefixes.push(number);
    }
    shorter
}
