//! The vector kernels, and the run-time choice among instruction sets.
//!
//! Each kernel is written once, in `kernels`, over the `Vector` trait of `ops`; `x86` implements that trait three
//! times. Other processors use `portable`. The rest of the crate reaches them all through [`Isa`].
#![allow(unsafe_code)]

mod bloom;
mod isa;
#[cfg(target_arch = "x86_64")]
mod kernels;
#[cfg(target_arch = "x86_64")]
mod loops;
mod mask;
#[cfg(target_arch = "x86_64")]
mod ops;
mod portable;
mod probe;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use bloom::{Bloom, GRAM, gram_at};
pub use isa::Isa;
pub use mask::{BLOCK_WORDS, WORD, all_blocks_if, set_bits};
pub use probe::{MAX_PROBES, NibbleProbe, Probe};
