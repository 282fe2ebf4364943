//! The filter for one pattern: it tests a few of the pattern's positions, and learns which from the
//! input.
//!
//! It starts with the pattern's ends. When false candidates are frequent it first moves to the two
//! bytes that are rarest in a sample, then adds the position at which the candidates fail. If even
//! a full set of probes passes nearly everything, it turns itself off for a while and leaves the
//! work to the automaton.
//!
//! [`WholeProbes`] test all of a short pattern. Their masks mark matches, not candidates, so a
//! caller that wants many matches at once can take the masks as they are.

use super::{Filter, LongVariants};
use crate::debug;
use crate::matcher::Isa;
use crate::matcher::vector::{MAX_PROBES, Marks, Probe, WORD};
use std::sync::Arc;

/// A pattern this short is tested whole from the start: three probes are as fast as memory.
const SHORT_PATTERN: usize = 3;
/// Probes are first chosen among this many positions, so that they fit in any but the smallest
/// chunk.
const NEAR: usize = 256;
/// A sample of this size tells rare bytes from common ones, and is counted in two microseconds.
const SAMPLE: usize = 4096;
/// A false candidate costs about as much as one more probe over this many bytes.
const BYTES_PER_FALSE_CANDIDATE: u64 = 4096;
/// With false candidates closer than this, textbook steps are faster.
const USELESS_GAP: u64 = 4;
/// After this many bytes the probes are chosen anew, so that one hard stretch does not slow all the
/// rest.
const RESAMPLE_AFTER: u64 = 16 << 20;
/// How many false candidates lead to a review: few at first, to adapt soon, and more once reviews
/// stop helping.
const FIRST_MISS_BUDGET: u64 = 32;
const LAST_MISS_BUDGET: u64 = 4096;
/// A useless filter stays off for 256 KiB, beside which trying it again costs little.
const DISABLED_BLOCKS: u32 = 64;

/// What the text must hold at each position of a match.
#[derive(Debug, Default)]
pub struct ProbePlan {
    pub bytes: Vec<u8>,
    /// For each position, the bits in which the cases of its letter differ. Empty if case matters.
    pub free_bits: Vec<u8>,
    pub long_variants: LongVariants,
}

impl ProbePlan {
    pub fn exact(bytes: &[u8]) -> Arc<Self> {
        Arc::new(Self {
            bytes: bytes.to_vec(),
            ..Self::default()
        })
    }

