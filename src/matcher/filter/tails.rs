//! The last stage of the filter for many patterns. The stages before it see only as much as the shortest pattern
//! has, and words that start alike are common. This one looks up the lengths of the patterns that start that way, and
//! tests the text's next bytes at each of them.

use super::bloom::Bloom;
use crate::matcher::vector::{GRAM, GramHash, gram_at, set_bits};

/// Two loads, and a bit for each length in two bytes. Few patterns agree with a text for longer and then fail.
pub const LONGEST_TAIL: usize = 2 * GRAM - 1;

#[derive(Debug)]
pub struct Tails {
    /// By the high bits of a row's hash, a bit for each length that a tail has.
    lengths: Vec<u16>,
    shift: u32,
    hash: GramHash,
    bloom: Bloom,
}

impl Tails {
    /// For each of `count` patterns, the hash of its row and the bytes that follow that.
    pub fn new<'p>(count: usize, rows: impl Iterator<Item = (u64, &'p [u8])>, ignore_case: bool) -> Self {
        let (slots, hash) = ((2 * count).next_power_of_two(), GramHash::new(2 * GRAM, ignore_case));
        let (mut lengths, shift) = (vec![0; slots], 64 - slots.ilog2());
        let hashes = rows.map(|(row_hash, tail)| {
            let length = tail.len().min(LONGEST_TAIL);
            lengths[(row_hash >> shift) as usize] |= 1 << length;
            whole_hash(&hash, row_hash, first_bytes(tail), length)
        });
        // A row takes several tests, so each must pass less.
        let bloom = Bloom::new(2 * count, hashes);
        Self { lengths, shift, hash, bloom }
    }

    #[inline(always)]
    pub fn may_follow(&self, row_hash: u64, bytes: &[u8]) -> bool {
        let (next, mut may_follow) = (first_bytes(bytes), false);
        for length in set_bits(self.lengths[(row_hash >> self.shift) as usize].into()) {
            may_follow |= self.bloom.may_hold(whole_hash(&self.hash, row_hash, next, length));
        }
        may_follow
    }
}

#[inline(always)]
fn first_bytes(bytes: &[u8]) -> u128 {
    u128::from(gram_at(bytes, 0)) | u128::from(gram_at(bytes, GRAM.min(bytes.len()))) << 64
}

#[inline(always)]
fn whole_hash(hash: &GramHash, row_hash: u64, next: u128, length: usize) -> u64 {
    let tail = next & !(u128::MAX << (8 * length));
    // Turned, so that this filter's false hits are not those of the stage before.
    hash.of_pair([tail as u64, (tail >> 64) as u64]).wrapping_add(row_hash.rotate_left(21) ^ row_hash)
}
