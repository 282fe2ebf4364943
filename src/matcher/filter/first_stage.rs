//! The first stage of the filter for many patterns, which sees all the text, and the choice of the
//! cheapest one.
//!
//! - [`Openings`] suit a list whose patterns start in only some dozen ways, as a short list or one
//!   of addresses does. The openings share sixteen buckets, and the low halves of an alignment's
//!   first bytes must all belong to one bucket. The high halves say little about letters, and
//!   nothing about their case.
//! - A [`Sampler`] suits any list. An [`Alphabet`] test can go before it: a row starts only where
//!   all its width is filled with bytes that some row has. For a list of words or numbers that
//!   rules out most of a text.
//!
//! **Invariant.** Every stage passes each alignment at which a row starts, so the choice changes
//! only the speed.

use super::sampling::{Rows, Sampler, Shape};
use crate::matcher::Isa;
use crate::matcher::vector::{GRAM, LowNibbles, NibbleProbe, WORD};
use std::fmt;

/// A stage is tried on this much text: a few milliseconds' work for all of them.
const TRIED_TEXT: usize = 16 << 10;

/// Costs are in look-ups of one load. The later stages take about this many for each alignment that
/// passes.
const HIT_COST: f64 = 5.0;

/// This is the cost of a branch that the processor has guessed wrong.
const MISPREDICTION_COST: f64 = 10.0;

/// Another stage must be this much cheaper to be worth building.
const WORTHWHILE: f64 = 0.85;

#[derive(Debug)]
pub enum FirstStage {
    Openings(Box<Openings>),
    Samples(Sampler, Option<Alphabet>),
}

impl FirstStage {
    /// The stage's cost for each byte of text, without what its hits cost.
    pub fn usual_cost(&self) -> f64 {
        match self {
            Self::Openings(openings) => openings.least_cost,
            Self::Samples(sampler, _) => sampler.shape.least_cost(),
        }
    }

    /// Sets a bit for each of the first alignments of `bytes` at which a row may start.
    #[inline(always)]
    pub fn probe(&self, bytes: &[u8], masks: &mut [u64]) {
        match self {
            Self::Openings(openings) => openings.probe(bytes, masks),
            Self::Samples(sampler, alphabet) => {
                match alphabet {
                    Some(alphabet) => alphabet.probe(bytes, masks),
                    None => masks.fill(u64::MAX),
                }
                sampler.narrow(bytes, masks);
            }
        }
    }
}

impl fmt::Display for FirstStage {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Openings(_) => out.write_str("a test of the patterns' openings"),
            Self::Samples(sampler, None) => write!(out, "sampling with {:?}", sampler.shape),
            Self::Samples(sampler, Some(_)) => {
                write!(
                    out,
                    "a test of the alphabet, then sampling with {:?}",
                    sampler.shape
                )
            }
        }
    }
}

/// Estimates what each first stage would cost for one text.
pub struct Trial<'t> {
    rows: &'t Rows,
    openings: Option<&'t Openings>,
    text: &'t [u8],
    /// The alphabet test, and the masks that it gives for the text.
    alphabet: Option<(Alphabet, Vec<u64>)>,
}

impl<'t> Trial<'t> {
    /// A trial without text goes by the patterns alone.
    pub fn new(
        rows: &'t Rows,
        openings: Option<&'t Openings>,
        alphabet: Option<Alphabet>,
        text: &'t [u8],
    ) -> Self {
        let trial = Self {
            rows,
            openings,
            text: &text[..text.len().min(TRIED_TEXT)],
            alphabet: None,
        };
        let alphabet = alphabet.and_then(|alphabet| {
            Some((
                alphabet,
                trial.masks(|text, masks| alphabet.probe(text, masks))?,
            ))
        });
        Self { alphabet, ..trial }
    }

    pub fn cheapest(&self) -> FirstStage {
        self.cheapest_below(f64::MAX)
            .expect("some shape fits every row")
    }

    /// A stage to replace `stage`, if one is clearly cheaper.
    pub fn improve_on(&self, stage: &FirstStage) -> Option<FirstStage> {
        let cost = match stage {
            FirstStage::Openings(openings) => self.cost_of_openings(openings),
            FirstStage::Samples(sampler, alphabet) => {
                self.costs_of(sampler.shape)[usize::from(alphabet.is_some())]
            }
        };
        self.cheapest_below(cost * WORTHWHILE)
    }

