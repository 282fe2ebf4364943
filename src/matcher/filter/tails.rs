//! The last stage of the filter for many patterns. The stages before it see only as much as the shortest pattern
//! has, and words that start alike are common. This one looks up how much longer the patterns that start that way
//! all are, and tests so many more bytes.

use super::bloom::Bloom;
use crate::matcher::vector::{GRAM, GramHash, gram_at};

/// Two loads. Few patterns agree with a text for longer and then fail.
pub const LONGEST_TAIL: usize = 2 * GRAM;

/// Rows that share a slot get the shorter of their tails, so most should have their own.
const SLOTS_PER_ROW: usize = 4;

#[derive(Debug)]
pub struct Tails {
    /// By the high bits of a row's hash.
    lengths: Vec<u8>,
    shift: u32,
    hash: GramHash,
    bloom: Bloom,
}

impl Tails {
    /// For each pattern, the hash of its row and the bytes that follow that.
    pub fn new(rows: &[(u64, &[u8])], ignore_case: bool) -> Self {
        let slots = (SLOTS_PER_ROW * rows.len()).next_power_of_two();
        let (mut lengths, shift) = (vec![LONGEST_TAIL as u8; slots], 64 - slots.ilog2());
        for (row_hash, tail) in rows {
            let length = &mut lengths[(row_hash >> shift) as usize];
            *length = usize::from(*length).min(tail.len()) as u8;
        }
        let mut tails = Self {
            lengths,
            shift,
            hash: GramHash::new(LONGEST_TAIL, ignore_case),
            bloom: Bloom::new(0, [].into_iter()),
        };
        tails.bloom = Bloom::new(rows.len(), rows.iter().map(|&(row_hash, tail)| tails.hash(row_hash, tail)));
        tails
    }

    #[inline(always)]
    pub fn may_follow(&self, row_hash: u64, bytes: &[u8]) -> bool {
        self.bloom.may_hold(self.hash(row_hash, bytes))
    }

    #[inline(always)]
    fn hash(&self, row_hash: u64, bytes: &[u8]) -> u64 {
        const ONES_THEN_ZEROS: [[u8; LONGEST_TAIL]; 2] = [[u8::MAX; LONGEST_TAIL], [0; LONGEST_TAIL]];
        let unwanted = LONGEST_TAIL - usize::from(self.lengths[(row_hash >> self.shift) as usize]);
        let load = |start: usize| {
            gram_at(bytes, start.min(bytes.len())) & gram_at(ONES_THEN_ZEROS.as_flattened(), unwanted + start)
        };
        // Turned, so that this filter's false hits are not those of the stage before.
        self.hash.of_pair([load(0), load(GRAM)]).wrapping_add(row_hash.rotate_left(21) ^ row_hash)
    }
}
