//! Finds a zip archive by the record at its end, which says where the directory is.

use super::member::ENTRY_MAGIC;
use crate::decode::RandomAccess;
use crate::decode::fault::refused;
use crate::decode::signature::little_endian;
use std::io::{self, Read};
use std::ops::Range;

pub const END_MAGIC: &[u8] = b"PK\x05\x06";
/// The parts of the end record, of zip64's, and of the locator between them that have a fixed
/// length.
pub const END: usize = 22;
const END_64: u64 = 56;
const LOCATOR: u64 = 20;
/// The end record and its comment lie within so many bytes of the archive's end.
const TAIL: usize = END + 0xFFFF;

pub struct ZipEnd {
    pub directory: Range<u64>,
    /// Where the entries' offsets count from. Bytes that were put before the archive have moved
    /// that.
    pub origin: u64,
    /// The number of entries. Some tools let it wrap at 65,536.
    pub count: u64,
    /// The offset after the record's comment.
    pub end: u64,
    /// How many volumes come before this one, if the archive is split.
    pub volume: u64,
}

/// The indices in the `tail` of a file at which a whole end record may stand, the last first.
fn candidates(tail: &[u8]) -> impl Iterator<Item = usize> {
    let start = tail.len().saturating_sub(TAIL);
    // Text has no byte 6, and looking for one byte costs a tree of ordinary files the least.
    memchr::memrchr_iter(6, &tail[start..])
        .filter_map(move |index| (start + index).checked_sub(3))
        .filter(|&at| tail[at..].starts_with(END_MAGIC) && at + END <= tail.len())
}

pub fn has_end_record(tail: &[u8]) -> bool {
    candidates(tail).next().is_some()
}

impl ZipEnd {
    /// The last record before the offset `end` that leads to a directory.
    pub fn find(file: &dyn RandomAccess, end: u64) -> io::Result<Option<Self>> {
        // Most archives have no comment, and a row of many small ones must not cost a long read for
        // each.
        for length in [END, TAIL] {
            let base = end.saturating_sub(length as u64);
            let tail = file.bytes_in(base..end)?;
            for at in candidates(&tail) {
                if let Some(found) = Self::parse(file, &tail[at..], base + at as u64)? {
                    return Ok(Some(found));
                }
            }
        }
        Ok(None)
    }

    fn parse(file: &dyn RandomAccess, record: &[u8], at: u64) -> io::Result<Option<Self>> {
        let end = at + END as u64 + little_endian(record, 20, 2);
        let mut directory_end = at;
        let mut numbers =
            [(10, 2), (12, 4), (16, 4)].map(|(at, width)| little_endian(record, at, width));
        let locator = file.bytes_in(at.saturating_sub(LOCATOR)..at)?;
        if locator.len() == LOCATOR as usize && locator.starts_with(b"PK\x06\x07") {
            for start in [
                at.saturating_sub(LOCATOR + END_64),
                little_endian(&locator, 8, 8),
            ] {
                let long = file.bytes_in(start..start.saturating_add(END_64))?;
                if long.len() == END_64 as usize && long.starts_with(b"PK\x06\x06") {
                    directory_end = start;
                    numbers = [32, 40, 48].map(|at| little_endian(&long, at, 8));
                    break;
                }
            }
        }
        let [count, size, offset] = numbers;
        // The directory ends where the record starts, unless other bytes were put between the two.
        let before_record = directory_end.checked_sub(size);
        let as_stated = (offset.saturating_add(size) <= at).then_some(offset);
        for start in [before_record, as_stated].into_iter().flatten() {
            let is_empty = size == 0 && count == 0 && offset == at;
            if is_empty || size > 0 && file.bytes_in(start..start + 4)? == ENTRY_MAGIC {
                return Ok(Some(Self {
                    directory: start..start + size,
                    origin: start.wrapping_sub(offset),
                    count,
                    end,
                    volume: little_endian(record, 4, 2),
                }));
            }
        }
        Ok(None)
    }
}

/// Passes a stream on, and fails at its end if that is a zip archive's. Its members have gone by
/// unread then.
pub struct EndWatch<R> {
    stream: R,
    /// The last bytes, which hold an end record whose comment is of a usual length.
    tail: Vec<u8>,
}

impl<R> EndWatch<R> {
    const KEPT: usize = 1024;

    pub fn new(stream: R) -> Self {
        Self {
            stream,
            tail: Vec::new(),
        }
    }

    fn ends_in_directory(&self) -> bool {
        let is_last = |at: usize| {
            at + END + little_endian(&self.tail, at + 20, 2) as usize == self.tail.len()
        };
        candidates(&self.tail).any(|at| is_last(at) && little_endian(&self.tail, at + 12, 4) > 0)
    }
}

impl<R: Read> Read for EndWatch<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        self.tail
            .extend_from_slice(&buffer[count.saturating_sub(Self::KEPT)..count]);
        self.tail
            .drain(..self.tail.len().saturating_sub(Self::KEPT));
        if count == 0 && self.ends_in_directory() {
            return Err(refused(
                "it ends in a zip archive that starts too far in to be read from a stream; \
                 search it as a file",
            ));
        }
        Ok(count)
    }
}