    fn cheapest_below(&self, mut limit: f64) -> Option<FirstStage> {
        let mut best_openings = None;
        let mut best_samples = None;
        if let Some(openings) = self.openings {
            let cost = self.cost_of_openings(openings);
            if cost < limit {
                limit = cost;
                best_openings = Some(*openings);
            }
        }
        for shape in Shape::all(self.rows) {
            if self
                .least_costs_of(shape)
                .iter()
                .all(|&least| least >= limit)
            {
                continue;
            }
            let alphabets = [None, self.alphabet.as_ref().map(|(alphabet, _)| *alphabet)];
            for (cost, alphabet) in self.costs_of(shape).into_iter().zip(alphabets) {
                if cost < limit {
                    limit = cost;
                    best_samples = Some((shape, alphabet));
                }
            }
        }
        match best_samples {
            Some((shape, alphabet)) => Some(FirstStage::Samples(
                Sampler::new(self.rows, shape),
                alphabet,
            )),
            None => best_openings.map(|openings| FirstStage::Openings(openings.into())),
        }
    }

    fn cost_of_openings(&self, openings: &Openings) -> f64 {
        let masks = self.masks(|text, masks| openings.probe(text, masks));
        openings.least_cost + masks.map_or(openings.hit_rate, |masks| hit_rate(&masks)) * HIT_COST
    }

    /// The shape's cost alone, and after the alphabet test.
    fn costs_of(&self, shape: Shape) -> [f64; 2] {
        let by_chance = shape.chance_hit_rate(self.rows);
        let step = self.rows.trial_step();
        // The grams that the text is full of are in many patterns, so a part of the list finds them
        // all. Those that it has by chance grow with the list.
        let cost_of_hits =
            |tried: f64| by_chance.clamp(tried, tried * step as f64).min(1.0) * HIT_COST;
        let [alone, after_alphabet] = self.least_costs_of(shape);
        let masks =
            self.masks(|text, masks| Sampler::of_some(self.rows, shape, step).narrow(text, masks));
        let Some(mut masks) = masks else {
            return [alone + cost_of_hits(by_chance), f64::MAX];
        };
        let alone = alone + cost_of_hits(hit_rate(&masks));
        let runs = self.alphabet.iter().flat_map(|(_, runs)| runs);
        for (mask, runs) in masks.iter_mut().zip(runs) {
            *mask &= runs;
        }
        [alone, after_alphabet + cost_of_hits(hit_rate(&masks))]
    }

    /// The same two costs without the hits. No gram is looked up for a mask that the alphabet
    /// leaves empty.
    fn least_costs_of(&self, shape: Shape) -> [f64; 2] {
        let after_alphabet = self.alphabet.as_ref().map_or(f64::MAX, |(alphabet, runs)| {
            let occupied =
                runs.iter().filter(|&&mask| mask != 0).count() as f64 / runs.len() as f64;
            alphabet.cost
                + occupied * shape.least_cost()
                + occupied.min(1.0 - occupied) * MISPREDICTION_COST / WORD as f64
        });
        [shape.least_cost(), after_alphabet]
    }

    /// What `probe` leaves of full masks for the text. `None` without text.
    fn masks(&self, probe: impl FnOnce(&[u8], &mut [u64])) -> Option<Vec<u64>> {
        let mut masks =
            vec![u64::MAX; self.text.len().checked_sub(WORD + self.rows.width + GRAM)? / WORD + 1];
        probe(self.text, &mut masks);
        Some(masks)
    }
}

fn hit_rate(masks: &[u64]) -> f64 {
    f64::from(masks.iter().map(|mask| mask.count_ones()).sum::<u32>()) / (masks.len() * WORD) as f64
}

/// One vector of alignments takes about as long as this many look-ups of a gram.
const ALPHABET_COST: f64 = 1.5;

/// As in a row's hash, bytes that differ only in this bit are alike when case is ignored.
const CASE_BIT: u8 = 0x20;

#[derive(Clone, Copy, Debug)]
pub struct Alphabet {
    letters: NibbleProbe,
    width: usize,
    isa: Isa,
    /// The test's cost, in look-ups for each byte of text.
    pub cost: f64,
}

impl Alphabet {
    /// `None` without a table look-up.
    pub fn of(rows: &Rows, isa: Isa) -> Option<Self> {
        let cost = ALPHABET_COST / isa.lookup_width()? as f64;
        let mut occurs = [false; 256];
        let mut letters = NibbleProbe::new(0);
        for &byte in rows.joined() {
            occurs[usize::from(byte)] = true;
        }
        for byte in (0..=u8::MAX).filter(|&byte| occurs[usize::from(byte)]) {
            letters.admit(
                usize::from(byte >> 4) % 8,
                byte,
                if rows.ignore_case { CASE_BIT } else { 0 },
            );
        }
        Some(Self {
            letters,
            width: rows.width,
            isa,
            cost,
        })
    }

