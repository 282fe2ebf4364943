//! The filter for many patterns: Bloom filters of their *grams*, the runs of up to eight bytes in them.
//!
//! If every pattern has grams at its first `stride` positions, then any match holds a gram that starts at a
//! multiple of `stride`. So only those are hashed, and a hit is narrowed down by the patterns' first grams.

use crate::matcher::unicode;
use crate::matcher::vector::{WORD, set_bits};

const GRAM: usize = 8;
/// Bytes that differ only in this bit hash alike when case is ignored, which covers ASCII.
const CASE_BITS: u64 = 0x2020_2020_2020_2020;

#[derive(Clone, Debug)]
pub struct Grams {
    stride: usize,
    /// The grams at each pattern's first `stride` positions. Unused if that is one.
    sampled: Bloom,
    openings: Bloom,
}

impl Grams {
    pub const REACH: usize = GRAM + GRAM;

    /// The filter for `patterns`, none of which is shorter than `shortest`.
    pub fn new(patterns: &[&[u8]], shortest: usize, ignore_case: bool) -> Self {
        // Other letters' cases are listed one by one, which is affordable for one gram a pattern.
        let list_cases = ignore_case && !patterns.iter().all(|pattern| pattern.is_ascii());
        let stride = match shortest {
            _ if list_cases => 1,
            14.. => 8,
            9.. => 4,
            6.. => 2,
            _ => 1,
        };
        let ignored = if ignore_case { CASE_BITS } else { 0 };
        let width = shortest.min(GRAM);
        let mut openings = Vec::with_capacity(patterns.len());
        for pattern in patterns {
            if list_cases {
                let mut cases = unicode::case_openings(pattern, width);
                cases.iter_mut().for_each(|gram| *gram &= !ignored);
                cases.sort_unstable();
                cases.dedup();
                openings.extend(cases);
            } else {
                openings.push(gram_at(pattern, 0));
            }
        }
        let sampled_patterns = if stride > 1 { patterns } else { &[] };
        let sampled = sampled_patterns.iter().flat_map(|p| (0..stride).map(move |at| gram_at(p, at)));
        let sampled_width = (shortest + 1 - stride).min(GRAM);
        Self {
            stride,
            sampled: Bloom::new(sampled, sampled_patterns.len() * stride, sampled_width, ignored),
            openings: Bloom::new(openings.iter().copied(), openings.len(), width, ignored),
        }
    }

    /// Whether it reads so little of the text that it is faster than visiting each line.
    pub fn is_sparse(&self) -> bool {
        self.stride >= 4
    }

    /// As [`Filter::mark`](super::Filter::mark).
    #[inline(always)]
    pub fn mark(&self, bytes: &[u8], masks: &mut [u64]) -> u64 {
        match self.stride {
            1 => self.mark_every::<1>(bytes, masks),
            2 => self.mark_every::<2>(bytes, masks),
            4 => self.mark_every::<4>(bytes, masks),
            _ => self.mark_every::<8>(bytes, masks),
        }
    }

    #[inline(always)]
    fn mark_every<const STRIDE: usize>(&self, bytes: &[u8], masks: &mut [u64]) -> u64 {
        let first_test = if STRIDE == 1 { &self.openings } else { &self.sampled };
        let mut occupied = 0;
        for (word, mask) in masks.iter_mut().enumerate() {
            let text: &[u8; WORD + Self::REACH] = bytes[word * WORD..].first_chunk().expect("within reach");
            let mut hits = 0;
            for sample in (0..WORD / STRIDE).rev() {
                hits = hits * 2 + first_test.test(gram_at(text, sample * STRIDE + STRIDE - 1));
            }
            *mask = hits;
            occupied |= u64::from(hits != 0) << word;
        }
        if STRIDE == 1 {
            return occupied;
        }
        for word in set_bits(occupied) {
            let mut passed = 0;
            for sample in set_bits(masks[word]) {
                for at in sample * STRIDE..(sample + 1) * STRIDE {
                    passed |= self.openings.test(gram_at(bytes, word * WORD + at)) << at;
                }
            }
            masks[word] = passed;
            occupied &= !(u64::from(passed == 0) << word);
        }
        occupied
    }
}

/// The eight bytes at `at`, padded with zeros.
#[inline(always)]
fn gram_at(bytes: &[u8], at: usize) -> u64 {
    match bytes[at..].first_chunk() {
        Some(gram) => u64::from_le_bytes(*gram),
        None => bytes[at..].iter().rev().fold(0, |gram, &byte| gram << 8 | u64::from(byte)),
    }
}

/// A Bloom filter that keeps both bits of a gram in one word, so a test is one memory access.
#[derive(Clone, Debug)]
struct Bloom {
    words: Vec<u64>,
    /// The bits of a gram that count.
    significant: u64,
}

impl Bloom {
    /// Beyond this a filter falls out of the second-level cache, so it is filled more densely instead.
    const CACHED_WORDS: usize = 1 << 16;
    const DENSEST_GRAMS_PER_WORD: usize = 8;

    fn new(grams: impl Iterator<Item = u64>, count: usize, width: usize, ignored: u64) -> Self {
        let words = count.clamp(64, Self::CACHED_WORDS).max(count / Self::DENSEST_GRAMS_PER_WORD);
        let significant = (u64::MAX >> (8 * (GRAM - width))) & !ignored;
        let mut bloom = Self { words: vec![0; words.next_power_of_two()], significant };
        for gram in grams {
            let (word, first, second) = bloom.locate(gram);
            bloom.words[word] |= 1u64.wrapping_shl(first) | 1u64.wrapping_shl(second);
        }
        bloom
    }

    #[inline(always)]
    fn locate(&self, gram: u64) -> (usize, u32, u32) {
        let product = u128::from(gram & self.significant) * 0x9E37_79B9_7F4A_7C15;
        let hash = (product >> 64) as u64 ^ product as u64;
        ((hash >> 32) as usize & (self.words.len() - 1), hash as u32, (hash >> 58) as u32)
    }

    /// One if the gram may be in the set, else zero.
    #[inline(always)]
    fn test(&self, gram: u64) -> u64 {
        let (word, first, second) = self.locate(gram);
        let bits = self.words[word];
        bits.wrapping_shr(first) & bits.wrapping_shr(second) & 1
    }
}
