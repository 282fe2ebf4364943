//! Teddy, the filter for a few patterns: they share eight buckets, and at a few positions both halves of the text's
//! byte must belong to a pattern of the same bucket. Each half is one vector table look-up.

use crate::matcher::case;
use crate::matcher::vector::{MAX_PROBES, NibbleProbe};
use std::cmp::Reverse;

/// A table entry is a byte, with a bit for each bucket.
const BUCKETS: usize = 8;
/// In ordinary text, a fifth probe costs more than the candidates that it removes.
const USUAL_PROBES: usize = 4;
/// DNA has four letters, and `N`.
const SMALL_ALPHABET: usize = 5;
/// Positions are chosen among this many, so that little of a chunk's end is out of the filter's reach.
const NEAR: usize = 32;

/// The probes for `patterns`, none of which is shorter than `shortest`.
pub fn nibble_probes(patterns: &[&[u8]], shortest: usize, ignore_case: bool) -> Vec<NibbleProbe> {
    let mut sorted = patterns.to_vec();
    // Similar patterns in one bucket let the fewest other strings through.
    sorted.sort_unstable();
    let mut probes: Vec<_> = (0..shortest.min(NEAR)).map(NibbleProbe::new).collect();
    for (index, pattern) in sorted.iter().enumerate() {
        let bucket = index * BUCKETS / sorted.len();
        let free_bits = if ignore_case { case::free_bits(pattern) } else { Vec::new() };
        for probe in &mut probes {
            let free = *free_bits.get(probe.offset).unwrap_or(&0);
            probe.admit(bucket, pattern[probe.offset], free);
        }
    }
    // Where the patterns differ most, so does the text: that skips shared prefixes and UTF-8 lead bytes.
    let variety = |offset: usize| {
        let mut bytes: Vec<u8> =
            patterns.iter().map(|pattern| pattern[offset]).filter(|&b| b < 0xC0).collect();
        bytes.sort_unstable();
        bytes.dedup();
        bytes.len()
    };
    probes.sort_by_cached_key(|probe| Reverse(variety(probe.offset)));
    // In a small alphabet, such as DNA's, each position rules out less.
    let mut alphabet = [false; 256];
    patterns
        .iter()
        .flat_map(|pattern| pattern.iter().take(NEAR))
        .for_each(|&byte| alphabet[usize::from(byte)] = true);
    let is_small = alphabet.iter().filter(|&&occurs| occurs).count() <= SMALL_ALPHABET;
    probes.truncate(if is_small { MAX_PROBES } else { USUAL_PROBES });
    probes
}
