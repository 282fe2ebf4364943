//! The filter for many patterns, in three stages of hashing.
//!
//! A pattern's *row* is as much of it as the shortest pattern has, up to 32 bytes. The first stage samples the text,
//! the second tests a whole row at each hit, and the third some bytes after the row. The first is chosen anew from
//! time to time, by the text at hand.

use super::bloom::Bloom;
use super::sampling::{Rows, Sampler, Shape, TRIED_PATTERNS};
use super::tails::{LONGEST_TAIL, Tails};
use crate::matcher::vector::{GRAM, GramHash, WIDEST_GRAM, WORD, set_bits};
use crate::matcher::{Isa, case};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The sampling is first reviewed after this many look-ups, so that a short search never pays for that. The interval
/// then grows, up to about a second.
const FIRST_REVIEW: u64 = 1 << 20;
const LONGEST_INTERVAL: u64 = 1 << 30;

/// Less text than this says too little.
const SMALLEST_SAMPLE: usize = 2048;

/// Each stage goes over the hits in so many masks before the next one does, so that no branch depends on a hit.
const BATCH: usize = 16;

/// So many rows of a stretch show whether the last stage is of use there.
const EVIDENCE: usize = 256;

#[derive(Debug)]
pub struct Grams {
    /// How many of the patterns' first bytes are left out, because they tell too few of them apart.
    skipped: usize,
    rows: Rows,
    sampling: Mutex<Sampling>,
    row_hash: GramHash,
    row_filter: Bloom,
    /// Absent if no pattern goes on after its row.
    tails: Option<Tails>,
}

/// Threads share it, so that only one has to build each sampler.
#[derive(Debug)]
struct Sampling {
    sampler: Arc<Sampler>,
    look_ups: u64,
    interval: u64,
}

impl Grams {
    /// Patterns of this length allow a stride of four with grams that still tell them apart.
    pub const LONG: usize = 9;

    /// The filter for `patterns`, none of which is shorter than `shortest`.
    pub fn new(patterns: &[&[u8]], shortest: usize, ignore_case: bool) -> Self {
        // Other letters' cases are listed one by one, which is affordable for one load's bytes.
        let lists_cases = ignore_case && !patterns.iter().all(|pattern| pattern.is_ascii());
        let width = shortest.min(if lists_cases { GRAM } else { WIDEST_GRAM });
        let skipped = if lists_cases { 0 } else { most_varied_offset(patterns, shortest, width) };
        let mut bytes = Vec::with_capacity(patterns.len() * width + GRAM);
        for pattern in patterns {
            match lists_cases {
                true => case::case_openings(pattern, width)
                    .iter()
                    .for_each(|gram| bytes.extend(&gram.to_le_bytes()[..width])),
                false => bytes.extend(&pattern[skipped..][..width]),
            }
        }
        let (rows, row_hash) = (Rows::new(bytes, width, ignore_case), GramHash::new(width, ignore_case));
        let hashes = || rows.hashes(row_hash);
        let tails = patterns.iter().map(|pattern| &pattern[skipped + width..]);
        let has_tails = !lists_cases && tails.clone().any(|tail| !tail.is_empty());
        let tails = has_tails.then(|| Tails::new(rows.len(), hashes().zip(tails), ignore_case));
        let row_filter = Bloom::new(rows.len(), hashes());
        let sampler = Sampler::new(&rows, Shape::choose(&rows, &[], None)).into();
        let sampling = Sampling { sampler, look_ups: 0, interval: FIRST_REVIEW }.into();
        Self { skipped, rows, sampling, row_hash, row_filter, tails }
    }

    /// As [`Filter::reach`](super::Filter::reach). It holds for any sampling.
    pub fn reach(&self) -> usize {
        self.skipped + self.rows.width + if self.tails.is_some() { LONGEST_TAIL + 1 } else { GRAM }
    }

    /// Whether it reads so little of the text that it is faster than visiting each line.
    pub fn is_sparse(&self) -> bool {
        self.rows.width >= Self::LONG
    }

    fn sampling(&self) -> MutexGuard<'_, Sampling> {
        self.sampling.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// As [`Filter::mark`](super::Filter::mark).
    pub fn mark(&self, isa: Isa, bytes: &[u8], masks: &mut [u64]) -> bool {
        let (bytes, sampler) = (&bytes[self.skipped..], self.sampling().sampler.clone());
        masks.fill(0);
        let (look_ups, any) = isa.with_features(
            #[inline(always)]
            || self.mark_with(&sampler, bytes, masks),
        );
        if self.is_review_due(look_ups, bytes.len()) {
            let shape = Shape::choose(&self.rows, bytes, Some(sampler.shape));
            if shape != sampler.shape {
                let better = Sampler::new(&self.rows, shape);
                self.sampling().sampler = better.into();
            }
        }
        any
    }

    fn is_review_due(&self, look_ups: usize, sample_size: usize) -> bool {
        let mut sampling = self.sampling();
        sampling.look_ups += look_ups as u64;
        // A review takes about so many look-ups' time for each row that it tries.
        let is_due = sampling.look_ups
            >= sampling.interval + 256 * self.rows.len().min(TRIED_PATTERNS) as u64
            && sample_size >= SMALLEST_SAMPLE;
        if is_due {
            (sampling.look_ups, sampling.interval) = (0, (8 * sampling.interval).min(LONGEST_INTERVAL));
        }
        is_due
    }

