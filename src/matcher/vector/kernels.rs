//! The kernels, generic over a vector type.
//!
//! Every `unsafe fn` here asks one thing of its caller: that the processor has `V`'s instructions. Each
//! kernel checks its own bounds before it loads anything.

use super::{BLOCK_WORDS, NibbleProbe, Probe, WORD, portable};
use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};

/// The hardware prefetcher stops at each page's end; this bridges the gap.
const PREFETCH_DISTANCE: usize = 2048;

pub trait Vector: Copy {
    const NAME: &str;
    const WIDTH: usize;
    const HAS_LOOKUP: bool;
    /// One truth value a byte.
    type Flags: Copy;

    unsafe fn splat(byte: u8) -> Self;
    /// `WIDTH` bytes must be readable at `at`.
    unsafe fn load(at: *const u8) -> Self;
    unsafe fn and(self, other: Self) -> Self;
    unsafe fn equal(self, other: Self) -> Self::Flags;
    unsafe fn both(left: Self::Flags, right: Self::Flags) -> Self::Flags;
    unsafe fn bits(flags: Self::Flags) -> u64;

    /// `entries`, in every 16-byte lane.
    unsafe fn table(entries: &[u8; 16]) -> Self;
    /// The entries of this table at `indices`, which are below 16.
    unsafe fn lookup(self, indices: Self) -> Self;
    /// Each byte's high half in its low half, below leftovers from its neighbour.
    unsafe fn shift_nibbles(self) -> Self;
}

/// Fills `masks` from `test`, which is given the address of `V::WIDTH` alignments at a time. Panics unless
/// `bytes` holds `reach` bytes past the last alignment.
#[inline(always)]
fn mark<V: Vector>(bytes: &[u8], reach: usize, masks: &mut [u64], test: impl Fn(*const u8) -> u64) -> u64 {
    assert!(masks.len() <= BLOCK_WORDS && reach <= bytes.len() && masks.len() * WORD <= bytes.len() - reach);
    let mut occupied = 0;
    for (word, mask) in masks.iter_mut().enumerate() {
        let at = bytes.as_ptr().wrapping_add(word * WORD);
        // SAFETY: a prefetch never faults, whatever the address.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(at.wrapping_add(PREFETCH_DISTANCE).cast()) };
        let mut bits = 0;
        for lane in 0..WORD / V::WIDTH {
            bits |= test(at.wrapping_add(lane * V::WIDTH)) << (lane * V::WIDTH);
        }
        *mask = bits;
        occupied |= u64::from(bits != 0) << word;
    }
    occupied
}

#[inline(always)]
pub unsafe fn probe<V: Vector>(probes: &[Probe], bytes: &[u8], masks: &mut [u64]) -> u64 {
    let exact = probes.iter().all(|probe| probe.mask == u8::MAX);
    macro_rules! unrolled {
        ($($count:literal)*) => {
            match (probes.len(), exact) {
                $(($count, true) => probe_with::<V, $count, true>(probes, bytes, masks),
                  ($count, false) => probe_with::<V, $count, false>(probes, bytes, masks),)*
                _ => unreachable!("one to eight probes"),
            }
        };
    }
    // SAFETY: the caller vouches for the instructions.
    unsafe { unrolled!(1 2 3 4 5 6 7 8) }
}

#[inline(always)]
unsafe fn probe_with<V: Vector, const COUNT: usize, const EXACT: bool>(
    probes: &[Probe],
    bytes: &[u8],
    masks: &mut [u64],
) -> u64 {
    // SAFETY: the caller vouches for the instructions, and `mark` for the bytes up to the largest offset.
    unsafe {
        let mut tests = [(0, V::splat(0), V::splat(0)); COUNT];
        let mut reach = 0;
        for (test, probe) in tests.iter_mut().zip(&probes[..COUNT]) {
            *test = (probe.offset, V::splat(probe.mask), V::splat(probe.value));
            reach = reach.max(probe.offset);
        }
        mark::<V>(
            bytes,
            reach,
            masks,
            #[inline(always)]
            |at| {
                let mut passed = tests[0].2.equal(tests[0].2);
                for (offset, mask, value) in tests {
                    let text = V::load(at.add(offset));
                    passed = V::both(passed, if EXACT { text } else { text.and(mask) }.equal(value));
                }
                V::bits(passed)
            },
        )
    }
}

#[inline(always)]
pub unsafe fn probe_nibbles<V: Vector>(probes: &[NibbleProbe], bytes: &[u8], masks: &mut [u64]) -> u64 {
    assert!(V::HAS_LOOKUP);
    // SAFETY: the caller vouches for the instructions.
    unsafe {
        match probes.len() {
            1 => probe_nibbles_with::<V, 1>(probes, bytes, masks),
            2 => probe_nibbles_with::<V, 2>(probes, bytes, masks),
            3 => probe_nibbles_with::<V, 3>(probes, bytes, masks),
            _ => probe_nibbles_with::<V, 4>(probes, bytes, masks),
        }
    }
}

#[inline(always)]
unsafe fn probe_nibbles_with<V: Vector, const COUNT: usize>(
    probes: &[NibbleProbe],
    bytes: &[u8],
    masks: &mut [u64],
) -> u64 {
    // SAFETY: the caller vouches for the instructions, and `mark` for the bytes up to the largest offset.
    unsafe {
        let (zero, nibble) = (V::splat(0), V::splat(0xF));
        let mut tests = [(0, zero, zero); COUNT];
        let mut reach = 0;
        for (test, probe) in tests.iter_mut().zip(&probes[..COUNT]) {
            *test = (probe.offset, V::table(&probe.low), V::table(&probe.high));
            reach = reach.max(probe.offset);
        }
        mark::<V>(
            bytes,
            reach,
            masks,
            #[inline(always)]
            |at| {
                let mut buckets = V::splat(u8::MAX);
                for (offset, low, high) in tests {
                    let text = V::load(at.add(offset));
                    let admitted =
                        low.lookup(text.and(nibble)).and(high.lookup(text.shift_nibbles().and(nibble)));
                    buckets = buckets.and(admitted);
                }
                V::bits(buckets.equal(zero)) ^ (u64::MAX >> (WORD - V::WIDTH))
            },
        )
    }
}

#[inline(always)]
pub unsafe fn count<V: Vector>(needle: u8, bytes: &[u8]) -> u64 {
    let Some(last) = bytes.len().checked_sub(V::WIDTH) else { return portable::count(needle, bytes) };
    // SAFETY: the caller vouches for the instructions, and no load starts past `last`.
    unsafe {
        let needle = V::splat(needle);
        let (mut total, mut at) = (0, 0);
        while at < last {
            total += u64::from(V::bits(V::load(bytes.as_ptr().add(at)).equal(needle)).count_ones());
            at += V::WIDTH;
        }
        let unseen = V::bits(V::load(bytes.as_ptr().add(last)).equal(needle)) >> (at - last);
        total + u64::from(unseen.count_ones())
    }
}
