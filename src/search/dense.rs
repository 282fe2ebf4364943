//! Finds the lines that hold a short, frequent pattern from two bit masks, of matches and of terminators,
//! without visiting any match.
//!
//! Inverted, the terminators' mask is a run of ones for each line. Adding the matches' mask to it carries a
//! one into the terminator of just those lines that have a match.

use super::edges::Edges;
use super::{Edge, Patterns};
use crate::matcher::unicode::MAX_CHAR;
use crate::matcher::{BLOCK_WORDS, Probe, Span, WORD, set_bits};
use std::hint::select_unpredictable;

/// It pays where matching lines are closer than this many bytes, on average. With `-w` or `-x` there are
/// usually several candidates for each, which makes it pay sooner.
const DENSE_GAP: u64 = 800;
const DENSE_GAP_WITH_EDGES: u64 = 3000;
/// So many matching lines are seen the usual way before that is judged.
const EVIDENCE: u64 = 32;

/// The line ends among 4096 bytes or fewer.
pub struct Block {
    start: u64,
    words: usize,
    terminators: [u64; BLOCK_WORDS],
    /// The terminators of lines with a match, and how many those are.
    matched: [u64; BLOCK_WORDS],
    pub matched_lines: u64,
}

/// A line that ends in a block, and how many lines ended there before it.
#[derive(Clone, Copy)]
pub struct BlockLine {
    /// `None` for the block's first line.
    pub start: Option<u64>,
    pub end: u64,
    pub index: u64,
}

impl Block {
    pub fn end(&self) -> u64 {
        self.start + (self.words * WORD) as u64
    }

    /// Shows `visit` each line with a match, or each without, while it returns true. Returns the line that is
    /// left unfinished, unless it was stopped.
    #[inline(always)]
    pub fn visit_lines<E>(
        &self,
        matched: bool,
        mut visit: impl FnMut(BlockLine) -> Result<bool, E>,
    ) -> Result<Option<BlockLine>, E> {
        let after_last = |word: usize, ends: u64| ((word + 1) * WORD) as u16 - ends.leading_zeros() as u16;
        let chosen = |word: usize| self.matched[word] ^ if matched { 0 } else { self.terminators[word] };
        // For each word: where the last line before it ended, and how many did. No branch depends on the text.
        let mut before = [(0, 0); BLOCK_WORDS];
        let (mut last_end, mut lines, mut occupied) = (0, 0, 0);
        for (word, &ends) in self.terminators[..self.words].iter().enumerate() {
            before[word] = (last_end, lines);
            last_end = select_unpredictable(ends == 0, last_end, after_last(word, ends));
            lines += ends.count_ones() as u16;
            occupied |= u64::from(chosen(word) != 0) << word;
        }
        let line = |start: u16, end: u16, index: u16| BlockLine {
            start: (index > 0).then_some(self.start + u64::from(start)),
            end: self.start + u64::from(end),
            index: index.into(),
        };
        for word in set_bits(occupied) {
            for bit in set_bits(chosen(word)) {
                let earlier = self.terminators[word] & ((1 << bit) - 1);
                let start = select_unpredictable(earlier == 0, before[word].0, after_last(word, earlier));
                if !visit(line(
                    start,
                    after_last(word, 1 << bit),
                    before[word].1 + earlier.count_ones() as u16,
                ))? {
                    return Ok(None);
                }
            }
        }
        Ok(Some(line(last_end, (self.words * WORD) as u16, lines)))
    }
}

/// Watches how frequent matching lines are.
#[derive(Default)]
pub struct Density {
    since: u64,
    lines: u64,
    is_dense: bool,
}

impl Density {
    /// Notes `lines` more matching lines before `offset`.
    #[inline]
    pub fn note(&mut self, patterns: &Patterns, lines: u64, offset: u64) {
        self.lines += lines;
        let distance = offset - self.since.min(offset);
        let gap = if patterns.edge == Edge::Anything { DENSE_GAP } else { DENSE_GAP_WITH_EDGES };
        if self.lines >= EVIDENCE || distance >= EVIDENCE * gap {
            let is_possible =
                patterns.matcher.whole_probes().is_some() && !patterns.has_empty && !patterns.multiline;
            self.is_dense = is_possible && distance < self.lines * gap;
            (self.since, self.lines) = (offset, 0);
        }
    }

    /// The block at `start`, if matches are dense and the window has one before `end`. `in_matched_line` says
    /// whether the line that goes on at `start` has had a match, and is moved on to the block's end.
    #[inline]
    pub fn block(&mut self, edges: Edges, start: u64, end: u64, in_matched_line: &mut bool) -> Option<Block> {
        if !self.is_dense {
            return None;
        }
        let block = mark_block(edges, start, end, in_matched_line);
        self.is_dense = block.is_some();
        let block = block?;
        self.note(edges.patterns, block.matched_lines, block.end());
        Some(block)
    }
}

fn mark_block(edges: Edges, start: u64, end: u64, in_matched_line: &mut bool) -> Option<Block> {
    let Edges { patterns, window } = edges;
    let (probes, bytes) = (patterns.matcher.whole_probes()?, window.chunk.from(start));
    let room = (bytes.len().saturating_sub(probes.length() + MAX_CHAR) as u64).min(end.saturating_sub(start));
    let words = (room / WORD as u64).min(BLOCK_WORDS as u64) as usize;
    if words == 0 || window.lines.nul_terminates {
        return None;
    }
    let mut block = Block { start, words, terminators: [0; _], matched: [0; _], matched_lines: 0 };
    let (matched, terminators) = (&mut block.matched[..words], &mut block.terminators[..words]);
    let occupied = probes.mark(bytes, matched)?;
    window.lines.isa.probe(&[Probe::exact(0, window.lines.terminator)], bytes, terminators);
    block.matched_lines = window.lines.isa.with_features(
        #[inline(always)]
        || {
            for word in set_bits(if patterns.accepts_every_match() { 0 } else { occupied }) {
                for bit in set_bits(matched[word]) {
                    let start = start + (word * WORD + bit) as u64;
                    let span = Span { start, end: start + probes.length() as u64, pattern: 0 };
                    matched[word] &= !(u64::from(!edges.fit(span)) << bit);
                }
            }
            let (mut lines, mut carry) = (0, *in_matched_line);
            for (matched, &terminators) in matched.iter_mut().zip(&*terminators) {
                let sum = u128::from(!terminators) + u128::from(*matched) + u128::from(carry);
                (*matched, carry) = (sum as u64 & terminators, sum >> 64 != 0);
                lines += u64::from(matched.count_ones());
            }
            *in_matched_line = carry;
            lines
        },
    );
    Some(block)
}
