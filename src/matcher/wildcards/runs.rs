//! Compiles patterns with wildcards, and tests whether one stands at an offset.

use crate::matcher::filter::{LongVariants, ProbePlan};
use crate::matcher::list::PatternId;
use crate::matcher::{Automaton, Chunk, Isa, Literals, PatternList, Setup};
use std::collections::HashMap;
use std::ops::Range;

/// Comparing a shorter run afresh at each candidate costs no more than an automaton's bookkeeping.
const LONG_RUN: usize = 32;

#[derive(Debug)]
struct FixedRun {
    range: Range<usize>,
    free_bits: u8,
    automaton: Option<Box<Automaton>>,
}

#[derive(Debug)]
pub struct Wildcards {
    /// The patterns have zeros for their free bits.
    patterns: PatternList,
    free_bits: PatternList,
    runs: Vec<Vec<FixedRun>>,
    /// The anchors are one fixed run of each pattern. `anchored` has the patterns of each anchor, and its place in
    /// them.
    pub(super) anchors: Literals,
    pub(super) anchored: Vec<Vec<(PatternId, u64)>>,
    /// How far before its anchor a match can start.
    pub margin_before: u64,
    pub longest: usize,
}

impl Wildcards {
    /// Each pattern must have a fixed byte.
    pub fn new(patterns: &PatternList, free_bits: PatternList, isa: Isa) -> Self {
        let runs: Vec<Vec<FixedRun>> =
            patterns.iter().zip(free_bits.iter()).map(|(pattern, free)| runs_of(pattern, free)).collect();
        let anchor_of = |(pattern, runs): (&[u8], &Vec<FixedRun>)| {
            // Binary files are full of zeros and of FF.
            let rarity = |run: &&FixedRun| {
                pattern[run.range.clone()]
                    .iter()
                    .map(|byte| if matches!(byte, 0 | 0xFF) { 1 } else { 4 })
                    .sum::<usize>()
            };
            runs.iter()
                .filter(|run| run.free_bits == 0)
                .max_by_key(rarity)
                .map_or(0..0, |run| run.range.clone())
        };
        let ranges: Vec<Range<usize>> = patterns.iter().zip(&runs).map(anchor_of).collect();
        let list: PatternList =
            patterns.iter().zip(&ranges).map(|(pattern, range)| &pattern[range.clone()]).collect();
        let anchors = Literals::new(&list, false, Setup::plain(isa));
        let mut anchored = vec![Vec::new(); list.len()];
        for (index, range) in ranges.iter().enumerate() {
            if let Some(anchor) = anchors.id_of(list.get(index)) {
                anchored[anchor as usize].push((index as PatternId, range.start as u64));
            }
        }
        let margin_before = ranges.iter().map(|range| range.start as u64).max().unwrap_or(0);
        let longest = patterns.iter().map(<[u8]>::len).max().unwrap_or(0);
        Self { patterns: patterns.clone(), free_bits, runs, anchors, anchored, margin_before, longest }
    }

    pub fn len(&self) -> usize {
        self.patterns.len()
    }

    pub(super) fn length_of(&self, pattern: PatternId) -> u64 {
        self.patterns.get(pattern as usize).len() as u64
    }

    pub(super) fn probe_plan(&self, pattern: usize) -> ProbePlan {
        ProbePlan {
            bytes: self.patterns.get(pattern).to_vec(),
            free_bits: self.free_bits.get(pattern).to_vec(),
            long_variants: LongVariants::default(),
        }
    }
}

/// The runs of a pattern. Runs that are wholly free need no test, and are left out.
fn runs_of(pattern: &[u8], free_bits: &[u8]) -> Vec<FixedRun> {
    let (mut runs, mut start) = (Vec::new(), 0);
    for equal in free_bits.chunk_by(|a, b| a == b) {
        let range = start..start + equal.len();
        start = range.end;
        if equal[0] != u8::MAX {
            let automaton =
                (range.len() >= LONG_RUN).then(|| Automaton::new(pattern[range.clone()].to_vec()).into());
            runs.push(FixedRun { range, free_bits: equal[0], automaton });
        }
    }
    runs
}

/// Tests candidates. Those of each pattern must come in ascending order.
#[derive(Debug)]
pub struct Tester<'m> {
    pub wildcards: &'m Wildcards,
    /// For each pattern and run: how far the run's automaton has read, and its state there.
    progress: HashMap<(PatternId, usize), (u64, usize)>,
}

impl<'m> Tester<'m> {
    pub fn new(wildcards: &'m Wildcards) -> Self {
        Self { wildcards, progress: HashMap::new() }
    }

    pub fn restart(&mut self) {
        self.progress.clear();
    }

    /// A position at which the pattern differs from the text at `start`, all of which the chunk must hold.
    #[inline]
    pub fn mismatch(&mut self, pattern: PatternId, chunk: Chunk, start: u64) -> Option<usize> {
        let (bytes, text) = (self.wildcards.patterns.get(pattern as usize), chunk.from(start));
        self.wildcards.runs[pattern as usize].iter().find_map(|FixedRun { range, free_bits, automaton }| {
            let Some(automaton) = automaton else {
                return range.clone().find(|&at| text[at] & !free_bits != bytes[at]);
            };
            let (read_to, state) = self.progress.entry((pattern, range.start)).or_default();
            let (first, end) = (start + range.start as u64, start + range.end as u64);
            if *read_to <= first {
                (*read_to, *state) = (first, 0);
            }
            for byte in chunk.slice(std::mem::replace(read_to, end)..end) {
                *state = automaton.step(
                    if *state == range.len() { automaton.border(*state) } else { *state },
                    byte & !free_bits,
                );
            }
            (*state < range.len()).then(|| range.start + *state)
        })
    }
}
