//! The loops that take a kernel's test over the text, and store its masks.

use super::ops::Vector;
use super::{BLOCK_WORDS, WORD};

/// A processor fetches only so far ahead in one stream of addresses. Reading at several places at once keeps
/// more of memory on its way: a third more, where prefetch instructions gain little or even lose.
const STREAMS: usize = 4;

/// Calls `visit` with each index below `words`, taking turns among the streams.
#[inline(always)]
pub fn in_streams(words: usize, mut visit: impl FnMut(usize)) {
    let length = words / STREAMS;
    for step in 0..length {
        for stream in 0..STREAMS {
            visit(stream * length + step);
        }
    }
    (STREAMS * length..words).for_each(visit);
}

/// Panics unless `bytes` holds `reach` bytes past the last alignment of `masks`. The kernels' loads rely on it.
#[inline(always)]
fn check_bounds(bytes: &[u8], reach: usize, masks: &[u64]) {
    assert!(reach <= bytes.len() && masks.len() * WORD <= bytes.len() - reach);
}

/// Fills `masks` from `test`, which is given the address of `V::WIDTH` alignments at a time.
#[inline(always)]
pub fn mark<V: Vector>(
    bytes: &[u8],
    reach: usize,
    masks: &mut [u64],
    test: impl Fn(*const u8) -> u64,
) -> bool {
    check_bounds(bytes, reach, masks);
    let mut any = 0;
    in_streams(
        masks.len(),
        #[inline(always)]
        |word| {
            let mask = word_mask::<V>(bytes.as_ptr().wrapping_add(word * WORD), &test);
            // SAFETY: `in_streams` stays below the length that it is given.
            *unsafe { masks.get_unchecked_mut(word) } = mask;
            any |= mask;
        },
    );
    any != 0
}

/// As [`mark`], for the alignments at which `differences` has a zero. It writes only to blocks that have one,
/// and returns a bit for each of those. Without stores, the loop keeps pace with memory.
#[inline(always)]
pub unsafe fn mark_sparsely<V: Vector>(
    bytes: &[u8],
    reach: usize,
    masks: &mut [u64],
    differences: impl Fn(*const u8) -> V,
) -> u64 {
    check_bounds(bytes, reach, masks);
    let (words, length, mut blocks) = (masks.len(), masks.len() / STREAMS, 0u64);
    let address = |word: usize| bytes.as_ptr().wrapping_add(word * WORD);
    // SAFETY: the caller vouches for the instructions.
    unsafe {
        let zeros = always_inlined(
            #[inline(always)]
            |at| differences(at).equal(V::splat(0)),
        );
        for step in 0..length {
            let mut least = V::splat(u8::MAX);
            for stream in 0..STREAMS {
                for pass in 0..WORD / V::WIDTH {
                    least =
                        least.min(differences(address(stream * length + step).wrapping_add(pass * V::WIDTH)));
                }
            }
            if least.equal(V::splat(0)) != 0 {
                for stream in 0..STREAMS {
                    let word = stream * length + step;
                    note_mask(masks, &mut blocks, word, word_mask::<V>(address(word), &zeros));
                }
            }
        }
        for word in STREAMS * length..words {
            note_mask(masks, &mut blocks, word, word_mask::<V>(address(word), &zeros));
        }
    }
    blocks
}

/// Stores `mask` unless it is empty. A block is cleared when it gets its first.
#[inline(always)]
fn note_mask(masks: &mut [u64], blocks: &mut u64, word: usize, mask: u64) {
    if mask != 0 {
        let block = word / BLOCK_WORDS;
        if *blocks & 1 << block == 0 {
            *blocks |= 1 << block;
            masks[block * BLOCK_WORDS..].iter_mut().take(BLOCK_WORDS).for_each(|mask| *mask = 0);
        }
        masks[word] = mask;
    }
}

/// A closure can have an attribute only as an argument.
#[inline(always)]
pub fn always_inlined<V, F: Fn(*const u8) -> V>(closure: F) -> F {
    closure
}

#[inline(always)]
pub fn word_mask<V: Vector>(at: *const u8, test: &impl Fn(*const u8) -> u64) -> u64 {
    let mut mask = 0;
    for pass in 0..WORD / V::WIDTH {
        mask |= test(at.wrapping_add(pass * V::WIDTH)) << (pass * V::WIDTH);
    }
    mask
}