    /// Returns how many look-ups it took, and whether any alignment passed.
    #[inline(always)]
    fn mark_with(&self, sampler: &Sampler, bytes: &[u8], masks: &mut [u64]) -> (usize, bool) {
        let (alignments, span) = (masks.len() * WORD, sampler.span());
        let (mut look_ups, mut hits) = (alignments / sampler.shape.stride, [0; (BATCH + 1) * WORD]);
        let (mut done, mut rows_seen, mut passed) = (0, 0, 0);
        while done < alignments {
            let (mut sampled, mut count) = ([0; BATCH], 0);
            // The last mask overlaps its neighbour.
            let first = done.min(alignments - span);
            let sampled = &mut sampled[..BATCH.min((alignments - first) / span)];
            sampler.probe(&bytes[first..], sampled);
            for (start, &mask) in (first..).step_by(span).zip(&*sampled) {
                count += list_bits(mask, start as u32, &mut hits[count..]);
            }
            done = first + sampled.len() * span;
            look_ups += count;
            // Where many rows are whole matches, most lie in lines that are selected already, and are never looked at.
            let tails = self.tails.as_ref().filter(|_| rows_seen < EVIDENCE || 3 * passed < rows_seen);
            for hits in hits[..count].chunks(WORD) {
                let mut rows = 0;
                for &at in hits.iter().rev() {
                    rows =
                        2 * rows + u64::from(self.row_filter.may_hold(self.row_hash.of(bytes, at as usize)));
                }
                for at in set_bits(rows).map(|index| hits[index] as usize) {
                    let passes = match tails {
                        Some(tails) => {
                            tails.may_follow(self.row_hash.of(bytes, at), &bytes[at + self.rows.width..])
                        }
                        None => true,
                    };
                    masks[at / WORD] |= u64::from(passes) << (at % WORD);
                    (rows_seen, passed) = (rows_seen + 1, passed + usize::from(passes));
                }
            }
        }
        (look_ups, passed > 0)
    }
}

/// Writes `base` plus the index of each of `bits` to `list`, and returns their number. It writes four at a time,
/// whether there are so many or not, since it is hard to predict how many there are.
#[inline(always)]
fn list_bits(mut bits: u64, base: u32, list: &mut [u32]) -> usize {
    let count = bits.count_ones() as usize;
    for four in list[..WORD].as_chunks_mut::<4>().0 {
        for entry in four {
            *entry = base + bits.trailing_zeros();
            bits &= bits.wrapping_sub(1);
        }
        if bits == 0 {
            break;
        }
    }
    count
}

/// Where the `width` columns start in which a sample of the patterns differs most.
fn most_varied_offset(patterns: &[&[u8]], shortest: usize, width: usize) -> usize {
    const SAMPLE: usize = 256;
    /// The filter cannot run so near to a chunk's end, which must stay a small part of it.
    const FURTHEST: usize = 1024;
    let variety = |column: usize| {
        let mut occurs = [false; 256];
        patterns
            .iter()
            .step_by(patterns.len().div_ceil(SAMPLE))
            .for_each(|pattern| occurs[usize::from(pattern[column])] = true);
        occurs.iter().filter(|&&occurs| occurs).count().ilog2()
    };
    let columns: Vec<u32> =
        (0..if shortest > width { shortest.min(FURTHEST) } else { 0 }).map(variety).collect();
    let windows = columns.windows(width).enumerate().rev();
    windows.max_by_key(|(_, window)| window.iter().sum::<u32>()).map_or(0, |(offset, _)| offset)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_sampling_loses_a_match() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (shortest, ignore_case) in (1..=40).flat_map(|length| [(length, false), (length, true)]) {
            let mut text: Vec<u8> = (0..1000).map(|_| *rng.choice(b"ACGT").unwrap()).collect();
            let starts: Vec<usize> = (0..60).map(|_| rng.usize(..640)).chain([0, 639]).collect();
            let patterns: Vec<Vec<u8>> =
                starts.iter().map(|&start| text[start..][..shortest + rng.usize(..20)].to_vec()).collect();
            text.iter_mut().filter(|_| ignore_case && rng.bool()).for_each(u8::make_ascii_lowercase);
            let grams =
                Grams::new(&Vec::from_iter(patterns.iter().map(Vec::as_slice)), shortest, ignore_case);
            for shape in Shape::all(grams.rows.width) {
                grams.sampling().sampler = Sampler::new(&grams.rows, shape).into();
                let mut masks = [0; 10];
                assert!(grams.mark(Isa::best(), &text[..640 + grams.reach()], &mut masks));
                assert!(
                    starts.iter().all(|start| masks[start / WORD] >> (start % WORD) & 1 == 1),
                    "{shape:?}"
                );
            }
        }
    }

    #[test]
    fn a_long_list_in_a_small_alphabet_passes_little() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (alphabet, prefix, length) in [(&b"ACGT"[..], 0, 21), (b"01", 0, 64), (b"0123456789", 200, 12)] {
            let mut random =
                |count: usize| Vec::from_iter((0..count).map(|_| *rng.choice(alphabet).unwrap()));
            let patterns: Vec<Vec<u8>> =
                (0..20_000).map(|_| [vec![alphabet[0]; prefix], random(length)].concat()).collect();
            let grams =
                Grams::new(&Vec::from_iter(patterns.iter().map(Vec::as_slice)), prefix + length, false);
            let mut masks = [0; 1000];
            grams.mark(Isa::best(), &random(1000 * WORD + grams.reach()), &mut masks);
            assert!(masks.iter().map(|mask| mask.count_ones()).sum::<u32>() < 640, "{length}");
        }
    }
}
