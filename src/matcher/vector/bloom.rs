//! A Bloom filter of *grams*, runs of up to eight bytes, laid out for the kernels: its hash takes only 32-bit
//! arithmetic, and all bits of a gram are in one word, so a vector of grams is tested with one gather.

/// The most bytes in a gram: one 64-bit load.
pub const GRAM: usize = 8;
/// Odd, and with no pattern in their bits.
pub(super) const MULTIPLIERS: [u32; 3] = [0x9E37_79B1, 0x85EB_CA6B, 0xC2B2_AE35];
/// Where a gram's three bit numbers are in its rehashed hash.
pub(super) const BIT_SHIFTS: [u32; 3] = [27, 22, 17];

/// With three bits set for each gram, about one absent gram in a thousand then passes.
const BITS_PER_GRAM: usize = 64;
/// Beyond this a filter falls out of the second-level cache, so it is filled more densely instead.
const CACHED_BITS: usize = 1 << 22;
/// Any denser, and more than one absent gram in twenty would pass.
const FEWEST_BITS_PER_GRAM: usize = 8;
/// From one page, up to what a 32-bit hash can address.
const BIT_COUNTS: std::ops::RangeInclusive<usize> = 1 << 15..=1 << 31;

#[derive(Clone, Debug)]
pub struct Bloom {
    /// Exactly `1 << (32 - shift)`, so that any hash, shifted, is an index. The kernels rely on that.
    pub(super) words: Vec<u32>,
    pub(super) shift: u32,
    /// The bits of a gram that count. Its first byte is lowest.
    pub(super) significant: u64,
}

impl Bloom {
    /// A filter with room for `count` grams.
    pub fn new(count: usize, significant: u64) -> Self {
        let wanted = count
            .saturating_mul(BITS_PER_GRAM)
            .min(CACHED_BITS)
            .max(count.saturating_mul(FEWEST_BITS_PER_GRAM));
        let words = wanted.clamp(*BIT_COUNTS.start(), *BIT_COUNTS.end()).next_power_of_two() / 32;
        Self { words: vec![0; words], shift: 32 - words.ilog2(), significant }
    }

    pub fn insert(&mut self, gram: u64) {
        let (word, bits) = self.locate(gram);
        self.words[word] |= bits;
    }

    #[inline(always)]
    pub fn may_hold(&self, gram: u64) -> bool {
        let (word, bits) = self.locate(gram);
        self.words[word] & bits == bits
    }

    #[inline(always)]
    fn locate(&self, gram: u64) -> (usize, u32) {
        let gram = gram & self.significant;
        let hash =
            (gram as u32).wrapping_mul(MULTIPLIERS[0]) ^ ((gram >> 32) as u32).wrapping_mul(MULTIPLIERS[1]);
        let bit = |shift: u32| 1u32.wrapping_shl(hash.wrapping_mul(MULTIPLIERS[2]) >> shift);
        ((hash >> self.shift) as usize, BIT_SHIFTS.into_iter().fold(0, |bits, shift| bits | bit(shift)))
    }
}

/// The eight bytes at `at`, padded with zeros.
#[inline(always)]
pub fn gram_at(bytes: &[u8], at: usize) -> u64 {
    match bytes[at..].first_chunk() {
        Some(gram) => u64::from_le_bytes(*gram),
        None => bytes[at..].iter().rev().fold(0, |gram, &byte| gram << 8 | u64::from(byte)),
    }
}
