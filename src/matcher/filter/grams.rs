//! The filter for many patterns, in three stages of hashing.
//!
//! A pattern's *row* is as much of it as the shortest pattern has, up to 32 bytes. The first stage
//! sees all the text, the second tests a whole row at each hit, and the third some bytes after the
//! row. The first is chosen anew from time to time, by the text at hand.

use super::first_stage::{Alphabet, FirstStage, Openings, Trial};
use super::sampling::{Rows, TRIED_PATTERNS};
use super::tails::{Bloom, LONGEST_TAIL, Tails};
use crate::debug;
use crate::matcher::Isa;
use crate::matcher::vector::{BLOCK_WORDS, GRAM, GramHash, WIDEST_GRAM, WORD, set_bits};
use std::mem::take;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

/// The first stage is reviewed after this many look-ups, so that a short search never pays for
/// that. The interval then grows, up to about a second.
const FIRST_REVIEW: u64 = 1 << 20;
const LONGEST_INTERVAL: u64 = 1 << 30;

/// A review needs at least this much text to compare the stages on.
const SMALLEST_SAMPLE: usize = 2048;

/// Hits are gathered in batches of up to this many. Each stage then goes over a whole batch, so no
/// branch depends on a single hit.
const BATCH: usize = 8 * WORD;

/// So many hits in a stretch show whether the later stages are of use there.
const EVIDENCE: usize = 256;

#[derive(Debug)]
pub struct Grams {
    /// How many of the patterns' first bytes are left out, because they tell too few of them apart.
    skipped: usize,
    rows: Rows,
    openings: Option<Openings>,
    /// The alphabet is worked out at the first review.
    alphabet: OnceLock<Option<Alphabet>>,
    choice: Mutex<ChosenStage>,
    row_hash: GramHash,
    row_filter: Bloom,
    /// There are no tails if no pattern goes on after its row.
    tails: Option<Tails>,
}

/// The first stage in use. Threads share it, so that only one has to build each stage.
#[derive(Debug)]
struct ChosenStage {
    stage: Arc<FirstStage>,
    look_ups: u64,
    interval: u64,
}

impl Grams {
    /// Patterns of this length allow a stride of four with grams that still tell them apart.
    pub const LONG: usize = 9;

    /// The filter for `patterns`, none of which is shorter than `shortest`.
    pub fn new(patterns: &[&[u8]], shortest: usize, ignore_case: bool, isa: Isa) -> Self {
        // The hash ignores the case of ASCII only. Other letters get a row for each case, which is
        // affordable only if rows are no wider than one load.
        let lists_cases = ignore_case && !patterns.iter().all(|pattern| pattern.is_ascii());
        let width = shortest.min(if lists_cases { GRAM } else { WIDEST_GRAM });
        let skipped = if lists_cases {
            0
        } else {
            most_varied_offset(patterns, shortest, width)
        };
        let rows = if lists_cases {
            Rows::in_each_case(patterns, width)
        } else {
            Rows::at(patterns, skipped, width, ignore_case)
        };
        let row_hash = GramHash::new(width, ignore_case);
        let hashes = patterns.iter().map(|pattern| row_hash.of(pattern, skipped));
        let tails = patterns.iter().map(|pattern| &pattern[skipped + width..]);
        let has_tails = !lists_cases && tails.clone().any(|tail| !tail.is_empty());
        let tails = has_tails.then(|| Tails::new(patterns.len(), hashes.zip(tails), ignore_case));
        let mut row_filter = Bloom::new(rows.len());
        for hash in rows.hashes(row_hash) {
            row_filter.add(hash);
        }
        let openings = if lists_cases {
            None
        } else {
            Openings::new(patterns.iter().map(|pattern| &pattern[skipped..]), isa)
        };
        let stage = Trial::new(&rows, openings.as_ref(), None, &[])
            .cheapest()
            .into();
        let choice = ChosenStage {
            stage,
            look_ups: 0,
            interval: FIRST_REVIEW,
        }
        .into();
        Self {
            skipped,
            rows,
            openings,
            alphabet: OnceLock::new(),
            choice,
            row_hash,
            row_filter,
            tails,
        }
    }

    /// How many bytes past an alignment the filter reads, with any first stage.
    pub fn margin(&self) -> usize {
        self.skipped
            + self.rows.width
            + if self.tails.is_some() {
                LONGEST_TAIL + 1
            } else {
                GRAM
            }
    }

    /// Whether the filter reads so little of the text that it is faster than going from one
    /// delimiter to the next.
    pub fn is_sparse(&self) -> bool {
        self.rows.width >= Self::LONG
    }

