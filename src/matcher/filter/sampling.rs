//! A first stage for a list of any length, which looks at samples of the text.
//!
//! If a table holds each pattern's grams at `stride` consecutive positions, then any match has one of them
//! at a multiple of `stride`. So only those are looked up. A wide stride is fast, but leaves room only for narrow
//! grams, which more of the text shares. Which is best depends on the patterns' alphabet and on the text.
//!
//! In a list of words few are as short as the shortest. A narrow gram may then take in some bits of its *follower*, the
//! byte after it. For a pattern that ends before that, the table holds the gram with each value of those bits.

use super::rows::Rows;
use crate::matcher::vector::{GRAM, GramHash, GramTable, WIDEST_GRAM, gram_at, set_bits};

/// One absent gram in this many passes, unless the table and the text would not share a second-level cache of 512 KiB.
/// It is then filled more densely, up to a limit.
const ENTRIES_PER_ROW: usize = 256;
const CACHED_ENTRIES: usize = 128 << 10;
const FEWEST_ENTRIES_PER_ROW: usize = 16;

/// Costs are in look-ups of one load. Each further load of a look-up adds to that, and so does a second entry.
const EXTRA_LOAD_COST: f64 = 0.4;
const SECOND_ENTRY_COST: f64 = 0.7;

/// Real text repeats itself more than the frequencies of its bytes say.
const ENTROPY_SHARE: f64 = 0.85;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// Where in a row the first gram starts.
    offset: usize,
    width: usize,
    stride: usize,
    /// A gram can have a follower only if the grams fill the row.
    has_follower: bool,
}

impl Shape {
    pub fn all(rows: &Rows) -> Vec<Self> {
        let (row_width, mut shapes) = (rows.width, Vec::new());
        for stride in GramTable::STRIDES.into_iter().filter(|&stride| stride <= row_width) {
            let room = row_width + 1 - stride;
            for width in [GRAM, 2 * GRAM, WIDEST_GRAM].map(|width| width.min(room)) {
                // Lists of addresses and paths start alike, so the end of a row comes first.
                for offset in [room - width, (room - width) / 2, 0] {
                    let shape = Self { offset, width, stride, has_follower: false };
                    shapes.extend(Some(shape).filter(|shape| !shapes.contains(shape)));
                }
            }
            if room < GRAM && !rows.followers.is_empty() {
                shapes.push(Self { offset: 0, width: room, stride, has_follower: true });
            }
        }
        shapes
    }

    /// The share of alignments that passes in a text of the patterns' own alphabet. Only a trial tells what a
    /// follower gains.
    pub fn chance_hit_rate(self, rows: &Rows) -> f64 {
        rows.len() as f64 / (rows.entropy * ENTROPY_SHARE * self.width as f64).exp2()
    }

    /// The shape's cost for each byte of text, without what its hits cost.
    pub fn least_cost(self) -> f64 {
        let extra_loads = EXTRA_LOAD_COST * (GramHash::new(self.width, false).loads() - 1) as f64;
        let second_entry = if GramTable::tests_twice(self.stride) { SECOND_ENTRY_COST } else { 0.0 };
        (1.0 + extra_loads + second_entry) / self.stride as f64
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

    /// A sampler of every `step`th row.
    pub fn of_some(rows: &Rows, shape: Shape, step: usize) -> Self {
        let count = rows.len().div_ceil(step);
        let size = (count * ENTRIES_PER_ROW).min(CACHED_ENTRIES).max(count * FEWEST_ENTRIES_PER_ROW);
        let Shape { offset, width, stride, has_follower } = shape;
        let hash = if has_follower { GramHash::with_follower } else { GramHash::new };
        let mut table = GramTable::new(size, hash(width, rows.ignore_case), stride);
        let starts = (0..rows.len()).step_by(step).map(|row| row * rows.width + offset);
        table.add(&rows.padded, starts.clone(), stride - usize::from(has_follower));
        if has_follower {
            for (start, &followers) in starts.zip(rows.followers.iter().step_by(step)) {
                let gram = gram_at(&rows.padded[start + stride - 1..][..width], 0);
                set_bits(followers.into())
                    .for_each(|bits| table.add_last(gram | (bits as u64) << (8 * width)));
            }
        }
        Self { shape, table }
    }

    /// Clears bits for the first alignments of `bytes`, where no row can start.
    #[inline(always)]
    pub fn narrow(&self, bytes: &[u8], masks: &mut [u64]) {
        self.table.narrow(&bytes[self.shape.offset + self.shape.stride - 1..], masks);
    }
}
