//! The kernels, generic over a vector type.
//!
//! Every `unsafe fn` here asks one thing of its caller: that the processor has `V`'s instructions. Each
//! kernel checks its own bounds before it loads anything.

use super::bloom::{BIT_SHIFTS, MULTIPLIERS};
use super::loops::{always_inlined, in_streams, mark, mark_sparsely, word_mask};
use super::ops::Vector;
use super::{Bloom, GRAM, NibbleProbe, Probe, WORD, portable};

/// A bit for each of `bytes` that is `needle`.
#[inline(always)]
unsafe fn positions<V: Vector>(needle: u8, bytes: &[u8; WORD]) -> u64 {
    // SAFETY: the caller vouches for the instructions, and `word_mask` stays within one word.
    word_mask::<V>(bytes.as_ptr(), &|at| unsafe { V::load(at).equal(V::splat(needle)) })
}

/// A bit for each mask that is not zero.
#[inline(always)]
pub unsafe fn occupied<V: Vector>(masks: &[u64]) -> u64 {
    let (mut occupied, mut word) = (0, 0);
    let groups = masks.chunks_exact(V::WIDTH / 8);
    let rest = groups.remainder();
    for group in groups {
        // SAFETY: the caller vouches for the instructions, and a group is one vector long.
        occupied |= unsafe { V::load(group.as_ptr().cast()).nonzero_words() } << word;
        word += V::WIDTH / 8;
    }
    occupied | portable::occupied(rest).wrapping_shl(word as u32)
}

/// If `SPARSE`, as [`mark_sparsely`]; else as [`mark`], with one for true.
#[inline(always)]
pub unsafe fn probe<V: Vector, const SPARSE: bool>(probes: &[Probe], bytes: &[u8], masks: &mut [u64]) -> u64 {
    let exact = probes.iter().all(|probe| probe.mask == u8::MAX);
    macro_rules! unrolled {
        ($($count:literal)*) => {
            match (probes.len(), exact) {
                $(($count, true) => probe_with::<V, $count, true, SPARSE>(probes, bytes, masks),
                  ($count, false) => probe_with::<V, $count, false, SPARSE>(probes, bytes, masks),)*
                _ => unreachable!("one to eight probes"),
            }
        };
    }
    // SAFETY: the caller vouches for the instructions.
    unsafe { unrolled!(1 2 3 4 5 6 7 8) }
}

#[inline(always)]
unsafe fn probe_with<V: Vector, const COUNT: usize, const EXACT: bool, const SPARSE: bool>(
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
        let differences = always_inlined(
            #[inline(always)]
            |at| {
                let mut differences = V::splat(0);
                for (offset, mask, value) in tests {
                    let text = V::load(at.add(offset));
                    differences = differences.or(if EXACT { text } else { text.and(mask) }.xor(value));
                }
                differences
            },
        );
        if SPARSE {
            return mark_sparsely(bytes, reach, masks, differences);
        }
        mark::<V>(
            bytes,
            reach,
            masks,
            #[inline(always)]
            |at| differences(at).equal(V::splat(0)),
        )
        .into()
    }
}

#[inline(always)]
pub unsafe fn probe_nibbles<V: Vector>(probes: &[NibbleProbe], bytes: &[u8], masks: &mut [u64]) -> bool {
    assert!(V::HAS_LOOKUP);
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

#[inline(always)]
unsafe fn probe_nibbles_with<V: Vector, const COUNT: usize>(
    probes: &[NibbleProbe],
    bytes: &[u8],
    masks: &mut [u64],
) -> bool {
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
                    let admitted = low
                        .lookup(text.and(nibble))
                        .and(high.lookup(text.shift_right32(V::splat32(4)).and(nibble)));
                    buckets = buckets.and(admitted);
                }
                buckets.equal(zero) ^ (u64::MAX >> (WORD - V::WIDTH))
            },
        )
    }
}

#[inline(always)]
pub unsafe fn probe_grams<V: Vector>(bloom: &Bloom, stride: usize, bytes: &[u8], masks: &mut [u64]) -> bool {
    assert!(V::HAS_LOOKUP);
    // SAFETY: the caller vouches for the instructions.
    unsafe {
        match stride {
            1 => probe_grams_with::<V, 1>(bloom, bytes, masks),
            2 => probe_grams_with::<V, 2>(bloom, bytes, masks),
            _ => probe_grams_with::<V, 4>(bloom, bytes, masks),
        }
    }
}

/// [`Bloom::may_hold`], for the grams at every fourth byte at once.
#[inline(always)]
unsafe fn probe_grams_with<V: Vector, const STRIDE: usize>(
    bloom: &Bloom,
    bytes: &[u8],
    masks: &mut [u64],
) -> bool {
    // SAFETY: the caller vouches for the instructions, `mark` for the bytes up to a gram's last, and the
    // filter's shift for the indices.
    unsafe {
        let significant =
            [V::splat32(bloom.significant as u32), V::splat32((bloom.significant >> 32) as u32)];
        let (shift, words) = (V::splat32(bloom.shift), bloom.words.as_ptr());
        mark::<V>(
            bytes,
            GRAM - 1,
            masks,
            #[inline(always)]
            |at| {
                let mut passed = V::splat(0);
                for phase in (0..4 / STRIDE).map(|sample| sample * STRIDE + STRIDE - 1) {
                    let low =
                        V::load(at.add(phase)).and(significant[0]).multiply32(V::splat32(MULTIPLIERS[0]));
                    let high =
                        V::load(at.add(phase + 4)).and(significant[1]).multiply32(V::splat32(MULTIPLIERS[1]));
                    let word = low.xor(high).shift_right32(shift).gather32(words);
                    let rehashed = low.xor(high).multiply32(V::splat32(MULTIPLIERS[2]));
                    let mut all_set = V::splat32(1);
                    for bit_shift in BIT_SHIFTS {
                        all_set = all_set.and(word.shift_right32(
                            rehashed.shift_right32(V::splat32(bit_shift)).and(V::splat32(31)),
                        ));
                    }
                    passed = passed.or(all_set.shift_left32(V::splat32(8 * phase as u32)));
                }
                passed.equal(V::splat(1))
            },
        )
    }
}

#[inline(always)]
pub unsafe fn count<V: Vector>(needle: u8, bytes: &[u8]) -> u64 {
    let Some(last) = bytes.last_chunk() else { return portable::count(needle, bytes) };
    let (words, rest) = bytes.as_chunks();
    // SAFETY: the caller vouches for the instructions, and `in_streams` for the index.
    unsafe {
        let mut total = u64::from((positions::<V>(needle, last) & !(u64::MAX >> rest.len())).count_ones());
        in_streams(
            words.len(),
            #[inline(always)]
            |word| total += u64::from(positions::<V>(needle, words.get_unchecked(word)).count_ones()),
        );
        total
    }
}
