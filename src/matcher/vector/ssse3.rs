//! SSSE3, which adds a table look-up to SSE2's vector.

use super::ops::{Table, Vector, intrinsics};
use std::arch::x86_64::*;

pub type V = __m128i;

pub fn is_present() -> bool {
    is_x86_feature_detected!("ssse3")
}

#[target_feature(enable = "ssse3")]
pub fn with<R>(work: impl FnOnce() -> R) -> R {
    work()
}

impl Table for V {
    intrinsics! {
        fn table(entries: &[u8; 16]) -> Self = Self::load(entries.as_ptr());
        fn lookup(self, indices: Self) -> Self = _mm_shuffle_epi8(self, indices);
        fn high_nibbles(self) -> Self = _mm_srli_epi16::<4>(self).and(Self::splat(0xF));
    }
}
