//! What the first stages of the filter for many patterns know of them.

use crate::matcher::case;
use crate::matcher::vector::{FOLLOWER_BITS, GRAM, GramHash};

/// A shape is tried with this many of the patterns.
pub const TRIED_PATTERNS: usize = 16 << 10;

/// The *row* of each pattern: a stretch that has the same place and width in all of them.
#[derive(Debug)]
pub struct Rows {
    /// The padding lets the last row be read a whole load at a time.
    pub padded: Vec<u8>,
    /// For each row, a bit for each value that the low bits of the next byte can have. Empty if that is not known.
    pub followers: Vec<u8>,
    pub width: usize,
    pub ignore_case: bool,
    /// The rows' entropy, in bits for each byte.
    pub entropy: f64,
}

impl Rows {
    /// The rows that start after `skipped` bytes.
    pub fn at(patterns: &[&[u8]], skipped: usize, width: usize, ignore_case: bool) -> Self {
        let (mut bytes, mut followers) = (Vec::with_capacity(patterns.len() * width + GRAM), Vec::new());
        for (row, rest) in patterns.iter().map(|pattern| pattern[skipped..].split_at(width)) {
            let values = rest.first().map_or(u8::MAX, |byte| 1 << (byte % (1 << FOLLOWER_BITS)));
            match followers.last_mut() {
                // Patterns come sorted, and words that start alike would make the tables several times too large.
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
        for gram in patterns.iter().flat_map(|pattern| case::case_openings(pattern, width)) {
            bytes.extend(&gram.to_le_bytes()[..width]);
        }
        Self::new(bytes, Vec::new(), width, true)
    }

    fn new(mut bytes: Vec<u8>, followers: Vec<u8>, width: usize, ignore_case: bool) -> Self {
        let mut counts = [0.0f64; 256];
        let some_rows = bytes.chunks(width).step_by((bytes.len() / width).div_ceil(256));
        some_rows.flatten().for_each(|&byte| counts[usize::from(byte)] += 1.0);
        // The share of pairs of bytes that are equal.
        let collisions =
            counts.iter().map(|count| count * count).sum::<f64>() / counts.iter().sum::<f64>().powi(2);
        bytes.extend([0; GRAM]);
        Self { padded: bytes, followers, width, ignore_case, entropy: -collisions.log2() }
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
