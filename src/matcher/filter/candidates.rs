//! Runs a filter ahead of an automaton, and hands out the alignments that pass, which are the
//! *candidates*.
//!
//! The filter is run over a *stretch* of up to 256 KiB at a time, and sets a bit for each alignment
//! that passes. Those masks are then read one block of 4,096 alignments at a time.

use crate::matcher::vector::{BLOCK_WORDS, Marks, WORD, set_bits};
use crate::matcher::{Chunk, Isa};
use crate::steps;
use std::ops::Range;

const BLOCK: u64 = (BLOCK_WORDS * WORD) as u64;
/// One mask tells which blocks of a stretch have marks, and its text stays in the second-level
/// cache.
const LONGEST_STRETCH: u64 = u64::BITS as u64 * BLOCK;
/// With this many empty masks for each occupied one, branching to skip them costs less than storing
/// them.
const SPARSE_GAP: usize = 24;

/// How many alignments to mark at once, after `unbroken` of them. A long stretch lets the kernels
/// read at several places at once, but is wasted if the filter changes or the search ends. So a
/// stretch is never longer than all those before it together.
pub fn stretch_after(unbroken: u64) -> u64 {
    unbroken.clamp(BLOCK, LONGEST_STRETCH)
}

pub trait Filter {
    fn isa(&self) -> Isa;

    /// How many bytes past an alignment the filter reads, when the chunk has `room` bytes from the
    /// first one. `None` if the filter is not to be run for now.
    fn margin(&mut self, room: usize) -> Option<usize>;

    /// Sets bit `i` of `masks[w]` if the alignment `64 * w + i` passes. `bytes` holds every
    /// alignment of `masks` and the margin of the last.
    fn mark(&mut self, bytes: &[u8], masks: &mut [u64], expects_few: bool) -> Marks;
}

/// Where an automaton should look next.
pub enum Next {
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
    /// The alignments that were marked last. `stretch_masks` covers them if they are more than a
    /// block.
    stretch: Range<u64>,
    stretch_masks: Vec<u64>,
    stretch_blocks: u64,
    /// How many of the stretch's masks have been found to have a mark.
    marked_words: u32,
    /// How many alignments have been marked without a break.
    unbroken: u64,
    /// The last stretch in which the filter counted a byte, and how many it found.
    pub counted: Option<(Range<u64>, u64)>,
}

impl Default for Candidates {
    fn default() -> Self {
        let masks = [0; BLOCK_WORDS];
        Self {
            block: 0..0,
            masks,
            occupied: 0,
            stretch: 0..0,
            stretch_masks: Vec::new(),
            stretch_blocks: 0,
            marked_words: 0,
            unbroken: 0,
            counted: None,
        }
    }
}

impl Candidates {
    pub fn clear(&mut self) {
        // Stretches become short again only if the last one was left early. If it was used to its
        // end, the next text is likely to be read through too.
        if self.block.end < self.stretch.end {
            self.unbroken = 0;
        }
        self.block = 0..0;
        self.stretch = 0..0;
        self.counted = None;
    }

    #[inline]
    pub fn marked_to(&self) -> u64 {
        self.stretch.end
    }

    /// Where to look first, at or after `from`.
    #[inline]
    pub fn next(&mut self, filter: &mut impl Filter, chunk: Chunk, from: u64) -> Next {
        if !self.block.contains(&from) {
            return self.next_in_later_blocks(filter, chunk, from);
        }
        match self.next_in_block(from) {
            Some(candidate) => Next::Candidate(candidate),
            None => self.next_in_later_blocks(filter, chunk, self.block.end),
        }
    }

    #[inline]
    fn next_in_block(&self, from: u64) -> Option<u64> {
        let index = (from - self.block.start) as usize;
        let word = index / WORD % BLOCK_WORDS;
        let here = self.masks[word] & (u64::MAX << (index % WORD));
        // In dense text the processor cannot predict which word comes next, so that is computed and
        // not branched on.
        let words = (self.occupied & (u64::MAX << word << 1)) | (u64::from(here != 0) << word);
        if words == 0 {
            return None;
        }
        let next = words.trailing_zeros() as usize;
        let mask = std::hint::select_unpredictable(here != 0, here, self.masks[next]);
        Some(self.block.start + (next * WORD) as u64 + u64::from(mask.trailing_zeros()))
    }