    pub fn probe(&self, offset: usize) -> Probe {
        let mask = !self.free_bits.get(offset).unwrap_or(&0);
        Probe {
            offset,
            mask,
            value: self.bytes[offset] & mask,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Probes {
    plan: Arc<ProbePlan>,
    isa: Isa,
    /// The first `count` are in use, oldest first.
    chosen: [Probe; MAX_PROBES],
    count: usize,
    margin: usize,
    sampled: bool,
    /// Whether the last marks were made without some probes, which reached past the chunk.
    was_cut_short: bool,
    /// How many alignments have been tested: in all, and by the last sample.
    tested: u64,
    tested_at_sample: u64,
    /// How many of the tested alignments the automaton had left behind at the last review.
    passed_at_review: u64,
    false_candidates: u64,
    /// How many false candidates lead to a review.
    miss_budget: u64,
    disabled_blocks: u32,
    /// A byte to count, where that comes cheaply.
    pub counted: Option<u8>,
}

impl Probes {
    pub fn new(plan: Arc<ProbePlan>, isa: Isa) -> Self {
        let last = plan.bytes.len().min(NEAR) - 1;
        let mut probes = Self {
            isa,
            chosen: [plan.probe(0); MAX_PROBES],
            count: 1,
            margin: 0,
            sampled: plan.bytes.len() <= SHORT_PATTERN,
            was_cut_short: false,
            tested: 0,
            passed_at_review: 0,
            tested_at_sample: 0,
            false_candidates: 0,
            miss_budget: FIRST_MISS_BUDGET,
            disabled_blocks: 0,
            counted: None,
            plan,
        };
        probes.add(last);
        if probes.sampled {
            probes.add(last / 2);
        }
        probes
    }

    /// Notes that a candidate failed at the pattern's `position`. `ahead` is the text from there,
    /// of which `marked` alignments have been tested already. Returns whether its marks should be
    /// made anew.
    #[inline]
    pub fn note_false_candidate(&mut self, position: usize, ahead: &[u8], marked: u64) -> bool {
        if self.was_cut_short && ahead.len() > self.margin + 2 * WORD {
            self.was_cut_short = false;
            return true;
        }
        self.false_candidates += 1;
        self.false_candidates == self.miss_budget && self.review(position, ahead, marked)
    }

    #[cold]
    fn review(&mut self, failed_position: usize, ahead: &[u8], marked: u64) -> bool {
        let passed = self.tested.saturating_sub(marked);
        let gap = passed.saturating_sub(self.passed_at_review) / self.false_candidates;
        self.passed_at_review = passed;
        self.false_candidates = 0;
        if gap >= BYTES_PER_FALSE_CANDIDATE {
            return false;
        }
        if !self.sampled && ahead.len() >= SAMPLE {
            self.choose_rarest(&ahead[..SAMPLE]);
            self.passed_at_review = self.tested;
            return true;
        }
        let changed = self.add(failed_position.min(self.plan.bytes.len() - 1));
        if self.count == MAX_PROBES || !changed {
            if self.miss_budget == LAST_MISS_BUDGET && gap < USELESS_GAP {
                debug::note!("filter: off for a while, since nearly everything passes it");
                self.disabled_blocks = DISABLED_BLOCKS;
            }
            self.miss_budget = (self.miss_budget * 2).min(LAST_MISS_BUDGET);
        }
        if changed {
            debug::note!(
                "filter: tests the positions {:?}, after near misses",
                Vec::from_iter(self.offsets())
            );
            self.passed_at_review = self.tested;
        }
        changed
    }

    fn choose_rarest(&mut self, sample: &[u8]) {
        let mut counts = [0u16; 256];
        for &byte in sample {
            counts[usize::from(byte)] += 1;
        }
        let frequency = |offset: usize| match self.plan.probe(offset) {
            Probe {
                mask: u8::MAX,
                value,
                ..
            } => counts[usize::from(value)],
            probe => (0..=u8::MAX)
                .filter(|&b| probe.passes(b))
                .map(|b| counts[usize::from(b)])
                .sum(),
        };
        let near = 0..self.plan.bytes.len().min(NEAR);
        let first = near
            .clone()
            .min_by_key(|&offset| frequency(offset))
            .unwrap_or(0);
        // Neighbouring bytes tend to come together, so a neighbour tells less than its frequency
        // suggests.
        let second = near
            .filter(|&offset| offset != first)
            .min_by_key(|&offset| {
                (u32::from(frequency(offset)) + 1) * if offset.abs_diff(first) == 1 { 2 } else { 1 }
            });
        self.chosen[0] = self.plan.probe(first);
        self.count = 1;
        self.sampled = true;
        self.tested_at_sample = self.tested;
        self.miss_budget = FIRST_MISS_BUDGET;
        self.false_candidates = 0;
        self.add(second.unwrap_or(first));
        debug::note!(
            "filter: tests the positions {:?}, which are the rarest in a sample",
            Vec::from_iter(self.offsets())
        );
    }

    /// Tests `offset` too, in place of the oldest probe if there is no room. Returns whether that
    /// is new.
    fn add(&mut self, offset: usize) -> bool {
        let is_new = self.chosen[..self.count]
            .iter()
            .all(|probe| probe.offset != offset);
        if is_new {
            if self.count == MAX_PROBES {
                self.chosen.rotate_left(1);
                self.count -= 1;
            }
            self.chosen[self.count] = self.plan.probe(offset);
            self.count += 1;
        }
        self.margin = self.offsets().max().unwrap_or(0);
        is_new
    }

    fn offsets(&self) -> impl Iterator<Item = usize> {
        self.chosen[..self.count].iter().map(|probe| probe.offset)
    }

    #[cfg(test)]
    pub fn tested(&self) -> u64 {
        self.tested
    }
}

impl Filter for Probes {
    #[inline]
    fn isa(&self) -> Isa {
        self.isa
    }

    #[inline]
    fn margin(&mut self, room: usize) -> Option<usize> {
        if self.disabled_blocks > 0 {
            self.disabled_blocks -= 1;
            return None;
        }
        let margin = if self.margin < room || room < WORD {
            self.margin
        } else {
            // Near a chunk's end, the probes that still fit are better than none.
            self.offsets().filter(|&offset| offset < room).max()?
        };
        Some(margin + self.plan.long_variants.extra_margin())
    }

    #[inline]
    fn mark(&mut self, bytes: &[u8], masks: &mut [u64], expects_few: bool) -> Marks {
        self.tested += (masks.len() * WORD) as u64;
        let margin = bytes.len() - masks.len() * WORD - self.plan.long_variants.extra_margin();
        let mut fitting = self.chosen;
        let mut count = self.count;
        self.was_cut_short = margin < self.margin;
        if self.was_cut_short {
            count = 0;
            for probe in self.chosen[..self.count]
                .iter()
                .filter(|probe| probe.offset <= margin)
            {
                fitting[count] = *probe;
                count += 1;
            }
        }
        let probes = &fitting[..count];
        let long_variants = &self.plan.long_variants;
        let marks = if expects_few && long_variants.extra_margin() == 0 {
            self.isa.probe_sparsely(probes, bytes, masks, self.counted)
        } else {
            Marks::everywhere_if(
                self.isa.probe(probes, bytes, masks) | long_variants.mark(self.isa, bytes, masks),
            )
        };
        if self.tested - self.tested_at_sample > RESAMPLE_AFTER
            && self.count > SHORT_PATTERN
            && bytes.len() >= SAMPLE
        {
            self.choose_rarest(&bytes[..SAMPLE]);
        }
        marks
    }
}

#[derive(Debug)]
pub struct WholeProbes {
    probes: Vec<Probe>,
    long_variants: LongVariants,
    isa: Isa,
}

impl WholeProbes {
    /// `None` unless one probe for each byte passes exactly the pattern's spellings.
    pub fn new(plan: &ProbePlan, isa: Isa) -> Option<Self> {
        // Beyond ASCII, a probe's free bits let other characters through.
        (plan.bytes.len() <= MAX_PROBES && (plan.free_bits.is_empty() || plan.bytes.is_ascii()))
            .then(|| Self {
                probes: (0..plan.bytes.len())
                    .map(|offset| plan.probe(offset))
                    .collect(),
                long_variants: plan.long_variants.clone(),
                isa,
            })
    }

    /// The length of a match.
    pub fn length(&self) -> usize {
        self.probes.len()
    }

    /// Sets bit `i` of `masks[w]` if a match starts at `64 * w + i`. Fails if a letter's longer
    /// variant is near. `bytes` must reach a match's length past the masks.
    #[inline]
    pub fn mark(&self, bytes: &[u8], masks: &mut [u64]) -> Option<()> {
        let bytes = &bytes[..masks.len() * WORD + self.length()];
        self.isa.probe(&self.probes, bytes, masks);
        (!self.long_variants.mark(self.isa, bytes, masks)).then_some(())
    }
}
