//! The search for a set in a short text. It has no state and learns nothing, so it starts in a few
//! instructions.

use super::CompiledSet;
use super::trie::NO_PATTERN;
use super::walk::Walk;
use crate::matcher::filter::{QuickResult, nibble_probes};
use crate::matcher::text::Folded;
use crate::matcher::vector::{HASH_MULTIPLIER, NibbleProbe, gram_at};
use crate::matcher::{Chunk, Exact, Isa, PatternList, Span, Text, WORD, Want, set_bits};
use std::sync::Arc;

/// So many alignments are marked at once.
const BLOCK: usize = 4 * WORD;
/// The probes look no further than this past an alignment.
const MARGIN: usize = 32;
/// Beyond so many patterns, the probes pass too much.
const PROBED: usize = 64;
/// Patterns that are shorter than this are hashed apart, so that they do not weaken the test for
/// the others.
const LONG: usize = 5;
/// Walks may read each byte so often, and so many more, before the linear search takes over.
const READS_PER_BYTE: usize = 8;
const FIRST_ALLOWANCE: usize = 1024;

/// Tells by a hash of its first bytes whether a text may start with one of some patterns.
#[derive(Debug)]
struct OpeningTest {
    /// The bits of a gram that are hashed.
    mask: u64,
    shift: u32,
    table: Vec<bool>,
}

impl OpeningTest {
    fn new(patterns: &[&[u8]], ignore_case: bool) -> Option<Self> {
        let width = patterns.iter().map(|pattern| pattern.len()).min()?.min(8);
        let mask = (u64::MAX >> (64 - 8 * width))
            & if ignore_case {
                !0x2020_2020_2020_2020
            } else {
                u64::MAX
            };
        let size = (64 * patterns.len()).next_power_of_two().min(1 << 20);
        let mut test = Self {
            mask,
            shift: 64 - size.ilog2(),
            table: vec![false; size],
        };
        for pattern in patterns {
            let index = test.index(gram_at(pattern, 0));
            test.table[index] = true;
        }
        Some(test)
    }

    #[inline(always)]
    fn index(&self, gram: u64) -> usize {
        ((gram & self.mask).wrapping_mul(HASH_MULTIPLIER) >> self.shift) as usize
    }

    #[inline(always)]
    fn passes(&self, gram: u64) -> bool {
        self.table[self.index(gram)]
    }
}

#[derive(Debug)]
pub struct QuickSet {
    set: Arc<CompiledSet>,
    /// Empty if the patterns are too many, or the processor has no table look-up.
    probes: Vec<NibbleProbe>,
    short: Option<OpeningTest>,
    long: Option<OpeningTest>,
    shortest: usize,
    ignore_case: bool,
    isa: Isa,
}

impl QuickSet {
    /// After so many bytes without a match, the filters that learn have time to pay. Probes take
    /// longer to be outdone.
    pub const LONGEST_TEXT: usize = 2048;
    const LONGEST_PROBED_TEXT: usize = 16 << 10;

    /// `patterns` are those of `set`, and folded if case is ignored.
    pub(in crate::matcher) fn new(
        set: Arc<CompiledSet>,
        patterns: &PatternList,
        ignore_case: bool,
        isa: Isa,
    ) -> Self {
        let all = Vec::from_iter(patterns.iter());
        let shortest = patterns.lengths().min().unwrap_or(1);
        let is_probed = all.len() <= PROBED && isa.lookup_width().is_some();
        let probes = if is_probed {
            nibble_probes(&all, shortest, ignore_case)
        } else {
            Vec::new()
        };
        let (short, long): (Vec<_>, Vec<_>) = all.iter().partition(|pattern| pattern.len() < LONG);
        let [short, long] = [short, long].map(|group| OpeningTest::new(&group, ignore_case));
        Self {
            set,
            probes,
            short,
            long,
            shortest,
            ignore_case,
            isa,
        }
    }

    /// Looks for the leftmost-longest match at or after `from`. `spent` is the work of the walks in
    /// `text` so far.
    #[inline]
    pub fn find(&self, text: &[u8], from: usize, spent: &mut usize) -> QuickResult<Span> {
        if self.ignore_case {
            self.find_as::<Folded>(text, from, spent)
        } else {
            self.find_as::<Exact>(text, from, spent)
        }
    }