    #[inline(never)]
    fn next_in_later_blocks(
        &mut self,
        filter: &mut impl Filter,
        chunk: Chunk,
        mut from: u64,
    ) -> Next {
        debug_assert!(self.block.start <= self.block.end && self.stretch.start <= self.stretch.end);
        if from < chunk.base {
            return Next::Unfiltered(from..chunk.base);
        }
        loop {
            if !self.stretch.contains(&from) && self.mark_stretch(filter, chunk, from).is_none() {
                return Next::Unfiltered(from..from + BLOCK);
            }
            if !self.stretch.is_empty() {
                self.enter_block(filter.isa(), from);
            }
            if self.occupied != 0
                && let Some(candidate) = self.next_in_block(from.max(self.block.start))
            {
                return Next::Candidate(candidate);
            }
            from = self.block.end;
        }
    }

    /// Moves to the stretch's first block, from the one that holds `from`, that has a mark; or to
    /// its end.
    #[inline]
    fn enter_block(&mut self, isa: Isa, from: u64) {
        let words = (self.stretch.end - self.stretch.start) as usize / WORD;
        let blocks = self.stretch_blocks & u64::MAX << ((from - self.stretch.start) / BLOCK);
        for first in set_bits(blocks)
            .map(|block| block * BLOCK_WORDS)
            .take_while(|&first| first < words)
        {
            let masks = &self.stretch_masks[first..words.min(first + BLOCK_WORDS)];
            self.occupied = isa.occupied(masks);
            if self.occupied != 0 {
                self.marked_words += self.occupied.count_ones();
                self.masks[..masks.len()].copy_from_slice(masks);
                let start = self.stretch.start + (first * WORD) as u64;
                self.block = start..start + (masks.len() * WORD) as u64;
                return;
            }
        }
        self.block = self.stretch.end..self.stretch.end;
        self.occupied = 0;
    }

    /// Marks a stretch that holds the alignment `from`, if the chunk has the bytes for one.
    /// A stretch of one block is entered at once.
    #[inline]
    fn mark_stretch(&mut self, filter: &mut impl Filter, chunk: Chunk, from: u64) -> Option<()> {
        let room = chunk.from(from).len();
        let margin = filter.margin(room).filter(|&margin| margin < room)?;
        let index = chunk.bytes.len() - room;
        let limit = chunk.bytes.len() - margin;
        // The last stretch overlaps its neighbour, so that it too is whole masks.
        let first = index.min(limit.checked_sub(WORD)?);
        if from > self.stretch.end + BLOCK {
            self.unbroken = 0;
        }
        let words = (limit - first).min(stretch_after(self.unbroken) as usize) / WORD;
        let end = first + words * WORD;
        let bytes = &chunk.bytes[first..end + margin];
        steps::add(words * WORD);
        self.stretch = chunk.base + first as u64..chunk.base + end as u64;
        self.unbroken += (words * WORD) as u64;
        if words > BLOCK_WORDS {
            self.stretch_masks
                .resize(self.stretch_masks.len().max(words), 0);
            let expects_few = std::mem::take(&mut self.marked_words) as usize * SPARSE_GAP < words;
            let marks = filter.mark(bytes, &mut self.stretch_masks[..words], expects_few);
            self.stretch_blocks = marks.blocks;
            self.counted = marks.count.map(|count| (self.stretch.clone(), count));
            return Some(());
        }
        let masks = &mut self.masks[..words];
        self.occupied = if filter.mark(bytes, masks, false).blocks != 0 {
            filter.isa().occupied(masks)
        } else {
            0
        };
        self.block = self.stretch.clone();
        self.stretch.start = self.stretch.end;
        Some(())
    }
}
