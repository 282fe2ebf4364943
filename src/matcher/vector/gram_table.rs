//! Hashes of *grams*, which are short runs of bytes, and the kernel that looks up a text's grams in
//! a table.
//!
//! The kernel is scalar. Each look-up is a load from another place, and vector gathers do those no
//! faster.

use super::WORD;

/// The multiplier is odd, and has no pattern in its bits: it is 2^64 over the golden ratio.
pub const HASH_MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;

/// The bytes in one load.
pub const GRAM: usize = 8;

/// A gram of this width tells millions of patterns apart, even if they have only two letters.
pub const WIDEST_GRAM: usize = 4 * GRAM;

/// So many low bits of the byte after a gram can be hashed with it. No ASCII letter's case is among
/// them. More would fill the table, and gain nothing.
pub const FOLLOWER_BITS: usize = 3;

/// The multipliers are odd, and have no pattern in their bits.
const MULTIPLIERS: [u64; 4] = [
    HASH_MULTIPLIER,
    0xC2B2_AE3D_27D4_EB4F,
    0xD6E8_FEB8_6659_FD93,
    0xA076_1D64_78BD_642F,
];

/// Bytes that differ only in this bit hash alike when case is ignored, which covers ASCII.
const CASE_BITS: u64 = 0x2020_2020_2020_2020;

/// Hashes grams of one width. The high bits of a hash are the good ones.
#[derive(Clone, Copy, Debug)]
pub struct GramHash {
    /// Where each load starts. They overlap where the width is no multiple of a load's.
    starts: [usize; 4],
    loads: usize,
    first_multiplier: u64,
    /// The bits of a load that do not count.
    ignored: u64,
}

impl GramHash {
    pub fn new(width: usize, ignore_case: bool) -> Self {
        let first_multiplier = multiplier_for(8 * width.min(GRAM));
        let ignored = CASE_BITS * u64::from(ignore_case);
        let starts = [0, 1, 2, 3].map(|load| (load * GRAM).min(width.saturating_sub(GRAM)));
        Self {
            starts,
            loads: width.div_ceil(GRAM).next_power_of_two(),
            first_multiplier,
            ignored,
        }
    }

    /// Hashes a gram that is narrower than a load, with the low bits of the byte that follows it.
    pub fn with_follower(width: usize, ignore_case: bool) -> Self {
        Self {
            first_multiplier: multiplier_for(8 * width + FOLLOWER_BITS),
            ..Self::new(width, ignore_case)
        }
    }

    pub fn loads(&self) -> usize {
        self.loads
    }

    /// The hash of the gram at `at`. Bytes that are missing count as zeros.
    #[inline(always)]
    pub fn of(&self, bytes: &[u8], at: usize) -> u64 {
        let load = |start: usize| gram_at(bytes, at + start);
        match self.loads {
            1 => self.mix(1, load),
            2 => self.mix(2, load),
            _ => self.mix(4, load),
        }
    }

    /// A faster [`Self::of`]. No load may pass the end of `bytes`, and `LOADS` must be
    /// [`Self::loads`].
    #[inline(always)]
    pub fn of_whole<const LOADS: usize>(&self, bytes: &[u8], at: usize) -> u64 {
        self.mix(LOADS, |start| {
            gram_at(&bytes[at + start..at + start + GRAM], 0)
        })
    }

    /// The hash of a gram of two loads.
    #[inline(always)]
    pub fn of_pair(&self, pair: [u64; 2]) -> u64 {
        let mut loads = pair.into_iter();
        self.mix(2, |_| loads.next().unwrap_or(0))
    }

    #[inline(always)]
    fn mix(&self, loads: usize, mut load: impl FnMut(usize) -> u64) -> u64 {
        let mut hash = 0u64;
        for (index, multiplier) in MULTIPLIERS.into_iter().enumerate().take(loads) {
            let (start, multiplier) = if index == 0 {
                (0, self.first_multiplier)
            } else {
                (self.starts[index], multiplier)
            };
            hash = hash.wrapping_add((load(start) & !self.ignored).wrapping_mul(multiplier));
        }
        hash
    }
}

/// All but the lowest `bits` of a load drop out of its product with this.
fn multiplier_for(bits: usize) -> u64 {
    (MULTIPLIERS[0] >> (64 - bits) | 1) << (64 - bits)
}

/// A byte for each hash. Testing single bits instead would take an eighth of the memory, and twice
/// the time.
#[derive(Debug)]
pub struct GramTable {
    /// There are exactly `1 << (64 - shift)` entries, so any shifted hash is an index. The kernel
    /// relies on that.
    entries: Vec<u8>,
    shift: u32,
    hash: GramHash,
    stride: usize,
}

impl GramTable {
    /// The strides that the kernel has: an entry has a bit for each alignment in one.
    pub const STRIDES: [usize; 6] = [8, 6, 4, 3, 2, 1];

