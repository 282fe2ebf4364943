//! What threads share of a set: its trie and filter, and the parts that are built only once a search needs them.

use super::anchors::Anchors;
use super::links::{LinkedSearch, Links};
use super::node::{NO_PATTERN, ROOT};
use super::trie::Trie;
use crate::matcher::filter::{Filter, LengthGroups};

use crate::matcher::text::common_prefix;
use crate::matcher::{PatternList, Setup, folded};
use std::sync::{Arc, OnceLock};

/// Their filter takes several times as long to build as a thread to start.
const PATTERNS_WORTH_A_THREAD: usize = 8192;

/// Distinct non-empty patterns, numbered in sorted order.
#[derive(Debug)]
pub struct CompiledSet {
    pub(super) trie: Arc<Trie>,
    links: OnceLock<Arc<Links>>,
    pub(super) filter: LengthGroups,
    pub(super) anchors: OnceLock<Option<Anchors>>,
    ignore_case: bool,
    /// Whether some symbols stand for bytes that are not UTF-8.
    is_recoded: bool,
    pub(super) total_length: usize,
    /// Each pattern's length in symbols.
    pub(super) lengths: Vec<u32>,
    /// For each pattern, the longest other one that it starts with and that may end there.
    shorter: Vec<u32>,
}

impl CompiledSet {
    /// If case is ignored, the letters of `patterns` must be folded.
    pub fn new(patterns: &PatternList, ignore_case: bool, setup: Setup) -> Self {
        let Setup { isa, may_precede, run_jobs, .. } = setup;
        let distinct = patterns.sorted_and_distinct();
        let is_recoded = ignore_case && !patterns.iter().all(|pattern| str::from_utf8(pattern).is_ok());
        let symbols: Option<PatternList> = is_recoded.then(|| distinct.iter().map(folded::symbols).collect());
        let resorted = symbols.as_ref().map(PatternList::sorted_and_distinct);
        let sorted = resorted.as_ref().unwrap_or(&distinct);
        let (filter, trie) = (OnceLock::new(), OnceLock::new());
        let (build_filter, build_trie) =
            (|| LengthGroups::new(&distinct, ignore_case, isa), || Trie::new(sorted));
        if distinct.len() >= PATTERNS_WORTH_A_THREAD {
            run_jobs(2, &|job| match job {
                0 => _ = trie.get_or_init(build_trie),
                _ => _ = filter.get_or_init(build_filter),
            });
        }
        Self {
            trie: trie.into_inner().unwrap_or_else(build_trie).into(),
            links: OnceLock::new(),
            anchors: OnceLock::new(),
            ignore_case,
            is_recoded,
            total_length: patterns.joined().len(),
            lengths: sorted.iter().map(|pattern| pattern.len() as u32).collect(),
            shorter: shorter_patterns(sorted, may_precede),
            filter: filter.into_inner().unwrap_or_else(build_filter),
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

    /// Anchors of `width` that are rare in `sample`. `None` if the trie does not spell the patterns as the text does.
    pub(super) fn anchors_of_width(&self, sample: &[u8], width: usize) -> Option<Anchors> {
        (!self.is_recoded)
            .then(|| Anchors::new(&self.trie, self.ignore_case, (&self.filter).isa(), sample, width))
    }

    pub(super) fn linked_search(&self) -> LinkedSearch {
        let longest = self.lengths.iter().max().map_or(0, |&length| length as usize);
        LinkedSearch::new(
            self.trie.clone(),
            self.links.get_or_init(|| Links::new(&self.trie).into()).clone(),
            longest,
        )
    }
}

/// A shorter pattern that the longer one's own next bytes rule out is left out of the chain here, once, and
/// not at every match.
fn shorter_patterns(sorted: &PatternList, may_precede: impl Fn(&[u8], &[u8]) -> bool) -> Vec<u32> {
    let mut shorter = Vec::with_capacity(sorted.len());
    let mut prefixes: Vec<(usize, &[u8])> = Vec::new();
    for (number, pattern) in sorted.iter().enumerate() {
        while prefixes.pop_if(|(_, prefix)| common_prefix(prefix, pattern) < prefix.len()).is_some() {}
        shorter.push(match prefixes.last() {
            Some(&(number, prefix)) if may_precede(prefix, &pattern[prefix.len()..]) => number as u32,
            Some(&(number, _)) => shorter[number],
            None => NO_PATTERN,
        });
        prefixes.push((number, pattern));
    }
    shorter
}
