//! The kernels for any processor, on `memchr`, which is vectorised on most.

use super::{Probe, ThreeProbes, WORD};

pub fn probe(probes: &[Probe], bytes: &[u8], masks: &mut [u64]) -> bool {
    masks.fill(0);
    let lead = probes
        .iter()
        .find(|probe| probe.mask.count_zeros() <= 1)
        .unwrap_or(&probes[0]);
    let column = &bytes[lead.offset..][..masks.len() * WORD];
    let mut any = false;
    let mut test = |alignment: usize| {
        if passes_all(probes, bytes, alignment) {
            masks[alignment / WORD] |= 1 << (alignment % WORD);
            any = true;
        }
    };
    match lead.mask.count_zeros() {
        0 => {
            for alignment in memchr::memchr_iter(lead.value, column) {
                test(alignment);
            }
        }
        1 => {
            for alignment in memchr::memchr2_iter(lead.value, lead.value | !lead.mask, column) {
                test(alignment);
            }
        }
        _ => {
            for alignment in 0..column.len() {
                test(alignment);
            }
        }
    }
    any
}

pub fn first_passing(ThreeProbes { probes, length }: &ThreeProbes, bytes: &[u8]) -> Option<usize> {
    let alignments = bytes.len().checked_sub(*length)? + 1;
    let column = &bytes[probes[0].offset..][..alignments];
    memchr::memchr_iter(probes[0].value, column).find(|&at| passes_all(probes, bytes, at))
}

#[inline(always)]
pub fn passes_all(probes: &[Probe], bytes: &[u8], alignment: usize) -> bool {
    probes
        .iter()
        .all(|probe| probe.passes(bytes[alignment + probe.offset]))
}

#[inline]
pub fn occupied(masks: &[u64]) -> u64 {
    masks
        .iter()
        .rev()
        .fold(0, |occupied, &mask| occupied << 1 | u64::from(mask != 0))
}

#[inline]
pub fn count(needle: u8, bytes: &[u8]) -> u64 {
    memchr::memchr_iter(needle, bytes).count() as u64
}
