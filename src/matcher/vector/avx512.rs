//! AVX-512BW, in which one vector is a whole mask.

use super::avx2;
use super::ops::{Table, Vector, intrinsics};
use super::probe::set_bits;
use std::arch::x86_64::*;

pub type V = __m512i;

pub fn is_present() -> bool {
    avx2::is_present()
        && is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
}

#[target_feature(enable = "avx512f,avx512bw,avx2,bmi1,bmi2,lzcnt,popcnt")]
pub fn with<R>(work: impl FnOnce() -> R) -> R {
    work()
}

impl Vector for V {
    const WIDTH: usize = 64;
    type Narrow = __m128i;

    intrinsics! {
        fn splat(byte: u8) -> Self = _mm512_set1_epi8(byte as i8);
        fn load(at: *const u8) -> Self = _mm512_loadu_si512(at.cast());
        fn and(self, other: Self) -> Self = _mm512_and_si512(self, other);
        fn or(self, other: Self) -> Self = _mm512_or_si512(self, other);
        fn xor(self, other: Self) -> Self = _mm512_xor_si512(self, other);
        fn min(self, other: Self) -> Self = _mm512_min_epu8(self, other);
        fn first_zero(self) -> Option<usize> =
            set_bits(_mm512_cmpeq_epi8_mask(self, Self::splat(0))).next();
        fn zero_mask(at: impl Fn(usize) -> Self) -> u64 =
            _mm512_cmpeq_epi8_mask(at(0), Self::splat(0));
        fn nonzero_words(self) -> u64 = _mm512_test_epi64_mask(self, self).into();
        fn add_equal(self, left: Self, right: Self) -> Self =
            _mm512_mask_add_epi8(self, _mm512_cmpeq_epi8_mask(left, right), self, Self::splat(1));
        fn sum(self) -> u64 = _mm512_reduce_add_epi64(_mm512_sad_epu8(self, Self::splat(0))) as u64;
    }
}

impl Table for V {
    intrinsics! {
        fn table(entries: &[u8; 16]) -> Self = _mm512_broadcast_i32x4(Table::table(entries));
        fn lookup(self, indices: Self) -> Self = _mm512_shuffle_epi8(self, indices);
        fn high_nibbles(self) -> Self = _mm512_srli_epi16::<4>(self).and(Self::splat(0xF));
    }
}
