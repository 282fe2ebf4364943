//! The running search that a set's streams and iterators share.

use super::{Match, Overlap};
use crate::matcher::unicode::MAX_CHAR;
use crate::matcher::{AnyStart, Chunk, Finder, Span};

pub struct SetSearch {
    finder: Finder<'static>,
    overlap: Overlap,
    /// No further match may start before this, unless it starts where `previous` does.
    from: u64,
    previous: Option<Span>,
}

impl SetSearch {
    pub fn new(finder: Finder<'static>, from: u64, overlap: Overlap) -> Self {
        Self { finder, overlap, from, previous: None }
    }

    pub fn next(&mut self, chunk: Chunk) -> Option<Match> {
        let shorter = self.previous.take().and_then(|previous| self.finder.shorter(previous));
        let span = shorter.or_else(|| self.finder.next(chunk, self.from, &AnyStart))?;
        (self.from, self.previous) = match self.overlap {
            Overlap::Yes => (span.start + 1, Some(span)),
            Overlap::No => (span.end, None),
        };
        Some(Match::new(span))
    }

    /// The offset from which the next chunk must hold the text, after one that has no more matches and ends at `end`.
    pub fn needs_from(&self, end: u64) -> u64 {
        self.finder.frontier().max(self.from).min(end).saturating_sub(MAX_CHAR as u64)
    }
}

impl Clone for SetSearch {
    fn clone(&self) -> Self {
        let finder = self.finder.try_clone().expect("a set has plain patterns");
        Self { finder, ..*self }
    }
}
