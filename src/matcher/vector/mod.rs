//! The vector kernels, and the run-time choice among instruction sets.
//!
//! Each kernel is written once, in `kernels`, over the `Vector` trait; `x86` implements that trait three
//! times. Other processors use `portable`. A kernel answers with one 64-bit mask for each 64 alignments.
#![allow(unsafe_code)]

mod bloom;
#[cfg(target_arch = "x86_64")]
mod kernels;
mod near;
mod portable;
#[cfg(target_arch = "x86_64")]
mod sweep;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use bloom::{Bloom, gram_at};
pub use near::{find_near, rfind_near};

/// The most bytes in a gram.
pub const GRAM: usize = 8;
/// Alignments in a mask.
pub const WORD: usize = 64;
/// Masks in a block, so that one more mask can tell which of them are occupied.
pub const BLOCK_WORDS: usize = 64;
pub const MAX_PROBES: usize = 8;
pub const MAX_NIBBLE_PROBES: usize = 8;

/// A test of the byte `offset` past an alignment.
#[derive(Clone, Copy, Debug)]
pub struct Probe {
    pub offset: usize,
    pub mask: u8,
    pub value: u8,
}

impl Probe {
    pub fn exact(offset: usize, value: u8) -> Self {
        Self { offset, mask: u8::MAX, value }
    }

    #[inline]
    pub fn passes(&self, byte: u8) -> bool {
        byte & self.mask == self.value
    }
}

/// For each value of a byte's low and high half, the buckets that admit it `offset` past an alignment.
#[derive(Clone, Copy, Debug)]
pub struct NibbleProbe {
    pub offset: usize,
    low: [u8; 16],
    high: [u8; 16],
}

impl NibbleProbe {
    pub fn new(offset: usize) -> Self {
        Self { offset, low: [0; 16], high: [0; 16] }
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Sse2,
    Portable,
}

/// An instruction set that this processor has: holding one is the proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Isa(Kind);

/// Evaluates `$vector` with `$v` naming the chosen vector type, in a function compiled for it.
macro_rules! dispatch {
    ($isa:expr, $v:ident => $vector:expr, portable => $portable:expr) => {
        match $isa.0 {
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => dispatch!(with_avx512, Avx512, $v => $vector),
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => dispatch!(with_avx2, Avx2, $v => $vector),
            #[cfg(target_arch = "x86_64")]
            Kind::Sse2 => dispatch!(with_sse2, Sse2, $v => $vector),
            Kind::Portable => $portable,
        }
    };
    ($with:ident, $type:ident, $v:ident => $vector:expr) => {{
        #[allow(dead_code)]
        type $v = x86::$type;
        // SAFETY: an `Isa` of this kind exists only if the processor has its instructions, which is all
        // that the kernels ask.
        unsafe { x86::$with(#[inline(always)] || $vector) }
    }};
}

impl Isa {
    /// Every instruction set of this processor, the fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        #[cfg(target_arch = "x86_64")]
        let vectors = [(Kind::Avx512, x86::has_avx512()), (Kind::Avx2, x86::has_avx2()), (Kind::Sse2, true)];
        #[cfg(not(target_arch = "x86_64"))]
        let vectors: [(Kind, bool); 0] = [];
        let present = vectors.into_iter().filter_map(|(kind, present)| present.then_some(kind));
        present.chain([Kind::Portable]).map(Self)
    }

    pub fn best() -> Self {
        Self::available().next().unwrap_or(Self(Kind::Portable))
    }

    pub fn name(self) -> &'static str {
        dispatch!(self, V => <V as kernels::Vector>::NAME, portable => "portable (memchr)")
    }

    /// Marks the alignments that pass all `probes`, and returns whether any does.
    #[inline]
    pub fn probe(self, probes: &[Probe], bytes: &[u8], masks: &mut [u64]) -> bool {
        dispatch!(self, V => kernels::probe::<V, false>(probes, bytes, masks) != 0, portable => portable::probe(probes, bytes, masks))
    }

    /// As [`Self::probe`], for up to 64 blocks in which few pass. Returns a bit for each block in which any may,
    /// and need not write the others' masks.
    #[inline]
    pub fn probe_sparsely(self, probes: &[Probe], bytes: &[u8], masks: &mut [u64]) -> u64 {
        dispatch!(self, V => kernels::probe::<V, true>(probes, bytes, masks), portable => {
            all_blocks_if(portable::probe(probes, bytes, masks))
        })
    }

    /// Whether [`Self::probe_nibbles`] can run.
    pub fn has_table_lookup(self) -> bool {
        dispatch!(self, V => <V as kernels::Vector>::HAS_LOOKUP, portable => false)
    }

    /// As [`Self::probe`], for the alignments at which all `probes` admit one and the same bucket.
    pub fn probe_nibbles(self, probes: &[NibbleProbe], bytes: &[u8], masks: &mut [u64]) -> bool {
        dispatch!(self, V => kernels::probe_nibbles::<V>(probes, bytes, masks), portable => {
            unreachable!("no table look-up for {probes:?} over {} bytes, {} masks", bytes.len(), masks.len())
        })
    }

    /// As [`Self::probe`], for the last of every `stride` alignments, if `bloom` may hold the gram there.
    /// The stride is 1, 2 or 4.
    pub fn probe_grams(self, bloom: &Bloom, stride: usize, bytes: &[u8], masks: &mut [u64]) -> bool {
        let isa = if self.has_table_lookup() { self } else { Self(Kind::Portable) };
        dispatch!(isa, V => kernels::probe_grams::<V>(bloom, stride, bytes, masks), portable => {
            portable::probe_grams(bloom, stride, bytes, masks)
        })
    }

    /// A bit for each of a block's masks that is not zero.
    #[inline]
    pub fn occupied(self, masks: &[u64]) -> u64 {
        dispatch!(self, V => kernels::occupied::<V>(masks), portable => portable::occupied(masks))
    }

    /// How many of `bytes` are `needle`.
    #[inline]
    pub fn count(self, needle: u8, bytes: &[u8]) -> u64 {
        dispatch!(self, V => kernels::count::<V>(needle, bytes), portable => portable::count(needle, bytes))
    }

    /// Runs ordinary code, compiled with the bit instructions that come with this instruction set.
    #[inline]
    #[allow(unused_unsafe)]
    pub fn with_features<R>(self, work: impl FnOnce() -> R) -> R {
        dispatch!(self, V => work(), portable => work())
    }
}

#[inline]
pub fn all_blocks_if(any_passes: bool) -> u64 {
    if any_passes { u64::MAX } else { 0 }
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
