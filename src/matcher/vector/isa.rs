//! Chooses an instruction set at run time, and is the safe way into the kernels.

use super::portable;
use super::probe::{LowNibbles, Marks, NibbleProbe, Probe, ThreeProbes};
#[cfg(target_arch = "x86_64")]
use super::{avx2, avx512, first, kernels, sse2, ssse3};
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
use super::{first, kernels, neon};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum IsaKind {
    Avx512,
    Avx2,
    Ssse3,
    Sse2,
    Neon,
    Portable,
}

/// The fastest first, each with its keyword and its name.
const KINDS: [(IsaKind, &str, &str); 6] = [
    (IsaKind::Avx512, "avx512", "AVX-512BW"),
    (IsaKind::Avx2, "avx2", "AVX2"),
    (IsaKind::Ssse3, "ssse3", "SSSE3"),
    (IsaKind::Sse2, "sse2", "SSE2"),
    (IsaKind::Neon, "neon", "NEON"),
    (IsaKind::Portable, "portable", "portable (memchr)"),
];

impl IsaKind {
    fn is_present(self) -> bool {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => avx512::is_present(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => avx2::is_present(),
            #[cfg(target_arch = "x86_64")]
            Self::Ssse3 => ssse3::is_present(),
            Self::Sse2 => cfg!(target_arch = "x86_64"),
            Self::Neon => cfg!(all(target_arch = "aarch64", target_endian = "little")),
            _ => self == Self::Portable,
        }
    }
}

/// An instruction set that this processor has: holding one is the proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Isa(IsaKind);

/// Evaluates `$vector` with `$v` naming the chosen vector type, in a function compiled for it.
macro_rules! dispatch {
    ($isa:expr, $v:ident => $vector:expr, portable => $portable:expr) => {
        match $isa.0 {
            #[cfg(target_arch = "x86_64")]
            IsaKind::Avx512 => dispatch!(in avx512, $v => $vector),
            #[cfg(target_arch = "x86_64")]
            IsaKind::Avx2 => dispatch!(in avx2, $v => $vector),
            // Only the table look-up is worth a second copy of a kernel.
            #[cfg(target_arch = "x86_64")]
            IsaKind::Ssse3 | IsaKind::Sse2 => dispatch!(in sse2, $v => $vector),
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            IsaKind::Neon => dispatch!(in neon, $v => $vector),
            _ => $portable,
        }
    };
    (in $module:ident, $v:ident => $vector:expr) => {{
        #[allow(dead_code)]
        type $v = $module::V;
        // SAFETY: an `Isa` of this kind exists only if the processor has its instructions, which is
        // all that the kernels ask.
        unsafe { $module::with(#[inline(always)] || $vector) }
    }};
}

/// As `dispatch`, for a kernel that needs the table look-up.
macro_rules! dispatch_with_tables {
    ($isa:expr, $v:ident => $vector:expr, otherwise => $otherwise:expr) => {
        match $isa.0 {
            #[cfg(target_arch = "x86_64")]
            IsaKind::Avx512 => dispatch!(in avx512, $v => $vector),
            #[cfg(target_arch = "x86_64")]
            IsaKind::Avx2 => dispatch!(in avx2, $v => $vector),
            #[cfg(target_arch = "x86_64")]
            IsaKind::Ssse3 => dispatch!(in ssse3, $v => $vector),
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            IsaKind::Neon => dispatch!(in neon, $v => $vector),
            _ => $otherwise,
        }
    };
}

impl Isa {
    /// Every instruction set of this processor, the fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        KINDS
            .into_iter()
            .map(|entry| entry.0)
            .filter(|kind| kind.is_present())
            .map(Self)
    }

    pub fn best() -> Self {
        Self::available().next().unwrap_or(Self(IsaKind::Portable))
    }

    /// The word by which a user asks for it.
    pub fn keyword(self) -> &'static str {
        KINDS[self.0 as usize].1
    }

    pub fn name(self) -> &'static str {
        KINDS[self.0 as usize].2
    }

    /// Marks the alignments that pass all `probes`, and returns whether any does.
    #[inline]
    pub fn probe(self, probes: &[Probe], bytes: &[u8], masks: &mut [u64]) -> bool {
        dispatch!(
            self,
            V => kernels::probe::<V, false>(probes, bytes, masks, None).blocks != 0,
            portable => portable::probe(probes, bytes, masks)
        )
    }

    /// A faster [`Self::probe`] for up to 64 blocks in which few pass. It may count the byte
    /// `counted` on the way.
    #[inline]
    pub fn probe_sparsely(
        self,
        probes: &[Probe],
        bytes: &[u8],
        masks: &mut [u64],
        counted: Option<u8>,
    ) -> Marks {
        dispatch!(self, V => kernels::probe::<V, true>(probes, bytes, masks, counted), portable => {
            Marks::everywhere_if(portable::probe(probes, bytes, masks))
        })
    }

    /// The first alignment that passes `probes`, and leaves room for their pattern.
    #[inline(always)]
    pub fn first_passing(self, probes: &ThreeProbes, bytes: &[u8]) -> Option<usize> {
        dispatch!(
            self,
            V => first::first_passing::<V>(probes, bytes),
            portable => portable::first_passing(probes, bytes)
        )
    }

    /// How many bytes one table look-up takes. `None` if there is none, and so the kernels for
    /// nibbles cannot run.
    pub fn lookup_width(self) -> Option<usize> {
        dispatch_with_tables!(self, V => Some(size_of::<V>()), otherwise => None)
    }

    /// Marks the alignments at which all `probes` admit one and the same bucket. This is the Teddy
    /// algorithm.
    pub fn probe_nibbles(self, probes: &[NibbleProbe], bytes: &[u8], masks: &mut [u64]) -> bool {
        dispatch_with_tables!(
            self,
            V => kernels::probe_nibbles::<V>(probes, bytes, masks),
            otherwise => unreachable!("no table look-up for {:?}", (probes, bytes, masks))
        )
    }

    /// Marks the alignments whose low nibbles all belong to one of sixteen buckets: Teddy without
    /// the high nibbles.
    pub fn probe_low_nibbles(self, nibbles: &LowNibbles, bytes: &[u8], masks: &mut [u64]) -> bool {
        dispatch_with_tables!(
            self,
            V => kernels::probe_low_nibbles::<V>(nibbles, bytes, masks),
            otherwise => unreachable!("no table look-up for {:?}", (nibbles, bytes, masks))
        )
    }

    /// A bit for each of a block's masks that is not zero.
    #[inline]
    pub fn occupied(self, masks: &[u64]) -> u64 {
        dispatch!(self, V => kernels::occupied::<V>(masks), portable => portable::occupied(masks))
    }

    /// How many of `bytes` are `needle`.
    #[inline]
    pub fn count(self, needle: u8, bytes: &[u8]) -> u64 {
        dispatch!(
            self,
            V => kernels::count::<V>(needle, bytes),
            portable => portable::count(needle, bytes)
        )
    }

    /// Runs ordinary code, compiled with the bit instructions that come with this instruction set.
    #[inline]
    #[allow(unused_unsafe)]
    pub fn with_features<R>(self, work: impl FnOnce() -> R) -> R {
        dispatch!(self, V => work(), portable => work())
    }
}
