//! The loops that take a kernel's test over the text, and store its masks.
//!
//! A processor fetches only so far ahead in one stream of addresses. So the loops read at several
//! places at once, in the order that [`Streams`] gives. That keeps more of memory on its way: a
//! third more on Zen 3.

use super::ops::Vector;
use super::{BLOCK_WORDS, Marks, WORD, portable};
use std::ops::Range;

/// Counts are kept in bytes, and a step adds up to 16 to each. A power of two is the cheapest to
/// test for.
const STEPS_PER_SUM: usize = 8;

/// Calls `visit` with each index below `words`, taking turns among the streams.
#[inline(always)]
fn in_streams(words: usize, mut visit: impl FnMut(usize)) {
    let streams = Streams::new(words);
    for step in 0..streams.steps {
        for word in streams.words_of(step) {
            visit(word);
        }
    }
    for word in streams.rest() {
        visit(word);
    }
}

/// Panics unless `bytes` holds `margin` bytes past the last alignment of `masks`. The kernels'
/// loads rely on it.
#[inline(always)]
fn check_bounds(bytes: &[u8], margin: usize, masks: &[u64]) {
    assert!(margin <= bytes.len() && masks.len() * WORD <= bytes.len() - margin);
}

/// Fills `masks` with the zeros of `test`, or if `INVERTED` with the rest. `test` is given the
/// address of `V::WIDTH` alignments at a time.
///
/// # Safety
///
/// The processor must have `V`'s instructions. `test` must read no more than `margin` bytes past
/// its vector.
#[inline(always)]
pub unsafe fn mark<V: Vector, const INVERTED: bool>(
    bytes: &[u8],
    margin: usize,
    masks: &mut [u64],
    test: impl Fn(*const u8) -> V,
) -> bool {
    check_bounds(bytes, margin, masks);
    let mut any = 0;
    in_streams(
        masks.len(),
        #[inline(always)]
        // SAFETY: the caller vouches for the instructions, and `in_streams` stays below the length
        // that it is given.
        |word| unsafe {
            let zeros = word_mask(bytes, word, &test);
            let mask = if INVERTED { !zeros } else { zeros };
            *masks.get_unchecked_mut(word) = mask;
            any |= mask;
        },
    );
    any != 0
}

/// As [`mark`], but it writes only to blocks that have a mark. Without stores the loop waits for
/// memory, and so has time to count a byte too.
///
/// # Safety
///
/// The processor must have `V`'s instructions. `test` must read no more than `margin` bytes past
/// its vector.
#[inline(always)]
pub unsafe fn mark_sparsely<V: Vector>(
    bytes: &[u8],
    margin: usize,
    masks: &mut [u64],
    counted: Option<u8>,
    test: impl Fn(*const u8) -> V,
) -> Marks {
    check_bounds(bytes, margin, masks);
    let streams = Streams::new(masks.len());
    let mut blocks = 0u64;
    let mut count = 0;
    // SAFETY: the caller vouches for the instructions, and every word is below the length that was
    // checked.
    unsafe {
        let mut counts = V::splat(0);
        let mut from = 0;
        // The usual case gets a call of its own, which is compiled without the others' variables.
        // One shared call is a tenth slower on DNA.
        while let Some(step) = match (counted, streams.if_far_apart()) {
            (None, Some(streams)) => next_passing_step(bytes, streams, from, &test, |_| {}),
            _ => next_passing_step(
                bytes,
                streams,
                from,
                &test,
                #[inline(always)]
                |step| {
                    let Some(needle) = counted else { return };
                    counts = add_counts(counts, V::splat(needle), bytes, streams, step);
                    if step % STEPS_PER_SUM == 0 {
                        count += std::mem::replace(&mut counts, V::splat(0)).sum();
                    }
                },
            ),
        } {
            for word in streams.words_of(step) {
                note_mask(masks, &mut blocks, word, word_mask(bytes, word, &test));
            }
            from = step + 1;
        }
        count += counts.sum();
        for word in streams.rest() {
            note_mask(masks, &mut blocks, word, word_mask(bytes, word, &test));
        }
    }
    let rest = &bytes[streams.rest().start * WORD..streams.rest().end * WORD];
    Marks {
        blocks,
        count: counted.map(|needle| count + portable::count(needle, rest)),
    }
}

