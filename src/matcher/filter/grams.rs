//! The filter for many patterns: Bloom filters of their grams.
//!
//! If every pattern has grams at its first `stride` positions, then any match holds a gram that starts at a
//! multiple of `stride`. So only those are hashed, and a hit is narrowed down by the patterns' first grams.

use crate::matcher::vector::{BLOCK_WORDS, Bloom, GRAM, WORD, gram_at, set_bits};
use crate::matcher::{Isa, case};

/// Bytes that differ only in this bit hash alike when case is ignored, which covers ASCII.
const CASE_BITS: u64 = 0x2020_2020_2020_2020;
/// The kernel hashes in 32-bit lanes, so one load serves every fourth byte.
const WIDEST_STRIDE: usize = 4;

#[derive(Clone, Debug)]
pub struct Grams {
    /// How many of the patterns' first bytes are left out, because they tell too few of them apart.
    skipped: usize,
    stride: usize,
    /// The grams at each pattern's first `stride` positions, unless that is one.
    sampled: Option<Bloom>,
    openings: Bloom,
}

impl Grams {
    /// Patterns of this length allow the widest stride.
    pub const LONG: usize = 9;

    /// The filter for `patterns`, none of which is shorter than `shortest`.
    pub fn new(patterns: &[&[u8]], shortest: usize, ignore_case: bool) -> Self {
        // Other letters' cases are listed one by one, which is affordable for one gram a pattern.
        let list_cases = ignore_case && !patterns.iter().all(|pattern| pattern.is_ascii());
        let skipped = if list_cases { 0 } else { most_varied_offset(patterns, shortest) };
        let stride = match shortest {
            _ if list_cases => 1,
            Self::LONG.. => WIDEST_STRIDE,
            6.. => 2,
            _ => 1,
        };
        let significant = |width: usize| {
            (u64::MAX >> (8 * (GRAM - width.min(GRAM)))) & !(CASE_BITS * u64::from(ignore_case))
        };
        let mut grams = Vec::with_capacity(patterns.len());
        for pattern in patterns {
            if list_cases {
                let mut cases = case::case_openings(pattern, shortest.min(GRAM));
                cases.iter_mut().for_each(|gram| *gram &= significant(shortest));
                cases.sort_unstable();
                cases.dedup();
                grams.extend(cases);
            } else {
                grams.push(gram_at(pattern, skipped));
            }
        }
        let mut openings = Bloom::new(grams.len(), significant(shortest));
        grams.into_iter().for_each(|gram| openings.insert(gram));
        let sampled = (stride > 1).then(|| {
            let mut sampled = Bloom::new(patterns.len() * stride, significant(shortest + 1 - stride));
            patterns.iter().for_each(|pattern| {
                (0..stride).for_each(|at| sampled.insert(gram_at(pattern, skipped + at)))
            });
            sampled
        });
        Self { skipped, stride, sampled, openings }
    }

    /// As [`Filter::reach`](super::Filter::reach).
    pub fn reach(&self) -> usize {
        self.skipped + WIDEST_STRIDE + GRAM
    }

    /// Whether it reads so little of the text that it is faster than visiting each line.
    pub fn is_sparse(&self) -> bool {
        self.stride == WIDEST_STRIDE
    }

    /// As [`Filter::mark`](super::Filter::mark).
    pub fn mark(&self, isa: Isa, bytes: &[u8], masks: &mut [u64]) -> bool {
        let bytes = &bytes[self.skipped..];
        let Some(sampled) = &self.sampled else { return isa.probe_grams(&self.openings, 1, bytes, masks) };
        isa.probe_grams(sampled, self.stride, bytes, masks)
            && isa.with_features(
                #[inline(always)]
                || self.narrow_down(isa, bytes, masks),
            )
    }

    /// Turns marks of samples into marks of the alignments before them at which a pattern may open.
    #[inline(always)]
    fn narrow_down(&self, isa: Isa, bytes: &[u8], masks: &mut [u64]) -> bool {
        let mut any = 0;
        for (block, masks) in masks.chunks_mut(BLOCK_WORDS).enumerate() {
            for word in set_bits(isa.occupied(masks)) {
                let (first, mut passed) = ((block * BLOCK_WORDS + word) * WORD, 0);
                for sample in set_bits(masks[word]) {
                    for at in sample + 1 - self.stride..sample + 1 {
                        passed |= u64::from(self.openings.may_hold(gram_at(bytes, first + at))) << at;
                    }
                }
                masks[word] = passed;
                any |= passed;
            }
        }
        any != 0
    }
}

/// The offset at which a sample of the patterns differs most. Lists of addresses and paths start alike.
fn most_varied_offset(patterns: &[&[u8]], shortest: usize) -> usize {
    const SAMPLE: usize = 256;
    const FURTHEST: usize = 64;
    let variety = |offset: &usize| {
        let sample = patterns.iter().step_by(patterns.len().div_ceil(SAMPLE));
        // Every sampled gram holds these middle bytes.
        let mut middles: Vec<_> =
            sample.map(|pattern| &pattern[offset + WIDEST_STRIDE - 1..offset + GRAM]).collect();
        middles.sort_unstable();
        middles.dedup();
        middles.len()
    };
    let Some(last) = shortest.checked_sub(WIDEST_STRIDE + GRAM - 1) else { return 0 };
    (0..=last.min(FURTHEST)).rev().max_by_key(variety).unwrap_or(0)
}
