//! The iterators over what is found in a reader, and the read loop behind both.

use super::set_search::SetSearch;
use super::{Match, Stream};
use crate::matcher::{Chunk, SlidingBuffer};
use std::fmt;
use std::io::{self, Read};
use std::iter::FusedIterator;

/// Large enough to make the cost of a read small, and small enough to stay in the second-level
/// cache.
const READ_SIZE: usize = 128 * 1024;

/// A reader, and the bytes from it that a search still needs.
struct ChunkReader<R> {
    /// The reader is dropped at its first error.
    reader: Option<R>,
    buffer: SlidingBuffer,
    last: bool,
}

impl<R: Read> ChunkReader<R> {
    fn new(reader: R) -> Self {
        Self {
            reader: Some(reader),
            buffer: SlidingBuffer::default(),
            last: false,
        }
    }

    /// What `find` gives next. When that has no more in a chunk, it answers with the offset from
    /// which it needs the text again.
    fn next<T>(&mut self, mut find: impl FnMut(Chunk) -> Result<T, u64>) -> Option<io::Result<T>> {
        loop {
            let reader = self.reader.as_mut()?;
            match find(self.buffer.chunk(self.last)) {
                Ok(found) => return Some(Ok(found)),
                Err(_) if self.last => return None,
                Err(needed) => self.buffer.drop_before(needed),
            }
            match self.buffer.read_from(reader, READ_SIZE) {
                Ok(count) => self.last = count == 0,
                Err(error) => {
                    self.reader = None;
                    return Some(Err(error));
                }
            }
        }
    }
}

/// Where each occurrence of a [`Pattern`](super::Pattern) in a reader starts.
///
/// ```
/// use kmpgrep::{Overlap, Pattern, ReaderIter};
///
/// let pattern = Pattern::new("b")?;
/// let mut offsets: ReaderIter<'_, &[u8]> = pattern.find_in_reader(b"abc", Overlap::No);
/// assert_eq!(offsets.next().transpose()?, Some(1));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct ReaderIter<'p, R> {
    stream: Stream<'p>,
    chunks: ChunkReader<R>,
}

impl<'p, R: Read> ReaderIter<'p, R> {
    pub(super) fn new(stream: Stream<'p>, reader: R) -> Self {
        Self {
            stream,
            chunks: ChunkReader::new(reader),
        }
    }
}

impl<R: Read> Iterator for ReaderIter<'_, R> {
    type Item = io::Result<u64>;

    fn next(&mut self) -> Option<Self::Item> {
        self.chunks.next(|chunk| {
            self.stream
                .next_in(chunk.bytes, chunk.base)
                .ok_or(chunk.end())
        })
    }
}

impl<R: Read> FusedIterator for ReaderIter<'_, R> {}

impl<R> fmt::Debug for ReaderIter<'_, R> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("ReaderIter").finish_non_exhaustive()
    }
}

/// Each match of a [`PatternSet`](super::PatternSet) in a reader.
///
/// ```
/// use kmpgrep::{Case, Overlap, PatternSet};
///
/// let set = PatternSet::new(["warn", "error"], Case::Insensitive)?;
/// let first = set.find_in_reader(&b"ok\nERROR\n"[..], Overlap::No).next().transpose()?;
/// assert_eq!(first.map(|found| found.start()), Some(3));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct SetReaderIter<R> {
    search: SetSearch,
    chunks: ChunkReader<R>,
}

impl<R: Read> SetReaderIter<R> {
    pub(super) fn new(search: SetSearch, reader: R) -> Self {
        Self {
            search,
            chunks: ChunkReader::new(reader),
        }
    }
}

impl<R: Read> Iterator for SetReaderIter<R> {
    type Item = io::Result<Match>;

    fn next(&mut self) -> Option<Self::Item> {
        self.chunks.next(|chunk| {
            self.search
                .next(chunk)
                .ok_or_else(|| self.search.needs_from(chunk.end()))
        })
    }
}

impl<R: Read> FusedIterator for SetReaderIter<R> {}

impl<R> fmt::Debug for SetReaderIter<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("SetReaderIter")
            .finish_non_exhaustive()
    }
}
