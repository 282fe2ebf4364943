//! A first stage for a list of any length, which looks at samples of the text.
//!
//! If a table holds each pattern's grams at `stride` consecutive positions, then any match has one of them
//! at a multiple of `stride`. So only those are looked up. A wide stride is fast, but leaves room only for narrow
//! grams, which more of the text shares. Which is best depends on the patterns' alphabet and on the text.

use crate::matcher::vector::{GRAM, GramHash, GramTable, WIDEST_GRAM};

/// One absent gram in this many passes, unless the table and the text would not share a second-level cache of 512 KiB.
/// It is then filled more densely, up to a limit.
const ENTRIES_PER_ROW: usize = 256;
const CACHED_ENTRIES: usize = 128 << 10;
const FEWEST_ENTRIES_PER_ROW: usize = 16;

/// A shape is tried with this many of the patterns.
pub const TRIED_PATTERNS: usize = 16 << 10;

/// Costs are in look-ups of one load. Each further load of a look-up adds this.
const EXTRA_LOAD_COST: f64 = 0.4;

/// Real text repeats itself more than the frequencies of its bytes say.
const ENTROPY_SHARE: f64 = 0.85;

/// The same stretch of each pattern.
#[derive(Debug)]
pub struct Rows {
    bytes: Vec<u8>,
    pub width: usize,
    pub ignore_case: bool,
    /// In bits for each byte.
    entropy: f64,
}

impl Rows {
    pub fn new(mut bytes: Vec<u8>, width: usize, ignore_case: bool) -> Self {
        let mut counts = [0.0f64; 256];
        let some_rows = bytes.chunks(width).step_by((bytes.len() / width).div_ceil(256));
        some_rows.flatten().for_each(|&byte| counts[usize::from(byte)] += 1.0);
        // The share of pairs of bytes that are equal.
        let collisions =
            counts.iter().map(|count| count * count).sum::<f64>() / counts.iter().sum::<f64>().powi(2);
        // The padding lets the last row be read a whole load at a time.
        bytes.extend([0; GRAM]);
        Self { bytes, width, ignore_case, entropy: -collisions.log2() }
    }

    pub fn len(&self) -> usize {
        self.joined().len() / self.width
    }

    pub fn joined(&self) -> &[u8] {
        &self.bytes[..self.bytes.len() - GRAM]
    }

    /// Shapes are tried with one row in so many.
    pub fn trial_step(&self) -> usize {
        self.len().div_ceil(TRIED_PATTERNS)
    }

    pub fn hashes(&self, hash: GramHash) -> impl Iterator<Item = u64> {
        (0..self.len()).map(move |row| hash.of(&self.bytes, row * self.width))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// Where in a row the first gram starts.
    offset: usize,
    width: usize,
    stride: usize,
}

impl Shape {
    pub fn all(row_width: usize) -> Vec<Self> {
        let mut shapes = Vec::new();
        for stride in GramTable::STRIDES.into_iter().filter(|&stride| stride <= row_width) {
            let room = row_width + 1 - stride;
            for width in [GRAM, 2 * GRAM, WIDEST_GRAM].map(|width| width.min(room)) {
                // Lists of addresses and paths start alike, so the end of a row comes first.
                for offset in [room - width, (room - width) / 2, 0] {
                    let shape = Self { offset, width, stride };
                    shapes.extend(Some(shape).filter(|shape| !shapes.contains(shape)));
                }
            }
        }
        shapes
    }

    /// The share of alignments that passes in a text of the patterns' own alphabet.
    pub fn chance_hit_rate(self, rows: &Rows) -> f64 {
        rows.len() as f64 / (rows.entropy * ENTROPY_SHARE * self.width as f64).exp2()
    }

    /// For each byte of text, without what its hits cost.
    pub fn least_cost(self) -> f64 {
        (1.0 + EXTRA_LOAD_COST * (GramHash::new(self.width, false).loads() - 1) as f64) / self.stride as f64
    }
}

#[derive(Debug)]
pub struct Sampler {
    pub shape: Shape,
    /// Bit `i` of a gram's entry says that a row may start `stride - 1 - i` bytes before the first gram would.
    table: GramTable,
}

impl Sampler {
    pub fn new(rows: &Rows, shape: Shape) -> Self {
        Self::of_some(rows, shape, 1)
    }

    /// Of every `step`th row.
    pub fn of_some(rows: &Rows, shape: Shape, step: usize) -> Self {
        let count = rows.len().div_ceil(step);
        let size = (count * ENTRIES_PER_ROW).min(CACHED_ENTRIES).max(count * FEWEST_ENTRIES_PER_ROW);
        let mut table = GramTable::new(size, GramHash::new(shape.width, rows.ignore_case), shape.stride);
        table.add(&rows.bytes, (0..rows.len()).step_by(step).map(|row| row * rows.width + shape.offset));
        Self { shape, table }
    }

    /// Clears bits for the first alignments of `bytes`, where no row can start.
    #[inline(always)]
    pub fn narrow(&self, bytes: &[u8], masks: &mut [u64]) {
        self.table.narrow(&bytes[self.shape.offset + self.shape.stride - 1..], masks);
    }
}
