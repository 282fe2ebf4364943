//! A first stage for a list whose patterns start in only some dozen ways, as in a short list or one of addresses.
//!
//! Those *openings* share sixteen buckets, and the low halves of an alignment's first bytes must all belong to one
//! bucket. The high halves say little about letters, and nothing about their case.

use crate::matcher::Isa;
use crate::matcher::vector::LowNibbles;

/// With more openings, too many alignments pass in any text.
const MOST_OPENINGS: usize = 128;

/// One vector of alignments takes about as long as this many look-ups of a gram.
const VECTOR_COST: f64 = 6.0;

/// A bit for each nibble that is admitted at each offset.
type Bucket = [u16; LowNibbles::LENGTH];

#[derive(Clone, Copy, Debug)]
pub struct Openings {
    nibbles: LowNibbles,
    isa: Isa,
    /// The stage's cost, in look-ups for each byte of text.
    pub least_cost: f64,
    /// The share of random bytes that passes.
    pub hit_rate: f64,
}

impl Openings {
    /// Whether openings are likely to be the cheapest first stage, whatever lengths the patterns have.
    pub fn suit(patterns: &[&[u8]], isa: Isa) -> bool {
        isa.lookup_width().is_some()
            && patterns.len() <= MOST_OPENINGS / 2
            && patterns.iter().all(|pattern| pattern.is_ascii())
    }

    /// `None` if there are too many, or without a table look-up.
    pub fn new<'p>(patterns: impl Iterator<Item = &'p [u8]>, isa: Isa) -> Option<Self> {
        let (least_cost, mut openings) = (VECTOR_COST / isa.lookup_width()? as f64, Vec::new());
        for opening in patterns.map(|pattern| &pattern[..pattern.len().min(LowNibbles::LENGTH)]) {
            // Patterns come sorted, so the last one is the likeliest.
            if !openings.iter().rev().any(|&known| known == opening) {
                openings.push(opening);
            }
            if openings.len() > MOST_OPENINGS {
                return None;
            }
        }
        // Short ones pass the most, so they choose first.
        openings.sort_by_key(|opening| opening.len());
        let mut buckets = [Bucket::default(); LowNibbles::BUCKETS];
        for opening in openings {
            let growth = |bucket: &&mut Bucket| strings_in(with(**bucket, opening)) - strings_in(**bucket);
            let bucket = buckets.iter_mut().min_by_key(growth)?;
            *bucket = with(*bucket, opening);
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

/// After the end of a short opening, anything is admitted.
fn with(bucket: Bucket, opening: &[u8]) -> Bucket {
    std::array::from_fn(|offset| {
        bucket[offset] | opening.get(offset).map_or(u16::MAX, |byte| 1 << (byte & 0xF))
    })
}

fn strings_in(bucket: Bucket) -> u32 {
    bucket.iter().map(|nibbles| nibbles.count_ones()).product()
}
