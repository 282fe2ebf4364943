//! A sliding window over a file, by mapping a few megabytes of it at a time.
//!
//! The mapping is shown a stride at a time, so that whoever passes over the bytes twice finds them in cache.
#![allow(unsafe_code)]

use super::ReadOptions;
use super::file::{SeekableFile, truncated};
use crate::matcher::Chunk;
use crate::platform;
use memmap2::{Mmap, MmapOptions};
use std::io;
use std::sync::Arc;

/// A mapping that starts on a huge page's boundary can be served in huge pages.
const HUGE_PAGE: u64 = 2 << 20;

pub struct Mapped {
    file: Arc<SeekableFile>,
    size: u64,
    map: Mmap,
    /// The offsets of the mapping's first byte, and of the first and last that are shown.
    map_base: u64,
    base: u64,
    end: u64,
    /// Where the reader expects to stop.
    expected_end: u64,
    ended: bool,
    stride: u64,
    map_size: u64,
}

impl Mapped {
    /// An empty window at `offset`. A thread may have only one at a time.
    pub fn new(
        file: Arc<SeekableFile>,
        offset: u64,
        expected_end: u64,
        options: &ReadOptions,
    ) -> io::Result<Self> {
        let (size, &ReadOptions { map_size, stride, .. }) = (file.size, options);
        let (map, map_base) = map(&file, offset, (offset + map_size).min(expected_end).min(size), map_size)?;
        platform::forget_bus_error();
        let (base, end, ended) = (offset, offset, false);
        Ok(Self { file, size, map, map_base, base, end, expected_end, ended, stride, map_size })
    }

    pub fn chunk(&self) -> Chunk<'_> {
        Chunk { bytes: self.readahead().slice(self.base..self.end), base: self.base, last: self.ended }
    }

    pub fn readahead(&self) -> Chunk<'_> {
        Chunk { bytes: &self.map, base: self.map_base, last: false }
    }

    /// Shows one more stride. Bytes before the offset `keep_from` may be dropped.
    pub fn advance(&mut self, keep_from: u64) -> io::Result<()> {
        if platform::saw_bus_error() {
            return self.file.check_mapped_reads();
        }
        if self.end == self.size {
            self.size = self.file.size_at_least(self.size)?;
            self.ended = self.end == self.size;
        }
        if self.end == self.readahead().end() && !self.ended {
            self.base = keep_from.clamp(self.base, self.end);
            // Never mapping less than is kept keeps the remapping linear.
            let wanted = self.end + self.map_size.max(self.end - self.base);
            let end = if self.end < self.expected_end { wanted.min(self.expected_end) } else { wanted };
            (self.map, self.map_base) = map(&self.file, self.base, end.min(self.size), self.map_size)?;
        }
        self.end = (self.end + self.stride).min(self.readahead().end());
        Ok(())
    }
}

impl Drop for Mapped {
    fn drop(&mut self) {
        platform::guard_mapping(&[]);
    }
}

/// Maps at least `start..end`, and returns the offset at which the mapping starts.
fn map(file: &SeekableFile, start: u64, end: u64, map_size: u64) -> io::Result<(Mmap, u64)> {
    let base = if map_size >= HUGE_PAGE { start - start % HUGE_PAGE } else { start };
    let length = end.checked_sub(base).and_then(|length| usize::try_from(length).ok());
    let length = length.ok_or(io::ErrorKind::InvalidInput)?;
    // SAFETY: another process can change the file under the mapping. Changed bytes are only ever compared
    // and copied, with bounds that do not depend on them. A vanished page is replaced by the guard below,
    // and `check_mapped_reads` stops what was read from it from being reported.
    let map = unsafe { MmapOptions::new().offset(file.origin + base).len(length).map(&file.file)? };
    // What is not cached yet is then read in large pieces, and cached in pages that are cheap to map.
    #[cfg(target_os = "linux")]
    let _ = map.advise(memmap2::Advice::HugePage);
    platform::guard_mapping(&map);
    Ok((map, base))
}

impl SeekableFile {
    /// An error unless all that this thread has read from its mapping was really in the file.
    /// The size tells of a cut inside the last page, which reads as zeros without a fault.
    pub fn check_mapped_reads(&self) -> io::Result<()> {
        self.size_at_least(self.size)?;
        if platform::saw_bus_error() { Err(truncated()) } else { Ok(()) }
    }
}
