//! Many patterns at once, with or without case, and the ways to search for them.

use super::set_search::SetSearch;
use super::{Case, Match, Overlap, PatternError, SetReaderIter, SetStream};
use crate::matcher::{Chunk, Isa, Literals, PatternList, QuickResult, QuickSet, Setup, Want};
use std::fmt;
use std::io::Read;
use std::iter::FusedIterator;
use std::sync::Arc;

/// The trie numbers its nodes in 30 bits, and ignoring case can double the length of a pattern that
/// is not UTF-8.
const SIZE_LIMIT: usize = 256 << 20;

/// Any number of byte strings, compiled to be searched for in one pass. Threads can share one, and
/// a clone is cheap.
///
/// Matches come in order of their start. Without overlap they are leftmost-longest; with it, those
/// that start together come longest first.
///
/// ```
/// use kmpgrep::{Case, PatternSet};
///
/// let set = PatternSet::new(["żółw", "cat", "catfish"], Case::Insensitive)?;
/// let text = "Catfish, ŻÓŁW".as_bytes();
/// let found: Vec<_> = set.find_iter(text).map(|m| (m.pattern(), m.range())).collect();
/// assert_eq!(found, [(2, 0..7), (0, 9..16)]);
/// # Ok::<(), kmpgrep::PatternError>(())
/// ```
#[derive(Clone)]
pub struct PatternSet {
    matcher: Arc<Literals>,
    quick: Option<Arc<QuickSet>>,
    pattern_count: usize,
    case: Case,
}

impl fmt::Debug for PatternSet {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("PatternSet")
            .field("len", &self.pattern_count)
            .field("case", &self.case)
            .finish_non_exhaustive()
    }
}

impl PatternSet {
    /// Compiles `patterns`. With none, it finds nothing.
    ///
    /// # Errors
    ///
    /// If a pattern is empty, or all together have 256 MiB or more.
    pub fn new<P: AsRef<[u8]>>(
        patterns: impl IntoIterator<Item = P>,
        case: Case,
    ) -> Result<Self, PatternError> {
        let mut list = PatternList::default();
        for pattern in patterns {
            match pattern.as_ref() {
                [] => return Err(PatternError::Empty),
                bytes if list.joined().len() + bytes.len() >= SIZE_LIMIT => {
                    return Err(PatternError::TooLong);
                }
                bytes => list.push(bytes),
            }
        }
        let matcher = Literals::new(&list, case == Case::Insensitive, Setup::plain(Isa::best()));
        let quick = matcher.quick_set(&list).map(Arc::new);
        Ok(Self {
            matcher: matcher.into(),
            quick,
            pattern_count: list.len(),
            case,
        })
    }

    /// How many patterns it was made from, equal ones included. Every [`Match::pattern`] is lower.
    pub fn len(&self) -> usize {
        self.pattern_count
    }

    /// Whether it has no pattern.
    pub fn is_empty(&self) -> bool {
        self.pattern_count == 0
    }

    /// Whether any pattern occurs in `haystack`.
    #[inline]
    pub fn is_match(&self, haystack: &[u8]) -> bool {
        self.find(haystack).is_some()
    }

    /// The leftmost match, and of those the longest.
    #[inline]
    pub fn find(&self, haystack: &[u8]) -> Option<Match> {
        match self.find_quickly(haystack, 0, &mut 0) {
            QuickResult::Match(found) => Some(found),
            QuickResult::NoMatch => None,
            QuickResult::GaveUp(from) => self.find_from(haystack, from),
        }
    }

    #[inline(never)]
    fn find_from(&self, bytes: &[u8], from: usize) -> Option<Match> {
        self.search(from, Overlap::No).next(Chunk::whole(bytes))
    }

    #[inline]
    fn find_quickly(&self, haystack: &[u8], from: usize, spent: &mut usize) -> QuickResult<Match> {
        match self
            .quick
            .as_ref()
            .map_or(QuickResult::GaveUp(from), |quick| {
                quick.find(haystack, from, spent)
            }) {
            QuickResult::Match(span) => QuickResult::Match(Match::new(span)),
            QuickResult::NoMatch => QuickResult::NoMatch,
            QuickResult::GaveUp(from) => QuickResult::GaveUp(from),
        }
    }

    /// Each match, leftmost-longest and without overlap.
    pub fn find_iter<'a>(&'a self, haystack: &'a [u8]) -> SetFindIter<'a> {
        SetFindIter::new(self, haystack, Overlap::No)
    }

    /// Every occurrence of every pattern.
    pub fn find_overlapping_iter<'a>(&'a self, haystack: &'a [u8]) -> SetFindIter<'a> {
        SetFindIter::new(self, haystack, Overlap::Yes)
    }

    /// Starts a search of text that comes in chunks.
    pub fn stream(&self, overlap: Overlap) -> SetStream<'_> {
        SetStream::new(self.search(0, overlap))
    }

    /// Each match in `reader`. It reads only when it has no match left to give.
    ///
    /// # Errors
    ///
    /// The iterator gives the first error of `reader`, and then ends.
    pub fn find_in_reader<R: Read>(&self, reader: R, overlap: Overlap) -> SetReaderIter<R> {
        SetReaderIter::new(self.search(0, overlap), reader)
    }

    fn search(&self, from: usize, overlap: Overlap) -> SetSearch {
        SetSearch::new(self.matcher.finder(Want::Longest), from as u64, overlap)
    }
}

/// Each match of a [`PatternSet`] in a slice.
///
/// ```
/// let set = kmpgrep::PatternSet::new(["+", "++"], kmpgrep::Case::Sensitive)?;
/// let operators: kmpgrep::SetFindIter<'_> = set.find_iter(b"a+++b");
/// assert!(operators.map(|found| found.range()).eq([1..3, 3..4]));
/// # Ok::<(), kmpgrep::PatternError>(())
/// ```
#[derive(Clone)]
pub struct SetFindIter<'a> {
    set: &'a PatternSet,
    haystack: &'a [u8],
    /// Where the quick search goes on, and what it has cost so far.
    from: usize,
    spent: usize,
    /// The search that has taken over from the quick one.
    search: Option<Box<SetSearch>>,
}

impl<'a> SetFindIter<'a> {
    fn new(set: &'a PatternSet, haystack: &'a [u8], overlap: Overlap) -> Self {
        let search = (overlap == Overlap::Yes).then(|| set.search(0, overlap).into());
        Self {
            set,
            haystack,
            from: 0,
            spent: 0,
            search,
        }
    }
}

impl Iterator for SetFindIter<'_> {
    type Item = Match;

    #[inline]
    fn next(&mut self) -> Option<Match> {
        if self.search.is_none() {
            match self
                .set
                .find_quickly(self.haystack, self.from, &mut self.spent)
            {
                QuickResult::Match(found) => {
                    self.from = found.range().end;
                    return Some(found);
                }
                QuickResult::NoMatch => self.from = self.haystack.len(),
                QuickResult::GaveUp(from) => {
                    self.search = Some(self.set.search(from, Overlap::No).into());
                }
            }
        }
        self.search.as_mut()?.next(Chunk::whole(self.haystack))
    }
}

impl FusedIterator for SetFindIter<'_> {}

impl fmt::Debug for SetFindIter<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("SetFindIter")
            .finish_non_exhaustive()
    }
}
