//! Many patterns at once, with or without case, and the ways to search for them.

use super::reader::find_in_chunks;
use super::{Case, Overlap, PatternError};
use crate::matcher::unicode::MAX_CHAR;
use crate::matcher::{AnyStart, Chunk, Finder, Isa, Literals, PatternList, Setup, SlidingBuffer, Span, Want};
use std::io::{self, Read};
use std::iter::FusedIterator;
use std::ops::Range;
use std::sync::Arc;

/// The trie numbers its nodes in 30 bits, and ignoring case can double the length of a pattern that is not UTF-8.
const SIZE_LIMIT: usize = 256 << 20;

/// An occurrence of one of a set's patterns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Match {
    pattern: usize,
    start: u64,
    end: u64,
}

impl Match {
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

/// Any number of byte strings, compiled to be searched for in one pass. Threads can share one, and a clone is cheap.
///
/// Matches come in order of their start. Without overlap they are leftmost-longest; with it, those that start
/// together come longest first.
///
/// ```
/// use kmpgrep::{Case, PatternSet};
///
/// let set = PatternSet::new(["żółw", "cat", "catfish"], Case::Insensitive)?;
/// let found: Vec<_> = set.find_iter("Catfish, ŻÓŁW".as_bytes()).map(|m| (m.pattern(), m.range())).collect();
/// assert_eq!(found, [(2, 0..7), (0, 9..16)]);
/// # Ok::<(), kmpgrep::PatternError>(())
/// ```
#[derive(Clone, Debug)]
pub struct PatternSet {
    matcher: Arc<Literals>,
    /// For each of the matcher's pattern numbers, the index that the caller knows it by.
    indices: Arc<[u32]>,
}

impl PatternSet {
    /// Compiles `patterns`. With none, it finds nothing.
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
        let mut indices = vec![0; matcher.pattern_count()];
        for index in (0..list.len()).rev() {
            if let Some(number) = matcher.number_of(list.get(index)) {
                indices[number as usize] = index as u32;
            }
        }
        Ok(Self { matcher: matcher.into(), indices: indices.into() })
    }

    /// The leftmost match, and of those the longest.
    pub fn find(&self, haystack: &[u8]) -> Option<Match> {
        self.find_iter(haystack).next()
    }

    /// Each match, leftmost-longest and without overlap.
    pub fn find_iter<'a>(&'a self, haystack: &'a [u8]) -> impl FusedIterator<Item = Match> + 'a {
        self.find_all(haystack, Overlap::No)
    }

    /// Every occurrence of every pattern.
    pub fn find_overlapping_iter<'a>(&'a self, haystack: &'a [u8]) -> impl FusedIterator<Item = Match> + 'a {
        self.find_all(haystack, Overlap::Yes)
    }

    fn find_all<'a>(&'a self, bytes: &'a [u8], overlap: Overlap) -> impl FusedIterator<Item = Match> + 'a {
        let mut search = self.search(overlap);
        std::iter::from_fn(move || search.next(Chunk { bytes, base: 0, last: true })).fuse()
    }

    /// Starts a search of text that comes in chunks.
    pub fn stream(&self, overlap: Overlap) -> SetStream<'_> {
        SetStream { search: self.search(overlap), kept: SlidingBuffer::default() }
    }

    /// Each match in `reader`. It reads only when it has no match left to give, and ends after the first error.
    pub fn find_in_reader<R: Read>(
        &self,
        reader: R,
        overlap: Overlap,
    ) -> impl FusedIterator<Item = io::Result<Match>> {
        let mut search = self.search(overlap);
        find_in_chunks(reader, MAX_CHAR as u64, move |chunk| {
            search.next(chunk).ok_or_else(|| search.frontier())
        })
    }

    fn search(&self, overlap: Overlap) -> Search<'_> {
        let finder = self.matcher.finder(Want::Longest);
        Search { indices: &self.indices, finder, overlap, from: 0, previous: None }
    }
}

#[derive(Debug)]
struct Search<'s> {
    indices: &'s [u32],
    finder: Finder<'s>,
    overlap: Overlap,
    /// No further match may start before this, unless it starts where `previous` does.
    from: u64,
    previous: Option<Span>,
}

impl Search<'_> {
    fn next(&mut self, chunk: Chunk) -> Option<Match> {
        let shorter = self.previous.take().and_then(|previous| self.finder.shorter(previous));
        let span = shorter.or_else(|| self.finder.next(chunk, self.from, &AnyStart))?;
        (self.from, self.previous) = match self.overlap {
            Overlap::Yes => (span.start + 1, Some(span)),
            Overlap::No => (span.end, None),
        };
        Some(Match {
            pattern: self.indices[span.pattern as usize] as usize,
            start: span.start,
            end: span.end,
        })
    }

    fn frontier(&self) -> u64 {
        self.finder.frontier().max(self.from)
    }
}

/// A search for a set in text that comes in chunks of any size. Of the text, it keeps no more than a few times the
/// longest pattern's length.
///
/// ```
/// use kmpgrep::{Case, Overlap, PatternSet};
///
/// let set = PatternSet::new(["ab", "abc"], Case::Sensitive)?;
/// let (mut stream, mut found) = (set.stream(Overlap::No), Vec::new());
/// for chunk in ["a", "bca", "b"] {
///     stream.feed(chunk.as_bytes(), |m| found.push((m.pattern(), m.start())));
/// }
/// stream.finish(|m| found.push((m.pattern(), m.start())));
/// assert_eq!(found, [(1, 0), (0, 3)]);
/// # Ok::<(), kmpgrep::PatternError>(())
/// ```
#[derive(Debug)]
pub struct SetStream<'s> {
    search: Search<'s>,
    /// The end of the text so far, in which a match may yet start.
    kept: SlidingBuffer,
}

impl SetStream<'_> {
    /// Searches the next chunk, and calls `found` with each match that it decides. Offsets count from the start of
    /// the first chunk. A match is held back while a longer or earlier one is still possible.
    pub fn feed(&mut self, chunk: &[u8], mut found: impl FnMut(Match)) {
        /// A piece is copied behind the kept bytes, and is still in the cache when it is searched.
        const PIECE: usize = 64 * 1024;
        for piece in chunk.chunks(PIECE) {
            self.kept.append(piece);
            self.search_kept(false, &mut found);
            self.kept
                .drop_before(self.search.frontier().min(self.kept.end()).saturating_sub(MAX_CHAR as u64));
        }
    }

    /// Ends the text, and calls `found` with the matches that were held back.
    pub fn finish(mut self, found: impl FnMut(Match)) {
        self.search_kept(true, found);
    }

    fn search_kept(&mut self, last: bool, found: impl FnMut(Match)) {
        let chunk = self.kept.chunk(last);
        std::iter::from_fn(|| self.search.next(chunk)).for_each(found);
    }
}
