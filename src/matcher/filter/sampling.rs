//! A first stage for a list of any length, which looks at samples of the text. All it knows of the
//! patterns is their [`Rows`].
//!
//! If a table holds each pattern's grams at `stride` consecutive positions, then any match has one
//! of them at a multiple of `stride`. So only those are looked up. A wide stride is fast, but
//! leaves room only for narrow grams, which more of the text shares. Which is best depends on the
//! patterns' alphabet and on the text.
//!
//! In a list of words few are as short as the shortest. A narrow gram may then take in some bits of
//! its *follower*, the byte after it. For a pattern that ends before that, the table holds the gram
//! with each value of those bits.

use crate::matcher::case;
use crate::matcher::vector::{
    FOLLOWER_BITS, GRAM, GramHash, GramTable, WIDEST_GRAM, gram_at, set_bits,
};

/// A shape is tried with this many of the patterns.
pub const TRIED_PATTERNS: usize = 16 << 10;

/// The *row* of each pattern: a stretch that has the same place and width in all of them.
#[derive(Debug)]
pub struct Rows {
    /// The padding lets the last row be read a whole load at a time.
    pub padded: Vec<u8>,
    /// For each row, a bit for each value that the low bits of the next byte can have. Empty if
    /// that is not known.
    pub followers: Vec<u8>,
    pub width: usize,
    pub ignore_case: bool,
    /// The rows' entropy, in bits for each byte.
    pub entropy: f64,
}

impl Rows {
    /// The rows that start after `skipped` bytes.
    pub fn at(patterns: &[&[u8]], skipped: usize, width: usize, ignore_case: bool) -> Self {
        let mut bytes = Vec::with_capacity(patterns.len() * width + GRAM);
        let mut followers = Vec::new();
        for (row, rest) in patterns
            .iter()
            .map(|pattern| pattern[skipped..].split_at(width))
        {
            let values = rest
                .first()
                .map_or(u8::MAX, |byte| 1 << (byte % (1 << FOLLOWER_BITS)));
            match followers.last_mut() {
                // Patterns come sorted, and words that start alike would make the tables several
                // times too large.
                Some(last) if bytes.ends_with(row) => *last |= values,
                _ => {
                    bytes.extend(row);
                    followers.push(values);
                }
            }
        }
        Self::new(bytes, followers, width, ignore_case)
    }

    /// One row for each way to write a pattern's start. `width` is at most that of a load.
    pub fn in_each_case(patterns: &[&[u8]], width: usize) -> Self {
        let mut bytes = Vec::with_capacity(patterns.len() * width + GRAM);
        for gram in patterns
            .iter()
            .flat_map(|pattern| case::case_openings(pattern, width))
        {
            bytes.extend(&gram.to_le_bytes()[..width]);
        }
        Self::new(bytes, Vec::new(), width, true)
    }

    fn new(mut bytes: Vec<u8>, followers: Vec<u8>, width: usize, ignore_case: bool) -> Self {
        let mut counts = [0.0f64; 256];
        let some_rows = bytes
            .chunks(width)
            .step_by((bytes.len() / width).div_ceil(256));
        for &byte in some_rows.flatten() {
            counts[usize::from(byte)] += 1.0;
        }
        // The share of pairs of bytes that are equal.
        let collisions = counts.iter().map(|count| count * count).sum::<f64>()
            / counts.iter().sum::<f64>().powi(2);
        bytes.extend([0; GRAM]);
        Self {
            padded: bytes,
            followers,
            width,
            ignore_case,
            entropy: -collisions.log2(),
        }
    }

    pub fn len(&self) -> usize {
        self.joined().len() / self.width
    }

    pub fn joined(&self) -> &[u8] {
        &self.padded[..self.padded.len() - GRAM]
    }

    /// Shapes are tried with one row in so many.
    pub fn trial_step(&self) -> usize {
        self.len().div_ceil(TRIED_PATTERNS)
    }

    pub fn hashes(&self, hash: GramHash) -> impl Iterator<Item = u64> {
        (0..self.len()).map(move |row| hash.of(&self.padded, row * self.width))
    }
}

