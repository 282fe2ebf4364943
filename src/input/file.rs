//! A file that can be read at any offset, by several threads at once.

use crate::platform;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Arc;

#[derive(Debug)]
pub struct SeekableFile {
    pub(super) file: File,
    /// Where offset zero is. Standard input may have been partly read already.
    pub(super) origin: u64,
    /// The size from the origin, when it was opened.
    pub size: u64,
    /// Unlike a block device.
    pub(super) is_regular: bool,
}

impl SeekableFile {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        platform::read_at(&self.file, buffer, self.origin + offset)
    }

    /// The size now. An error if that is less than `known`.
    pub(super) fn size_at_least(&self, known: u64) -> io::Result<u64> {
        let size = self.file.metadata()?.len().saturating_sub(self.origin);
        if size < known { Err(truncated()) } else { Ok(size) }
    }

    /// Leaves the file's own position at `offset`, or at its end, for whoever reads it next.
    pub fn leave_at(&self, offset: Option<u64>) -> io::Result<()> {
        (&self.file)
            .seek(offset.map_or(SeekFrom::End(0), |offset| SeekFrom::Start(self.origin + offset)))
            .map(drop)
    }
}

pub fn truncated() -> io::Error {
    io::Error::other("file was truncated while it was being read")
}

pub struct FileReader {
    pub file: Arc<SeekableFile>,
    pub offset: u64,
}

impl Read for FileReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read_at(buffer, self.offset)?;
        self.offset += count as u64;
        Ok(count)
    }
}
