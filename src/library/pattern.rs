//! One exact pattern, and the ways to search for it.

use super::{Overlap, PatternError, ReaderIter, Stream};
use crate::matcher::{Automaton, Isa, ProbePlan, QuickFilter, QuickResult, Scanner};
use std::fmt;
use std::io::Read;
use std::iter::FusedIterator;
use std::sync::Arc;

/// A string of bytes, compiled for searching. Threads can share one, and a clone is cheap.
///
/// ```
/// let pattern = kmpgrep::Pattern::new("needle")?;
/// assert!(pattern.is_match(b"a needle in hay"));
/// assert_eq!(pattern.find(b"a needle in hay"), Some(2));
/// # Ok::<(), kmpgrep::PatternError>(())
/// ```
#[derive(Clone)]
pub struct Pattern {
    automaton: Arc<Automaton>,
    plan: Arc<ProbePlan>,
    quick: QuickFilter,
}

impl fmt::Debug for Pattern {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        const SHOWN: usize = 60;
        let bytes = self.as_bytes();
        let mut fields = formatter.debug_struct("Pattern");
        fields
            .field(
                "start",
                &format_args!("\"{}\"", bytes[..bytes.len().min(SHOWN)].escape_ascii()),
            )
            .field("len", &bytes.len())
            .finish()
    }
}

impl Pattern {
    /// Compiles `bytes`, in time linear in their length.
    ///
    /// # Errors
    ///
    /// If `bytes` are none, or 4 GiB or more.
    pub fn new(bytes: impl AsRef<[u8]>) -> Result<Self, PatternError> {
        match bytes.as_ref() {
            [] => Err(PatternError::Empty),
            bytes if u32::try_from(bytes.len()).is_err() => Err(PatternError::TooLong),
            bytes => Ok(Self {
                automaton: Automaton::new(bytes.to_vec()).into(),
                plan: ProbePlan::exact(bytes),
                quick: QuickFilter::new(bytes, Isa::best()),
            }),
        }
    }

    /// The bytes that it searches for.
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        self.automaton.pattern()
    }

    /// The prefix function: entry `i` is the length of the longest string that both starts and ends
    /// the first `i + 1` bytes, and is shorter than they are.
    ///
    /// ```
    /// let pattern = kmpgrep::Pattern::new("ababaca")?;
    /// assert_eq!(pattern.failure_table(), [0, 0, 1, 2, 3, 0, 1]);
    /// # Ok::<(), kmpgrep::PatternError>(())
    /// ```
    pub fn failure_table(&self) -> &[u32] {
        self.automaton.failure_table()
    }

    /// Whether it occurs in `haystack`.
    #[inline]
    pub fn is_match(&self, haystack: &[u8]) -> bool {
        self.find(haystack).is_some()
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
            QuickResult::GaveUp(from) => self
                .stream_from(from, Overlap::No)
                .next_in(haystack, 0)
                .map(|start| start as usize),
        }
    }

    /// Where each occurrence starts, leftmost first and without overlap.
    pub fn find_iter<'a>(&'a self, haystack: &'a [u8]) -> FindIter<'a> {
        FindIter::new(self, haystack, Overlap::No)
    }

    /// Where every occurrence starts, overlapping ones included.
    pub fn find_overlapping_iter<'a>(&'a self, haystack: &'a [u8]) -> FindIter<'a> {
        FindIter::new(self, haystack, Overlap::Yes)
    }

    /// The stream is boxed, so that the searches that never need one stay small.
    #[cold]
    fn stream_from(&self, from: usize, overlap: Overlap) -> Box<Stream<'_>> {
        Box::new(self.stream(overlap).starting_at(from as u64))
    }

    /// Starts a search of text that comes in chunks.
    pub fn stream(&self, overlap: Overlap) -> Stream<'_> {
        Stream::new(
            Scanner::new(self.automaton.clone(), self.plan.clone(), self.quick.isa()),
            overlap,
        )
    }

    /// Where each occurrence in `reader` starts. It reads only when it has no occurrence left to
    /// give.
    ///
    /// # Errors
    ///
    /// The iterator gives the first error of `reader`, and then ends.
    ///
    /// ```
    /// use kmpgrep::{Overlap, Pattern};
    ///
    /// let pattern = Pattern::new("aa")?;
    /// let found = pattern.find_in_reader(&b"aaaa"[..], Overlap::No);
    /// let offsets: std::io::Result<Vec<u64>> = found.collect();
    /// assert_eq!(offsets?, [0, 2]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn find_in_reader<R: Read>(&self, reader: R, overlap: Overlap) -> ReaderIter<'_, R> {
        ReaderIter::new(self.stream(overlap), reader)
    }
}

/// Where each occurrence of a [`Pattern`] in a slice starts.
///
/// ```
/// let pattern = kmpgrep::Pattern::new(",")?;
/// let commas: kmpgrep::FindIter<'_> = pattern.find_iter(b"a,b,c");
/// assert!(commas.eq([1, 3]));
/// # Ok::<(), kmpgrep::PatternError>(())
/// ```
#[derive(Clone)]
pub struct FindIter<'a> {
    pattern: &'a Pattern,
    haystack: &'a [u8],
    overlap: Overlap,
    /// Where the quick search goes on, and what it has cost so far.
    from: usize,
    spent: usize,
    /// The search that has taken over from the quick one.
    stream: Option<Box<Stream<'a>>>,
}

impl<'a> FindIter<'a> {
    fn new(pattern: &'a Pattern, haystack: &'a [u8], overlap: Overlap) -> Self {
        Self {
            pattern,
            haystack,
            overlap,
            from: 0,
            spent: 0,
            stream: None,
        }
    }
}

impl Iterator for FindIter<'_> {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        if self.stream.is_none() {
            let bytes = self.pattern.as_bytes();
            match self
                .pattern
                .quick
                .find(bytes, self.haystack, self.from, &mut self.spent)
            {
                QuickResult::Match(start) => {
                    self.from = start
                        + if self.overlap == Overlap::Yes {
                            1
                        } else {
                            bytes.len()
                        };
                    return Some(start);
                }
                QuickResult::NoMatch => self.from = self.haystack.len(),
                QuickResult::GaveUp(from) => {
                    self.stream = Some(self.pattern.stream_from(from, self.overlap));
                }
            }
        }
        self.stream
            .as_mut()?
            .next_in(self.haystack, 0)
            .map(|start| start as usize)
    }
}

impl FusedIterator for FindIter<'_> {}

impl fmt::Debug for FindIter<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("FindIter").finish_non_exhaustive()
    }
}