/// A table has so many entries for each row, so that one absent gram in so many passes. If the
/// table would then not share a second-level cache of 512 KiB with the text, it gets fewer, down to
/// a limit.
const ENTRIES_PER_ROW: usize = 256;
const CACHED_ENTRIES: usize = 128 << 10;
const FEWEST_ENTRIES_PER_ROW: usize = 16;

/// Costs are in look-ups of one load. Each further load of a look-up adds to that, and so does a
/// second entry.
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
        let row_width = rows.width;
        let mut shapes = Vec::new();
        for stride in GramTable::STRIDES
            .into_iter()
            .filter(|&stride| stride <= row_width)
        {
            let room = row_width + 1 - stride;
            for width in [GRAM, 2 * GRAM, WIDEST_GRAM].map(|width| width.min(room)) {
                // Lists of addresses and paths start alike, so the end of a row comes first.
                for offset in [room - width, (room - width) / 2, 0] {
                    let shape = Self {
                        offset,
                        width,
                        stride,
                        has_follower: false,
                    };
                    if !shapes.contains(&shape) {
                        shapes.push(shape);
                    }
                }
            }
            if room < GRAM && !rows.followers.is_empty() {
                shapes.push(Self {
                    offset: 0,
                    width: room,
                    stride,
                    has_follower: true,
                });
            }
        }
        shapes
    }

    /// The share of alignments that passes in a text of the patterns' own alphabet. Only a trial
    /// tells what a follower gains.
    pub fn chance_hit_rate(self, rows: &Rows) -> f64 {
        rows.len() as f64 / (rows.entropy * ENTROPY_SHARE * self.width as f64).exp2()
    }

    /// The shape's cost for each byte of text, without what its hits cost.
    pub fn least_cost(self) -> f64 {
        let extra_loads = EXTRA_LOAD_COST * (GramHash::new(self.width, false).loads() - 1) as f64;
        let second_entry = if GramTable::tests_twice(self.stride) {
            SECOND_ENTRY_COST
        } else {
            0.0
        };
        (1.0 + extra_loads + second_entry) / self.stride as f64
    }
}

#[derive(Debug)]
pub struct Sampler {
    pub shape: Shape,
    /// Bit `i` of a gram's entry says that a row may start `stride - 1 - i` bytes before the first
    /// gram would.
    table: GramTable,
}

impl Sampler {
    pub fn new(rows: &Rows, shape: Shape) -> Self {
        Self::of_some(rows, shape, 1)
    }

    /// A sampler of every `step`th row.
    pub fn of_some(rows: &Rows, shape: Shape, step: usize) -> Self {
        let count = rows.len().div_ceil(step);
        let size = (count * ENTRIES_PER_ROW)
            .min(CACHED_ENTRIES)
            .max(count * FEWEST_ENTRIES_PER_ROW);
        let Shape {
            offset,
            width,
            stride,
            has_follower,
        } = shape;
        let hash = if has_follower {
            GramHash::with_follower
        } else {
            GramHash::new
        };
        let mut table = GramTable::new(size, hash(width, rows.ignore_case), stride);
        let starts = (0..rows.len())
            .step_by(step)
            .map(|row| row * rows.width + offset);
        table.add(
            &rows.padded,
            starts.clone(),
            stride - usize::from(has_follower),
        );
        if has_follower {
            for (start, &followers) in starts.zip(rows.followers.iter().step_by(step)) {
                let gram = gram_at(&rows.padded[start + stride - 1..][..width], 0);
                for bits in set_bits(followers.into()) {
                    table.add_last(gram | (bits as u64) << (8 * width));
                }
            }
        }
        Self { shape, table }
    }

    /// Clears bits for the first alignments of `bytes`, where no row can start.
    #[inline(always)]
    pub fn narrow(&self, bytes: &[u8], masks: &mut [u64]) {
        self.table
            .narrow(&bytes[self.shape.offset + self.shape.stride - 1..], masks);
    }
}
