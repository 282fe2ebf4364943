//! Finds the lines that hold a short, frequent pattern from two bit masks, of matches and of terminators,
//! without visiting any match.
//!
//! Inverted, the terminators' mask is a run of ones for each line. Adding the matches' mask to it carries a
//! one into the terminator of just those lines that have a match.

use super::Patterns;
use super::edges::Edges;
use crate::matcher::unicode::MAX_CHAR;
use crate::matcher::{BLOCK_WORDS, Probe, Span, WORD, set_bits};

/// It pays where matching lines are closer than this many bytes, on average.
const DENSE_GAP: u64 = 600;
/// So many matching lines are seen the usual way before that is judged.
const EVIDENCE: u64 = 32;

/// The line ends among 4096 bytes or fewer.
pub struct Block {
    pub start: u64,
    pub words: usize,
    pub terminators: [u64; BLOCK_WORDS],
    /// The terminators of lines with a match.
    pub matched: [u64; BLOCK_WORDS],
    /// How many bits `matched` has.
    pub matched_lines: u64,
}

impl Block {
    pub fn end(&self) -> u64 {
        self.start + (self.words * WORD) as u64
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
        if self.lines >= EVIDENCE || distance >= EVIDENCE * DENSE_GAP {
            let is_possible =
                patterns.matcher.whole_probes().is_some() && !patterns.has_empty && !patterns.multiline;
            self.is_dense = is_possible && distance < self.lines * DENSE_GAP;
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
        let block = mark_block(edges, start, end, in_matched_line)?;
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
    let occupied = probes.mark(bytes, matched);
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
