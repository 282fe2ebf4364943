//! What a search returns, and what its caller can tell it.

use super::list::PatternId;

/// A match, in stream offsets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub start: u64,
    pub end: u64,
    pub pattern: PatternId,
}

impl Span {
    /// The fields as a tuple, for a place where two paths of a hot loop join. The compiler passes a
    /// whole span through memory there, stored in parts and loaded at once. That stall costs `-o` a
    /// twentieth of its time on frequent matches.
    #[inline(always)]
    pub fn fields(self) -> (u64, u64, PatternId) {
        (self.start, self.end, self.pattern)
    }
}

/// Which of the patterns that start at one offset the caller needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Want {
    Longest,
    /// Any will do, so the search need not wait for a longer one.
    AnyPattern,
}

/// What the caller knows of where a match may start. It only spares work.
pub trait StartRule {
    /// `offset` if a match may start there; else a later offset, before which none does.
    fn next_start(&self, offset: u64) -> u64;
    /// Whether a match can start only behind a delimiter, so that `next_start` passes over much at
    /// a time.
    fn admits_only_delimited(&self) -> bool;
}

/// The rule for a search that takes every match.
pub struct AnyStart;

impl StartRule for AnyStart {
    #[inline]
    fn next_start(&self, offset: u64) -> u64 {
        offset
    }

    #[inline]
    fn admits_only_delimited(&self) -> bool {
        false
    }
}
