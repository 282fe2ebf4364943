//! One exact pattern, and the ways to search for it.

use super::reader::find_in_chunks;
use super::{Overlap, PatternError};
use crate::matcher::{Automaton, Chunk, Exact, Isa, ProbePlan, QuickFilter, QuickResult, Scanner};
use std::io::{self, Read};
use std::iter::FusedIterator;

/// A string of bytes, compiled for searching. Threads can share one.
#[derive(Clone, Debug)]
pub struct Pattern {
    automaton: Automaton,
    quick: QuickFilter,
}

impl Pattern {
    /// Compiles `bytes`, in time linear in their length.
    pub fn new(bytes: impl AsRef<[u8]>) -> Result<Self, PatternError> {
        match bytes.as_ref() {
            [] => Err(PatternError::Empty),
            bytes if u32::try_from(bytes.len()).is_err() => Err(PatternError::TooLong),
            bytes => Ok(Self {
                automaton: Automaton::new(bytes.to_vec()),
                quick: QuickFilter::new(bytes, Isa::best()),
            }),
        }
    }

    /// The bytes that it searches for.
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        self.automaton.pattern()
    }

    /// The prefix function: entry `i` is the length of the longest string that both starts and ends the first
    /// `i + 1` bytes, and is shorter than they are.
    ///
    /// ```
    /// let pattern = kmpgrep::Pattern::new("ababaca")?;
    /// assert_eq!(pattern.failure_table(), [0, 0, 1, 2, 3, 0, 1]);
    /// # Ok::<(), kmpgrep::PatternError>(())
    /// ```
    pub fn failure_table(&self) -> &[u32] {
        self.automaton.failure_table()
    }

    /// Where the first occurrence starts.
    #[inline]
    pub fn find(&self, haystack: &[u8]) -> Option<usize> {
        if haystack.len() < self.as_bytes().len() {
            return None;
        }
        match self.quick.find(self.as_bytes(), haystack, 0, &mut 0) {
            QuickResult::Match(start) => Some(start),
            QuickResult::NoMatch => None,
            QuickResult::GaveUp(from) => {
                self.stream_from(from, Overlap::No).next_in(haystack, 0).map(|start| start as usize)
            }
        }
    }

    /// Where each occurrence starts, leftmost first and without overlap.
    pub fn find_iter<'a>(&'a self, haystack: &'a [u8]) -> impl FusedIterator<Item = usize> + 'a {
        self.find_all(haystack, Overlap::No)
    }

    /// Where every occurrence starts, overlapping ones included.
    pub fn find_overlapping_iter<'a>(&'a self, haystack: &'a [u8]) -> impl FusedIterator<Item = usize> + 'a {
        self.find_all(haystack, Overlap::Yes)
    }

    fn find_all<'a>(&'a self, haystack: &'a [u8], overlap: Overlap) -> impl FusedIterator<Item = usize> + 'a {
        let (mut from, mut spent, mut stream) = (0, 0, None);
        let step = if overlap == Overlap::Yes { 1 } else { self.as_bytes().len() };
        let next = move || {
            if stream.is_none() {
                match self.quick.find(self.as_bytes(), haystack, from, &mut spent) {
                    QuickResult::Match(start) => {
                        from = start + step;
                        return Some(start);
                    }
                    QuickResult::NoMatch => return None,
                    QuickResult::GaveUp(from) => stream = Some(self.stream_from(from, overlap)),
                }
            }
            stream.as_mut()?.next_in(haystack, 0).map(|start| start as usize)
        };
        std::iter::from_fn(next).fuse()
    }

    /// The stream is boxed, so that the searches that never need one stay small.
    #[cold]
    fn stream_from(&self, from: usize, overlap: Overlap) -> Box<Stream<'_>> {
        Box::new(Stream { from: from as u64, ..self.stream(overlap) })
    }

    /// Starts a search of text that comes in chunks.
    pub fn stream(&self, overlap: Overlap) -> Stream<'_> {
        let scanner = Scanner::new(&self.automaton, ProbePlan::exact(self.as_bytes()), self.quick.isa());
        Stream { scanner, overlap, from: 0, fed: 0 }
    }

    /// Where each occurrence in `reader` starts. It reads only when it has no occurrence left to give, and
    /// ends after the first error.
    ///
    /// ```
    /// use kmpgrep::{Overlap, Pattern};
    ///
    /// let pattern = Pattern::new("aa")?;
    /// let offsets: std::io::Result<Vec<u64>> = pattern.find_in_reader(&b"aaaa"[..], Overlap::No).collect();
    /// assert_eq!(offsets?, [0, 2]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn find_in_reader<R: Read>(
        &self,
        reader: R,
        overlap: Overlap,
    ) -> impl FusedIterator<Item = io::Result<u64>> {
        let mut stream = self.stream(overlap);
        find_in_chunks(reader, 0, move |chunk| stream.next_in(chunk.bytes, chunk.base).ok_or(chunk.end()))
    }
}

/// A search of text that comes in chunks of any size. It keeps none of the text: only how much of the
/// pattern the text so far ends with.
#[derive(Clone, Debug)]
pub struct Stream<'p> {
    scanner: Scanner<'p, Exact>,
    overlap: Overlap,
    /// No occurrence may start before this.
    from: u64,
    fed: u64,
}

impl Stream<'_> {
    /// Searches the next chunk, and calls `found` with the start of each occurrence that ends in it, counted
    /// from the start of the first chunk.
    pub fn feed(&mut self, chunk: &[u8], mut found: impl FnMut(u64)) {
        while let Some(start) = self.next_in(chunk, self.fed) {
            found(start);
        }
        self.fed += chunk.len() as u64;
    }

    #[inline]
    fn next_in(&mut self, bytes: &[u8], base: u64) -> Option<u64> {
        let start = self.scanner.next(Chunk { bytes, base, last: false }, self.from)?;
        if self.overlap == Overlap::No {
            self.from = self.scanner.end();
        }
        Some(start)
    }
}
