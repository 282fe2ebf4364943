//! NEON, which every 64-bit ARM processor has.
//!
//! It has no instruction that takes a bit from each byte. So a mask is made from four vectors at
//! once: each byte is cut down to its own bit, and neighbours are added until eight bytes are left.

use super::ops::{Table, Vector, intrinsics};
use super::probe::set_bits;
use std::arch::aarch64::*;

pub type V = uint8x16_t;

#[target_feature(enable = "neon")]
#[inline(never)]
pub fn with<R>(work: impl FnOnce() -> R) -> R {
    work()
}

impl Vector for V {
    const WIDTH: usize = 16;
    type Narrow = Self;

    intrinsics! {
        fn splat(byte: u8) -> Self = vdupq_n_u8(byte);
        fn load(at: *const u8) -> Self = vld1q_u8(at);
        fn and(self, other: Self) -> Self = vandq_u8(self, other);
        fn or(self, other: Self) -> Self = vorrq_u8(self, other);
        fn xor(self, other: Self) -> Self = veorq_u8(self, other);
        fn min(self, other: Self) -> Self = vminq_u8(self, other);
        fn first_zero(self) -> Option<usize> = {
            // Narrowing leaves four bits of each byte.
            let nibbles = vshrn_n_u16::<4>(vreinterpretq_u16_u8(vceqzq_u8(self)));
            set_bits(vget_lane_u64::<0>(vreinterpret_u64_u8(nibbles))).next().map(|bit| bit / 4)
        };
        fn zero_mask(at: impl Fn(usize) -> Self) -> u64 = {
            let bits = vreinterpretq_u8_u64(vdupq_n_u64(0x8040_2010_0804_0201));
            let low = vpaddq_u8(vceqzq_u8(at(0)).and(bits), vceqzq_u8(at(16)).and(bits));
            let high = vpaddq_u8(vceqzq_u8(at(32)).and(bits), vceqzq_u8(at(48)).and(bits));
            let fours = vpaddq_u8(low, high);
            vgetq_lane_u64::<0>(vreinterpretq_u64_u8(vpaddq_u8(fours, fours)))
        };
        fn nonzero_words(self) -> u64 = {
            let words = vreinterpretq_u64_u8(self);
            vaddvq_u64(vandq_u64(vtstq_u64(words, words), vld1q_u64([1, 2].as_ptr())))
        };
        fn add_equal(self, left: Self, right: Self) -> Self = vsubq_u8(self, vceqq_u8(left, right));
        fn sum(self) -> u64 = vaddlvq_u8(self).into();
    }
}

impl Table for V {
    intrinsics! {
        fn table(entries: &[u8; 16]) -> Self = Self::load(entries.as_ptr());
        fn lookup(self, indices: Self) -> Self = vqtbl1q_u8(self, indices);
        fn high_nibbles(self) -> Self = vshrq_n_u8::<4>(self);
    }
}
