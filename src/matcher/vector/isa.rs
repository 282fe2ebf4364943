//! Chooses an instruction set at run time, and is the safe way into the kernels.

use super::bloom::Bloom;
use super::mask::all_blocks_if;
use super::portable;
use super::probe::{NibbleProbe, Probe};
#[cfg(target_arch = "x86_64")]
use super::{kernels, ops::Vector, x86};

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
        dispatch!(self, V => <V as Vector>::NAME, portable => "portable (memchr)")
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
        dispatch!(self, V => <V as Vector>::HAS_LOOKUP, portable => false)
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
