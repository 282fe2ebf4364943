//! The kernels for any processor, on `memchr`, which is vectorised on most.

use super::{Bloom, Probe, WORD, gram_at};

pub fn probe(probes: &[Probe], bytes: &[u8], masks: &mut [u64]) -> u64 {
    masks.fill(0);
    let lead = probes.iter().find(|probe| probe.mask.count_zeros() <= 1).unwrap_or(&probes[0]);
    let column = &bytes[lead.offset..][..masks.len() * WORD];
    let mut occupied = 0;
    let test = |alignment: usize| {
        if probes.iter().all(|probe| probe.passes(bytes[alignment + probe.offset])) {
            masks[alignment / WORD] |= 1 << (alignment % WORD);
            occupied |= 1 << (alignment / WORD);
        }
    };
    match lead.mask.count_zeros() {
        0 => memchr::memchr_iter(lead.value, column).for_each(test),
        1 => memchr::memchr2_iter(lead.value, lead.value | !lead.mask, column).for_each(test),
        _ => (0..column.len()).for_each(test),
    }
    occupied
}

pub fn probe_grams(bloom: &Bloom, stride: usize, bytes: &[u8], masks: &mut [u64]) -> u64 {
    let mut occupied = 0;
    for (word, mask) in masks.iter_mut().enumerate() {
        let passes = |at: usize| u64::from(bloom.may_hold(gram_at(bytes, word * WORD + at))) << at;
        *mask = (stride - 1..WORD).step_by(stride).fold(0, |mask, at| mask | passes(at));
        occupied |= u64::from(*mask != 0) << word;
    }
    occupied
}

#[inline]
pub fn count(needle: u8, bytes: &[u8]) -> u64 {
    memchr::memchr_iter(needle, bytes).count() as u64
}
