//! Proposes the pieces of text, at any offset, that could be patterns. Three tests keep those few:
//! a piece has only bytes that patterns have, starts as a pattern does, and has a length that
//! patterns with its first half have.

use super::table::{BATCH, PatternTable, Proposal, index_in, zeroed};
use crate::matcher::unicode::is_ascii_word;
use crate::matcher::vector::{HASH_MULTIPLIER, gram_at, prefetch};
use crate::matcher::{Chunk, KnownEdges, Setup};
use std::sync::Mutex;
use std::sync::atomic::AtomicU16;
use std::sync::atomic::Ordering::Relaxed;

/// The starts in so many bytes are tested together.
const BLOCK: usize = 1024;
/// The table of openings has two to this power of entries, which fit the second cache.
const OPENING_BITS: u32 = 17;
/// Hashing or scanning so many bytes costs about as much as one look-up.
const HASHED_BYTES_PER_LOOKUP: usize = 32;

/// The lengths of patterns from the shortest that no other class has, to below twice that. The
/// longest is first.
#[derive(Debug)]
struct LengthClass {
    lengths: Vec<usize>,
    shortest: usize,
}

#[derive(Debug)]
pub struct StartProposer {
    /// All ones for each byte that some pattern has.
    alphabet: [u32; 256],
    openings: Vec<bool>,
    opening_mask: u64,
    /// The class with the longest patterns is first.
    classes: Vec<LengthClass>,
    /// By the hash of a pattern's first bytes, as many as its class's shortest has: a bit for its
    /// length modulo 16.
    length_masks: Vec<AtomicU16>,
    shortest: usize,
    longest: usize,
    wants_words: bool,
}

/// A start in a block, and how many bytes of the alphabet follow from there.
#[derive(Clone, Copy, Debug, Default)]
struct LetterRun {
    index: u32,
    length: u32,
}

/// A finder's memory for the block at hand.
#[derive(Debug, Default)]
pub struct BlockMemory {
    runs: Vec<LetterRun>,
    /// Each run with each class that fits into it, and the place of its mask.
    pairs: Vec<(LetterRun, usize, usize)>,
    /// The work so far, in look-ups.
    pub work: u64,
}

impl StartProposer {
    /// `lengths` are those of the patterns that are not empty, ascending and each once.
    pub fn new(table: &PatternTable, lengths: &[usize], jobs: usize, setup: Setup) -> Self {
        let mut classes = Vec::<LengthClass>::new();
        let patterns = &table.patterns;
        for &length in lengths {
            match classes.last_mut() {
                Some(class) if length < 2 * class.shortest => class.lengths.push(length),
                _ => classes.push(LengthClass {
                    lengths: vec![length],
                    shortest: length,
                }),
            }
        }
        classes.reverse();
        for class in &mut classes {
            class.lengths.reverse();
        }
        let has_masks = classes.iter().any(|class| class.lengths.len() > 1);
        let mut proposer = Self {
            alphabet: [0; 256],
            openings: Vec::new(),
            opening_mask: u64::MAX >> (64 - 8 * lengths[0].min(4)),
            classes,
            length_masks: zeroed(
                if has_masks { 2 * patterns.len() } else { 1 },
                setup,
                AtomicU16::new,
            ),
            shortest: lengths[0],
            longest: lengths[lengths.len() - 1],
            wants_words: setup.edges != KnownEdges::Anything,
        };
        let seen = Mutex::new(vec![false; 256 + (1 << OPENING_BITS)]);
        (setup.run_jobs)(jobs, &|job| {
            let mut own = vec![false; 256 + (1 << OPENING_BITS)];
            let (alphabet, openings) = own.split_at_mut(256);
            let mut masks = Vec::with_capacity(BATCH);
            for batch in patterns.share(job, jobs, BATCH) {
                for pattern in batch
                    .map(|index| patterns.get(index))
                    .filter(|pattern| !pattern.is_empty())
                {
                    for &byte in pattern {
                        alphabet[usize::from(byte)] = true;
                    }
                    openings[proposer.opening(pattern)] = true;
                    let class = proposer
                        .classes
                        .iter()
                        .find(|class| class.shortest <= pattern.len());
                    masks.extend(class.filter(|class| class.lengths.len() > 1).map(|class| {
                        (
                            proposer.fetch_mask(table, &pattern[..class.shortest]),
                            1 << (pattern.len() % 16),
                        )
                    }));
                }
                // Writing to a mask that has the bit already would take its memory from the other
                // threads.
                for (at, bit) in masks
                    .drain(..)
                    .filter(|&(at, bit)| proposer.length_masks[at].load(Relaxed) & bit == 0)
                {
                    proposer.length_masks[at].fetch_or(bit, Relaxed);
                }
            }
            for (seen, own) in seen.lock().expect("no job panics").iter_mut().zip(own) {
                *seen |= own;
            }
        });
        let mut seen = seen.into_inner().expect("no job panics");
        proposer.openings = seen.split_off(256);
        proposer.alphabet = std::array::from_fn(|byte| if seen[byte] { u32::MAX } else { 0 });
        proposer
    }

