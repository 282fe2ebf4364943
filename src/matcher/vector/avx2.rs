//! AVX2, with the bit instructions that came with it.

use super::ops::{Table, Vector, intrinsics};
use super::probe::set_bits;
use std::arch::x86_64::*;

pub type V = __m256i;

pub fn is_present() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt")
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
pub fn with<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[target_feature(enable = "avx2")]
#[inline]
fn zeros(vector: V) -> u64 {
    u64::from(_mm256_movemask_epi8(_mm256_cmpeq_epi8(vector, _mm256_setzero_si256())) as u32)
}

impl Vector for V {
    const WIDTH: usize = 32;
    type Narrow = __m128i;

    intrinsics! {
        fn splat(byte: u8) -> Self = _mm256_set1_epi8(byte as i8);
        fn load(at: *const u8) -> Self = _mm256_loadu_si256(at.cast());
        fn and(self, other: Self) -> Self = _mm256_and_si256(self, other);
        fn or(self, other: Self) -> Self = _mm256_or_si256(self, other);
        fn xor(self, other: Self) -> Self = _mm256_xor_si256(self, other);
        fn min(self, other: Self) -> Self = _mm256_min_epu8(self, other);
        fn first_zero(self) -> Option<usize> = set_bits(zeros(self)).next();
        fn zero_mask(at: impl Fn(usize) -> Self) -> u64 = zeros(at(0)) | zeros(at(32)) << 32;
        fn nonzero_words(self) -> u64 =
            _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpeq_epi64(self, Self::splat(0))))
                as u64 ^ 0xF;
        fn add_equal(self, left: Self, right: Self) -> Self =
            _mm256_sub_epi8(self, _mm256_cmpeq_epi8(left, right));
        fn sum(self) -> u64 =
            _mm256_castsi256_si128(self).sum() + _mm256_extracti128_si256::<1>(self).sum();
    }
}

impl Table for V {
    intrinsics! {
        fn table(entries: &[u8; 16]) -> Self = _mm256_broadcastsi128_si256(Table::table(entries));
        fn lookup(self, indices: Self) -> Self = _mm256_shuffle_epi8(self, indices);
        fn high_nibbles(self) -> Self = _mm256_srli_epi16::<4>(self).and(Self::splat(0xF));
    }
}