/// The first step, from `from` on, in which `test` has a zero. `visit` is shown each step that is
/// tested.
///
/// # Safety
///
/// The processor must have `V`'s instructions. `bytes` must hold the words of `streams`, and all
/// that `test` reads there.
#[inline(always)]
unsafe fn next_passing_step<V: Vector>(
    bytes: &[u8],
    streams: Streams,
    from: usize,
    test: &impl Fn(*const u8) -> V,
    mut visit: impl FnMut(usize),
) -> Option<usize> {
    for step in from..streams.steps {
        // SAFETY: the caller vouches for the instructions and the bytes.
        unsafe {
            let mut least = V::splat(u8::MAX);
            for_each_vector::<V>(
                bytes,
                streams,
                step,
                #[inline(always)]
                |at| least = least.min(test(at)),
            );
            visit(step);
            if least.first_zero().is_some() {
                return Some(step);
            }
        }
    }
    None
}

/// How many bytes are `needle`, as far as they make whole steps, and the bytes after those.
///
/// # Safety
///
/// The processor must have `V`'s instructions.
#[inline(always)]
pub unsafe fn count_in_streams<V: Vector>(needle: u8, bytes: &[u8]) -> (u64, &[u8]) {
    let streams = Streams::new(bytes.len() / WORD);
    let mut count = 0;
    for first in (0..streams.steps).step_by(STEPS_PER_SUM) {
        // SAFETY: the caller vouches for the instructions, and the streams lie within the bytes.
        unsafe {
            let mut counts = V::splat(0);
            for step in first..streams.steps.min(first + STEPS_PER_SUM) {
                counts = add_counts(counts, V::splat(needle), bytes, streams, step);
            }
            count += counts.sum();
        }
    }
    (count, &bytes[streams.rest().start * WORD..])
}

/// Adds one to `counts` for each byte of a step that is `needle`.
///
/// # Safety
///
/// The processor must have `V`'s instructions. `bytes` must hold the words of `streams`, and `step`
/// be one of their steps.
#[inline(always)]
unsafe fn add_counts<V: Vector>(
    mut counts: V,
    needle: V,
    bytes: &[u8],
    streams: Streams,
    step: usize,
) -> V {
    // SAFETY: the caller vouches for the instructions and the bytes.
    for_each_vector::<V>(
        bytes,
        streams,
        step,
        #[inline(always)]
        |at| unsafe { counts = counts.add_equal(V::load(at), needle) },
    );
    counts
}

/// Shows `visit` the address of each vector in one word of each stream.
#[inline(always)]
fn for_each_vector<V: Vector>(
    bytes: &[u8],
    streams: Streams,
    step: usize,
    mut visit: impl FnMut(*const u8),
) {
    for word in streams.words_of(step) {
        for vector in 0..WORD / V::WIDTH {
            visit(bytes.as_ptr().wrapping_add(word * WORD + vector * V::WIDTH));
        }
    }
}

/// Stores `mask` unless it is empty. A block is cleared when it gets its first.
#[inline(always)]
fn note_mask(masks: &mut [u64], blocks: &mut u64, word: usize, mask: u64) {
    if mask != 0 {
        let block = word / BLOCK_WORDS;
        if *blocks & 1 << block == 0 {
            *blocks |= 1 << block;
            for mask in masks[block * BLOCK_WORDS..].iter_mut().take(BLOCK_WORDS) {
                *mask = 0;
            }
        }
        masks[word] = mask;
    }
}

/// Returns `closure` as it is. Rust allows `#[inline(always)]` on a closure only where that is an
/// argument.
#[inline(always)]
pub fn always_inlined<V, F: Fn(*const u8) -> V>(closure: F) -> F {
    closure
}

/// # Safety
///
/// The processor must have `V`'s instructions. `bytes` must hold all that `test` reads in this
/// word.
#[inline(always)]
pub unsafe fn word_mask<V: Vector>(
    bytes: &[u8],
    word: usize,
    test: &impl Fn(*const u8) -> V,
) -> u64 {
    // SAFETY: the caller vouches for the instructions.
    unsafe {
        V::zero_mask(
            #[inline(always)]
            |index| test(bytes.as_ptr().wrapping_add(word * WORD + index)),
        )
    }
}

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
        let (pace, distance) = if words > BLOCK_WORDS {
            (1, steps)
        } else {
            (STREAMS, 1)
        };
        Self {
            steps,
            pace,
            distance,
            words,
        }
    }

    /// These streams if each has a quarter of the stretch, with the fields spelt out for the
    /// compiler.
    #[inline(always)]
    pub fn if_far_apart(self) -> Option<Self> {
        (self.pace == 1).then_some(Self {
            pace: 1,
            distance: self.steps,
            ..self
        })
    }

    /// All steps together give each word before [`Self::rest`] once. The kernels' loads rely on
    /// that.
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
            let mut read =
                Vec::from_iter((0..streams.steps).flat_map(|step| streams.words_of(step)));
            read.sort_unstable();
            assert!(
                read.into_iter().chain(streams.rest()).eq(0..words),
                "{words}"
            );
        }
    }
}