    /// At least `size` entries, all zero.
    pub fn new(size: usize, hash: GramHash, stride: usize) -> Self {
        let size = size.max(64).next_power_of_two();
        Self {
            entries: vec![0; size],
            shift: 64 - size.ilog2(),
            hash,
            stride,
        }
    }

    /// Adds `count` consecutive grams from each of `starts`, the first with the highest bit of a
    /// stride. No load may pass the end of `bytes`.
    pub fn add(&mut self, bytes: &[u8], starts: impl Iterator<Item = usize>, count: usize) {
        match self.hash.loads {
            1 => self.add_with::<1>(bytes, starts, count),
            2 => self.add_with::<2>(bytes, starts, count),
            _ => self.add_with::<4>(bytes, starts, count),
        }
    }

    fn add_with<const LOADS: usize>(
        &mut self,
        bytes: &[u8],
        starts: impl Iterator<Item = usize>,
        count: usize,
    ) {
        // The entries are taken out of `self`, so that the compiler knows that a store changes no
        // other field.
        let mut entries = std::mem::take(&mut self.entries);
        for start in starts {
            for bit in self.stride - count..self.stride {
                let hash = self
                    .hash
                    .of_whole::<LOADS>(bytes, start + self.stride - 1 - bit);
                for index in self.indices(hash, self.stride) {
                    entries[index] |= 1 << bit;
                }
            }
        }
        self.entries = entries;
    }

    /// Adds a gram of one load as the last of a stride.
    pub fn add_last(&mut self, gram: u64) {
        for index in self.indices(self.hash.mix(1, |_| gram), self.stride) {
            self.entries[index] |= 1;
        }
    }

    /// A wide stride has time to test a second entry in the same cache line, after which far fewer
    /// grams pass by chance.
    #[inline(always)]
    pub fn tests_twice(stride: usize) -> bool {
        stride >= 6
    }

    #[inline(always)]
    fn indices(&self, hash: u64, stride: usize) -> [usize; 2] {
        let first = (hash >> self.shift) as usize;
        [
            first,
            if Self::tests_twice(stride) {
                first ^ (hash >> (self.shift - 5)) as usize & 31
            } else {
                first
            },
        ]
    }

    /// Keeps those bits of each mask that the entries of its grams have too, one at each multiple
    /// of the stride.
    #[inline(always)]
    pub fn narrow(&self, bytes: &[u8], masks: &mut [u64]) {
        macro_rules! unrolled {
            ($($stride:literal)*) => {
                match (self.stride, self.hash.loads, self.hash.ignored) {
                    // A gram that fills one load needs no mask. Telling the compiler so makes this
                    // usual case a fifth faster.
                    $(($stride, 1, 0) => {
                        let hash = GramHash { ignored: 0, ..self.hash };
                        self.narrow_with::<$stride, 1>(hash, bytes, masks)
                    }
                    ($stride, 1, _) => self.narrow_with::<$stride, 1>(self.hash, bytes, masks),
                    ($stride, 2, _) => self.narrow_with::<$stride, 2>(self.hash, bytes, masks),
                    ($stride, ..) => self.narrow_with::<$stride, 4>(self.hash, bytes, masks),)*
                    _ => unreachable!("no such stride"),
                }
            };
        }
        unrolled!(1 2 3 4 6 8);
    }

    #[inline(always)]
    fn narrow_with<const STRIDE: usize, const LOADS: usize>(
        &self,
        hash: GramHash,
        bytes: &[u8],
        masks: &mut [u64],
    ) {
        let samples = WORD.div_ceil(STRIDE);
        assert!(
            masks.len() * WORD + (samples - 1) * STRIDE + hash.starts[3] + GRAM
                <= bytes.len() + WORD
        );
        for (word, mask) in masks.iter_mut().enumerate().filter(|(_, mask)| **mask != 0) {
            let mut marks = 0;
            for at in (0..samples)
                .rev()
                .map(|sample| word * WORD + sample * STRIDE)
            {
                let load = |start: usize| {
                    // SAFETY: the assertion covers the last load of the last gram.
                    u64::from_le(unsafe {
                        bytes
                            .as_ptr()
                            .add(at + start)
                            .cast::<u64>()
                            .read_unaligned()
                    })
                };
                let [first, second] = self.indices(hash.mix(LOADS, load), STRIDE);
                // SAFETY: the shift leaves an index, which stays one when its low bits change. The
                // table's size and its shift are fixed when it is made.
                marks = (marks << STRIDE)
                    + u64::from(unsafe {
                        self.entries.get_unchecked(first) & self.entries.get_unchecked(second)
                    });
            }
            *mask &= marks;
        }
    }
}

/// The eight bytes at `at`, padded with zeros.
#[inline(always)]
pub fn gram_at(bytes: &[u8], at: usize) -> u64 {
    match bytes[at..].first_chunk() {
        Some(gram) => u64::from_le_bytes(*gram),
        None => bytes[at..]
            .iter()
            .rev()
            .fold(0, |gram, &byte| gram << 8 | u64::from(byte)),
    }
}
