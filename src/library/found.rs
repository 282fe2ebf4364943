//! What a search for a set gives.

use crate::matcher::Span;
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
        Self { pattern: span.pattern as usize, start: span.start, end: span.end }
    }

    /// The pattern's index in the list that the set was made from. Of equal patterns, it is the first one's.
    pub fn pattern(&self) -> usize {
        self.pattern
    }

    /// The offset of its first byte.
    pub fn start(&self) -> u64 {
        self.start
    }

    /// The offset after its last byte. If case is ignored, a match need not be as long as its pattern.
    pub fn end(&self) -> u64 {
        self.end
    }

    /// Where it lies in the slice that was searched.
    pub fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}
