//! The kernels, generic over a vector type.
//!
//! Each kernel checks its own bounds before it loads anything.

use super::loops::{always_inlined, count_in_streams, mark, mark_sparsely, word_mask};
use super::ops::{Table, Vector};
use super::{LowNibbles, Marks, NibbleProbe, Probe, WORD, portable};

/// A bit for each mask that is not zero.
///
/// # Safety
///
/// The processor must have `V`'s instructions.
#[inline(always)]
pub unsafe fn occupied<V: Vector>(masks: &[u64]) -> u64 {
    let mut occupied = 0;
    let mut word = 0;
    let groups = masks.chunks_exact(V::WIDTH / 8);
    let rest = groups.remainder();
    for group in groups {
        // SAFETY: the caller vouches for the instructions, and a group is one vector long.
        occupied |= unsafe { V::load(group.as_ptr().cast()).nonzero_words() } << word;
        word += V::WIDTH / 8;
    }
    occupied | portable::occupied(rest).wrapping_shl(word as u32)
}

/// If `SPARSE`, as [`mark_sparsely`]; else as [`mark`].
///
/// # Safety
///
/// The processor must have `V`'s instructions.
#[inline(always)]
pub unsafe fn probe<V: Vector, const SPARSE: bool>(
    probes: &[Probe],
    bytes: &[u8],
    masks: &mut [u64],
    counted: Option<u8>,
) -> Marks {
    let exact = probes.iter().all(|probe| probe.mask == u8::MAX);
    macro_rules! unrolled {
        ($($count:literal)*) => {
            match (probes.len(), exact) {
                $(
                    ($count, true) => {
                        probe_with::<V, $count, true, SPARSE>(probes, bytes, masks, counted)
                    }
                    ($count, false) => {
                        probe_with::<V, $count, false, SPARSE>(probes, bytes, masks, counted)
                    }
                )*
                _ => unreachable!("one to eight probes"),
            }
        };
    }
    // SAFETY: the caller vouches for the instructions.
    unsafe { unrolled!(1 2 3 4 5 6 7 8) }
}

/// # Safety
///
/// The processor must have `V`'s instructions.
#[inline(always)]
unsafe fn probe_with<V: Vector, const COUNT: usize, const EXACT: bool, const SPARSE: bool>(
    probes: &[Probe],
    bytes: &[u8],
    masks: &mut [u64],
    counted: Option<u8>,
) -> Marks {
    // SAFETY: the caller vouches for the instructions, and `mark` for the bytes up to the largest
    // offset.
    unsafe {
        let mut tests = [(0, V::splat(0), V::splat(0)); COUNT];
        let mut margin = 0;
        for (test, probe) in tests.iter_mut().zip(&probes[..COUNT]) {
            *test = (probe.offset, V::splat(probe.mask), V::splat(probe.value));
            margin = margin.max(probe.offset);
        }
        let differences = always_inlined(
            #[inline(always)]
            |at| {
                let mut differences = V::splat(0);
                for (offset, mask, value) in tests {
                    let text = V::load(at.add(offset));
                    differences =
                        differences.or(if EXACT { text } else { text.and(mask) }.xor(value));
                }
                differences
            },
        );
        if SPARSE {
            return mark_sparsely(bytes, margin, masks, counted, differences);
        }
        Marks::everywhere_if(mark::<V, false>(bytes, margin, masks, differences))
    }
}

/// # Safety
///
/// The processor must have `V`'s instructions.
#[inline(always)]
pub unsafe fn probe_nibbles<V: Table>(
    probes: &[NibbleProbe],
    bytes: &[u8],
    masks: &mut [u64],
) -> bool {
    // SAFETY: the caller vouches for the instructions.
    unsafe {
        match probes.len() {
            1 => probe_nibbles_with::<V, 1>(probes, bytes, masks),
            2 => probe_nibbles_with::<V, 2>(probes, bytes, masks),
            3 => probe_nibbles_with::<V, 3>(probes, bytes, masks),
            4 | 5 => probe_nibbles_with::<V, 4>(probes, bytes, masks),
            6 | 7 => probe_nibbles_with::<V, 6>(probes, bytes, masks),
            _ => probe_nibbles_with::<V, 8>(probes, bytes, masks),
        }
    }
}

