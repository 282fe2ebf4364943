//! A sliding window over a file, by mapping a few megabytes of it at a time.
//!
//! The mapping is shown a stride at a time, so that whoever passes over the bytes twice finds them
//! in cache.
//!
//! # Mapped bytes can change
//!
//! Another process may rewrite the file at any moment, so two reads of one byte of a window may
//! differ. All code that sees a window keeps to this rule:
//!
//! - Bytes are copied before they are validated, decoded, escaped or made a `str`.
//! - No `unsafe` block, index or length relies on reading the same value twice.
//!
//! A change can then alter which lines are selected, as it would between two calls to `read`, but
//! nothing else.
#![allow(unsafe_code)]

use super::SeekableFile;
use crate::decode::RandomAccess;
use crate::matcher::Chunk;
use crate::platform::{self, GuardedMapping};
use memmap2::{Mmap, MmapOptions};
use std::io;
use std::ops::Range;
use std::sync::Arc;

/// A mapping that starts on a huge page's boundary can be served in huge pages.
const HUGE_PAGE: u64 = platform::HUGE_PAGE as u64;

pub struct Mapped {
    file: Arc<SeekableFile>,
    map: GuardedMapping,
    /// The offsets of the mapping's first byte, and of the first and last that are shown.
    map_base: u64,
    base: u64,
    end: u64,
    /// Where the reader expects to stop.
    expected_end: u64,
}

impl Mapped {
    /// An empty window at `offset`. A thread may have only one at a time.
    pub fn new(file: Arc<SeekableFile>, offset: u64, expected_end: u64) -> io::Result<Self> {
        let (map, map_base) = map(
            &file,
            offset,
            (offset + file.mapping.size)
                .min(expected_end)
                .min(file.size),
        )?;
        platform::forget_bus_error();
        let base = offset;
        let end = offset;
        Ok(Self {
            file,
            map,
            map_base,
            base,
            end,
            expected_end,
        })
    }

    pub fn chunk(&self) -> Chunk<'_> {
        Chunk {
            bytes: self.in_memory().slice(self.base..self.end),
            base: self.base,
            last: false,
        }
    }

    pub fn in_memory(&self) -> Chunk<'_> {
        Chunk {
            bytes: &self.map,
            base: self.map_base,
            last: false,
        }
    }

    /// The file, once all that it had when it was opened has been shown. Only a read can tell
    /// whether it ends there.
    pub fn exhausted_file(&self) -> Option<&Arc<SeekableFile>> {
        (self.end == self.file.size).then_some(&self.file)
    }

    /// Shows one more stride of a file that is not exhausted. Bytes before the offset `keep_from`
    /// may be dropped.
    pub fn advance(&mut self, keep_from: u64) -> io::Result<()> {
        if platform::bus_error().is_some() {
            return self.file.check_mapped_reads();
        }
        if self.end == self.in_memory().end() {
            self.base = keep_from.clamp(self.base, self.end);
            // Each mapping adds at least as many bytes as it keeps, so all the remapping together
            // is linear.
            let wanted = self.end + self.file.mapping.size.max(self.end - self.base);
            let end = if self.end < self.expected_end {
                wanted.min(self.expected_end)
            } else {
                wanted
            };
            let (mapping, base) = map(&self.file, self.base, end.min(self.file.size))?;
            self.map = mapping;
            self.map_base = base;
        }
        self.end = (self.end + self.file.mapping.stride).min(self.in_memory().end());
        Ok(())
    }
}

/// Maps at least `start..end`, and returns the offset at which the mapping starts.
fn map(file: &SeekableFile, start: u64, end: u64) -> io::Result<(GuardedMapping, u64)> {
    let base = if file.mapping.size >= HUGE_PAGE {
        start - start % HUGE_PAGE
    } else {
        start
    };
    let length = end
        .checked_sub(base)
        .and_then(|length| usize::try_from(length).ok());
    let length = length.ok_or(io::ErrorKind::InvalidInput)?;
    file.prepare(start..end);
    Ok((
        GuardedMapping::new(map_unguarded(file, base, length)?, base),
        base,
    ))
}

fn map_unguarded(file: &SeekableFile, base: u64, length: usize) -> io::Result<Mmap> {
    // SAFETY: another process can change the file under the mapping. The rule at the top of this
    // file keeps that from doing harm. A vanished page is replaced by the guard that `map` sets,
    // and `check_mapped_reads` stops what was read from it from being reported.
    let map = unsafe {
        MmapOptions::new()
            .offset(file.origin + base)
            .len(length)
            .map(&file.file)?
    };
    // What is not cached yet is then read in large pieces, and cached in pages that are cheap to
    // map.
    #[cfg(target_os = "linux")]
    let _ = map.advise(memmap2::Advice::HugePage);
    Ok(map)
}

impl SeekableFile {
    /// Brings `range` into the cache if the file is cold. It must be called before that is mapped,
    /// or peeked at in a file that will be.
    pub(super) fn prepare(&self, range: Range<u64>) {
        let pages = range.start - range.start % HUGE_PAGE
            ..range.end.min(self.size).next_multiple_of(HUGE_PAGE);
        self.file_prefetch
            .reach(pages, |pages| self.read_into_cache(pages));
    }

    /// Reads through a mapping, so that nothing is copied, and the system reads ahead by huge pages
    /// even if it is set to less. An error is left for whoever uses the bytes to meet. Linux before
    /// 5.14 refuses the advice, which costs only speed.
    fn read_into_cache(&self, _pages: Range<u64>) {
        #[cfg(target_os = "linux")]
        for base in _pages.step_by(HUGE_PAGE as usize) {
            let map = map_unguarded(self, base, HUGE_PAGE.min(self.size - base) as usize);
            let _ = map.and_then(|map| map.advise(memmap2::Advice::PopulateRead));
        }
    }

    /// Shows `visit` the bytes of `range`, mapped if that works. This thread must have no other
    /// mapping.
    pub(super) fn visit_mapped(
        &self,
        range: Range<u64>,
        visit: &mut dyn FnMut(&[u8]),
    ) -> io::Result<()> {
        let Ok((map, base)) = map(self, range.start, range.end) else {
            let bytes = self.bytes_in(range)?;
            return self.check_size().map(|()| visit(&bytes));
        };
        platform::forget_bus_error();
        visit(&map[(range.start - base) as usize..]);
        self.check_mapped_reads()
    }

    /// An error unless all that this thread has read from its mapping was really in the file.
    /// The size tells of a cut inside the last page, which reads as zeros without a fault.
    pub fn check_mapped_reads(&self) -> io::Result<()> {
        self.check_size()?;
        match platform::bus_error() {
            Some(offset) => Err(self.explain_failure_at(offset)),
            None => Ok(()),
        }
    }
}
