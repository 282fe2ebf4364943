//! A Bloom filter of hashes, in which both bits of a hash are in one word.

/// One absent hash in several hundred then passes.
const BITS_PER_HASH: usize = 16;

#[derive(Debug)]
pub struct Bloom {
    words: Vec<u64>,
    shift: u32,
}

impl Bloom {
    /// A filter of about `count` hashes, whose high bits must be the good ones.
    pub fn new(count: usize, hashes: impl Iterator<Item = u64>) -> Self {
        let words = (count * BITS_PER_HASH / 64).next_power_of_two().max(512);
        let mut bloom = Self { words: vec![0; words], shift: 64 - words.ilog2() };
        for hash in hashes {
            let (word, bits) = bloom.locate(hash);
            bloom.words[word] |= bits;
        }
        bloom
    }

    #[inline(always)]
    pub fn may_hold(&self, hash: u64) -> bool {
        let (word, bits) = self.locate(hash);
        self.words[word] & bits == bits
    }

    #[inline(always)]
    fn locate(&self, hash: u64) -> (usize, u64) {
        let bit = |below: u32| 1 << (hash >> (self.shift - below) & 63);
        ((hash >> self.shift) as usize, bit(6) | bit(12))
    }
}
