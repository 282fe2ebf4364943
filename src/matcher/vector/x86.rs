//! [`Vector`] for SSE2, AVX2 and AVX-512BW.

use super::ops::Vector;
use std::arch::x86_64::*;

pub fn has_avx2() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt")
}

pub fn has_avx512() -> bool {
    has_avx2() && is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512bw")
}

#[target_feature(enable = "avx512f,avx512bw,avx2,bmi1,bmi2,lzcnt,popcnt")]
pub fn with_avx512<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
pub fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[target_feature(enable = "sse2")]
#[inline(never)]
pub fn with_sse2<R>(work: impl FnOnce() -> R) -> R {
    work()
}

/// Defines trait methods that are one intrinsic each.
macro_rules! intrinsics {
    ($(fn $name:ident($($parameters:tt)*) -> $result:ty = $body:expr;)*) => {$(
        #[inline(always)]
        unsafe fn $name($($parameters)*) -> $result {
            // SAFETY: the caller vouches for the instructions, and for the address of a load.
            unsafe { $body }
        }
    )*};
}

pub type Avx512 = __m512i;
pub type Avx2 = __m256i;
pub type Sse2 = __m128i;

impl Vector for Avx512 {
    const NAME: &str = "AVX-512BW";
    const WIDTH: usize = 64;
    const HAS_LOOKUP: bool = true;

    intrinsics! {
        fn splat(byte: u8) -> Self = _mm512_set1_epi8(byte as i8);
        fn load(at: *const u8) -> Self = _mm512_loadu_si512(at.cast());
        fn and(self, other: Self) -> Self = _mm512_and_si512(self, other);
        fn or(self, other: Self) -> Self = _mm512_or_si512(self, other);
        fn xor(self, other: Self) -> Self = _mm512_xor_si512(self, other);
        fn min(self, other: Self) -> Self = _mm512_min_epu8(self, other);
        fn equal(self, other: Self) -> u64 = _mm512_cmpeq_epi8_mask(self, other);
        fn nonzero_words(self) -> u64 = _mm512_test_epi64_mask(self, self).into();
        fn table(entries: &[u8; 16]) -> Self = _mm512_broadcast_i32x4(Sse2::load(entries.as_ptr()));
        fn lookup(self, indices: Self) -> Self = _mm512_shuffle_epi8(self, indices);
        fn splat32(value: u32) -> Self = _mm512_set1_epi32(value as i32);
        fn multiply32(self, other: Self) -> Self = _mm512_mullo_epi32(self, other);
        fn shift_right32(self, counts: Self) -> Self = _mm512_srlv_epi32(self, counts);
        fn shift_left32(self, counts: Self) -> Self = _mm512_sllv_epi32(self, counts);
        fn gather32(self, words: *const u32) -> Self = _mm512_i32gather_epi32::<4>(self, words.cast());
    }
}

impl Vector for Avx2 {
    const NAME: &str = "AVX2";
    const WIDTH: usize = 32;
    const HAS_LOOKUP: bool = true;

    intrinsics! {
        fn splat(byte: u8) -> Self = _mm256_set1_epi8(byte as i8);
        fn load(at: *const u8) -> Self = _mm256_loadu_si256(at.cast());
        fn and(self, other: Self) -> Self = _mm256_and_si256(self, other);
        fn or(self, other: Self) -> Self = _mm256_or_si256(self, other);
        fn xor(self, other: Self) -> Self = _mm256_xor_si256(self, other);
        fn min(self, other: Self) -> Self = _mm256_min_epu8(self, other);
        fn equal(self, other: Self) -> u64 = u64::from(_mm256_movemask_epi8(_mm256_cmpeq_epi8(self, other)) as u32);
        fn nonzero_words(self) -> u64 =
            _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpeq_epi64(self, Self::splat(0)))) as u64 ^ 0xF;
        fn table(entries: &[u8; 16]) -> Self = _mm256_broadcastsi128_si256(Sse2::load(entries.as_ptr()));
        fn lookup(self, indices: Self) -> Self = _mm256_shuffle_epi8(self, indices);
        fn splat32(value: u32) -> Self = _mm256_set1_epi32(value as i32);
        fn multiply32(self, other: Self) -> Self = _mm256_mullo_epi32(self, other);
        fn shift_right32(self, counts: Self) -> Self = _mm256_srlv_epi32(self, counts);
        fn shift_left32(self, counts: Self) -> Self = _mm256_sllv_epi32(self, counts);
        fn gather32(self, words: *const u32) -> Self = _mm256_i32gather_epi32::<4>(words.cast(), self);
    }
}

impl Vector for Sse2 {
    const NAME: &str = "SSE2";
    const WIDTH: usize = 16;
    const HAS_LOOKUP: bool = false;

    intrinsics! {
        fn splat(byte: u8) -> Self = _mm_set1_epi8(byte as i8);
        fn load(at: *const u8) -> Self = _mm_loadu_si128(at.cast());
        fn and(self, other: Self) -> Self = _mm_and_si128(self, other);
        fn or(self, other: Self) -> Self = _mm_or_si128(self, other);
        fn xor(self, other: Self) -> Self = _mm_xor_si128(self, other);
        fn min(self, other: Self) -> Self = _mm_min_epu8(self, other);
        fn equal(self, other: Self) -> u64 = u64::from(_mm_movemask_epi8(_mm_cmpeq_epi8(self, other)) as u32);
        fn nonzero_words(self) -> u64 = {
            let zeros = self.equal(Self::splat(0));
            u64::from(zeros & 0xFF != 0xFF) | u64::from(zeros >> 8 != 0xFF) << 1
        };
    }
}
