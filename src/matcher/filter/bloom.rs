//! A Bloom filter of hashes, in which both bits of a hash are in one word.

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
        Self { words: vec![0; words], shift: 64 - words.ilog2() }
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
