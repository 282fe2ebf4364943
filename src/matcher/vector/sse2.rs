//! SSE2, which every x86-64 processor has.

use super::ops::{Vector, intrinsics};
use super::probe::set_bits;
use std::arch::x86_64::*;

pub type V = __m128i;

#[target_feature(enable = "sse2")]
#[inline(never)]
pub fn with<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[target_feature(enable = "sse2")]
#[inline]
fn zeros(vector: V) -> u64 {
    u64::from(_mm_movemask_epi8(_mm_cmpeq_epi8(vector, _mm_setzero_si128())) as u32)
}

impl Vector for V {
    const WIDTH: usize = 16;
    type Narrow = Self;

    intrinsics! {
        fn splat(byte: u8) -> Self = _mm_set1_epi8(byte as i8);
        fn load(at: *const u8) -> Self = _mm_loadu_si128(at.cast());
        fn and(self, other: Self) -> Self = _mm_and_si128(self, other);
        fn or(self, other: Self) -> Self = _mm_or_si128(self, other);
        fn xor(self, other: Self) -> Self = _mm_xor_si128(self, other);
        fn min(self, other: Self) -> Self = _mm_min_epu8(self, other);
        fn first_zero(self) -> Option<usize> = set_bits(zeros(self)).next();
        fn zero_mask(at: impl Fn(usize) -> Self) -> u64 =
            zeros(at(0)) | zeros(at(16)) << 16 | zeros(at(32)) << 32 | zeros(at(48)) << 48;
        fn nonzero_words(self) -> u64 = {
            let halves = _mm_cmpeq_epi32(self, Self::splat(0));
            _mm_movemask_pd(_mm_castsi128_pd(halves.and(_mm_slli_epi64::<32>(halves)))) as u64 ^ 0x3
        };
        fn add_equal(self, left: Self, right: Self) -> Self =
            _mm_sub_epi8(self, _mm_cmpeq_epi8(left, right));
        fn sum(self) -> u64 = {
            let halves = _mm_sad_epu8(self, Self::splat(0));
            (_mm_cvtsi128_si64(halves) + _mm_cvtsi128_si64(_mm_srli_si128::<8>(halves))) as u64
        };
    }
}
