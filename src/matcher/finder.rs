//! The one interface to a running search, whatever kind of matcher is behind it.

use super::list::PatternId;
use super::set::SetScanner;
use super::text::Folded;
use super::{Chunk, Exact, Scanner, Span, StartRule};
use crate::steps;

/// One thread's search through one stream at a time. It returns every start, in order.
///
/// Each chunk must reach at least as far as the one before, and hold one character's bytes before
/// the [`frontier`](Self::frontier).
#[derive(Debug)]
pub enum Finder<'m> {
    Nothing,
    One(Scanner<Exact>, PatternId),
    OneFolded(Scanner<Folded>, PatternId),
    Set(SetScanner<Exact>),
    SetFolded(SetScanner<Folded>),
    Other(Box<dyn Find + 'm>),
}

/// The methods of [`Finder`], for the finders that are built on the plain ones. Those are called
/// directly, for speed.
pub trait Find: std::fmt::Debug + Send + Sync {
    fn restart(&mut self, offset: u64);
    fn next(&mut self, chunk: Chunk, from: u64) -> Option<Span>;
    fn shorter(&mut self, span: Span) -> Option<Span>;
    fn has_only_prefixes(&self) -> bool;
    fn frontier(&self) -> u64;

    fn needs_from(&self) -> u64 {
        self.frontier()
    }

    fn is_wide(&self) -> bool {
        false
    }
}

impl Finder<'_> {
    /// A copy that goes on from the same place, if this is a finder of
    /// [`Literals`](super::Literals).
    pub fn try_clone(&self) -> Option<Finder<'static>> {
        Some(match self {
            Self::Nothing => Finder::Nothing,
            Self::One(scanner, id) => Finder::One(scanner.clone(), *id),
            Self::OneFolded(scanner, id) => Finder::OneFolded(scanner.clone(), *id),
            Self::Set(scanner) => Finder::Set(scanner.clone()),
            Self::SetFolded(scanner) => Finder::SetFolded(scanner.clone()),
            Self::Other(_) => return None,
        })
    }

    pub fn restart(&mut self, offset: u64) {
        match self {
            Self::Nothing => {}
            Self::One(scanner, _) => scanner.restart(offset),
            Self::OneFolded(scanner, _) => scanner.restart(offset),
            Self::Set(scanner) => scanner.restart(offset),
            Self::SetFolded(scanner) => scanner.restart(offset),
            Self::Other(finder) => finder.restart(offset),
        }
    }

    /// The next match that starts at or after `from` and that the chunk decides.
    #[inline(always)]
    pub fn next(&mut self, chunk: Chunk, from: u64, rule: &impl StartRule) -> Option<Span> {
        let (start, end, pattern) = match self {
            Self::Nothing => return None,
            Self::One(scanner, id) => (scanner.next(chunk, from)?, scanner.end(), *id),
            Self::OneFolded(scanner, id) => (scanner.next(chunk, from)?, scanner.end(), *id),
            Self::Set(scanner) => scanner.next(chunk, from, rule)?.fields(),
            Self::SetFolded(scanner) => scanner.next(chunk, from, rule)?.fields(),
            Self::Other(finder) => finder.next(chunk, from)?.fields(),
        };
        Some(Span {
            start,
            end,
            pattern,
        })
    }

    /// The next-longest match at the start of the one that `next` returned last.
    #[inline]
    pub fn shorter(&mut self, span: Span) -> Option<Span> {
        steps::add(1);
        match self {
            Self::Set(scanner) => scanner.shorter(span),
            Self::SetFolded(scanner) => scanner.shorter(span),
            Self::Other(finder) => finder.shorter(span),
            _ => None,
        }
    }

    /// Whether the matches that [`Self::shorter`] gives are just the prefixes of the longest one's
    /// pattern. They then follow from that pattern, whatever the text is.
    pub fn has_only_prefixes(&self) -> bool {
        match self {
            Self::Other(finder) => finder.has_only_prefixes(),
            _ => true,
        }
    }

    /// Whether the match that was returned last is in UTF-16.
    pub fn is_wide(&self) -> bool {
        matches!(self, Self::Other(finder) if finder.is_wide())
    }

    /// The offset from which it needs the text again. That is the frontier, unless it has a copy of
    /// what lies between.
    pub fn needs_from(&self) -> u64 {
        if let Self::Other(finder) = self {
            finder.needs_from()
        } else {
            self.frontier()
        }
    }

    /// The last stretch in which the filter has counted `byte`, and the count. Only the filter for
    /// one pattern counts.
    pub fn take_count(&mut self, byte: Option<u8>) -> Option<(std::ops::Range<u64>, u64)> {
        match self {
            Self::One(scanner, _) => scanner.take_count(byte),
            Self::OneFolded(scanner, _) => scanner.take_count(byte),
            _ => None,
        }
    }

    /// Every match that starts before this offset has been returned.
    pub fn frontier(&self) -> u64 {
        match self {
            Self::Nothing => u64::MAX,
            Self::One(scanner, _) => scanner.alignment(),
            Self::OneFolded(scanner, _) => scanner.alignment(),
            Self::Set(scanner) => scanner.frontier(),
            Self::SetFolded(scanner) => scanner.frontier(),
            Self::Other(finder) => finder.frontier(),
        }
    }
}
