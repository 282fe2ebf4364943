//! Patterns in which some bytes, or halves of bytes, may be anything.
//!
//! A pattern is a row of *runs*, each of bytes with the same free bits. A filter proposes starts:
//! the probes for one pattern, or for many a search for the best fixed run of each. The runs are
//! then tested, the long ones by automata that never read a byte twice. So the time is linear,
//! times the number of runs.

use crate::matcher::filter::{Candidates, LongVariants, Next, ProbePlan, Probes};
use crate::matcher::finder::Find;
use crate::matcher::list::PatternId;
use crate::matcher::{
    AnyStart, Automaton, Chunk, Finder, Isa, Literals, PatternList, Setup, Span, Want,
};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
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
    /// The anchors are one fixed run of each pattern. `anchored` has the patterns of each anchor,
    /// and its place in them.
    pub(super) anchors: Literals,
    pub(super) anchored: Vec<Vec<(PatternId, u64)>>,
    /// How far before its anchor a match can start.
    pub margin_before: u64,
    pub longest: usize,
}

impl Wildcards {
    /// Each pattern must have a fixed byte.
    pub fn new(patterns: &PatternList, free_bits: PatternList, isa: Isa) -> Self {
        let runs: Vec<Vec<FixedRun>> = patterns
            .iter()
            .zip(free_bits.iter())
            .map(|(pattern, free)| runs_of(pattern, free))
            .collect();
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
        let list: PatternList = patterns
            .iter()
            .zip(&ranges)
            .map(|(pattern, range)| &pattern[range.clone()])
            .collect();
        let anchors = Literals::new(&list, false, Setup::plain(isa));
        let mut anchored = vec![Vec::new(); list.len()];
        for (index, range) in ranges.iter().enumerate() {
            if let Some(anchor) = anchors.id_of(list.get(index)) {
                anchored[anchor as usize].push((index as PatternId, range.start as u64));
            }
        }
        let margin_before = ranges
            .iter()
            .map(|range| range.start as u64)
            .max()
            .unwrap_or(0);
        let longest = patterns.iter().map(<[u8]>::len).max().unwrap_or(0);
        Self {
            patterns: patterns.clone(),
            free_bits,
            runs,
            anchors,
            anchored,
            margin_before,
            longest,
        }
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
    let mut runs = Vec::new();
    let mut start = 0;
    for equal in free_bits.chunk_by(|a, b| a == b) {
        let range = start..start + equal.len();
        start = range.end;
        if equal[0] != u8::MAX {
            let automaton = (range.len() >= LONG_RUN)
                .then(|| Automaton::new(pattern[range.clone()].to_vec()).into());
            runs.push(FixedRun {
                range,
                free_bits: equal[0],
                automaton,
            });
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
        Self {
            wildcards,
            progress: HashMap::new(),
        }
    }

    pub fn restart(&mut self) {
        self.progress.clear();
    }

    /// A position at which the pattern differs from the text at `start`, all of which the chunk
    /// must hold.
    #[inline]
    pub fn mismatch(&mut self, pattern: PatternId, chunk: Chunk, start: u64) -> Option<usize> {
        let bytes = self.wildcards.patterns.get(pattern as usize);
        let text = chunk.from(start);
        self.wildcards.runs[pattern as usize].iter().find_map(
            |FixedRun {
                 range,
                 free_bits,
                 automaton,
             }| {
                let Some(automaton) = automaton else {
                    return range.clone().find(|&at| text[at] & !free_bits != bytes[at]);
                };
                let (read_to, state) = self.progress.entry((pattern, range.start)).or_default();
                let first = start + range.start as u64;
                let end = start + range.end as u64;
                if *read_to <= first {
                    *read_to = first;
                    *state = 0;
                }
                for byte in chunk.slice(std::mem::replace(read_to, end)..end) {
                    *state = automaton.step(
                        if *state == range.len() {
                            automaton.border(*state)
                        } else {
                            *state
                        },
                        byte & !free_bits,
                    );
                }
                (*state < range.len()).then(|| range.start + *state)
            },
        )
    }
}

pub fn wildcard_finder(wildcards: &Wildcards, isa: Isa) -> Finder<'_> {
    let tester = Tester::new(wildcards);
    Finder::Other(if wildcards.len() == 1 {
        Box::new(ByProbes {
            tester,
            probes: Probes::new(wildcards.probe_plan(0).into(), isa),
            candidates: Candidates::default(),
            from: 0,
        })
    } else {
        let anchors = wildcards.anchors.finder(Want::Longest);
        Box::new(ByAnchors {
            tester,
            anchors,
            anchors_from: 0,
            proposed: BinaryHeap::new(),
            matches: Vec::new(),
            from: 0,
        })
    })
}

/// The search for one pattern. Probes can have free bits, and learn which positions tell most, in
/// whichever runs they lie.
#[derive(Debug)]
struct ByProbes<'m> {
    tester: Tester<'m>,
    probes: Probes,
    candidates: Candidates,
    from: u64,
}

