//! An open-addressing table of the ids of patterns, which threads fill together. Its hash has
//! random seeds, so that no input can choose its collisions. The hash is written here because the
//! library depends on no crate but `memchr`.
//!
//! **Invariant.** Over half of the slots stay empty, so every probe sequence ends. Of equal
//! patterns the table holds the lowest id, whichever thread came first.

use crate::matcher::list::PatternId;
use crate::matcher::vector::prefetch;
use crate::matcher::{PatternList, Setup, Span};
use crate::steps;
use std::hash::{BuildHasher, RandomState};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

/// So many slots are prefetched before the first is used. Waiting for each in turn would take most
/// of the time.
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
    /// A slot has one more than an index in its low bits, and some of the pattern's hash in the
    /// others.
    slots: Vec<AtomicU32>,
    index_mask: u32,
    /// If all patterns have one length, an index tells where the bytes are, which spares a cache
    /// miss.
    only_length: Option<usize>,
    hash: SeededHash,
}

/// `count` zeros for a table that threads fill together. `share` must only wrap a number, so that
/// the compiler leaves the memory as it is.
pub fn zeroed<T: Clone + Default, A>(count: usize, setup: Setup, share: impl Fn(T) -> A) -> Vec<A> {
    setup.zeros(count).into_iter().map(share).collect()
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
            slots: zeroed(2 * patterns.len() + 1, setup, AtomicU32::new),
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

    /// Adds the patterns at `indices`, no more than a batch. Of equal patterns the first in the
    /// list is kept, whichever thread comes first.
    pub fn insert(&self, indices: Range<usize>) {
        debug_assert!(indices.len() <= BATCH && self.slots.len() > 2 * self.patterns.len());
        let mut hashes = [0; BATCH];
        for (hash, index) in hashes.iter_mut().zip(indices.clone()) {
            *hash = self.hash(self.pattern(index as u32));
            prefetch(&self.slots[index_in(&self.slots, *hash)]);
        }
        for (&hash, index) in hashes.iter().zip(indices) {
            let pattern = self.pattern(index as u32);
            let entry = self.tag(hash) | (index as u32 + 1);
            let mut at = index_in(&self.slots, hash);
            while let Err(other) = self.slots[at].compare_exchange(EMPTY, entry, Relaxed, Relaxed) {
                if self
                    .index_if_tagged(other, hash)
                    .is_some_and(|other| self.pattern(other) == pattern)
                {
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
        self.tagged(self.hash(bytes))
            .find(|&index| self.pattern(index) == bytes)
    }

    /// Starts to fetch the slot for `bytes`, which stand at `start`.
    #[inline(always)]
    pub fn propose(&self, bytes: &[u8], start: u64) -> Proposal {
        steps::add(1 + bytes.len() / size_of::<u128>());
        let hash = self.hash(bytes);
        prefetch(&self.slots[index_in(&self.slots, hash)]);
        Proposal {
            span: Span {
                start,
                end: start + bytes.len() as u64,
                pattern: 0,
            },
            hash,
        }
    }

    /// Keeps the proposals whose `text` is a pattern, and gives them its id.
    #[inline]
    pub fn keep_matches<'t>(&self, proposals: &mut Vec<Proposal>, text: impl Fn(Span) -> &'t [u8]) {
        proposals.retain_mut(|proposal| {
            let Some(id) = self.tagged(proposal.hash).next() else {
                return false;
            };
            proposal.span.pattern = id;
            true
        });
        // With no comparing in between, the processor waits for many patterns at once.
        for proposal in proposals.iter() {
            if let Some(byte) = self.pattern(proposal.span.pattern).first() {
                prefetch(byte);
            }
        }
        proposals.retain_mut(|Proposal { span, .. }| {
            if is_same(self.pattern(span.pattern), text(*span)) {
                return true;
            }
            // Another pattern has the same tag, which is rare.
            let Some(id) = self.find(text(*span)) else {
                return false;
            };
            span.pattern = id;
            true
        });
    }

    /// The indices of the patterns that may have `hash`.
    #[inline(always)]
    fn tagged(&self, hash: u64) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(index_in(&self.slots, hash)), |&at| {
            Some(self.after(at))
        })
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
        if at + 1 == self.slots.len() {
            0
        } else {
            at + 1
        }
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
    if left.len() <= 16 {
        left.len() == right.len() && ends(left) == ends(right)
    } else {
        left == right
    }
}

#[derive(Debug)]
pub struct SeededHash([u64; 4]);

impl SeededHash {
    pub fn random() -> Self {
        let state = RandomState::new();
        Self(std::array::from_fn(|index| state.hash_one(index) | 1))
    }

    /// All bits of the result are equally good. The last sixteen bytes may overlap those before.
    #[inline(always)]
    pub fn of(&self, bytes: &[u8]) -> u64 {
        let [mut sum, factor, first_mix, second_mix] = self.0;
        let mut rest = bytes;
        while rest.len() > 16 {
            let [left, right] = ends(&rest[..16]);
            sum = mix(left ^ factor, right ^ sum);
            rest = &rest[16..];
        }
        let [left, right] = ends(&bytes[bytes.len().saturating_sub(16)..]);
        // Ids that count up differ in few bits, which one multiplication does not spread over all
        // of the result.
        mix(
            mix(left ^ factor, right ^ sum) ^ first_mix,
            bytes.len() as u64 ^ second_mix,
        )
    }
}

/// Both halves of the product, folded into one.
#[inline(always)]
fn mix(left: u64, right: u64) -> u64 {
    let product = u128::from(left) * u128::from(right);
    product as u64 ^ (product >> 64) as u64
}

/// Two numbers that together hold all of up to sixteen `bytes`.
#[inline(always)]
pub fn ends(bytes: &[u8]) -> [u64; 2] {
    match (
        bytes.first_chunk().zip(bytes.last_chunk()),
        bytes.first_chunk().zip(bytes.last_chunk()),
    ) {
        (Some((first, last)), _) => [*first, *last].map(u64::from_le_bytes),
        (_, Some((first, last))) => [*first, *last].map(|half| u32::from_le_bytes(half).into()),
        _ => [
            bytes
                .iter()
                .fold(0, |number, &byte| number << 8 | u64::from(byte)),
            0,
        ],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strings_that_count_up_are_spread_evenly() {
        let hash = SeededHash([
            0x243F_6A88_85A3_08D3,
            0x1319_8A2E_0370_7345,
            0xA409_3822_299F_31D1,
            0x082E_FA98_EC4E_6C89,
        ]);
        for (width, after) in [(0, 0), (8, 0), (16, 0), (17, 0), (5, 40), (40, 5)] {
            let mut counts = vec![0; 1 << 12];
            for number in 0..1 << 15 {
                counts[(hash.of(format!("{number:0width$}{:after$}", "").as_bytes()) >> 52)
                    as usize] += 1;
            }
            assert!(counts.iter().all(|&count| count < 28), "{width} {after}");
        }
    }
}
