//! The first stage of the filter for many patterns, which sees all the text, and the choice of the cheapest one.

use super::alphabet::Alphabet;
use super::openings::Openings;
use super::rows::Rows;
use super::sampling::{Sampler, Shape};
use crate::matcher::vector::{GRAM, WORD};
use std::fmt;

/// A stage is tried on this much text: a few milliseconds' work for all of them.
const TRIED_TEXT: usize = 16 << 10;

/// Costs are in look-ups of one load. The later stages take about this many for each alignment that passes.
const HIT_COST: f64 = 5.0;

/// A branch that the processor has guessed wrong.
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
                write!(out, "a test of the alphabet, then sampling with {:?}", sampler.shape)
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
        let trial = Self { rows, openings, text: &text[..text.len().min(TRIED_TEXT)], alphabet: None };
        let alphabet = alphabet
            .and_then(|alphabet| Some((alphabet, trial.masks(|text, masks| alphabet.probe(text, masks))?)));
        Self { alphabet, ..trial }
    }

    pub fn cheapest(&self) -> FirstStage {
        self.cheapest_below(f64::MAX).expect("some shape fits every row")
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
        let (mut best_openings, mut best_samples) = (None, None);
        if let Some(openings) = self.openings {
            let cost = self.cost_of_openings(openings);
            if cost < limit {
                (limit, best_openings) = (cost, Some(*openings));
            }
        }
        for shape in Shape::all(self.rows) {
            if self.least_costs_of(shape).iter().all(|&least| least >= limit) {
                continue;
            }
            let alphabets = [None, self.alphabet.as_ref().map(|(alphabet, _)| *alphabet)];
            for (cost, alphabet) in self.costs_of(shape).into_iter().zip(alphabets) {
                if cost < limit {
                    (limit, best_samples) = (cost, Some((shape, alphabet)));
                }
            }
        }
        match best_samples {
            Some((shape, alphabet)) => Some(FirstStage::Samples(Sampler::new(self.rows, shape), alphabet)),
            None => best_openings.map(|openings| FirstStage::Openings(openings.into())),
        }
    }

    fn cost_of_openings(&self, openings: &Openings) -> f64 {
        let masks = self.masks(|text, masks| openings.probe(text, masks));
        openings.least_cost + masks.map_or(openings.hit_rate, |masks| hit_rate(&masks)) * HIT_COST
    }

    /// The shape's cost alone, and after the alphabet test.
    fn costs_of(&self, shape: Shape) -> [f64; 2] {
        let (by_chance, step) = (shape.chance_hit_rate(self.rows), self.rows.trial_step());
        // The grams that the text is full of are in many patterns, so a part of the list finds them all. Those that it
        // has by chance grow with the list.
        let cost_of_hits = |tried: f64| by_chance.clamp(tried, tried * step as f64).min(1.0) * HIT_COST;
        let [alone, after_alphabet] = self.least_costs_of(shape);
        let masks = self.masks(|text, masks| Sampler::of_some(self.rows, shape, step).narrow(text, masks));
        let Some(mut masks) = masks else { return [alone + cost_of_hits(by_chance), f64::MAX] };
        let alone = alone + cost_of_hits(hit_rate(&masks));
        let runs = self.alphabet.iter().flat_map(|(_, runs)| runs);
        masks.iter_mut().zip(runs).for_each(|(mask, runs)| *mask &= runs);
        [alone, after_alphabet + cost_of_hits(hit_rate(&masks))]
    }

    /// The same two costs without the hits. No gram is looked up for a mask that the alphabet leaves empty.
    fn least_costs_of(&self, shape: Shape) -> [f64; 2] {
        let after_alphabet = self.alphabet.as_ref().map_or(f64::MAX, |(alphabet, runs)| {
            let occupied = runs.iter().filter(|&&mask| mask != 0).count() as f64 / runs.len() as f64;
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
