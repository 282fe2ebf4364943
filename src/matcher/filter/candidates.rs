//! Runs a filter one block ahead of an automaton, and hands out the alignments that pass.

use crate::matcher::Chunk;
use crate::matcher::vector::{BLOCK_WORDS, WORD};
use std::ops::Range;

pub trait Filter {
    /// How many bytes past an alignment the filter reads, when the chunk has `room` bytes from the first one.
    /// `None` if it would rather not run.
    fn reach(&mut self, room: usize) -> Option<usize>;

    /// Sets bit `i` of `masks[w]` if the alignment `64 * w + i` passes. `bytes` holds every alignment of
    /// `masks` and the reach of the last. Returns a bit for each mask that is not zero.
    fn mark(&mut self, bytes: &[u8], masks: &mut [u64]) -> u64;
}

/// Where an automaton should look next.
pub enum Lead {
    Candidate(u64),
    /// Alignments that the filter did not judge. It may reach past the chunk, and is never empty.
    Unfiltered(Range<u64>),
}

#[derive(Clone, Debug)]
pub struct Candidates {
    /// The alignments that `masks` covers.
    block: Range<u64>,
    masks: [u64; BLOCK_WORDS],
    occupied: u64,
}

impl Default for Candidates {
    fn default() -> Self {
        Self { block: 0..0, masks: [0; BLOCK_WORDS], occupied: 0 }
    }
}

impl Candidates {
    pub fn clear(&mut self) {
        self.block = 0..0;
    }

    /// The first lead at or after `from`.
    #[inline]
    pub fn next(&mut self, filter: &mut impl Filter, chunk: Chunk, from: u64) -> Lead {
        if !self.block.contains(&from) {
            return self.next_in_later_blocks(filter, chunk, from);
        }
        match self.next_in_block(from) {
            Some(candidate) => Lead::Candidate(candidate),
            None => self.next_in_later_blocks(filter, chunk, self.block.end),
        }
    }

    #[inline]
    fn next_in_block(&self, from: u64) -> Option<u64> {
        let index = (from - self.block.start) as usize;
        let word = index / WORD % BLOCK_WORDS;
        let here = self.masks[word] & (u64::MAX << (index % WORD));
        // Which word comes next is a coin toss in dense text, so it is computed and not branched on.
        let words = (self.occupied & (u64::MAX << word << 1)) | (u64::from(here != 0) << word);
        if words == 0 {
            return None;
        }
        let next = words.trailing_zeros() as usize;
        let mask = std::hint::select_unpredictable(here != 0, here, self.masks[next]);
        Some(self.block.start + (next * WORD) as u64 + u64::from(mask.trailing_zeros()))
    }

    #[inline(never)]
    fn next_in_later_blocks(&mut self, filter: &mut impl Filter, chunk: Chunk, mut from: u64) -> Lead {
        if from < chunk.base {
            return Lead::Unfiltered(from..chunk.base);
        }
        while self.fill(filter, chunk, from).is_some() {
            match self.next_in_block(from) {
                Some(candidate) => return Lead::Candidate(candidate),
                None => from = self.block.end,
            }
        }
        Lead::Unfiltered(from..from + (BLOCK_WORDS * WORD) as u64)
    }

    /// Marks a block that holds the alignment `from`, if the chunk has the bytes for one.
    #[inline]
    fn fill(&mut self, filter: &mut impl Filter, chunk: Chunk, from: u64) -> Option<()> {
        let room = chunk.from(from).len();
        let reach = filter.reach(room).filter(|&reach| reach < room)?;
        let (index, limit) = (chunk.bytes.len() - room, chunk.bytes.len() - reach);
        // A block starts on a cache line where it can, and the last one overlaps its neighbour.
        let misalignment = chunk.bytes[index..].as_ptr().addr() % WORD;
        let first = index.checked_sub(misalignment).unwrap_or(index).min(limit.checked_sub(WORD)?);
        let words = ((limit - first) / WORD).min(BLOCK_WORDS);
        let end = first + words * WORD;
        self.occupied = filter.mark(&chunk.bytes[first..end + reach], &mut self.masks[..words]);
        self.block = chunk.base + first as u64..chunk.base + end as u64;
        Some(())
    }
}