/// # Safety
///
/// The processor must have `V`'s instructions.
#[inline(always)]
unsafe fn probe_nibbles_with<V: Table, const COUNT: usize>(
    probes: &[NibbleProbe],
    bytes: &[u8],
    masks: &mut [u64],
) -> bool {
    // SAFETY: the caller vouches for the instructions, and `mark` for the bytes up to the largest
    // offset.
    unsafe {
        let zero = V::splat(0);
        let nibble = V::splat(0xF);
        let mut tests = [(0, zero, zero); COUNT];
        let mut margin = 0;
        for (test, probe) in tests.iter_mut().zip(&probes[..COUNT]) {
            *test = (probe.offset, V::table(&probe.low), V::table(&probe.high));
            margin = margin.max(probe.offset);
        }
        mark::<V, true>(
            bytes,
            margin,
            masks,
            #[inline(always)]
            |at| {
                let mut buckets = V::splat(u8::MAX);
                for (offset, low, high) in tests {
                    let text = V::load(at.add(offset));
                    let admitted = low
                        .lookup(text.and(nibble))
                        .and(high.lookup(text.high_nibbles()));
                    buckets = buckets.and(admitted);
                }
                buckets
            },
        )
    }
}

/// # Safety
///
/// The processor must have `V`'s instructions.
#[inline(always)]
pub unsafe fn probe_low_nibbles<V: Table>(
    nibbles: &LowNibbles,
    bytes: &[u8],
    masks: &mut [u64],
) -> bool {
    // SAFETY: the caller vouches for the instructions, and `mark` for the bytes up to the largest
    // offset.
    unsafe {
        let mut tables = [[V::splat(0); 2]; LowNibbles::LENGTH];
        for (pair, [first, second]) in tables.iter_mut().zip(&nibbles.tables) {
            *pair = [V::table(first), V::table(second)];
        }
        mark::<V, true>(
            bytes,
            LowNibbles::LENGTH - 1,
            masks,
            #[inline(always)]
            |at| {
                let mut buckets = [V::splat(u8::MAX); 2];
                for (offset, [first, second]) in tables.into_iter().enumerate() {
                    let text = V::load(at.add(offset)).and(V::splat(0xF));
                    buckets = [
                        buckets[0].and(first.lookup(text)),
                        buckets[1].and(second.lookup(text)),
                    ];
                }
                buckets[0].or(buckets[1])
            },
        )
    }
}

/// # Safety
///
/// The processor must have `V`'s instructions.
#[inline(always)]
pub unsafe fn count<V: Vector>(needle: u8, bytes: &[u8]) -> u64 {
    let Some(last) = bytes.last_chunk() else {
        return portable::count(needle, bytes);
    };
    // SAFETY: the caller vouches for the instructions.
    unsafe {
        let (mut count, rest) = count_in_streams::<V>(needle, bytes);
        let (words, rest) = rest.as_chunks();
        for word in words {
            count += u64::from(positions::<V>(needle, word).count_ones());
        }
        count + u64::from((positions::<V>(needle, last) & !(u64::MAX >> rest.len())).count_ones())
    }
}

/// A bit for each of `bytes` that is `needle`.
///
/// # Safety
///
/// The processor must have `V`'s instructions.
#[inline(always)]
unsafe fn positions<V: Vector>(needle: u8, bytes: &[u8; WORD]) -> u64 {
    // SAFETY: the caller vouches for the instructions, and `word_mask` stays within one word.
    unsafe {
        word_mask(
            bytes,
            0,
            &always_inlined(
                #[inline(always)]
                |at| V::load(at).xor(V::splat(needle)),
            ),
        )
    }
}