    fn find_as<T: Text>(
        &self,
        text: &[u8],
        mut from: usize,
        spent: &mut usize,
    ) -> QuickResult<Span> {
        let end = (text.len() + 1).saturating_sub(self.shortest);
        let (block, limit) = if self.probes.is_empty() {
            (WORD, from + Self::LONGEST_TEXT)
        } else {
            (BLOCK, from + Self::LONGEST_PROBED_TEXT)
        };
        while from < end {
            let count = (end - from).min(block);
            let mut masks = [0; BLOCK / WORD];
            // The tests know only the spellings that ASCII has.
            if from >= limit
                || self.ignore_case && !text[from..text.len().min(from + count + MARGIN)].is_ascii()
            {
                return QuickResult::GaveUp(from);
            }
            if self.mark(&text[from..], count, &mut masks) {
                for (&mask, first) in masks.iter().zip((from..).step_by(WORD)) {
                    for start in set_bits(mask)
                        .map(|bit| first + bit)
                        .take_while(|&start| start < end)
                    {
                        if let Some(result) = self.try_start::<T>(text, start, spent) {
                            return result;
                        }
                    }
                }
            }
            from += count;
        }
        QuickResult::NoMatch
    }

    /// Marks the first `count` alignments of `bytes` that may start a match, and returns whether
    /// any may.
    #[inline(always)]
    fn mark(&self, bytes: &[u8], count: usize, masks: &mut [u64; BLOCK / WORD]) -> bool {
        let words = count.div_ceil(WORD);
        if self.probes.is_empty() {
            masks[0] = (0..count).fold(0, |mask, at| {
                mask | u64::from(self.may_open(bytes, at)) << at
            });
            return masks[0] != 0;
        } else if bytes.len() >= words * WORD + MARGIN {
            return self
                .isa
                .probe_nibbles(&self.probes, bytes, &mut masks[..words]);
        }
        if words == 1 {
            self.mark_padded::<{ WORD + MARGIN }>(bytes, &mut masks[..1])
        } else {
            self.mark_padded::<{ BLOCK + MARGIN }>(bytes, &mut masks[..words])
        }
    }

    #[inline(always)]
    fn mark_padded<const SIZE: usize>(&self, bytes: &[u8], masks: &mut [u64]) -> bool {
        let mut padded = [0; SIZE];
        padded[..bytes.len()].copy_from_slice(bytes);
        self.isa.probe_nibbles(&self.probes, &padded, masks)
    }

    #[inline(always)]
    fn may_open(&self, text: &[u8], at: usize) -> bool {
        let gram = match (text[at..].first_chunk(), text.last_chunk()) {
            (Some(gram), _) => u64::from_le_bytes(*gram),
            (None, Some(last)) => u64::from_le_bytes(*last) >> (8 * (at + 8 - text.len())),
            (None, None) => gram_at(text, at),
        };
        self.short.as_ref().is_some_and(|test| test.passes(gram))
            | self.long.as_ref().is_some_and(|test| test.passes(gram))
    }

    /// `None` if no match starts at `start`.
    #[inline(always)]
    fn try_start<T: Text>(
        &self,
        bytes: &[u8],
        start: usize,
        spent: &mut usize,
    ) -> Option<QuickResult<Span>> {
        if !self.probes.is_empty() && !self.may_open(bytes, start) {
            return None;
        } else if *spent > FIRST_ALLOWANCE + READS_PER_BYTE * start {
            return Some(QuickResult::GaveUp(start));
        }
        let chunk = Chunk::whole(bytes);
        let start = start as u64;
        let mut text = T::default();
        text.seek(start);
        let mut walk = Walk::begin(&self.set.trie, &mut text, chunk, start)?;
        walk.descend(&self.set.trie, &mut text, chunk, Want::Longest);
        *spent += (text.position() - start) as usize;
        (walk.longest != NO_PATTERN).then(|| {
            QuickResult::Match(Span {
                start,
                end: text.offset_of(walk.end),
                pattern: walk.longest,
            })
        })
    }
}
