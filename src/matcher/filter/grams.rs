//! The filter for many patterns: Bloom filters of their *grams*, the runs of up to eight bytes in them.
//!
//! If every pattern has grams at its first `stride` positions, then any match holds a gram that starts at a
//! multiple of `stride`. So only those are hashed, and a hit is narrowed down by the patterns' first grams.

use crate::matcher::unicode;
use crate::matcher::vector::{WORD, set_bits};

pub const GRAM: usize = 8;
/// Odd, and with no pattern in its bits: 2^64 over the golden ratio.
pub const HASH_MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;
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
        let first_test = if self.stride == 1 { &self.openings } else { &self.sampled };
        macro_rules! unrolled {
            ($($stride:literal)*) => {
                match (self.stride, first_test.is_crowded) {
                    $(($stride, false) => self.mark_every::<$stride, false>(first_test, bytes, masks),
                      ($stride, true) => self.mark_every::<$stride, true>(first_test, bytes, masks),)*
                    _ => unreachable!("a power of two up to eight"),
                }
            };
        }
        unrolled!(1 2 4 8)
    }

    #[inline(always)]
    fn mark_every<const STRIDE: usize, const CROWDED: bool>(
        &self,
        first_test: &Bloom,
        bytes: &[u8],
        masks: &mut [u64],
    ) -> u64 {
        let mut occupied = 0;
        for (word, mask) in masks.iter_mut().enumerate() {
            let mut hits = 0;
            let text: &[u8; WORD + Self::REACH] = bytes[word * WORD..].first_chunk().expect("within reach");
            for group in (0..WORD / STRIDE / 8).rev() {
                for sample in (8 * group..8 * group + 8).rev() {
                    hits = hits * 2 + first_test.test::<CROWDED>(gram_at(text, sample * STRIDE + STRIDE - 1));
                }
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
                    passed |= self.openings.test_fully(gram_at(bytes, word * WORD + at)) << at;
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
pub fn gram_at(bytes: &[u8], at: usize) -> u64 {
    match bytes[at..].first_chunk() {
        Some(gram) => u64::from_le_bytes(*gram),
        None => bytes[at..].iter().rev().fold(0, |gram, &byte| gram << 8 | u64::from(byte)),
    }
}

/// A Bloom filter that keeps a gram's bits in one word, so a test is one memory access.
#[derive(Clone, Debug)]
struct Bloom {
    words: Vec<u64>,
    /// The bits of a gram that count, and the multiplier that moves them to the top of the hash.
    significant: u64,
    multiplier: u64,
    /// Leaves a hash's top bits: as many as number the filter's bits.
    shift: u32,
    /// Whether it is so full that a second bit for each gram is worth testing.
    is_crowded: bool,
}

impl Bloom {
    const BITS_PER_GRAM: usize = 128;
    /// Beyond this a filter falls out of the second-level cache, so it is filled more densely instead.
    const CACHED_BITS: usize = 1 << 22;
    const FEWEST_BITS_PER_GRAM: usize = 8;

    fn new(grams: impl Iterator<Item = u64>, count: usize, width: usize, ignored: u64) -> Self {
        let roomy = count.saturating_mul(Self::BITS_PER_GRAM);
        let bits = roomy
            .clamp(1 << 16, Self::CACHED_BITS)
            .max(count * Self::FEWEST_BITS_PER_GRAM)
            .next_power_of_two();
        let mut bloom = Self {
            words: vec![0; bits / 64],
            significant: !ignored,
            multiplier: HASH_MULTIPLIER << (8 * (GRAM - width)),
            shift: 64 - bits.ilog2(),
            is_crowded: bits < roomy / 2,
        };
        for gram in grams {
            let (first, second) = bloom.locate(gram);
            bloom.words[first / 64] |= 1 << (first % 64) | u64::from(bloom.is_crowded) << (second % 64);
        }
        bloom
    }

    #[inline(always)]
    fn locate(&self, gram: u64) -> (usize, usize) {
        let hash = (gram & self.significant).wrapping_mul(self.multiplier);
        ((hash >> self.shift) as usize, (hash >> 32) as usize)
    }

    #[inline(always)]
    fn test_fully(&self, gram: u64) -> u64 {
        if self.is_crowded { self.test::<true>(gram) } else { self.test::<false>(gram) }
    }

    /// One if the gram may be in the set, else zero. `CROWDED` must be false unless the filter is.
    #[inline(always)]
    fn test<const CROWDED: bool>(&self, gram: u64) -> u64 {
        let (first, second) = self.locate(gram);
        let bits = self.words[first / 64];
        bits >> (first % 64) & if CROWDED { bits >> (second % 64) & 1 } else { 1 }
    }
}
