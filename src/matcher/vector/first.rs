//! The kernel that stops at the first alignment that passes. Unlike the others, it must be fast on
//! a few bytes.

use super::loops::{always_inlined, word_mask};
use super::ops::Vector;
use super::{ThreeProbes, WORD, portable, set_bits};

/// The first alignment that passes `probes`.
///
/// # Safety
///
/// The processor must have `V`'s instructions.
#[inline(always)]
pub unsafe fn first_passing<V: Vector>(probes: &ThreeProbes, bytes: &[u8]) -> Option<usize> {
    let alignments = bytes.len().checked_sub(probes.length - 1)?;
    // SAFETY: the caller vouches for the instructions. Each probe's offset is below the length, so
    // it reads within `bytes` at each of the alignments. The arms check that those are enough.
    unsafe {
        match alignments {
            WORD.. => by_words::<V>(probes, bytes, alignments),
            _ if alignments >= V::WIDTH => by_vectors::<V>(probes, bytes, alignments),
            _ if alignments >= V::Narrow::WIDTH => {
                by_vectors::<V::Narrow>(probes, bytes, alignments)
            }
            _ if bytes.len() >= V::Narrow::WIDTH => {
                by_shifted_masks::<V::Narrow>(probes, bytes, alignments)
            }
            _ => (0..alignments).find(|&at| portable::passes_all(&probes.probes, bytes, at)),
        }
    }
}

/// Zero for each of the alignments from `start` on that passes.
///
/// # Safety
///
/// The processor must have `V`'s instructions. A vector of alignments from `start` on must be
/// readable, with the probes' offsets.
#[inline(always)]
unsafe fn differences<V: Vector>(ThreeProbes { probes, .. }: &ThreeProbes, start: *const u8) -> V {
    // SAFETY: the caller vouches for the instructions and the bytes.
    unsafe {
        let first = V::load(start.add(probes[0].offset)).xor(V::splat(probes[0].value));
        let second = V::load(start.add(probes[1].offset)).xor(V::splat(probes[1].value));
        first
            .or(second)
            .or(V::load(start.add(probes[2].offset)).xor(V::splat(probes[2].value)))
    }
}

/// Tests a word of alignments at a time.
///
/// # Safety
///
/// The processor must have `V`'s instructions. `bytes` must hold `alignments` alignments, at least
/// `WORD`.
#[inline(always)]
unsafe fn by_words<V: Vector>(
    probes: &ThreeProbes,
    bytes: &[u8],
    alignments: usize,
) -> Option<usize> {
    let last = alignments - WORD;
    let mut start = 0;
    // SAFETY: the caller vouches for the instructions and the bytes, and no word starts after
    // `last`.
    unsafe {
        let test = always_inlined(
            #[inline(always)]
            |at| differences::<V>(probes, at),
        );
        loop {
            if let Some(index) = set_bits(word_mask(&bytes[start..], 0, &test)).next() {
                return Some(start + index);
            }
            if start == last {
                return None;
            }
            start += WORD;
            // Two words share a branch, and no mask is made for them.
            while start + WORD <= last {
                let mut least = test(bytes.as_ptr().add(start));
                for vector in 1..2 * WORD / V::WIDTH {
                    least = least.min(test(bytes.as_ptr().add(start + vector * V::WIDTH)));
                }
                if least.first_zero().is_some() {
                    break;
                }
                start += 2 * WORD;
            }
            start = start.min(last);
        }
    }
}

/// Tests a vector of alignments at a time.
///
/// # Safety
///
/// The processor must have `V`'s instructions. `bytes` must hold `alignments` alignments, at least
/// `V::WIDTH`.
#[inline(always)]
unsafe fn by_vectors<V: Vector>(
    probes: &ThreeProbes,
    bytes: &[u8],
    alignments: usize,
) -> Option<usize> {
    let last = alignments - V::WIDTH;
    let mut start = 0;
    loop {
        // SAFETY: the caller vouches for the instructions and the bytes, and no vector starts after
        // `last`.
        match unsafe { differences::<V>(probes, bytes.as_ptr().add(start)).first_zero() } {
            Some(index) => return Some(start + index),
            None if start == last => return None,
            None => start = last.min(start + V::WIDTH),
        }
    }
}

/// For fewer than `V::WIDTH` alignments in at least so many bytes. A load that would pass the end
/// starts earlier.
///
/// # Safety
///
/// The processor must have `V`'s instructions. `bytes` must be at least `V::WIDTH` long.
#[inline(always)]
unsafe fn by_shifted_masks<V: Vector>(
    probes: &ThreeProbes,
    bytes: &[u8],
    alignments: usize,
) -> Option<usize> {
    let mut passing = (1 << alignments) - 1;
    for probe in &probes.probes {
        let start = probe.offset.min(bytes.len() - V::WIDTH);
        // SAFETY: the caller vouches for the instructions, and the load ends within `bytes`.
        let equal = unsafe {
            let differences = V::load(bytes.as_ptr().add(start)).xor(V::splat(probe.value));
            V::zero_mask(
                #[inline(always)]
                |index| if index == 0 { differences } else { V::splat(1) },
            )
        };
        passing &= equal >> (probe.offset - start);
    }
    set_bits(passing).next()
}
