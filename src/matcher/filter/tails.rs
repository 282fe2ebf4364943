//! The later stages of the filter for many patterns, which are [`Bloom`] filters.
//!
//! The stages before [`Tails`] see only as much as the shortest pattern has, and words that start
//! alike are common. So the lengths of the patterns that start that way are looked up, and the
//! text's next bytes are tested: first as far as the shortest goes, which takes no branch, and then
//! at each length.

use crate::matcher::vector::{GRAM, GramHash, gram_at, set_bits};

/// A tail of this length fits in two loads, and a `u16` has a bit for each length up to it. Few
/// patterns agree with a text for longer and then fail.
pub const LONGEST_TAIL: usize = 2 * GRAM - 1;

/// The bytes after a row, as two whole loads. That is one byte more than the longest tail has.
pub type TailBytes = [u8; LONGEST_TAIL + 1];

/// For each length, the bits that count. Loading them is faster than shifting two words.
const MASKS: [u128; LONGEST_TAIL + 1] = {
    let mut masks = [0; LONGEST_TAIL + 1];
    let mut length = 1;
    while length <= LONGEST_TAIL {
        masks[length] = masks[length - 1] << 8 | 0xFF;
        length += 1;
    }
    masks
};

#[derive(Debug)]
pub struct Tails {
    /// By the high bits of a row's hash, a bit for each length that a tail has.
    lengths: Vec<u16>,
    shift: u32,
    hash: GramHash,
    starts: Bloom,
    wholes: Bloom,
}

impl Tails {
    /// `rows` gives the hash of each of `count` patterns' rows, and the bytes that follow the row.
    pub fn new<'p>(
        count: usize,
        rows: impl Iterator<Item = (u64, &'p [u8])> + Clone,
        ignore_case: bool,
    ) -> Self {
        let slots = (2 * count).next_power_of_two();
        let mut tails = Self {
            lengths: vec![0; slots],
            shift: 64 - slots.ilog2(),
            hash: GramHash::new(2 * GRAM, ignore_case),
            starts: Bloom::new(count),
            // This filter is asked once for each length of a row's tails, so it is made to pass
            // less.
            wholes: Bloom::new(2 * count),
        };
        for (row_hash, tail) in rows.clone() {
            let length = tail.len().min(LONGEST_TAIL);
            tails.lengths[(row_hash >> tails.shift) as usize] |= 1 << length;
            tails.wholes.add(tails.hash_with(row_hash, tail, length));
        }
        for (row_hash, tail) in rows {
            tails.starts.add(tails.hash_of_start(row_hash, tail));
        }
        tails
    }

    #[inline(always)]
    pub fn may_start(&self, row_hash: u64, next: &TailBytes) -> bool {
        self.starts.may_hold(self.hash_of_start(row_hash, next))
    }

    #[inline(always)]
    pub fn may_follow(&self, row_hash: u64, next: &TailBytes) -> bool {
        set_bits(self.lengths_after(row_hash).into()).fold(false, |any, length| {
            any | self.wholes.may_hold(self.hash_with(row_hash, next, length))
        })
    }

    #[inline(always)]
    fn lengths_after(&self, row_hash: u64) -> u16 {
        self.lengths[(row_hash >> self.shift) as usize]
    }

    #[inline(always)]
    fn hash_of_start(&self, row_hash: u64, tail: &[u8]) -> u64 {
        self.hash_with(
            row_hash,
            tail,
            (self.lengths_after(row_hash) | 1 << LONGEST_TAIL).trailing_zeros() as usize,
        )
    }

    #[inline(always)]
    fn hash_with(&self, row_hash: u64, tail: &[u8], length: usize) -> u64 {
        let low = gram_at(tail, 0);
        let high = gram_at(tail, GRAM.min(tail.len()));
        let mask = MASKS[length];
        // The row's hash is rotated, so that these filters do not repeat the false hits of the
        // stage before.
        self.hash
            .of_pair([low & mask as u64, high & (mask >> 64) as u64])
            .wrapping_add(row_hash.rotate_left(21) ^ row_hash)
    }
}

/// With so many bits, one absent hash in several hundred passes.
const BITS_PER_HASH: usize = 16;

#[derive(Debug)]
pub struct Bloom {
    words: Vec<u64>,
    shift: u32,
}

impl Bloom {
    /// An empty filter for about `count` hashes, whose high bits must be the good ones.
    pub fn new(count: usize) -> Self {
        let words = (count * BITS_PER_HASH / 64).next_power_of_two().max(512);
        Self {
            words: vec![0; words],
            shift: 64 - words.ilog2(),
        }
    }

    pub fn add(&mut self, hash: u64) {
        let (word, [first, second]) = self.locate(hash);
        self.words[word] |= 1 << first | 1 << second;
    }

    #[inline(always)]
    pub fn may_hold(&self, hash: u64) -> bool {
        let (word, [first, second]) = self.locate(hash);
        self.words[word] >> first & self.words[word] >> second & 1 == 1
    }

    #[inline(always)]
    fn locate(&self, hash: u64) -> (usize, [u64; 2]) {
        let used = hash >> (self.shift - 12);
        ((used >> 12) as usize, [used >> 6 & 63, used & 63])
    }
}
