//! The Knuth-Morris-Pratt automaton.
//!
//! **Invariant.** After any amount of text, `state` is the length of the longest prefix of the
//! pattern that the text ends with. That one number is all there is to remember, so the text can
//! come in any pieces.
//!
//! When the next byte does not extend that prefix, the next-longest prefix that the text ends with
//! is a *border* of it: a shorter string that both starts and ends it. Borders depend on the
//! pattern alone, so the failure table lists them in advance, and the search never looks at old
//! text again.
//!
//! **Bound.** Each comparison either consumes a byte or shortens the state, and the state grows by
//! at most one a byte. So `n` bytes take at most `2n` comparisons.

/// A non-empty pattern, shorter than 4 GiB, and its failure table.
#[derive(Clone, Debug)]
pub struct Automaton {
    pattern: Vec<u8>,
    /// `failure[i]` is the length of the longest border of `pattern[..=i]`.
    failure: Vec<u32>,
}

impl Automaton {
    /// Builds the table by searching the pattern in itself, from its second byte: each step reads
    /// only entries that are already there.
    pub fn new(pattern: Vec<u8>) -> Self {
        let mut automaton = Self {
            failure: vec![0; pattern.len()],
            pattern,
        };
        let mut state = 0;
        for position in 1..automaton.pattern.len() {
            state = automaton.step(state, automaton.pattern[position]);
            debug_assert!(state <= position, "a border is shorter than its prefix");
            automaton.failure[position] = state as u32;
        }
        automaton
    }

    /// The state after one more byte. `state` must be less than the pattern's length.
    #[inline]
    pub fn step(&self, mut state: usize, byte: impl PartialEq<u8>) -> usize {
        debug_assert!(state < self.pattern.len());
        loop {
            if byte == self.pattern[state] {
                return state + 1;
            }
            if state == 0 {
                return 0;
            }
            state = self.border(state);
        }
    }

    /// The longest border of the pattern's first `length` bytes.
    #[inline]
    pub fn border(&self, length: usize) -> usize {
        self.failure[length - 1] as usize
    }

    #[inline]
    pub fn pattern(&self) -> &[u8] {
        &self.pattern
    }

    pub fn failure_table(&self) -> &[u32] {
        &self.failure
    }

    /// The smallest shift at which the pattern agrees with itself.
    pub fn period(&self) -> usize {
        self.pattern.len() - self.border(self.pattern.len())
    }
}
