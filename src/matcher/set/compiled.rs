//! What threads share of a set: its trie and filter, and the parts that are built only once a
//! search needs them.

use super::anchors::Anchors;
use super::links::{LinkedSearch, Links};
use super::trie::{NO_PATTERN, ROOT, Trie};
use crate::matcher::filter::{Filter, LengthGroups};
use crate::matcher::list::PatternId;
use crate::matcher::text::common_prefix;
use crate::matcher::{PatternList, Setup, text};
use std::sync::{Arc, OnceLock};

/// For so many patterns, building the filter takes several times as long as starting a thread.
const PATTERNS_WORTH_A_THREAD: usize = 8192;

/// Several patterns, compiled. Empty ones are left out.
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
    /// By a pattern's id: its length in symbols.
    pub(super) lengths: Vec<u32>,
    /// By a pattern's id: the longest other one that it starts with and that may end there.
    shorter: Vec<PatternId>,
}

impl CompiledSet {
    /// If case is ignored, the letters of `patterns` must be folded.
    pub fn new(patterns: &PatternList, ignore_case: bool, setup: Setup) -> Self {
        let Setup {
            isa,
            may_precede,
            run_jobs,
            ..
        } = setup;
        let (distinct, distinct_ids) = patterns.sorted_with_ids();
        let is_recoded = ignore_case
            && !patterns
                .iter()
                .all(|pattern| str::from_utf8(pattern).is_ok());
        let recoded = is_recoded.then(|| {
            PatternList::from_iter(patterns.iter().map(text::folded_symbols)).sorted_with_ids()
        });
        let (sorted, ids) = match &recoded {
            Some((sorted, ids)) => (sorted, ids),
            None => (&distinct, &distinct_ids),
        };
        let mut lengths = vec![0; patterns.len()];
        for (length, &id) in sorted.lengths().zip(ids) {
            lengths[id as usize] = length as u32;
        }
        let filter = OnceLock::new();
        let trie = OnceLock::new();
        let build_filter = || LengthGroups::new(&distinct, ignore_case, isa);
        let build_trie = || Trie::new(sorted, ids);
        if distinct.len() >= PATTERNS_WORTH_A_THREAD {
            run_jobs(2, &|job| {
                if job == 0 {
                    trie.get_or_init(build_trie);
                } else {
                    filter.get_or_init(build_filter);
                }
            });
        }
        Self {
            trie: trie.into_inner().unwrap_or_else(build_trie).into(),
            links: OnceLock::new(),
            anchors: OnceLock::new(),
            ignore_case,
            is_recoded,
            total_length: patterns.joined().len(),
            lengths,
            shorter: shorter_patterns(sorted, ids, patterns.len(), may_precede),
            filter: filter.into_inner().unwrap_or_else(build_filter),
        }
    }

    pub fn id_of(&self, symbols: &[u8]) -> Option<PatternId> {
        let end = symbols
            .iter()
            .try_fold(ROOT, |node, &symbol| self.trie.child(node, symbol))?;
        let pattern = self.trie.pattern_at(end);
        (pattern != NO_PATTERN).then_some(pattern)
    }

    /// The next pattern to try where `pattern` was found.
    #[inline]
    pub fn shorter(&self, pattern: PatternId) -> Option<PatternId> {
        let shorter = self.shorter[pattern as usize];
        (shorter != NO_PATTERN).then_some(shorter)
    }

    /// Anchors of `width` that are rare in `sample`. `None` if the trie does not spell the patterns
    /// as the text does.
    pub(super) fn anchors_of_width(&self, sample: &[u8], width: usize) -> Option<Anchors> {
        (!self.is_recoded).then(|| {
            Anchors::new(
                &self.trie,
                self.ignore_case,
                (&self.filter).isa(),
                sample,
                width,
            )
        })
    }

    pub(super) fn linked_search(&self) -> LinkedSearch {
        let longest = self
            .lengths
            .iter()
            .max()
            .map_or(0, |&length| length as usize);
        LinkedSearch::new(
            self.trie.clone(),
            self.links
                .get_or_init(|| Links::new(&self.trie).into())
                .clone(),
            longest,
        )
    }
}

/// A shorter pattern that the longer one's own next bytes rule out is left out of the chain here,
/// once, and not at every match.
fn shorter_patterns(
    sorted: &PatternList,
    ids: &[PatternId],
    id_count: usize,
    may_precede: impl Fn(&[u8], &[u8]) -> bool,
) -> Vec<PatternId> {
    let mut shorter = vec![NO_PATTERN; id_count];
    let mut prefixes: Vec<(PatternId, &[u8])> = Vec::new();
    for (pattern, &id) in sorted.iter().zip(ids) {
        while prefixes
            .pop_if(|(_, prefix)| common_prefix(prefix, pattern) < prefix.len())
            .is_some()
        {}
        if let Some(&(prefix_id, prefix)) = prefixes.last() {
            shorter[id as usize] = if may_precede(prefix, &pattern[prefix.len()..]) {
                prefix_id
            } else {
                shorter[prefix_id as usize]
            };
        }
        prefixes.push((id, pattern));
    }
    shorter
}
