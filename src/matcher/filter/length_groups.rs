//! The filter for a set of patterns. A filter can only look as far as its shortest pattern goes, so
//! the patterns are grouped by length: one short word must not weaken the filter for a thousand
//! long ones.
//!
//! A large group is hashed, by `grams`. A small one gets the Teddy algorithm: its patterns share
//! eight buckets, and at a few positions both halves of the text's byte must belong to a pattern of
//! the same bucket. Each half is one vector table look-up.

use super::first_stage::Openings;
use super::grams::Grams;
use super::{Filter, LongVariants};
use crate::matcher::vector::{BLOCK_WORDS, MAX_PROBES, Marks, NibbleProbe, WORD};
use crate::matcher::{Isa, PatternList, case};
use std::cmp::Reverse;

/// Up to this many patterns, table look-ups beat hashing.
const FEW: usize = 24;

#[derive(Debug)]
enum Group {
    Few(Vec<NibbleProbe>),
    Many(Box<Grams>),
}

#[derive(Debug)]
pub struct LengthGroups {
    isa: Isa,
    groups: Vec<Group>,
    long_variants: LongVariants,
    margin: usize,
}

impl LengthGroups {
    /// The filter for non-empty `patterns`. If case is ignored, each letter must be in its shortest
    /// variant.
    pub fn new(patterns: &PatternList, ignore_case: bool, isa: Isa) -> Self {
        let mut patterns = Vec::from_iter(patterns.iter());
        let long_variants = if ignore_case {
            LongVariants::of(patterns.iter().copied())
        } else {
            LongVariants::default()
        };
        let mut groups = Vec::new();
        let mut margin = 0;
        while let Some(shortest) = patterns.iter().map(|pattern| pattern.len()).min() {
            let next_group = next_group_length(&patterns, shortest, isa);
            let longer = patterns
                .extract_if(.., |pattern| pattern.len() >= next_group)
                .collect();
            let members = std::mem::replace(&mut patterns, longer);
            if members.len() <= FEW && isa.lookup_width().is_some() {
                let probes = nibble_probes(&members, shortest, ignore_case);
                margin = probes
                    .iter()
                    .fold(margin, |margin, probe| margin.max(probe.offset));
                groups.push(Group::Few(probes));
            } else {
                let grams = Grams::new(&members, shortest, ignore_case, isa);
                margin = margin.max(grams.margin());
                groups.push(Group::Many(grams.into()));
            }
        }
        Self {
            isa,
            groups,
            margin: margin + long_variants.extra_margin(),
            long_variants,
        }
    }

    /// Whether the filter is faster than going from one delimiter to the next.
    pub fn is_faster_than_delimiters(&self) -> bool {
        self.groups.iter().all(|group| match group {
            Group::Few(_) => true,
            Group::Many(grams) => grams.is_sparse(),
        })
    }

    fn mark_group(&self, group: &Group, bytes: &[u8], masks: &mut [u64]) -> bool {
        match group {
            Group::Few(probes) => self.isa.probe_nibbles(probes, bytes, masks),
            Group::Many(grams) => grams.mark(self.isa, bytes, masks),
        }
    }
}

/// The length from which patterns are left to a later group. Each group costs a pass over the text.
fn next_group_length(patterns: &[&[u8]], shortest: usize, isa: Isa) -> usize {
    let few_are_short = || {
        patterns
            .iter()
            .filter(|pattern| pattern.len() < Grams::LONG)
            .count()
            <= FEW
    };
    match shortest {
        1 | 2 => shortest + 1,
        _ if Openings::suit(patterns, isa) => usize::MAX,
        3..=5 if patterns.len() > FEW && few_are_short() => Grams::LONG,
        3 if patterns.len() > FEW => 4,
        _ => usize::MAX,
    }
}

impl Filter for &LengthGroups {
    #[inline]
    fn isa(&self) -> Isa {
        self.isa
    }

    #[inline]
    fn margin(&mut self, _room: usize) -> Option<usize> {
        Some(self.margin)
    }

    fn mark(&mut self, bytes: &[u8], masks: &mut [u64], _expects_few: bool) -> Marks {
        let mut any = self.mark_group(&self.groups[0], bytes, masks);
        for group in &self.groups[1..] {
            for (block, masks) in masks.chunks_mut(BLOCK_WORDS).enumerate() {
                let more = &mut [0; BLOCK_WORDS][..masks.len()];
                if self.mark_group(group, &bytes[block * BLOCK_WORDS * WORD..], more) {
                    for (mask, more) in masks.iter_mut().zip(more) {
                        *mask |= *more;
                    }
                    any = true;
                }
            }
        }
        Marks::everywhere_if(any | self.long_variants.mark(self.isa, bytes, masks))
    }
}

/// A table entry is a byte, with a bit for each bucket.
const BUCKETS: usize = 8;
/// In ordinary text, a fifth probe costs more than the candidates that it removes.
const USUAL_PROBES: usize = 4;
/// DNA has four letters, and `N`.
const SMALL_ALPHABET: usize = 5;
/// Positions are chosen among this many, so that little of a chunk's end is out of the filter's
/// reach.
const NEAR: usize = 32;

/// The probes for `patterns`, none of which is shorter than `shortest`.
pub fn nibble_probes(patterns: &[&[u8]], shortest: usize, ignore_case: bool) -> Vec<NibbleProbe> {
    let mut sorted = patterns.to_vec();
    // Similar patterns in one bucket let the fewest other strings through.
    sorted.sort_unstable();
    let mut probes: Vec<_> = (0..shortest.min(NEAR)).map(NibbleProbe::new).collect();
    for (index, pattern) in sorted.iter().enumerate() {
        let bucket = index * BUCKETS / sorted.len();
        let free_bits = if ignore_case {
            case::free_bits(pattern)
        } else {
            Vec::new()
        };
        for probe in &mut probes {
            let free = *free_bits.get(probe.offset).unwrap_or(&0);
            probe.admit(bucket, pattern[probe.offset], free);
        }
    }
    // Where the patterns differ most, so does the text: that skips shared prefixes and UTF-8 lead
    // bytes.
    let variety = |offset: usize| {
        let mut bytes: Vec<u8> = patterns
            .iter()
            .map(|pattern| pattern[offset])
            .filter(|&b| b < 0xC0)
            .collect();
        bytes.sort_unstable();
        bytes.dedup();
        bytes.len()
    };
    probes.sort_by_cached_key(|probe| Reverse(variety(probe.offset)));
    // In a small alphabet, such as DNA's, each position rules out less.
    let mut alphabet = [false; 256];
    for &byte in patterns
        .iter()
        .flat_map(|pattern| pattern.iter().take(NEAR))
    {
        alphabet[usize::from(byte)] = true;
    }
    let is_small = alphabet.iter().filter(|&&occurs| occurs).count() <= SMALL_ALPHABET;
    probes.truncate(if is_small { MAX_PROBES } else { USUAL_PROBES });
    probes
}
