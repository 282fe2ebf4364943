//! The kernels for any processor, on `memchr`, which is vectorised on most.

use super::{Bloom, Probe, WORD, gram_at};

pub fn probe(probes: &[Probe], bytes: &[u8], masks: &mut [u64]) -> bool {
    masks.fill(0);
    let lead = probes.iter().find(|probe| probe.mask.count_zeros() <= 1).unwrap_or(&probes[0]);
    let column = &bytes[lead.offset..][..masks.len() * WORD];
    let mut any = false;
    let test = |alignment: usize| {
        if probes.iter().all(|probe| probe.passes(bytes[alignment + probe.offset])) {
            masks[alignment / WORD] |= 1 << (alignment % WORD);
            any = true;
        }
    };
    match lead.mask.count_zeros() {
        0 => memchr::memchr_iter(lead.value, column).for_each(test),
        1 => memchr::memchr2_iter(lead.value, lead.value | !lead.mask, column).for_each(test),
        _ => (0..column.len()).for_each(test),
    }
    any
}

pub fn probe_grams(bloom: &Bloom, stride: usize, bytes: &[u8], masks: &mut [u64]) -> bool {
    let mut any = false;
    for (word, mask) in masks.iter_mut().enumerate() {
        let passes = |at: usize| u64::from(bloom.may_hold(gram_at(bytes, word * WORD + at))) << at;
        *mask = (stride - 1..WORD).step_by(stride).fold(0, |mask, at| mask | passes(at));
        any |= *mask != 0;
    }
    any
}

#[inline]
pub fn occupied(masks: &[u64]) -> u64 {
    masks.iter().rev().fold(0, |occupied, &mask| occupied << 1 | u64::from(mask != 0))
}

#[inline]
pub fn count(needle: u8, bytes: &[u8]) -> u64 {
    memchr::memchr_iter(needle, bytes).count() as u64
}
