//! The vector kernels, and the run-time choice among instruction sets.
//!
//! Each kernel is written once, in `kernels` or `first`, over the traits of `ops`, and each
//! instruction set is a thin file that implements those. Other processors use `portable`. The rest
//! of the crate reaches them all through [`Isa`].

#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(any(
    target_arch = "x86_64",
    all(target_arch = "aarch64", target_endian = "little")
))]
mod first;
mod gram_table;
mod isa;
#[cfg(any(
    target_arch = "x86_64",
    all(target_arch = "aarch64", target_endian = "little")
))]
mod kernels;
#[cfg(any(
    target_arch = "x86_64",
    all(target_arch = "aarch64", target_endian = "little")
))]
mod loops;
mod memory;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
#[cfg(any(
    target_arch = "x86_64",
    all(target_arch = "aarch64", target_endian = "little")
))]
mod ops;
mod portable;
mod probe;
#[cfg(target_arch = "x86_64")]
mod sse2;
#[cfg(target_arch = "x86_64")]
mod ssse3;

pub use gram_table::{
    FOLLOWER_BITS, GRAM, GramHash, GramTable, HASH_MULTIPLIER, WIDEST_GRAM, gram_at,
};
pub use isa::Isa;
pub use memory::{prefetch, read_once};
pub use probe::{
    BLOCK_WORDS, LowNibbles, MAX_PROBES, Marks, NibbleProbe, Probe, ThreeProbes, WORD, set_bits,
};
