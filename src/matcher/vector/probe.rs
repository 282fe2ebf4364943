//! The tests that a filter can ask the kernels to make at every alignment, and the form of their
//! answers: a *mask* has one bit for each of 64 alignments, and a *block* is 64 masks.

/// The kernels keep each probe in two registers, and SSE2 and AVX2 have sixteen.
pub const MAX_PROBES: usize = 8;

/// A test of the byte `offset` past an alignment.
#[derive(Clone, Copy, Debug)]
pub struct Probe {
    pub offset: usize,
    pub mask: u8,
    pub value: u8,
}

impl Probe {
    pub const fn exact(offset: usize, value: u8) -> Self {
        Self {
            offset,
            mask: u8::MAX,
            value,
        }
    }

    #[inline]
    pub fn passes(&self, byte: u8) -> bool {
        byte & self.mask == self.value
    }
}

/// Exact tests of three positions of a pattern.
#[derive(Clone, Debug)]
pub struct ThreeProbes {
    pub(super) probes: [Probe; 3],
    /// The pattern's length. Every offset is below it, and the kernel relies on that.
    pub(super) length: usize,
}

impl ThreeProbes {
    pub fn new(pattern: &[u8], offsets: [usize; 3]) -> Self {
        Self {
            probes: offsets.map(|offset| Probe::exact(offset, pattern[offset])),
            length: pattern.len(),
        }
    }
}

/// For each value of a byte's low and high half, the buckets that admit it `offset` past an
/// alignment.
#[derive(Clone, Copy, Debug)]
pub struct NibbleProbe {
    pub offset: usize,
    pub(super) low: [u8; 16],
    pub(super) high: [u8; 16],
}

impl NibbleProbe {
    pub fn new(offset: usize) -> Self {
        Self {
            offset,
            low: [0; 16],
            high: [0; 16],
        }
    }

    /// Lets `bucket` admit `byte`, with any value in its `free_bits`.
    pub fn admit(&mut self, bucket: usize, byte: u8, free_bits: u8) {
        for nibble in 0..16 {
            let differs = |shift: u8| ((nibble << shift ^ byte) & !free_bits) >> shift & 0xF != 0;
            self.low[usize::from(nibble)] |= u8::from(!differs(0)) << bucket;
            self.high[usize::from(nibble)] |= u8::from(!differs(4)) << bucket;
        }
    }
}

/// For sixteen buckets, in two halves, the low nibbles that each admits in the first bytes of an
/// alignment.
#[derive(Clone, Copy, Debug, Default)]
pub struct LowNibbles {
    pub(super) tables: [[[u8; 16]; 2]; Self::LENGTH],
}

impl LowNibbles {
    pub const BUCKETS: usize = 16;
    /// The tables for so many bytes fit in the registers of SSSE3 and AVX2.
    pub const LENGTH: usize = 6;

    /// Lets `bucket` admit, at `offset`, each nibble that has a bit in `nibbles`.
    pub fn admit(&mut self, bucket: usize, offset: usize, nibbles: u16) {
        for (nibble, entry) in self.tables[offset][bucket / 8].iter_mut().enumerate() {
            *entry |= (nibbles >> nibble & 1) as u8 * (1 << (bucket % 8));
        }
    }
}

/// Alignments in a mask.
pub const WORD: usize = 64;
/// Masks in a block, so that one more mask can tell which of them are occupied.
pub const BLOCK_WORDS: usize = 64;

/// What is known of a stretch once its masks are made.
#[derive(Clone, Copy, Debug)]
pub struct Marks {
    /// A bit for each block in which any alignment may pass. The other blocks' masks mean nothing.
    pub blocks: u64,
    /// How many of the alignments hold the byte that was to be counted, if that was done on the
    /// way.
    pub count: Option<u64>,
}

impl Marks {
    #[inline]
    pub fn everywhere_if(any_passes: bool) -> Self {
        Self {
            blocks: if any_passes { u64::MAX } else { 0 },
            count: None,
        }
    }
}

/// The indices of a mask's ones, lowest first.
#[inline(always)]
pub fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(lowest)
    })
}
