//! The search for one pattern in text that comes in chunks.

use super::Overlap;
use crate::matcher::{Chunk, Exact, Scanner};
use std::fmt;
use std::marker::PhantomData;

/// A search of text that comes in chunks of any size. It keeps none of the text: only how much of
/// the pattern the text so far ends with.
///
/// ```
/// use kmpgrep::{Overlap, Pattern, Stream};
///
/// let mut stream: Stream<'static> = Pattern::new("\r\n\r\n")?.stream(Overlap::No).into_owned();
/// assert_eq!(stream.next_match(&mut &b"Host: a\r\n"[..]), None);
/// let mut chunk = &b"\r\nbody"[..];
/// assert_eq!(stream.next_match(&mut chunk), Some(7));
/// assert_eq!(chunk, b"body");
/// # Ok::<(), kmpgrep::PatternError>(())
/// ```
#[derive(Clone)]
pub struct Stream<'p> {
    scanner: Scanner<Exact>,
    overlap: Overlap,
    /// No occurrence may start before this.
    from: u64,
    fed: u64,
    pattern: PhantomData<&'p ()>,
}

impl Stream<'_> {
    pub(super) fn new(scanner: Scanner<Exact>, overlap: Overlap) -> Self {
        Self {
            scanner,
            overlap,
            from: 0,
            fed: 0,
            pattern: PhantomData,
        }
    }

    pub(super) fn starting_at(self, from: u64) -> Self {
        Self { from, ..self }
    }

    /// The same search, sharing its pattern in place of borrowing it. Nothing is copied.
    #[must_use]
    pub fn into_owned(self) -> Stream<'static> {
        Stream {
            scanner: self.scanner,
            overlap: self.overlap,
            from: self.from,
            fed: self.fed,
            pattern: PhantomData,
        }
    }

    /// Searches the next chunk, and calls `found` with the start of each occurrence that ends in
    /// it, counted from the start of the first chunk.
    pub fn feed(&mut self, chunk: &[u8], mut found: impl FnMut(u64)) {
        while let Some(start) = self.next_in(chunk, self.fed) {
            found(start);
        }
        self.fed += chunk.len() as u64;
    }

    /// Feeds `chunk` only up to the end of the next occurrence, and returns where that starts. What
    /// was fed is taken off the front of `chunk`, which is all of it if there is none.
    pub fn next_match(&mut self, chunk: &mut &[u8]) -> Option<u64> {
        let start = self.next_in(chunk, self.fed);
        let length = start.map_or(chunk.len(), |_| (self.scanner.end() - self.fed) as usize);
        if length < chunk.len() {
            self.scanner.forget_ahead();
        }
        *chunk = &chunk[length..];
        self.fed += length as u64;
        start
    }

    #[inline]
    pub(super) fn next_in(&mut self, bytes: &[u8], base: u64) -> Option<u64> {
        let start = self.scanner.next(
            Chunk {
                bytes,
                base,
                last: false,
            },
            self.from,
        )?;
        if self.overlap == Overlap::No {
            self.from = self.scanner.end();
        }
        Some(start)
    }
}

impl fmt::Debug for Stream<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Stream")
            .field("overlap", &self.overlap)
            .field("fed", &self.fed)
            .finish_non_exhaustive()
    }
}
