//! A second filter, for text that is full of the patterns' beginnings.
//!
//! Each pattern's *anchor* is a few of its bytes that are rare in a sample of the text. They may
//! lie anywhere in the pattern, so an anchor does not tell where a match starts. But none starts
//! far from every anchor.
//!
//! On two cores, 30 patterns that follow `abab...` for 60 bytes or more and then leave it take 12
//! ms in 128 MiB of that text with anchors, and 195 ms without. Lists of words, ids and paths in
//! ordinary text did not come to use them.

use super::trie::Trie;
use crate::matcher::filter::{Candidates, LengthGroups, Next};
use crate::matcher::vector::gram_at;
use crate::matcher::{Chunk, Isa, PatternList, case, unicode};
use std::collections::HashMap;

/// Narrow anchors are the fastest to look for, and wide ones the rarest.
pub const WIDTHS: [usize; 3] = [2, 4, 8];
/// Anchors are chosen by this much text, and tried on as much again.
pub const SAMPLE: usize = 16 << 10;
/// A look for an anchor pays if it skips this much.
pub const WORTHWHILE_SKIP: u64 = 2 << 10;

#[derive(Debug)]
pub struct Anchors {
    pub filter: LengthGroups,
    /// How far before its anchor a match can start.
    pub margin_before: u64,
}

impl Anchors {
    pub fn new(trie: &Trie, ignore_case: bool, isa: Isa, sample: &[u8], width: usize) -> Self {
        // The sample may be mapped, and so may change while it is decoded. Only a copy of it is
        // used.
        let sample = sample.to_vec();
        let sample = if ignore_case {
            case::fold_letters(&sample)
        } else {
            sample
        };
        let mut counts: HashMap<u64, u32> = HashMap::new();
        for gram in sample.windows(width) {
            *counts.entry(gram_at(gram, 0)).or_default() += 1;
        }

        let mut anchors = PatternList::default();
        let mut margin_before = 0;
        trie.visit_shortest_patterns(|pattern| {
            let is_inside_letter = |at: usize| {
                ignore_case
                    && pattern
                        .get(at)
                        .is_some_and(|&byte| unicode::is_continuation(byte))
            };
            let grams = pattern
                .windows(width)
                .enumerate()
                .filter(|&(at, _)| !is_inside_letter(at));
            let start = grams
                .min_by_key(|(_, gram)| counts.get(&gram_at(gram, 0)))
                .map_or(0, |(at, _)| at);
            let end = (start + width..pattern.len())
                .find(|&at| !is_inside_letter(at))
                .unwrap_or(pattern.len());
            anchors.push(&pattern[start..end]);
            margin_before = margin_before.max(start);
        });
        let filter = LengthGroups::new(&anchors.sorted_and_distinct(), ignore_case, isa);
        Self {
            filter,
            margin_before: (margin_before * case::growth(ignore_case)) as u64,
        }
    }

    pub fn are_rare_in(&self, bytes: &[u8]) -> bool {
        let chunk = Chunk::whole(bytes);
        let mut candidates = Candidates::default();
        let mut from = 0;
        for _ in 0..bytes.len() as u64 / WORTHWHILE_SKIP {
            match candidates.next(&mut &self.filter, chunk, from) {
                Next::Candidate(anchor) => from = anchor + 1,
                Next::Unfiltered(_) => return true,
            }
        }
        false
    }
}