impl Find for ByProbes<'_> {
    fn restart(&mut self, offset: u64) {
        self.from = offset;
        self.candidates.clear();
        self.tester.restart();
    }

    fn next(&mut self, chunk: Chunk, from: u64) -> Option<Span> {
        self.from = self.from.max(from);
        loop {
            let starts = match self.candidates.next(&mut self.probes, chunk, self.from) {
                Next::Candidate(start) => start..start + 1,
                Next::Unfiltered(stretch) => stretch,
            };
            for start in starts {
                let end = start + self.tester.wildcards.longest as u64;
                self.from = start + u64::from(end <= chunk.end());
                if end > chunk.end() {
                    return None;
                }
                let Some(position) = self.tester.mismatch(0, chunk, start) else {
                    return Some(Span {
                        start,
                        end,
                        pattern: 0,
                    });
                };
                if self.probes.note_false_candidate(
                    position,
                    chunk.from(start),
                    self.candidates.marked_to().saturating_sub(start),
                ) {
                    self.candidates.clear();
                }
            }
        }
    }

    fn shorter(&mut self, _span: Span) -> Option<Span> {
        None
    }

    fn has_only_prefixes(&self) -> bool {
        true
    }

    fn frontier(&self) -> u64 {
        self.from
    }
}

/// The search for many patterns. Anchors are found in their own order, so the starts that they
/// propose wait in a heap.
#[derive(Debug)]
struct ByAnchors<'m> {
    tester: Tester<'m>,
    anchors: Finder<'m>,
    /// Every anchor before this offset has made its proposals.
    anchors_from: u64,
    proposed: BinaryHeap<Reverse<(u64, PatternId)>>,
    /// The matches at one start that have not been returned, the longest last.
    matches: Vec<Span>,
    from: u64,
}

impl ByAnchors<'_> {
    /// No start before this can still be proposed.
    fn proposed_to(&self) -> u64 {
        self.anchors_from
            .saturating_sub(self.tester.wildcards.margin_before)
    }

    /// The first start that is proposed, once no earlier one can be.
    fn next_start(&mut self, chunk: Chunk) -> Option<u64> {
        let mut is_exhausted = false;
        loop {
            match self.proposed.peek().map(|first| first.0.0) {
                Some(start) if start < self.from => {
                    self.proposed.pop();
                }
                Some(start) if start < self.proposed_to() || is_exhausted && chunk.last => {
                    return Some(start);
                }
                _ if is_exhausted => return None,
                _ => is_exhausted = !self.propose(chunk),
            }
        }
    }

    /// Takes the anchors at the next offset that has any. Returns whether the chunk has one.
    fn propose(&mut self, chunk: Chunk) -> bool {
        let first = self
            .anchors
            .next(chunk, self.from.max(self.anchors_from), &AnyStart);
        self.anchors_from = first
            .map_or(self.anchors.frontier().max(self.anchors_from), |anchor| {
                anchor.start + 1
            });
        for anchor in std::iter::successors(first, |&anchor| self.anchors.shorter(anchor)) {
            for &(pattern, offset) in &self.tester.wildcards.anchored[anchor.pattern as usize] {
                self.proposed.extend(
                    anchor
                        .start
                        .checked_sub(offset)
                        .map(|start| Reverse((start, pattern))),
                );
            }
        }
        first.is_some()
    }
}

impl Find for ByAnchors<'_> {
    fn restart(&mut self, offset: u64) {
        self.from = offset;
        self.anchors_from = offset;
        self.anchors.restart(offset);
        self.proposed.clear();
        self.matches.clear();
        self.tester.restart();
    }

    fn next(&mut self, chunk: Chunk, from: u64) -> Option<Span> {
        self.from = self.from.max(from);
        self.matches.retain(|span| span.start >= self.from);
        loop {
            let start = self.next_start(chunk)?;
            while let Some(&Reverse((_, pattern))) =
                self.proposed.peek().filter(|first| first.0.0 == start)
            {
                let end = start + self.tester.wildcards.length_of(pattern);
                if end > chunk.end() && !chunk.last {
                    return None;
                }
                self.proposed.pop();
                if end <= chunk.end() && self.tester.mismatch(pattern, chunk, start).is_none() {
                    self.matches.push(Span {
                        start,
                        end,
                        pattern,
                    });
                }
            }
            self.from = start + 1;
            self.matches.sort_by_key(|span| span.end);
            if let Some(longest) = self.matches.pop() {
                return Some(longest);
            }
        }
    }

    fn shorter(&mut self, _span: Span) -> Option<Span> {
        self.matches.pop()
    }

    fn has_only_prefixes(&self) -> bool {
        false
    }

    fn frontier(&self) -> u64 {
        self.proposed
            .peek()
            .map_or(u64::MAX, |first| first.0.0)
            .min(self.proposed_to())
            .max(self.from)
    }
}
