//! The order in which a kernel reads the words of a stretch.
//!
//! A processor fetches only so far ahead in one stream of addresses. Reading at several places at once keeps more of
//! memory on its way: a third more on Zen 3.

use super::BLOCK_WORDS;
use std::ops::Range;

/// A step of a loop takes one word from each stream.
const STREAMS: usize = 4;

#[derive(Clone, Copy, Debug)]
pub struct Streams {
    pub steps: usize,
    /// In words: how far a stream moves in a step, and how far it is from the next stream.
    pace: usize,
    distance: usize,
    words: usize,
}

impl Streams {
    #[inline(always)]
    pub fn new(words: usize) -> Self {
        let steps = words / STREAMS;
        let (pace, distance) = if words > BLOCK_WORDS { (1, steps) } else { (STREAMS, 1) };
        Self { steps, pace, distance, words }
    }

    /// These streams if each has a quarter of the stretch, with the fields spelt out for the compiler.
    #[inline(always)]
    pub fn if_far_apart(self) -> Option<Self> {
        (self.pace == 1).then_some(Self { pace: 1, distance: self.steps, ..self })
    }

    /// All steps together give each word before [`Self::rest`] once. The kernels' loads rely on that.
    #[inline(always)]
    pub fn words_of(self, step: usize) -> impl Iterator<Item = usize> {
        (0..STREAMS).map(move |stream| step * self.pace + stream * self.distance)
    }

    /// The words that make no whole step.
    #[inline(always)]
    pub fn rest(self) -> Range<usize> {
        STREAMS * self.steps..self.words
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_word_is_read_once() {
        for words in 0..3 * BLOCK_WORDS {
            let streams = Streams::new(words);
            let mut read = Vec::from_iter((0..streams.steps).flat_map(|step| streams.words_of(step)));
            read.sort_unstable();
            assert!(read.into_iter().chain(streams.rest()).eq(0..words), "{words}");
        }
    }
}
