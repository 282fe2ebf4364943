//! Keeps a filter right where the cases of a letter differ in length, as `k` and the Kelvin sign
//! do.
//!
//! Filters test fixed distances from an alignment, counted with each letter at its shortest. A
//! longer variant in the text shifts what follows it. Such variants are rare, so every alignment
//! within reach of one passes.

use crate::matcher::vector::{BLOCK_WORDS, Probe, WORD, set_bits};
use crate::matcher::{Isa, case};

#[derive(Clone, Debug, Default)]
pub struct LongVariants {
    /// The first two bytes of each longer variant of the patterns' letters.
    openings: Vec<[u8; 2]>,
    /// Whether the patterns are ASCII, so that most text searched for them will be.
    expect_ascii: bool,
}

impl LongVariants {
    pub fn of<'a>(mut folded_patterns: impl Iterator<Item = &'a [u8]> + Clone) -> Self {
        let openings = case::long_variant_openings(folded_patterns.clone());
        Self {
            openings,
            expect_ascii: folded_patterns.all(<[u8]>::is_ascii),
        }
    }

    /// What `mark` reads beyond a filter's own margin.
    #[inline]
    pub fn extra_margin(&self) -> usize {
        usize::from(!self.openings.is_empty())
    }

    /// Adds to the result of `Filter::mark`.
    #[inline]
    pub fn mark(&self, isa: Isa, bytes: &[u8], masks: &mut [u64]) -> bool {
        if self.openings.is_empty() {
            return false;
        }
        let margin = bytes.len() - masks.len() * WORD;
        masks
            .chunks_mut(BLOCK_WORDS)
            .enumerate()
            .fold(false, |any, (block, masks)| {
                let bytes = &bytes[block * BLOCK_WORDS * WORD..][..masks.len() * WORD + margin];
                any | self.mark_block(isa, bytes, masks)
            })
    }

    fn mark_block(&self, isa: Isa, bytes: &[u8], masks: &mut [u64]) -> bool {
        let alignments = masks.len() * WORD;
        let margin = bytes.len() - alignments;
        let found = &mut [0; BLOCK_WORDS][..masks.len()];
        let mut words_with_variant = 0;
        let lead_byte = Probe {
            offset: 0,
            mask: 0xC0,
            value: 0xC0,
        };
        if !self.expect_ascii || isa.probe(&[lead_byte], bytes, found) {
            for &[first, second] in &self.openings {
                if isa.probe(
                    &[Probe::exact(0, first), Probe::exact(1, second)],
                    bytes,
                    found,
                ) {
                    words_with_variant |= isa.occupied(found);
                }
            }
        }
        let beyond = &bytes[alignments..];
        if !beyond.is_ascii()
            && beyond
                .windows(2)
                .any(|pair| self.openings.contains(&[pair[0], pair[1]]))
        {
            words_with_variant |= 1 << (masks.len() - 1);
        }
        if words_with_variant == 0 {
            return false;
        }
        let in_margin = (0..=margin.div_ceil(WORD).min(BLOCK_WORDS - 1))
            .fold(0, |words, distance| {
                words | (words_with_variant >> distance)
            });
        for word in set_bits(in_margin) {
            masks[word] = u64::MAX;
        }
        true
    }
}
