//! Proposes the pieces of text that lie between two delimiters.
//!
//! **Bound.** Each byte is hashed a few times at most, whatever the list holds. Pieces that are
//! shorter than every pattern are passed over in bit masks, so a text of nothing but delimiters is
//! as fast as any.

use super::table::{BATCH, PatternTable, Proposal};
use crate::matcher::setup::Delimiters;
use crate::matcher::unicode::MAX_CHAR;
use crate::matcher::vector::prefetch;
use crate::matcher::{BLOCK_WORDS, Chunk, Isa, PatternList, Probe, WORD, set_bits};
use std::ops::RangeInclusive;

/// The delimiters in so many bytes are marked at once.
const BLOCK: usize = BLOCK_WORDS * WORD;

#[derive(Debug)]
pub struct DelimitedProposer {
    delimiters: Delimiters,
    /// One probe passes both delimiters, which is a tenth faster on long pieces than one for each.
    /// The few other bytes that it passes are taken for delimiters too.
    probe: Probe,
    lengths: RangeInclusive<usize>,
    /// Whether a pattern holds the optional suffix, and so may end in it.
    may_end_in_suffix: bool,
    isa: Isa,
}

impl DelimitedProposer {
    /// `None` if a pattern holds a byte that is taken for a delimiter. `lengths` has those of the
    /// patterns that are not empty.
    pub fn new(
        patterns: &PatternList,
        lengths: RangeInclusive<usize>,
        delimiters: Delimiters,
        isa: Isa,
    ) -> Option<Self> {
        debug_assert!(delimiters.optional_prefix.len() < MAX_CHAR);
        let [first, second] = delimiters.bytes;
        let mut proposer = Self {
            delimiters,
            probe: Probe {
                offset: 0,
                mask: !(first ^ second),
                value: first & second,
            },
            lengths,
            may_end_in_suffix: false,
            isa,
        };
        // The probe passes no byte outside this range.
        let marked = first & second..=first | second;
        let mut special = marked.chain([delimiters.optional_suffix]);
        if !special.any(|byte| patterns.bounds().may_hold(byte)) {
            return Some(proposer);
        }
        for block in patterns.joined().chunks(BLOCK) {
            if isa.occupied(&proposer.mark(block)) != 0 {
                return None;
            }
            proposer.may_end_in_suffix |=
                memchr::memchr(delimiters.optional_suffix, block).is_some();
        }
        Some(proposer)
    }

    /// Proposes a batch of pieces from `from` on, and returns the offset before which all have been
    /// proposed.
    ///
    /// The matcher does not know which delimiters hold in this text, nor whether a prefix or a
    /// suffix belongs to a piece. So every reading is proposed, and the caller judges the edges.
    pub fn propose(
        &self,
        table: &PatternTable,
        chunk: Chunk,
        from: u64,
        proposals: &mut Vec<Proposal>,
    ) -> u64 {
        let first = from.saturating_sub(MAX_CHAR as u64).max(chunk.base);
        let bytes = chunk.from(first);
        // The index at which the piece starts whose end has not been seen yet.
        let mut open = 0;
        for (block, block_start) in bytes.chunks(BLOCK).zip((0..).step_by(BLOCK)) {
            let masks = self.mark(block);
            for word in set_bits(self.isa.occupied(&masks)) {
                let marks = masks[word];
                let word_start = block_start + word * WORD;
                // The next block then arrives while this one is worked on, which gains a tenth.
                if let Some(byte) = bytes.get(word_start + BLOCK) {
                    prefetch(byte);
                }
                let after_last = |marks: u64| word_start + WORD - marks.leading_zeros() as usize;
                for bit in set_bits(marks & !closely_after(marks, *self.lengths.start())) {
                    let earlier = marks & ((1 << bit) - 1);
                    let start = if earlier == 0 {
                        open
                    } else {
                        after_last(earlier)
                    };
                    self.propose_piece(
                        table,
                        &bytes[start..word_start + bit],
                        first + start as u64,
                        from,
                        proposals,
                    );
                }
                open = after_last(marks);
            }
            if proposals.len() >= BATCH {
                return first + open as u64;
            }
        }
        let piece = &bytes[open..];
        let offset = first + open as u64;
        if chunk.last {
            self.propose_piece(table, piece, offset, from, proposals);
        } else if piece.len() <= self.delimiters.optional_prefix.len() + self.lengths.end() + 1 {
            return offset.max(from);
        }
        chunk.end()
    }

    /// A bit for each delimiter in `block`.
    #[inline(always)]
    fn mark(&self, block: &[u8]) -> [u64; BLOCK_WORDS] {
        let mut marks = [0; BLOCK_WORDS];
        let (words, tail) = block.as_chunks::<WORD>();
        self.isa
            .probe(&[self.probe], block, &mut marks[..words.len()]);
        for (bit, byte) in tail.iter().enumerate() {
            marks[words.len()] |= u64::from(self.probe.passes(*byte)) << bit;
        }
        marks
    }

    /// Proposes each reading of the `piece` at `offset` that starts at `from` or later.
    #[inline(always)]
    fn propose_piece(
        &self,
        table: &PatternTable,
        piece: &[u8],
        offset: u64,
        from: u64,
        proposals: &mut Vec<Proposal>,
    ) {
        if offset >= from {
            self.propose_ends(table, piece, offset, proposals);
        }
        let prefix = self.delimiters.optional_prefix;
        // The test of one byte spares nearly every piece a call that compares.
        if piece.first() == prefix.first()
            && let Some(rest) = piece.strip_prefix(prefix)
            && offset + prefix.len() as u64 >= from
        {
            self.propose_ends(table, rest, offset + prefix.len() as u64, proposals);
        }
    }

    /// Proposes `text` with its optional suffix, and then without.
    #[inline(always)]
    fn propose_ends(
        &self,
        table: &PatternTable,
        text: &[u8],
        offset: u64,
        proposals: &mut Vec<Proposal>,
    ) {
        let has_suffix = text.last() == Some(&self.delimiters.optional_suffix);
        if self.lengths.contains(&text.len()) && (!has_suffix || self.may_end_in_suffix) {
            proposals.push(table.propose(text, offset));
        }
        if has_suffix && self.lengths.contains(&(text.len() - 1)) {
            proposals.push(table.propose(&text[..text.len() - 1], offset));
        }
    }
}

/// The bits that lie up to `distance` above one of `marks`. A piece that ends at one is shorter
/// than `distance`.
#[inline(always)]
fn closely_after(marks: u64, distance: usize) -> u64 {
    let distance = distance.min(WORD - 1);
    let mut bits = marks << 1;
    let mut covered = 1;
    while covered < distance {
        let step = covered.min(distance - covered);
        bits |= bits << step;
        covered += step;
    }
    bits
}
