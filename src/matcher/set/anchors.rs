//! A second filter, for text that is full of the patterns' beginnings.
//!
//! Each pattern's *anchor* is a few of its bytes that are rare in a sample of the text. They may lie anywhere in
//! the pattern, so an anchor does not tell where a match starts. But none starts far from every anchor.

use super::{PatternSet, sorted_and_distinct};
use crate::matcher::filter::{Candidates, Filter, Lead, Tiers};
use crate::matcher::vector::gram_at;
use crate::matcher::{Chunk, PatternList, unicode};
use std::collections::HashMap;

/// Narrow anchors are the fastest to look for, and wide ones the rarest.
const WIDTHS: [usize; 3] = [2, 4, 8];
/// Anchors are chosen by this much text, and tried on as much again.
pub const SAMPLE: usize = 16 << 10;
/// A look for an anchor pays if it skips this much.
pub const WORTHWHILE_SKIP: u64 = 2 << 10;

#[derive(Debug)]
pub struct Anchors {
    pub filter: Tiers,
    /// How far before its anchor a match can start.
    pub lead: u64,
}

impl Anchors {
    /// `None` if no anchors are rare enough in `text`.
    pub fn choose(set: &PatternSet, text: &[u8]) -> Option<Self> {
        let (sample, trial) = text.split_at(text.len() / 2);
        let mut choices = WIDTHS.into_iter().filter_map(|width| Self::of_width(set, sample, width));
        choices.find(|anchors| anchors.are_rare_in(trial))
    }

    /// `None` if the trie does not spell the patterns as the text does.
    pub fn of_width(set: &PatternSet, sample: &[u8], width: usize) -> Option<Self> {
        if set.is_recoded {
            return None;
        }
        let ignore_case = set.ignore_case;
        let sample = if ignore_case { unicode::fold_letters(sample) } else { sample.to_vec() };
        let mut counts: HashMap<u64, u32> = HashMap::new();
        sample.windows(width).for_each(|gram| *counts.entry(gram_at(gram, 0)).or_default() += 1);

        let (mut anchors, mut lead) = (PatternList::default(), 0);
        set.trie.visit_shortest_patterns(|pattern| {
            let is_inside_letter = |at: usize| {
                ignore_case && pattern.get(at).is_some_and(|&byte| unicode::is_continuation(byte))
            };
            let grams = pattern.windows(width).enumerate().filter(|&(at, _)| !is_inside_letter(at));
            let start = grams.min_by_key(|(_, gram)| counts.get(&gram_at(gram, 0))).map_or(0, |(at, _)| at);
            let end =
                (start + width..pattern.len()).find(|&at| !is_inside_letter(at)).unwrap_or(pattern.len());
            anchors.push(&pattern[start..end]);
            lead = lead.max(start);
        });
        let filter = Tiers::new(sorted_and_distinct(&anchors), ignore_case, (&set.filter).isa());
        Some(Self { filter, lead: (lead * unicode::growth(ignore_case)) as u64 })
    }

    fn are_rare_in(&self, bytes: &[u8]) -> bool {
        let (chunk, mut candidates, mut from) =
            (Chunk { bytes, base: 0, last: true }, Candidates::default(), 0);
        for _ in 0..bytes.len() as u64 / WORTHWHILE_SKIP {
            match candidates.next(&mut &self.filter, chunk, from) {
                Lead::Candidate(anchor) => from = anchor + 1,
                Lead::Unfiltered(_) => return true,
            }
        }
        false
    }
}
