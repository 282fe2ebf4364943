//! The automaton with the vector filter in front of it: the search for one pattern.
//!
//! The *alignment* is where the prefix matched so far starts. The filter only ever moves it
//! forward, to the next place where a match is possible, and the reading position never moves back.
//! So the automaton's linear bound holds, whatever the filter says.

use super::filter::{Candidates, Next, ProbePlan, Probes};
use super::{Automaton, Chunk, Isa, Text};
use std::ops::Range;
use std::sync::Arc;

/// Below this, falling back border by border is as fast as a division.
const LONG_PREFIX: usize = 16;

/// One pattern's search through one stream at a time.
#[derive(Clone, Debug)]
pub struct Scanner<T> {
    automaton: Arc<Automaton>,
    state: usize,
    text: T,
    probes: Probes,
    candidates: Candidates,
}

impl<T: Text> Scanner<T> {
    pub fn new(automaton: Arc<Automaton>, plan: Arc<ProbePlan>, isa: Isa) -> Self {
        let probes = Probes::new(plan, isa);
        Self {
            automaton,
            state: 0,
            text: T::default(),
            probes,
            candidates: Candidates::default(),
        }
    }

    /// Starts on another stream. What the filter has learnt is kept.
    pub fn restart(&mut self, offset: u64) {
        self.state = 0;
        self.text.seek(offset);
        self.candidates.clear();
    }

    /// Forgets what the filter has seen beyond the reading position, since other bytes may come in
    /// its place.
    pub fn forget_ahead(&mut self) {
        self.candidates.clear();
    }

    /// Asks the filter to count `byte` too, and takes the last stretch in which it has, with the
    /// count.
    pub fn take_count(&mut self, byte: Option<u8>) -> Option<(Range<u64>, u64)> {
        self.probes.counted = byte;
        self.candidates.counted.take()
    }

    /// Every match that starts before this offset has been returned.
    #[inline]
    pub fn alignment(&self) -> u64 {
        self.text.offset_back(self.state)
    }

    /// Where the match that was returned last ends.
    #[inline]
    pub fn end(&self) -> u64 {
        self.text.offset_back(0)
    }

    /// The start of the next match that starts at or after `from` and ends in the chunk.
    #[inline]
    pub fn next(&mut self, chunk: Chunk, mut from: u64) -> Option<u64> {
        let length = self.automaton.pattern().len();
        loop {
            from = from.max(self.alignment());
            match self.candidates.next(&mut self.probes, chunk, from) {
                Next::Candidate(candidate) => {
                    self.align(candidate);
                    if self.alignment() > candidate {
                        continue;
                    }
                    self.state += self
                        .text
                        .agree(chunk, &self.automaton.pattern()[self.state..]);
                    if self.state < length {
                        let symbol = self.text.peek(chunk)?;
                        self.mismatch(chunk, symbol);
                    }
                }
                Next::Unfiltered(stretch) => {
                    self.align(stretch.start);
                    self.run_plain(chunk, stretch.end)?;
                }
            }
            // Even a mismatch can complete the pattern, if a mapped byte changes between two looks
            // at it.
            if self.state < length {
                continue;
            }
            let found = self.alignment();
            debug_assert!(found >= from, "the alignment only moves forward");
            self.state = self.automaton.border(self.state);
            return Some(found);
        }
    }

    /// Gives up every alignment before `offset`.
    #[inline]
    fn align(&mut self, offset: u64) {
        if offset >= self.text.offset_back(0) {
            self.state = 0;
            self.text.seek(offset);
            return;
        }
        while self.alignment() < offset {
            // Any multiple of the period leaves a border, so a periodic prefix can drop many at
            // once.
            let period = self.period();
            let spare = ((offset - self.alignment()) as usize / T::WIDEST_SYMBOL).min(self.state);
            self.state -= if spare > period {
                spare - spare % period
            } else {
                period
            };
        }
        self.text.forget(self.text.position() - self.state as u64);
    }

    #[inline]
    fn mismatch(&mut self, chunk: Chunk, symbol: u8) {
        let marked = self.candidates.marked_to().saturating_sub(self.alignment());
        if self
            .probes
            .note_false_candidate(self.state, chunk.from(self.alignment()), marked)
        {
            self.candidates.clear();
        }
        let pattern = self.automaton.pattern();
        if self.state >= LONG_PREFIX && pattern[self.state - self.period()] == pattern[self.state] {
            // Every border that is at least a period long goes on with the same symbol, which the
            // text has just failed to match. So they are all skipped at once.
            self.state = self.state.min(self.period() + self.state % self.period());
        }
        self.state = self.automaton.step(self.state, symbol);
        self.text.advance();
    }

    /// The shortest period of the prefix matched so far, which must not be empty.
    #[inline]
    fn period(&self) -> usize {
        self.state - self.automaton.border(self.state)
    }

    /// Textbook steps, up to a match or the alignment `end`. `None` if the chunk ends first.
    fn run_plain(&mut self, chunk: Chunk, end: u64) -> Option<()> {
        loop {
            self.state = self.automaton.step(self.state, self.text.peek(chunk)?);
            self.text.advance();
            if self.state == self.automaton.pattern().len() || self.alignment() >= end {
                return Some(());
            }
            self.text.forget(self.text.position() - self.state as u64);
        }
    }

    #[cfg(test)]
    pub fn parts(&self) -> (&T, &Probes) {
        (&self.text, &self.probes)
    }
}
