//! An open-addressing table of the indices of patterns. Threads fill it together.

use super::hash::{SeededHash, ends};
use crate::matcher::list::PatternId;
use crate::matcher::vector::prefetch;
use crate::matcher::{PatternList, Setup, Span};
use crate::steps;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// So many slots are asked of the memory before the first is used. The wait for each would be most of the time.
pub const BATCH: usize = 256;

const EMPTY: u32 = 0;

/// A piece of text that may be a pattern.
#[derive(Clone, Copy, Debug)]
pub struct Proposal {
    pub span: Span,
    hash: u64,
}

#[derive(Debug)]
pub struct PatternTable {
    pub patterns: Arc<PatternList>,
    /// A slot has one more than an index in its low bits, and some of the pattern's hash in the others.
    slots: Vec<AtomicU32>,
    index_mask: u32,
    /// If all patterns have one length, an index tells where the bytes are, which spares a cache miss.
    only_length: Option<usize>,
    hash: SeededHash,
}

/// `count` zeros for a table that is read all over.
pub fn zeroed<T: Default>(count: usize, setup: Setup) -> Vec<T> {
    let mut table = Vec::<T>::with_capacity(count);
    (setup.ask_for_huge_pages)(table.as_ptr().addr(), count * size_of::<T>());
    table.resize_with(count, T::default);
    table
}

/// Scales the high bits of `hash` to an index of `table`.
#[inline]
pub fn index_in<T>(table: &[T], hash: u64) -> usize {
    ((u128::from(hash) * table.len() as u128) >> 64) as usize
}

impl PatternTable {
    /// An empty table with room for `patterns`.
    pub fn new(patterns: Arc<PatternList>, only_length: Option<usize>, setup: Setup) -> Self {
        let index_mask = u32::MAX >> (patterns.len() as u32 | 1).leading_zeros();
        Self {
            slots: zeroed(2 * patterns.len() + 1, setup),
            patterns,
            index_mask,
            only_length,
            hash: SeededHash::random(),
        }
    }

    #[inline(always)]
    pub fn hash(&self, bytes: &[u8]) -> u64 {
        self.hash.of(bytes)
    }

    /// Adds the patterns at `indices`, no more than a batch. Of equal patterns the first in the list is kept,
    /// whichever thread comes first.
    pub fn insert(&self, indices: Range<usize>) {
        let mut hashes = [0; BATCH];
        for (hash, index) in hashes.iter_mut().zip(indices.clone()) {
            *hash = self.hash(self.pattern(index as u32));
            prefetch(&self.slots[index_in(&self.slots, *hash)]);
        }
        for (&hash, index) in hashes.iter().zip(indices) {
            let (pattern, entry) = (self.pattern(index as u32), self.tag(hash) | (index as u32 + 1));
            let mut at = index_in(&self.slots, hash);
            while let Err(other) = self.slots[at].compare_exchange(EMPTY, entry, Relaxed, Relaxed) {
                if self.index_if_tagged(other, hash).is_some_and(|other| self.pattern(other) == pattern) {
                    if entry < other {
                        self.slots[at].fetch_min(entry, Relaxed);
                    }
                    break;
                }
                at = self.after(at);
            }
        }
    }

    /// The id of the first pattern that equals `bytes`.
    pub fn find(&self, bytes: &[u8]) -> Option<PatternId> {
        self.tagged(self.hash(bytes)).find(|&index| self.pattern(index) == bytes)
    }

    /// Starts to fetch the slot for `bytes`, which stand at `start`.
    #[inline(always)]
    pub fn propose(&self, bytes: &[u8], start: u64) -> Proposal {
        steps::add(1 + bytes.len() / size_of::<u128>());
        let hash = self.hash(bytes);
        prefetch(&self.slots[index_in(&self.slots, hash)]);
        Proposal { span: Span { start, end: start + bytes.len() as u64, pattern: 0 }, hash }
    }

    /// Keeps the proposals whose `text` is a pattern, and gives them its id.
    #[inline]
    pub fn keep_matches<'t>(&self, proposals: &mut Vec<Proposal>, text: impl Fn(Span) -> &'t [u8]) {
        proposals.retain_mut(|proposal| {
            self.tagged(proposal.hash).next().map(|index| proposal.span.pattern = index).is_some()
        });
        // With no comparing in between, the processor waits for many patterns at once.
        for proposal in proposals.iter() {
            self.pattern(proposal.span.pattern).first().inspect(|byte| prefetch(*byte));
        }
        proposals.retain_mut(|Proposal { span, .. }| {
            is_same(self.pattern(span.pattern), text(*span))
                || self.find(text(*span)).map(|index| span.pattern = index).is_some()
        });
    }

    /// The indices of the patterns that may have `hash`.
    #[inline(always)]
    fn tagged(&self, hash: u64) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(index_in(&self.slots, hash)), |&at| Some(self.after(at)))
            .map(|at| self.slots[at].load(Relaxed))
            .take_while(|&slot| slot != EMPTY)
            .filter_map(move |slot| self.index_if_tagged(slot, hash))
    }

    #[inline(always)]
    fn index_if_tagged(&self, slot: u32, hash: u64) -> Option<u32> {
        (slot & !self.index_mask == self.tag(hash)).then(|| (slot & self.index_mask) - 1)
    }

    #[inline(always)]
    fn tag(&self, hash: u64) -> u32 {
        hash as u32 & !self.index_mask
    }

    #[inline(always)]
    fn after(&self, at: usize) -> usize {
        if at + 1 == self.slots.len() { 0 } else { at + 1 }
    }

    #[inline(always)]
    fn pattern(&self, index: u32) -> &[u8] {
        match self.only_length {
            Some(length) => &self.patterns.joined()[index as usize * length..][..length],
            None => self.patterns.get(index as usize),
        }
    }
}

/// Short patterns are compared as their two ends, which takes no call and no loop.
#[inline(always)]
fn is_same(left: &[u8], right: &[u8]) -> bool {
    if left.len() <= 16 { left.len() == right.len() && ends(left) == ends(right) } else { left == right }
}
