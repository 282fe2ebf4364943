//! `--trace`: records how the automaton searches a text.
//!
//! **Invariant.** Nothing here decides whether two bytes agree. The automaton of every search takes
//! the steps, on bytes that note each comparison that is made with them.

use crate::matcher::Automaton;
use crate::output::{Alignment, AlignmentEnd};
use std::cell::RefCell;

/// A byte of the text, which notes whether it agreed each time that it is compared.
struct RecordingByte<'r> {
    byte: u8,
    agreements: &'r RefCell<Vec<bool>>,
}

impl PartialEq<u8> for RecordingByte<'_> {
    fn eq(&self, wanted: &u8) -> bool {
        let agrees = self.byte == *wanted;
        self.agreements.borrow_mut().push(agrees);
        agrees
    }
}

/// For each comparison that `automaton` makes in `text`, whether the bytes agreed.
pub fn comparisons(automaton: &Automaton, text: &[u8]) -> Vec<bool> {
    let agreements = RefCell::default();
    let mut state = 0;
    for &byte in text {
        let recording = RecordingByte {
            byte,
            agreements: &agreements,
        };
        state = automaton.step(state, recording);
        if state == automaton.pattern().len() {
            state = automaton.border(state);
        }
    }
    agreements.into_inner()
}

/// The `comparisons` of `automaton`, grouped by where the pattern stood.
pub fn alignments(automaton: &Automaton, comparisons: &[bool]) -> Vec<Alignment> {
    let at = |start: usize, known: usize| Alignment {
        start,
        known,
        agreed: known,
        end: AlignmentEnd::EndOfText,
    };
    let mut alignments = Vec::new();
    let mut current = at(0, 0);
    for &agrees in comparisons {
        current.agreed += usize::from(agrees);
        if agrees && current.agreed < automaton.pattern().len() {
            continue;
        }
        let border = match current.agreed {
            0 => 0,
            state => automaton.border(state),
        };
        current.end = if agrees {
            AlignmentEnd::Match { border }
        } else {
            AlignmentEnd::Mismatch { border }
        };
        alignments.push(current);
        current = at(current.start + (current.agreed - border).max(1), border);
    }
    if current.agreed > current.known {
        alignments.push(current);
    }
    alignments
}

/// How many comparisons it takes to try `pattern` from its first byte at each offset where it fits.
pub fn naive_comparisons(pattern: &[u8], text: &[u8]) -> usize {
    let comparisons_in = |window: &[u8]| {
        let mismatch = window
            .iter()
            .zip(pattern)
            .position(|(own, other)| own != other);
        mismatch.map_or(pattern.len(), |index| index + 1)
    };
    text.windows(pattern.len()).map(comparisons_in).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_alignment_says_what_is_in_the_text() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let mut letters = |length| Vec::from_iter((0..rng.usize(length)).map(|_| rng.u8(..2)));
            let pattern = letters(1..7);
            let text = letters(0..30);
            let automaton = Automaton::new(pattern.clone());
            let comparisons = comparisons(&automaton, &text);
            let mut matches = Vec::new();
            let mut drawn = 0;
            for alignment in alignments(&automaton, &comparisons) {
                let Alignment { start, agreed, .. } = alignment;
                assert_eq!(text[start..start + agreed], pattern[..agreed]);
                drawn += agreed - alignment.known;
                match alignment.end {
                    AlignmentEnd::Match { .. } => matches.push(start),
                    AlignmentEnd::Mismatch { .. } => {
                        assert_ne!(text[start + agreed], pattern[agreed]);
                        drawn += 1;
                    }
                    AlignmentEnd::EndOfText => assert_eq!(start + agreed, text.len()),
                }
            }
            let starts = (0..text.len()).filter(|&start| text[start..].starts_with(&pattern));
            assert_eq!(matches, Vec::from_iter(starts));
            assert!(drawn == comparisons.len() && drawn <= 2 * text.len());
        }
    }
}
