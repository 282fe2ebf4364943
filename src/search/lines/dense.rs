//! Finds the lines that hold a short, frequent pattern from two bit masks, of matches and of
//! terminators, without visiting any match.
//!
//! Inverted, the terminators' mask is a run of ones for each line. Adding the matches' mask to it
//! carries a one into the terminator of just those lines that have a match.

use crate::debug;
use crate::matcher::{BLOCK_WORDS, Probe, Span, WORD, set_bits, stretch_after};
use crate::plan::{Edge, Patterns};
use crate::search::matches::Edges;
use std::hint::select_unpredictable;
use std::ops::Range;

/// Masks pay where matching lines are closer than this many bytes, on average. With `-w` or `-x`
/// there are usually several candidates for each, so they pay sooner.
const DENSE_GAP: u64 = 800;
const DENSE_GAP_WITH_EDGES: u64 = 3000;
/// So many matching lines are seen the usual way before that is judged: enough that one cluster
/// does not mislead.
const EVIDENCE: u64 = 32;

/// The line ends in a stretch of text.
#[derive(Default)]
pub struct LineMasks {
    start: u64,
    words: usize,
    terminators: Vec<u64>,
    /// The terminators of lines with a match, and how many those are.
    matched: Vec<u64>,
    pub matched_lines: u64,
}

/// A line that ends in a stretch, and how many lines ended there before it.
#[derive(Clone, Copy)]
pub struct MaskedLine {
    /// `None` for the stretch's first line.
    pub start: Option<u64>,
    pub end: u64,
    pub index: u64,
}

impl LineMasks {
    pub fn end(&self) -> u64 {
        self.start + (self.words * WORD) as u64
    }

    /// Shows `visit` each line with a match, or each without, while it returns true. Returns the
    /// line that is left unfinished, unless it was stopped.
    #[inline(always)]
    pub fn visit_lines<E>(
        &self,
        matched: bool,
        mut visit: impl FnMut(MaskedLine) -> Result<bool, E>,
    ) -> Result<Option<MaskedLine>, E> {
        let line = |start: u32, end: u32, index: u32| MaskedLine {
            start: (index > 0).then_some(self.start + u64::from(start)),
            end: self.start + u64::from(end),
            index: index.into(),
        };
        let mut last_end = 0;
        let mut lines = 0;
        for first in (0..self.words).step_by(BLOCK_WORDS) {
            let block = first..self.words.min(first + BLOCK_WORDS);
            let terminators = &self.terminators[block.clone()];
            let with_match = &self.matched[block];
            let after_last =
                |word: usize, ends: u64| ((first + word + 1) * WORD) as u32 - ends.leading_zeros();
            let chosen =
                |word: usize| with_match[word] ^ if matched { 0 } else { terminators[word] };
            // For each word: where the last line before it ended, and how many did. No branch
            // depends on the text.
            let mut before = [(0, 0); BLOCK_WORDS];
            let mut occupied = 0;
            for (word, &ends) in terminators.iter().enumerate() {
                before[word] = (last_end, lines);
                last_end = select_unpredictable(ends == 0, last_end, after_last(word, ends));
                lines += ends.count_ones();
                occupied |= u64::from(chosen(word) != 0) << word;
            }
            for word in set_bits(occupied) {
                for bit in set_bits(chosen(word)) {
                    let earlier = terminators[word] & ((1 << bit) - 1);
                    let start = select_unpredictable(
                        earlier == 0,
                        before[word].0,
                        after_last(word, earlier),
                    );
                    if !visit(line(
                        start,
                        after_last(word, 1 << bit),
                        before[word].1 + earlier.count_ones(),
                    ))? {
                        return Ok(None);
                    }
                }
            }
        }
        Ok(Some(line(last_end, (self.words * WORD) as u32, lines)))
    }

    /// Covers as much of `wanted` as the window decides. `None` if that is nothing.
    fn mark(&mut self, edges: Edges, wanted: Range<u64>, in_matched_line: &mut bool) -> Option<()> {
        let Edges { patterns, window } = edges;
        let probes = patterns.matcher.whole_probes()?;
        let bytes = window.chunk.from(wanted.start);
        let room = bytes
            .len()
            .saturating_sub(probes.length() + patterns.margin_after());
        let words = room.min(wanted.end.saturating_sub(wanted.start) as usize) / WORD;
        if words == 0 || window.lines.nul_terminates {
            return None;
        }
        if self.matched.len() < words {
            self.matched = vec![0; words];
            self.terminators = vec![0; words];
        }
        self.start = wanted.start;
        self.words = words;
        probes.mark(bytes, &mut self.matched[..words])?;
        let terminator = [Probe::exact(0, window.lines.terminator)];
        window
            .lines
            .isa
            .probe(&terminator, bytes, &mut self.terminators[..words]);
        window.lines.isa.with_features(
            #[inline(always)]
            || {
                if !patterns.accepts_every_match() {
                    self.drop_bad_edges(edges, probes.length() as u64);
                }
                *in_matched_line = self.carry_to_line_ends(*in_matched_line);
            },
        );
        Some(())
    }

