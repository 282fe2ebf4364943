//! The order in which a kernel reads the words of a stretch.
//!
//! Most processors fetch only so far ahead in one stream of addresses. Reading at several places at once keeps more of
//! memory on its way: a third more on Zen 3, where prefetch instructions gain little or even lose. On Zen 5 it is
//! the other way round: a loop that goes straight on, and prefetches, takes a fifth less time.

use super::{BLOCK_WORDS, WORD};
use std::ops::Range;

/// A step of a loop takes one word from each.
const STREAMS: usize = 4;

/// In bytes. It gains a twentieth on Zen 5; half as far gains less.
const PREFETCH_DISTANCE: usize = 4096;

#[derive(Clone, Copy, Debug)]
pub struct Streams {
    pub steps: usize,
    /// In words: how far a stream moves in a step, and how far it is from the next stream.
    pace: usize,
    distance: usize,
    words: usize,
    prefetches: bool,
}

impl Streams {
    #[inline(always)]
    pub fn new(words: usize) -> Self {
        let (steps, is_long) = (words / STREAMS, words > BLOCK_WORDS);
        // The tests take both orders, whatever their processor.
        let prefetches = is_long && if cfg!(test) { words.is_multiple_of(2) } else { is_zen_5_or_later() };
        let (pace, distance) = if is_long && !prefetches { (1, steps) } else { (STREAMS, 1) };
        Self { steps, pace, distance, words, prefetches }
    }

    /// Itself if each stream has a quarter of the stretch, with the fields spelt out for the compiler.
    #[inline(always)]
    pub fn if_far_apart(self) -> Option<Self> {
        (self.pace == 1).then_some(Self { pace: 1, distance: self.steps, prefetches: false, ..self })
    }

    /// All steps together give each word before [`Self::rest`] once. The kernels' loads rely on that.
    #[inline(always)]
    pub fn words_of(self, step: usize) -> impl Iterator<Item = usize> {
        (0..STREAMS).map(move |stream| step * self.pace + stream * self.distance)
    }

    /// Asks for the words that a later step will need, where that helps.
    #[inline(always)]
    pub fn prefetch(self, bytes: &[u8], step: usize) {
        if self.prefetches {
            for word in 0..STREAMS {
                prefetch(bytes.as_ptr().wrapping_add((step * STREAMS + word) * WORD + PREFETCH_DISTANCE));
            }
        }
    }

    /// The words that make no whole step.
    #[inline(always)]
    pub fn rest(self) -> Range<usize> {
        STREAMS * self.steps..self.words
    }
}

#[cfg(target_arch = "x86_64")]
#[inline]
fn is_zen_5_or_later() -> bool {
    /// No other maker's family numbers are as high.
    const ZEN_5: u32 = 0x1A;
    static ANSWER: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
        // SAFETY: every x86-64 processor has this instruction. Newer compilers know that.
        #[allow(unused_unsafe)]
        let signature = unsafe { std::arch::x86_64::__cpuid(1) }.eax;
        (signature >> 8 & 0xF) + (signature >> 20 & 0xFF) >= ZEN_5
    });
    *ANSWER
}

#[cfg(not(target_arch = "x86_64"))]
fn is_zen_5_or_later() -> bool {
    false
}

#[inline(always)]
fn prefetch(_at: *const u8) {
    // SAFETY: every x86-64 processor has this instruction, and no address makes it fault.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_at.cast());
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