    fn choice(&self) -> MutexGuard<'_, ChosenStage> {
        self.choice.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Sets a bit in `masks` for each alignment that passes, and returns whether any does.
    pub fn mark(&self, isa: Isa, bytes: &[u8], masks: &mut [u64]) -> bool {
        let bytes = &bytes[self.skipped..];
        let stage = self.choice().stage.clone();
        let counts = isa.with_features(
            #[inline(always)]
            || self.mark_with(isa, &stage, bytes, masks),
        );
        let look_ups = counts.hits + ((masks.len() * WORD) as f64 * stage.usual_cost()) as usize;
        if self.is_review_due(look_ups, bytes.len()) {
            let alphabet = *self.alphabet.get_or_init(|| Alphabet::of(&self.rows, isa));
            if let Some(better) =
                Trial::new(&self.rows, self.openings.as_ref(), alphabet, bytes).improve_on(&stage)
            {
                debug::note!("filter: its first stage is now {better}");
                self.choice().stage = better.into();
            }
        }
        counts.passed > 0
    }

    fn is_review_due(&self, look_ups: usize, sample_size: usize) -> bool {
        let mut choice = self.choice();
        choice.look_ups += look_ups as u64;
        // A review takes about so many look-ups' time for each row that it tries.
        let is_due = choice.look_ups
            >= choice.interval + 256 * self.rows.len().min(TRIED_PATTERNS) as u64
            && sample_size >= SMALLEST_SAMPLE;
        if is_due {
            choice.look_ups = 0;
            choice.interval = (8 * choice.interval).min(LONGEST_INTERVAL);
        }
        is_due
    }

    #[inline(always)]
    fn mark_with(&self, isa: Isa, stage: &FirstStage, bytes: &[u8], masks: &mut [u64]) -> Counts {
        stage.probe(bytes, masks);
        let mut counts = Counts::default();
        let mut hits = [0; BATCH];
        let mut listed = 0;
        for first in (0..masks.len()).step_by(BLOCK_WORDS) {
            let block = &masks[first..masks.len().min(first + BLOCK_WORDS)];
            for word in set_bits(isa.occupied(block)).map(|index| first + index) {
                listed += list_bits(
                    take(&mut masks[word]),
                    (word * WORD) as u32,
                    &mut hits[listed..],
                );
                if listed > BATCH - WORD {
                    self.confirm(isa, &hits[..take(&mut listed)], bytes, masks, &mut counts);
                    if counts.are_mostly_matches() {
                        debug::note!(
                            "filter: a stretch skips the later stages, since most hits are matches"
                        );
                        let rest: usize = masks[word + 1..]
                            .iter()
                            .map(|mask| mask.count_ones() as usize)
                            .sum();
                        return Counts {
                            hits: counts.hits + rest,
                            passed: counts.passed + rest,
                        };
                    }
                }
            }
        }
        self.confirm(isa, &hits[..listed], bytes, masks, &mut counts);
        counts
    }

    /// Marks those of `hits` that pass the later stages.
    #[inline(never)]
    fn confirm(
        &self,
        isa: Isa,
        hits: &[u32],
        bytes: &[u8],
        masks: &mut [u64],
        counts: &mut Counts,
    ) {
        counts.hits += hits.len();
        counts.passed += isa.with_features(
            #[inline(always)]
            || match self.row_hash.loads() {
                1 => self.confirm_with::<1>(hits, bytes, masks),
                2 => self.confirm_with::<2>(hits, bytes, masks),
                _ => self.confirm_with::<4>(hits, bytes, masks),
            },
        );
    }

    /// Returns how many pass.
    #[inline(always)]
    fn confirm_with<const LOADS: usize>(
        &self,
        hits: &[u32],
        bytes: &[u8],
        masks: &mut [u64],
    ) -> usize {
        let hash = |at: usize| self.row_hash.of_whole::<LOADS>(bytes, at);
        let next = |at: usize| {
            bytes[at + self.rows.width..]
                .first_chunk()
                .expect("within the margin")
        };
        let mut count = 0;
        for hits in hits.chunks(WORD) {
            let each_of = |passed: u64| set_bits(passed).map(|index| (index, hits[index] as usize));
            let mut passed = 0;
            for &at in hits.iter().rev() {
                passed = 2 * passed + u64::from(self.row_filter.may_hold(hash(at as usize)));
            }
            if let Some(tails) = &self.tails {
                for (index, at) in each_of(passed) {
                    passed ^= u64::from(!tails.may_start(hash(at), next(at))) << index;
                }
                for (index, at) in each_of(passed) {
                    passed ^= u64::from(!tails.may_follow(hash(at), next(at))) << index;
                }
            }
            for (_, at) in each_of(passed) {
                masks[at / WORD] |= 1 << (at % WORD);
            }
            count += passed.count_ones() as usize;
        }
        count
    }
}

