//! The first stage of the filter for many patterns, which sees all the text, and the choice of the cheapest one.

use super::openings::Openings;
use super::sampling::{Rows, Sampler, Shape};
use crate::matcher::vector::{GRAM, WORD};

/// A stage is tried on this much text: a few milliseconds' work for all of them.
const TRIED_TEXT: usize = 16 << 10;

/// Costs are in look-ups of one load. The later stages take about this many for each alignment that passes.
const HIT_COST: f64 = 3.0;

/// Another stage must be this much cheaper to be worth building.
const WORTHWHILE: f64 = 0.85;

#[derive(Debug)]
pub enum FirstStage {
    Openings(Box<Openings>),
    Samples(Sampler),
}

impl FirstStage {
    /// The one that should be the cheapest, before any text has been seen.
    pub fn guess(rows: &Rows, openings: Option<&Openings>) -> Self {
        Self::cheapest_below(f64::MAX, rows, openings, &[]).expect("some shape fits every row")
    }

    /// Another one, if that is clearly cheaper for `text`.
    pub fn improve(&self, rows: &Rows, openings: Option<&Openings>, text: &[u8]) -> Option<Self> {
        let text = &text[..text.len().min(TRIED_TEXT)];
        let cost = match self {
            Self::Openings(openings) => cost_of_openings(openings, rows, text),
            Self::Samples(sampler) => cost_of_shape(sampler.shape, rows, text),
        };
        Self::cheapest_below(cost * WORTHWHILE, rows, openings, text)
    }

    fn cheapest_below(mut limit: f64, rows: &Rows, openings: Option<&Openings>, text: &[u8]) -> Option<Self> {
        let mut lowers_limit = |least: f64, cost: &dyn Fn() -> f64| {
            let cost = if least < limit { cost() } else { least };
            let is_lower = cost < limit;
            limit = limit.min(cost);
            is_lower
        };
        let openings = openings
            .filter(|openings| lowers_limit(openings.least_cost, &|| cost_of_openings(openings, rows, text)));
        let mut shapes = Shape::all(rows.width);
        shapes.retain(|&shape| lowers_limit(shape.least_cost(), &|| cost_of_shape(shape, rows, text)));
        match shapes.last() {
            Some(&shape) => Some(Self::Samples(Sampler::new(rows, shape))),
            None => openings.map(|&openings| Self::Openings(openings.into())),
        }
    }

    /// For each byte of text, without what its hits cost.
    pub fn least_cost(&self) -> f64 {
        match self {
            Self::Openings(openings) => openings.least_cost,
            Self::Samples(sampler) => sampler.shape.least_cost(),
        }
    }

    /// Sets a bit for each of the first alignments of `bytes` at which a row may start.
    #[inline(always)]
    pub fn probe(&self, bytes: &[u8], masks: &mut [u64]) {
        match self {
            Self::Openings(openings) => openings.probe(bytes, masks),
            Self::Samples(sampler) => sampler.probe(bytes, masks),
        }
    }
}

fn cost_of_openings(openings: &Openings, rows: &Rows, text: &[u8]) -> f64 {
    let tried = tried_hit_rate(rows, text, |masks| openings.probe(text, masks));
    openings.least_cost + tried.unwrap_or(openings.hit_rate) * HIT_COST
}

fn cost_of_shape(shape: Shape, rows: &Rows, text: &[u8]) -> f64 {
    let (by_chance, step) = (shape.chance_hit_rate(rows), rows.trial_step());
    let tried = tried_hit_rate(rows, text, |masks| Sampler::of_some(rows, shape, step).probe(text, masks));
    // The grams that the text is full of are in many patterns, so a part of the list finds them all. Those that it has
    // by chance grow with the list.
    let hit_rate = tried.map_or(by_chance, |tried| by_chance.clamp(tried, tried * step as f64));
    shape.least_cost() + hit_rate.min(1.0) * HIT_COST
}

/// `probe` fills masks for `text`. `None` without text.
fn tried_hit_rate(rows: &Rows, text: &[u8], probe: impl FnOnce(&mut [u64])) -> Option<f64> {
    let mut masks = vec![0; text.len().checked_sub(WORD + rows.width + GRAM)? / WORD + 1];
    probe(&mut masks);
    Some(f64::from(masks.iter().map(|mask| mask.count_ones()).sum::<u32>()) / (masks.len() * WORD) as f64)
}