    /// Proposes a batch of pieces from `from` on, by start and the longest first. Returns the
    /// offset before which all have been proposed.
    pub fn propose(
        &self,
        table: &PatternTable,
        chunk: Chunk,
        from: u64,
        memory: &mut BlockMemory,
        proposals: &mut Vec<Proposal>,
    ) -> u64 {
        let bytes = chunk.from(from);
        let mut decided = bytes.len().min(BLOCK);
        let runs = self.long_runs(bytes, decided, memory);
        memory.pairs.clear();
        for &run in memory.runs[..runs].iter().rev() {
            let index = run.index as usize;
            let length = run.length as usize;
            if !chunk.last && index + length == bytes.len() && length < self.longest {
                decided = index;
                break;
            }
            let follows_word = || {
                chunk
                    .get((from + index as u64).wrapping_sub(1))
                    .is_some_and(is_ascii_word)
            };
            if !self.openings[self.opening(&bytes[index..])] || self.wants_words && follows_word() {
                continue;
            }
            for (number, class) in self
                .classes
                .iter()
                .enumerate()
                .filter(|(_, class)| class.shortest <= length)
            {
                let has_mask = class.lengths.len() > 1;
                let mask = if has_mask {
                    self.fetch_mask(table, &bytes[index..][..class.shortest])
                } else {
                    0
                };
                memory.work += u64::from(has_mask) * cost(class.shortest);
                memory.pairs.push((run, number, mask));
            }
        }
        if !chunk.last {
            // A run that is too short so far may yet grow.
            let tail = bytes
                .iter()
                .rev()
                .take(self.shortest - 1)
                .take_while(|&&byte| self.is_letter(byte));
            decided = decided.min(
                bytes.len()
                    - if bytes.len() < BLOCK + self.shortest {
                        tail.count()
                    } else {
                        0
                    },
            );
        }
        for &(run, number, mask) in &memory.pairs {
            let class = &self.classes[number];
            let start = from + u64::from(run.index);
            if proposals.len() >= 8 * BATCH
                && proposals.last().is_some_and(|last| last.span.start < start)
            {
                return start;
            }
            let mask = if class.lengths.len() > 1 {
                self.length_masks[mask].load(Relaxed)
            } else {
                u16::MAX
            };
            let rest = &bytes[run.index as usize..];
            let lengths = if mask == 0 { &[][..] } else { &class.lengths };
            memory.work += (lengths.len() / HASHED_BYTES_PER_LOOKUP) as u64;
            for &length in lengths
                .iter()
                .filter(|&&length| mask >> (length % 16) & 1 == 1 && length <= run.length as usize)
            {
                if !(self.wants_words && rest.get(length).copied().is_some_and(is_ascii_word)) {
                    memory.work += cost(length);
                    proposals.push(table.propose(&rest[..length], start));
                }
            }
        }
        from + decided as u64
    }

    /// Notes the starts among the first `count` whose runs could hold a pattern, the last first,
    /// and returns how many.
    fn long_runs(&self, bytes: &[u8], count: usize, memory: &mut BlockMemory) -> usize {
        let after = bytes[count..]
            .iter()
            .take(self.longest)
            .take_while(|&&byte| self.is_letter(byte))
            .count();
        memory.work += (after / 4) as u64;
        memory.runs.resize(BLOCK, LetterRun::default());
        let runs = &mut memory.runs[..BLOCK];
        let mut length = after as u32;
        let mut found = 0;
        // No branch here depends on the text.
        for (index, &byte) in bytes[..count].iter().enumerate().rev() {
            length = (length + 1) & self.alphabet[usize::from(byte)];
            runs[found % BLOCK] = LetterRun {
                index: index as u32,
                length,
            };
            found += usize::from(length as usize >= self.shortest);
        }
        found
    }

    #[inline(always)]
    fn is_letter(&self, byte: u8) -> bool {
        self.alphabet[usize::from(byte)] != 0
    }

    #[inline(always)]
    fn opening(&self, bytes: &[u8]) -> usize {
        ((gram_at(bytes, 0) & self.opening_mask).wrapping_mul(HASH_MULTIPLIER)
            >> (64 - OPENING_BITS)) as usize
    }

    #[inline(always)]
    fn fetch_mask(&self, table: &PatternTable, first_bytes: &[u8]) -> usize {
        let at = index_in(&self.length_masks, table.hash(first_bytes));
        prefetch(&self.length_masks[at]);
        at
    }
}

/// The work of looking up `length` bytes.
#[inline(always)]
fn cost(length: usize) -> u64 {
    (1 + length / HASHED_BYTES_PER_LOOKUP) as u64
}