/// How many alignments of a stretch have passed the first stage, and how many all of them.
#[derive(Default)]
struct Counts {
    hits: usize,
    passed: usize,
}

impl Counts {
    /// Whether a third of the hits pass all stages. The later stages then cost more than they save:
    /// the caller skips most matches, because it needs only the first of several that lie near each
    /// other.
    fn are_mostly_matches(&self) -> bool {
        self.hits >= EVIDENCE && 3 * self.passed >= self.hits
    }
}

/// Writes `base` plus the index of each of `bits` to `list`, and returns their number. It writes
/// four at a time, whether there are so many or not, since it is hard to predict how many there
/// are.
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
    /// No more bytes are left out, since the filter cannot run within as many of a chunk's end.
    const FURTHEST: usize = 1024;
    let variety = |column: usize| {
        let mut occurs = [false; 256];
        for pattern in patterns.iter().step_by(patterns.len().div_ceil(SAMPLE)) {
            occurs[usize::from(pattern[column])] = true;
        }
        occurs.iter().filter(|&&occurs| occurs).count().ilog2()
    };
    let columns: Vec<u32> = (0..if shortest > width {
        shortest.min(FURTHEST)
    } else {
        0
    })
        .map(variety)
        .collect();
    let windows = columns.windows(width).enumerate().rev();
    windows
        .max_by_key(|(_, window)| window.iter().sum::<u32>())
        .map_or(0, |(offset, _)| offset)
}

#[cfg(test)]
mod tests {
    use super::super::sampling::{Sampler, Shape};
    use super::*;

    #[test]
    fn no_first_stage_loses_a_match() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (shortest, ignore_case) in (1..=40).flat_map(|length| [(length, false), (length, true)])
        {
            let mut text: Vec<u8> = (0..4200).map(|_| *rng.choice(b"ACGT").unwrap()).collect();
            let starts: Vec<usize> = (0..60)
                .map(|_| rng.usize(..3840))
                .chain([0, 3839])
                .collect();
            let patterns: Vec<Vec<u8>> = starts
                .iter()
                .map(|&start| {
                    text[start..][..shortest + rng.usize(..24).saturating_sub(4)].to_vec()
                })
                .collect();
            let patterns = Vec::from_iter(patterns.iter().map(Vec::as_slice));
            // Bytes of no pattern adjoin the matches.
            let mut is_gap = vec![true; text.len()];
            for (&at, pattern) in starts.iter().zip(&patterns) {
                is_gap[at..][..pattern.len()].fill(false);
            }
            for (byte, _) in text.iter_mut().zip(is_gap).filter(|&(_, is_gap)| is_gap) {
                *byte = b' ';
            }
            for byte in &mut text {
                if ignore_case && rng.bool() {
                    byte.make_ascii_lowercase();
                }
            }
            for isa in Isa::available() {
                let grams = Grams::new(&patterns, shortest, ignore_case, isa);
                let mut shapes = Shape::all(&grams.rows);
                shapes.truncate(if isa == Isa::best() { usize::MAX } else { 1 });
                let samples = shapes.into_iter().flat_map(|shape| {
                    [None, Alphabet::of(&grams.rows, isa)].map(|alphabet| {
                        FirstStage::Samples(Sampler::new(&grams.rows, shape), alphabet)
                    })
                });
                for stage in samples.chain(
                    grams
                        .openings
                        .map(|openings| FirstStage::Openings(openings.into())),
                ) {
                    grams.choice().stage = stage.into();
                    let mut masks = [0; 60];
                    assert!(grams.mark(isa, &text[..3840 + grams.margin()], &mut masks));
                    assert!(
                        starts
                            .iter()
                            .all(|start| masks[start / WORD] >> (start % WORD) & 1 == 1),
                        "{shortest}"
                    );
                }
            }
        }
    }

    #[test]
    fn a_long_list_in_a_small_alphabet_passes_little() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (alphabet, prefix, length) in [
            (&b"ACGT"[..], 0, 21),
            (b"01", 0, 64),
            (b"0123456789", 200, 12),
        ] {
            let mut random =
                |count: usize| Vec::from_iter((0..count).map(|_| *rng.choice(alphabet).unwrap()));
            let patterns: Vec<Vec<u8>> = (0..20_000)
                .map(|_| [vec![alphabet[0]; prefix], random(length)].concat())
                .collect();
            let grams = Grams::new(
                &Vec::from_iter(patterns.iter().map(Vec::as_slice)),
                prefix + length,
                false,
                Isa::best(),
            );
            let mut masks = [0; 1000];
            grams.mark(
                Isa::best(),
                &random(1000 * WORD + grams.margin()),
                &mut masks,
            );
            assert!(
                masks.iter().map(|mask| mask.count_ones()).sum::<u32>() < 640,
                "{length}"
            );
        }
    }
}