    #[inline(always)]
    fn drop_bad_edges(&mut self, edges: Edges, length: u64) {
        for (block, masks) in self.matched[..self.words]
            .chunks_mut(BLOCK_WORDS)
            .enumerate()
        {
            for word in set_bits(edges.window.lines.isa.occupied(masks)) {
                let first = self.start + ((block * BLOCK_WORDS + word) * WORD) as u64;
                let mut bad = 0;
                for bit in set_bits(masks[word]) {
                    let start = first + bit as u64;
                    bad |= u64::from(!edges.fit(Span {
                        start,
                        end: start + length,
                        pattern: 0,
                    })) << bit;
                }
                masks[word] ^= bad;
            }
        }
    }

    /// Moves the marks from matches to their lines' terminators. The carry is a match in an
    /// unfinished line.
    #[inline(always)]
    fn carry_to_line_ends(&mut self, carry: bool) -> bool {
        let mut lines = 0;
        let mut carry = u64::from(carry);
        for (matched, &terminators) in self.matched[..self.words].iter_mut().zip(&self.terminators)
        {
            // A word's own sum does not wait for the carry, which passes it only if it has no
            // terminator.
            let (sum, overflows) = (!terminators).overflowing_add(*matched);
            *matched = sum.wrapping_add(carry) & terminators;
            carry = u64::from(overflows) | (carry & u64::from(terminators == 0));
            lines += u64::from(matched.count_ones());
        }
        self.matched_lines = lines;
        carry != 0
    }
}

/// Watches how frequent matching lines are.
#[derive(Default)]
pub struct Density {
    since: u64,
    lines: u64,
    is_dense: bool,
    /// How many bytes have been marked since matches became dense.
    unbroken: u64,
}

impl Density {
    #[inline]
    pub fn is_dense(&self) -> bool {
        self.is_dense
    }

    /// Notes `lines` more matching lines before `offset`.
    #[inline]
    pub fn note(&mut self, patterns: &Patterns, lines: u64, offset: u64) {
        self.lines += lines;
        let distance = offset - self.since.min(offset);
        let gap = if patterns.edge == Edge::Anything {
            DENSE_GAP
        } else {
            DENSE_GAP_WITH_EDGES
        };
        if self.lines >= EVIDENCE || distance >= EVIDENCE * gap {
            let is_possible = patterns.matcher.whole_probes().is_some()
                && !patterns.has_empty
                && !patterns.spans_lines;
            let is_dense = is_possible && distance < self.lines * gap;
            if is_dense != self.is_dense {
                debug::note!("lines: taken from bit masks from offset {offset} on: {is_dense}");
            }
            self.is_dense = is_dense;
            if !is_dense {
                self.unbroken = 0;
            }
            self.since = offset;
            self.lines = 0;
        }
    }

    /// Marks a stretch from the start of `rest`, if matches are dense and the window has one.
    /// `in_matched_line` says whether the line that goes on there has had a match, and is moved on
    /// to the stretch's end.
    #[inline]
    pub fn mark(
        &mut self,
        stretch: &mut LineMasks,
        edges: Edges,
        rest: Range<u64>,
        in_matched_line: &mut bool,
    ) -> bool {
        if !self.is_dense {
            return false;
        }
        let wanted = rest.start..rest.end.min(rest.start + stretch_after(self.unbroken));
        if stretch.mark(edges, wanted, in_matched_line).is_none() {
            // At a window's end there is nothing to mark, but the next window is likely to be dense
            // too.
            let is_at_end = edges.window.chunk.from(rest.start).len()
                < 2 * WORD + edges.patterns.margin_after();
            self.is_dense = is_at_end;
            if !is_at_end {
                self.unbroken = 0;
            }
            return false;
        }
        self.unbroken += stretch.end() - rest.start;
        self.note(edges.patterns, stretch.matched_lines, stretch.end());
        true
    }
}
