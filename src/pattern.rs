//! The library's public face: a compiled pattern, and the ways to search for it.

use crate::matcher::{Automaton, Chunk, Exact, Isa, ProbePlan, Scanner};
use std::io::{self, Read};
use std::iter::FusedIterator;
use std::{error, fmt};

const READ_SIZE: usize = 128 * 1024;

/// Why a pattern could not be compiled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PatternError {
    /// The pattern has no bytes.
    Empty,
    /// The pattern has 4 GiB or more.
    TooLong,
}

impl fmt::Display for PatternError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Empty => "the pattern is empty",
            Self::TooLong => "the pattern has 4 GiB or more",
        })
    }
}

impl error::Error for PatternError {}

/// Whether an occurrence may start inside the one before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overlap {
    /// `aa` occurs in `aaaa` at 0, 1 and 2.
    Yes,
    /// `aa` occurs in `aaaa` at 0 and 2.
    No,
}

/// A string of bytes, compiled for searching. Threads can share one.
#[derive(Clone, Debug)]
pub struct Pattern {
    automaton: Automaton,
}

impl Pattern {
    /// Compiles `bytes`, in time linear in their length.
    pub fn new(bytes: impl AsRef<[u8]>) -> Result<Self, PatternError> {
        match bytes.as_ref() {
            [] => Err(PatternError::Empty),
            bytes if u32::try_from(bytes.len()).is_err() => Err(PatternError::TooLong),
            bytes => Ok(Self { automaton: Automaton::new(bytes.to_vec()) }),
        }
    }

    /// The bytes that it searches for.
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
    pub fn find(&self, haystack: &[u8]) -> Option<usize> {
        self.find_iter(haystack).next()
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
        let mut stream = self.stream(overlap);
        std::iter::from_fn(move || stream.next_in(haystack, 0).map(|start| start as usize)).fuse()
    }

    /// Starts a search of text that comes in chunks.
    pub fn stream(&self, overlap: Overlap) -> Stream<'_> {
        let scanner = Scanner::new(&self.automaton, ProbePlan::exact(self.as_bytes()), Isa::best());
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
        let mut reader = Some(reader);
        let (mut buffer, mut base, mut length) = (vec![0; READ_SIZE], 0, 0);
        let next = move || loop {
            if let Some(start) = stream.next_in(&buffer[..length], base) {
                return Some(Ok(start));
            }
            (base, length) = (base + length as u64, 0);
            match reader.as_mut()?.read(&mut buffer) {
                Ok(0) => return None,
                Ok(count) => length = count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => {
                    reader = None;
                    return Some(Err(error));
                }
            }
        };
        std::iter::from_fn(next).fuse()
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
