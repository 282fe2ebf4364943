//! A file that can be read at any offset, by several threads at once.

use super::prefetch::FilePrefetch;
use super::{MapOptions, PrefetchLength};
use crate::debug;
use crate::decode::RandomAccess;
use crate::platform::{self, FileSystem, Status, WriteTime};
use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

/// Where in an open file its input starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StartAt {
    Beginning,
    /// Standard input may have been partly read already.
    Position,
}

/// An open file whose size is known.
#[derive(Debug)]
pub struct SeekableFile {
    pub(super) file: File,
    /// Where the input's offset zero is.
    pub(super) origin: u64,
    /// The size from the origin that it had, or claimed to have, when it was opened. Its end is
    /// where a read says so.
    pub size: u64,
    /// Whether the file is a regular one, with all its blocks.
    is_solid: bool,
    file_system: FileSystem,
    pub(super) mapping: MapOptions,
    pub(super) file_prefetch: FilePrefetch,
    modified: WriteTime,
    /// Each of these takes a system call, so it is asked only of a file that is large enough to
    /// matter.
    has_its_size: OnceLock<bool>,
    is_mappable: OnceLock<bool>,
    /// The furthest offset that has been read, and the furthest that the progress bar has been told
    /// of.
    reached: AtomicU64,
    reported: AtomicU64,
    prefetch_length: OnceLock<Arc<PrefetchLength>>,
}

impl SeekableFile {
    /// Gives the file back if it cannot tell where it stands.
    pub(super) fn new(
        mut file: File,
        status: &Status,
        start: StartAt,
        mapping: MapOptions,
    ) -> Result<Self, File> {
        let origin = if start == StartAt::Position {
            file.stream_position()
        } else {
            Ok(0)
        };
        let end = if status.is_regular() {
            Ok(status.size)
        } else {
            file.seek(SeekFrom::End(0))
        };
        let (Ok(origin), Ok(end)) = (origin, end) else {
            return Err(file);
        };
        let is_solid = status.is_regular() && !status.may_have_holes;
        let modified = status.modified;
        let file_system = platform::file_system(&file, status);
        Ok(Self {
            file,
            origin,
            size: end.saturating_sub(origin),
            is_solid,
            file_system,
            mapping,
            file_prefetch: FilePrefetch::default(),
            modified,
            has_its_size: OnceLock::new(),
            is_mappable: OnceLock::new(),
            reached: AtomicU64::new(0),
            reported: AtomicU64::new(0),
            prefetch_length: OnceLock::new(),
        })
    }

    /// Whether the file has all the bytes that it claims. Files in `/sys`, and some on a network,
    /// do not.
    pub fn has_its_size(&self) -> bool {
        *self.has_its_size.get_or_init(|| {
            self.size > 0
                && self
                    .read_at(&mut [0], self.size - 1)
                    .is_ok_and(|count| count == 1)
        })
    }

    /// Whether the file lies on a remote file system, and is not cached. One byte stands for all.
    pub fn is_far(&self) -> bool {
        self.file_system == FileSystem::Remote
            && platform::has_to_wait(|| {
                // An error is left for whoever reads that far.
                let _ = platform::read_at(&self.file, &mut [0], self.origin + self.size / 2);
            })
    }

    /// Has the file read and not mapped, unless the user has asked for that. Each thread then takes
    /// a buffer, and not megabytes of mapped pages.
    pub fn avoid_mapping(&self) {
        if !self.mapping.is_forced && self.size >= self.mapping.from {
            debug::note!("the file is read, since mapping it would be slower here");
            self.is_mappable.get_or_init(|| false);
        }
    }

    /// When the file is dropped, `length` is told how much of it was read.
    pub fn treat_as_prefetched(&self, length: &Arc<PrefetchLength>) {
        if !self.mapping.is_forced {
            self.avoid_mapping();
            self.prefetch_length.get_or_init(|| length.clone());
        }
    }

    /// How much further the file has been read since the last call. That is the progress of a
    /// search that decodes it.
    pub fn take_progress(&self) -> u64 {
        let reached = self.reached.load(Relaxed);
        reached.saturating_sub(self.reported.fetch_max(reached, Relaxed))
    }

    /// Fails if the file has shrunk.
    pub(super) fn check_size(&self) -> io::Result<()> {
        if self.file.metadata()?.len() < self.origin + self.size {
            Err(truncated())
        } else {
            Ok(())
        }
    }

    /// Why a mapped page could not be read, although the file is as large as it was.
    pub(super) fn explain_failure_at(&self, offset: u64) -> io::Error {
        let was_rewritten =
            || !platform::status(&self.file).is_ok_and(|now| now.modified == self.modified);
        match self.read_at(&mut [0], offset) {
            Err(error) => error,
            Ok(count) if count == 0 || was_rewritten() => truncated(),
            Ok(_) => io::Error::other("Input/output error"),
        }
    }

    /// Leaves the file's own position at `offset`, or at its end, for whoever reads it next.
    pub fn leave_at(&self, offset: Option<u64>) -> io::Result<()> {
        let mut file = &self.file;
        match offset {
            Some(offset) => file.seek(SeekFrom::Start(self.origin + offset)),
            // Files in `/proc` cannot seek to their end.
            None => file
                .seek(SeekFrom::End(0))
                .or_else(|_| io::copy(&mut file, &mut io::sink())),
        }
        .map(drop)
    }
}

impl Drop for SeekableFile {
    fn drop(&mut self) {
        if let Some(length) = self.prefetch_length.get() {
            length.note(self.size, self.reached.load(Relaxed));
        }
    }
}

pub fn truncated() -> io::Error {
    io::Error::other("file was truncated while it was being read")
}

impl RandomAccess for SeekableFile {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let offset = self.origin.saturating_add(offset);
        let mut read = || platform::read_at(&self.file, buffer, offset);
        if self.prefetch_length.get().is_some() {
            // The disk has enough requests already, so such a wait calls for no more threads.
            read()
        } else {
            platform::watched(read)
        }
    }

    fn note_reached(&self, offset: u64) {
        self.reached.fetch_max(offset, Relaxed);
    }

    fn has_full_reads(&self) -> bool {
        self.file_system == FileSystem::Usual
    }

    fn is_worth_mapping(&self) -> bool {
        let is_harmless =
            || self.is_solid && !platform::has_hole_in_memory(&self.file, self.origin + self.size);
        self.size >= self.mapping.from
            && *self.is_mappable.get_or_init(|| {
                let is_mappable = self.has_its_size() && is_harmless();
                debug::note!(
                    "the file is {}",
                    if is_mappable {
                        "mapped"
                    } else {
                        "read, since it has holes or a false size"
                    }
                );
                is_mappable
            })
    }

    fn with_bytes(&self, range: Range<u64>, visit: &mut dyn FnMut(&[u8])) -> io::Result<()> {
        self.note_reached(range.end);
        self.visit_mapped(range, visit)
    }
}
