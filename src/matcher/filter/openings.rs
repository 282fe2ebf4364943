//! A first stage for a list of some dozen patterns. They share sixteen buckets, and the low halves of an alignment's
//! first bytes must all belong to one bucket. The high halves say little about letters, and nothing about their case.

use crate::matcher::Isa;
use crate::matcher::vector::LowNibbles;

/// With more patterns, too many alignments pass in any text.
const MOST_PATTERNS: usize = 128;

/// One vector of alignments takes about as long as this many look-ups of a gram.
const VECTOR_COST: f64 = 6.0;

/// A bit for each nibble that is admitted at each offset.
type Bucket = [u16; LowNibbles::LENGTH];

#[derive(Clone, Copy, Debug)]
pub struct Openings {
    nibbles: LowNibbles,
    isa: Isa,
    /// In look-ups for each byte of text.
    pub least_cost: f64,
    /// The share of random bytes that passes.
    pub hit_rate: f64,
}

impl Openings {
    /// Whether they are likely to be the cheapest first stage, whatever lengths the patterns have.
    pub fn suit(patterns: &[&[u8]], isa: Isa) -> bool {
        isa.lookup_width().is_some()
            && patterns.len() <= MOST_PATTERNS / 2
            && patterns.iter().all(|pattern| pattern.is_ascii())
    }

    /// `None` for a long list, or without a table look-up.
    pub fn new<'p>(patterns: impl ExactSizeIterator<Item = &'p [u8]>, isa: Isa) -> Option<Self> {
        let least_cost = VECTOR_COST / isa.lookup_width().filter(|_| patterns.len() <= MOST_PATTERNS)? as f64;
        let mut patterns = Vec::from_iter(patterns);
        // Short patterns pass the most, so they choose first.
        patterns.sort_by_key(|pattern| pattern.len());
        let mut buckets = [Bucket::default(); LowNibbles::BUCKETS];
        for pattern in patterns {
            let growth = |bucket: &&mut Bucket| strings_in(with(**bucket, pattern)) - strings_in(**bucket);
            let bucket = buckets.iter_mut().min_by_key(growth)?;
            *bucket = with(*bucket, pattern);
        }
        let mut nibbles = LowNibbles::default();
        for (number, bucket) in buckets.iter().enumerate() {
            bucket.iter().enumerate().for_each(|(offset, &admitted)| nibbles.admit(number, offset, admitted));
        }
        let admitted: u32 = buckets.into_iter().map(strings_in).sum();
        let hit_rate = f64::from(admitted) / f64::from(strings_in([u16::MAX; LowNibbles::LENGTH]));
        Some(Self { nibbles, isa, least_cost, hit_rate })
    }

    /// Sets a bit for each of the first alignments of `bytes` at which a pattern may start.
    pub fn probe(&self, bytes: &[u8], masks: &mut [u64]) {
        self.isa.probe_low_nibbles(&self.nibbles, bytes, masks);
    }
}

/// After a pattern's end, anything is admitted.
fn with(bucket: Bucket, pattern: &[u8]) -> Bucket {
    std::array::from_fn(|offset| {
        bucket[offset] | pattern.get(offset).map_or(u16::MAX, |byte| 1 << (byte & 0xF))
    })
}

fn strings_in(bucket: Bucket) -> u32 {
    bucket.iter().map(|nibbles| nibbles.count_ones()).product()
}
