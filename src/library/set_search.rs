//! The running search for a set, the [`Match`]es that it gives, and its form for text that comes in
//! chunks.

use super::Overlap;
use crate::matcher::unicode::MAX_CHAR;
use crate::matcher::{AnyStart, Chunk, Finder, SlidingBuffer, Span};
use std::fmt;
use std::marker::PhantomData;
use std::ops::Range;

/// An occurrence of one of a set's patterns.
///
/// ```
/// let set = kmpgrep::PatternSet::new(["cat", "dog"], kmpgrep::Case::Sensitive)?;
/// let found = set.find(b"hot dog").expect("a dog");
/// assert_eq!((found.pattern(), found.range()), (1, 4..7));
/// # Ok::<(), kmpgrep::PatternError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Match {
    pattern: usize,
    start: u64,
    end: u64,
}

impl Match {
    #[inline]
    pub(super) fn new(span: Span) -> Self {
        Self {
            pattern: span.pattern as usize,
            start: span.start,
            end: span.end,
        }
    }

    /// The pattern's index in the list that the set was made from. Of equal patterns, it is the
    /// first one's.
    pub fn pattern(&self) -> usize {
        self.pattern
    }

    /// The offset of its first byte.
    pub fn start(&self) -> u64 {
        self.start
    }

    /// The offset after its last byte. If case is ignored, a match need not be as long as its
    /// pattern.
    pub fn end(&self) -> u64 {
        self.end
    }

    /// Where it lies in the slice that was searched.
    pub fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

pub struct SetSearch {
    finder: Finder<'static>,
    overlap: Overlap,
    /// No further match may start before this, unless it starts where `previous` does.
    from: u64,
    previous: Option<Span>,
}

impl SetSearch {
    pub fn new(finder: Finder<'static>, from: u64, overlap: Overlap) -> Self {
        Self {
            finder,
            overlap,
            from,
            previous: None,
        }
    }

    pub fn next(&mut self, chunk: Chunk) -> Option<Match> {
        let shorter = self
            .previous
            .take()
            .and_then(|previous| self.finder.shorter(previous));
        let span = shorter.or_else(|| self.finder.next(chunk, self.from, &AnyStart))?;
        match self.overlap {
            Overlap::Yes => {
                self.from = span.start + 1;
                self.previous = Some(span);
            }
            Overlap::No => self.from = span.end,
        }
        Some(Match::new(span))
    }

    /// The offset from which the next chunk must hold the text, after one that has no more matches
    /// and ends at `end`.
    pub fn needs_from(&self, end: u64) -> u64 {
        self.finder
            .frontier()
            .max(self.from)
            .min(end)
            .saturating_sub(MAX_CHAR as u64)
    }
}

impl Clone for SetSearch {
    fn clone(&self) -> Self {
        let finder = self.finder.try_clone().expect("a set has plain patterns");
        Self { finder, ..*self }
    }
}

/// A piece is copied behind the kept bytes, and is still in the cache when it is searched.
const PIECE: usize = 64 * 1024;

/// A search for a set in text that comes in chunks of any size. Of the text, it keeps no more than
/// a few times the longest pattern's length.
///
/// ```
/// use kmpgrep::{Case, Overlap, PatternSet};
///
/// let set = PatternSet::new(["ab", "abc"], Case::Sensitive)?;
/// let mut stream = set.stream(Overlap::No);
/// let mut found = Vec::new();
/// for chunk in ["a", "bca", "b"] {
///     stream.feed(chunk.as_bytes(), |m| found.push((m.pattern(), m.start())));
/// }
/// stream.finish(|m| found.push((m.pattern(), m.start())));
/// assert_eq!(found, [(1, 0), (0, 3)]);
/// # Ok::<(), kmpgrep::PatternError>(())
/// ```
#[derive(Clone)]
pub struct SetStream<'s> {
    search: SetSearch,
    /// The end of the text so far, in which a match may yet start.
    kept: SlidingBuffer,
    set: PhantomData<&'s ()>,
}

impl SetStream<'_> {
    pub(super) fn new(search: SetSearch) -> Self {
        Self {
            search,
            kept: SlidingBuffer::default(),
            set: PhantomData,
        }
    }

    /// The same search, sharing its set in place of borrowing it. Nothing is copied.
    #[must_use]
    pub fn into_owned(self) -> SetStream<'static> {
        SetStream {
            search: self.search,
            kept: self.kept,
            set: PhantomData,
        }
    }

    /// Searches the next chunk, and calls `found` with each match that it decides. Offsets count
    /// from the start of the first chunk. A match is held back while a longer or earlier one is
    /// still possible.
    pub fn feed(&mut self, mut chunk: &[u8], mut found: impl FnMut(Match)) {
        while let Some(next) = self.next_match(&mut chunk) {
            found(next);
        }
    }

    /// Feeds `chunk` only until a match is decided, and returns that. What was fed is taken off the
    /// front of `chunk`, which is all of it if there is none. That can be bytes after the match
    /// too: the stream keeps those, and the next call gives their matches first.
    #[inline]
    pub fn next_match(&mut self, chunk: &mut &[u8]) -> Option<Match> {
        loop {
            if let found @ Some(_) = self.search.next(self.kept.chunk(false)) {
                return found;
            }
            self.kept
                .drop_before(self.search.needs_from(self.kept.end()));
            self.kept.append(
                chunk
                    .split_off(..chunk.len().min(PIECE))
                    .filter(|piece| !piece.is_empty())?,
            );
        }
    }

    /// Ends the text, and calls `found` with the matches that were held back.
    pub fn finish(mut self, mut found: impl FnMut(Match)) {
        while let Some(next) = self.search.next(self.kept.chunk(true)) {
            found(next);
        }
    }
}

impl fmt::Debug for SetStream<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("SetStream")
            .field("fed", &self.kept.end())
            .finish_non_exhaustive()
    }
}