    /// Sets a bit for each of the first alignments of `bytes` at which a row may start.
    #[inline(always)]
    pub fn probe(&self, bytes: &[u8], masks: &mut [u64]) {
        self.isa.probe_nibbles(&[self.letters], bytes, masks);
        let Some(last) = masks.len().checked_sub(1) else {
            return;
        };
        // A bit stands for a run of `length` letters. The bytes after the last mask count as
        // letters.
        let mut length = 1;
        while length < self.width {
            let step = length.min(self.width - length);
            for word in 0..last {
                masks[word] &= masks[word] >> step | masks[word + 1] << (WORD - step);
            }
            masks[last] &= !(!masks[last] >> step);
            length += step;
        }
    }
}

/// With more openings, too many alignments pass in any text.
const MOST_OPENINGS: usize = 128;

/// One vector of alignments takes about as long as this many look-ups of a gram.
const OPENINGS_COST: f64 = 6.0;

/// A bit for each nibble that is admitted at each offset.
type Bucket = [u16; LowNibbles::LENGTH];

#[derive(Clone, Copy, Debug)]
pub struct Openings {
    nibbles: LowNibbles,
    isa: Isa,
    /// The stage's cost, in look-ups for each byte of text.
    pub least_cost: f64,
    /// The share of random bytes that passes.
    pub hit_rate: f64,
}

impl Openings {
    /// Whether openings are likely to be the cheapest first stage, whatever lengths the patterns
    /// have.
    pub fn suit(patterns: &[&[u8]], isa: Isa) -> bool {
        isa.lookup_width().is_some()
            && patterns.len() <= MOST_OPENINGS / 2
            && patterns.iter().all(|pattern| pattern.is_ascii())
    }

    /// `None` if there are too many, or without a table look-up.
    pub fn new<'p>(patterns: impl Iterator<Item = &'p [u8]>, isa: Isa) -> Option<Self> {
        let least_cost = OPENINGS_COST / isa.lookup_width()? as f64;
        let mut openings = Vec::new();
        for opening in patterns.map(|pattern| &pattern[..pattern.len().min(LowNibbles::LENGTH)]) {
            // Patterns come sorted, so an equal opening is most likely the last one.
            if !openings.iter().rev().any(|&known| known == opening) {
                openings.push(opening);
            }
            if openings.len() > MOST_OPENINGS {
                return None;
            }
        }
        // Short openings let the most text pass, so they get the first choice of buckets.
        openings.sort_by_key(|opening| opening.len());
        let mut buckets = [Bucket::default(); LowNibbles::BUCKETS];
        for opening in openings {
            let growth =
                |bucket: &&mut Bucket| strings_in(with(**bucket, opening)) - strings_in(**bucket);
            let bucket = buckets.iter_mut().min_by_key(growth)?;
            *bucket = with(*bucket, opening);
        }
        let mut nibbles = LowNibbles::default();
        for (number, bucket) in buckets.iter().enumerate() {
            for (offset, &admitted) in bucket.iter().enumerate() {
                nibbles.admit(number, offset, admitted);
            }
        }
        let admitted: u32 = buckets.into_iter().map(strings_in).sum();
        let hit_rate = f64::from(admitted) / f64::from(strings_in([u16::MAX; LowNibbles::LENGTH]));
        Some(Self {
            nibbles,
            isa,
            least_cost,
            hit_rate,
        })
    }

    /// Sets a bit for each of the first alignments of `bytes` at which a pattern may start.
    pub fn probe(&self, bytes: &[u8], masks: &mut [u64]) {
        self.isa.probe_low_nibbles(&self.nibbles, bytes, masks);
    }
}

/// After the end of a short opening, anything is admitted.
fn with(bucket: Bucket, opening: &[u8]) -> Bucket {
    std::array::from_fn(|offset| {
        bucket[offset]
            | opening
                .get(offset)
                .map_or(u16::MAX, |byte| 1 << (byte & 0xF))
    })
}

fn strings_in(bucket: Bucket) -> u32 {
    bucket.iter().map(|nibbles| nibbles.count_ones()).product()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn passes_just_the_runs_that_are_long_enough() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (width, isa) in (1..=32).flat_map(|width| Isa::available().map(move |isa| (width, isa)))
        {
            let letters = b"aZ7\xd0";
            let rows = Rows::at(
                &Vec::from_iter(letters.repeat(width).chunks(width)),
                0,
                width,
                false,
            );
            let Some(alphabet) = Alphabet::of(&rows, isa) else {
                continue;
            };
            let text = Vec::from_iter((0..20 * WORD).map(|_| {
                let kind = if rng.usize(..=width) == 0 {
                    b" bz\n"
                } else {
                    letters
                };
                *rng.choice(kind).unwrap()
            }));
            let mut masks = [0; 20];
            alphabet.probe(&text, &mut masks);
            for at in 0..text.len() {
                let is_run = text[at..]
                    .iter()
                    .take(width)
                    .all(|byte| letters.contains(byte));
                assert_eq!(
                    masks[at / WORD] >> (at % WORD) & 1 == 1,
                    is_run,
                    "{width} {isa:?} {at}"
                );
            }
        }
    }
}
