//! Reads a zip file by the directory at its end. Each member can then be read by any thread.

use super::streamed::Streamed;
use super::zip_data::{LOCAL_HEADER, LOCAL_MAGIC, ZipData, variable_lengths};
use super::zip_stream::ZipStream;
use super::{Archive, Member};
use crate::decode::fault::damaged;
use crate::decode::formats::{Fit, little_endian, starts};
use crate::decode::{DecodeOptions, FileReader, Input, PeekReader, RandomAccess, Reader};
use std::collections::BTreeMap;
use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;

/// The parts of the directory's records that have a fixed length.
const ENTRY: usize = 46;
const END: usize = 22;
const END_64: usize = 56;
const LOCATOR: usize = 20;

pub fn zip_signature(head: &[u8]) -> Fit {
    starts(head, LOCAL_MAGIC).max(starts(head, b"PK\x05\x06\0\0\0\0\0\0\0\0"))
}

/// If the directory is lost, the members before the damage can still be found from the start.
pub fn open_zip(input: Input, options: &DecodeOptions) -> Box<dyn Archive> {
    match input.file.map(|file| ZipDirectory::new(file, options)).transpose() {
        Ok(Some(directory)) => Box::new(directory),
        other => Streamed::boxed(ZipStream::new(input.bytes, other.err(), options)),
    }
}

struct ZipDirectory {
    entries: PeekReader,
    /// What the entries' offsets count from.
    origin: u64,
    file: Arc<dyn RandomAccess>,
    options: Arc<DecodeOptions>,
    /// The stretches that members have taken, by their starts. Stretches that adjoin are joined.
    taken: BTreeMap<u64, u64>,
}

impl ZipDirectory {
    fn new(file: Arc<dyn RandomAccess>, options: &DecodeOptions) -> io::Result<Self> {
        let base = file.size().saturating_sub((END_64 + LOCATOR + END + 0xFFFF) as u64);
        let tail = file.bytes_in(base..file.size())?;
        let at = memchr::memmem::rfind_iter(&tail, b"PK\x05\x06")
            .find(|at| at + END <= tail.len())
            .ok_or_else(|| damaged("zip", "its directory is missing"))?;
        let (end, size, offset) =
            match at.checked_sub(END_64 + LOCATOR).filter(|&at| tail[at..].starts_with(b"PK\x06\x06")) {
                Some(at) => (at, little_endian(&tail, at + 40, 8), little_endian(&tail, at + 48, 8)),
                None => (at, little_endian(&tail, at + 12, 4), little_endian(&tail, at + 16, 4)),
            };
        let start = (base + end as u64).saturating_sub(size);
        let entries = PeekReader::new(FileReader::new(file.clone(), start).take(size), None);
        Ok(Self {
            entries,
            origin: start.wrapping_sub(offset),
            file,
            options: options.clone().into(),
            taken: BTreeMap::new(),
        })
    }

    fn open(&mut self, [size, stored, offset]: [u64; 3], checksum: u32) -> io::Result<Reader> {
        let start = offset.wrapping_add(self.origin);
        let header = self.file.bytes_in(start..start.saturating_add(LOCAL_HEADER as u64))?;
        let data_start = (header.len() == LOCAL_HEADER && header.starts_with(LOCAL_MAGIC))
            .then(|| start + (LOCAL_HEADER + variable_lengths(&header).iter().sum::<usize>()) as u64)
            .filter(|data_start| data_start.saturating_add(stored) <= self.file.size())
            .ok_or_else(|| damaged("zip", "it is not where the directory says"))?;
        self.take(start..data_start + stored)?;
        let mut zip = ZipData::new(&header);
        (zip.size, zip.checksum) = (Some(size), Arc::new(checksum.into()));
        zip.decode(Box::new(FileReader::new(self.file.clone(), data_start).take(stored)), &self.options)
    }

    /// Entries that share their data would let a small file take any amount of time.
    fn take(&mut self, range: Range<u64>) -> io::Result<()> {
        match self.taken.range_mut(..range.end).next_back() {
            Some((_, end)) if *end > range.start => {
                return Err(damaged("zip", "its data overlaps that of another member"));
            }
            Some((_, end)) if *end + LOCAL_HEADER as u64 > range.start => *end = range.end,
            _ => drop(self.taken.insert(range.start, range.end)),
        }
        Ok(())
    }
}

impl Archive for ZipDirectory {
    fn next_member(&mut self) -> io::Result<Option<Member>> {
        while !self.entries.peek(1)?.is_empty() {
            let entry = Some(self.entries.take_bytes(ENTRY, "zip")?)
                .filter(|entry| entry.starts_with(b"PK\x01\x02"))
                .ok_or_else(|| damaged("zip", "its directory is unreadable"))?;
            let [name, extra, comment] =
                [28, 30, 32].map(|at| self.entries.take_bytes(little_endian(&entry, at, 2) as usize, "zip"));
            let (name, extra, _) = (name?, extra?, comment?);
            let mut long = super::zip_stream::zip64_field(&extra)
                .unwrap_or_default()
                .chunks_exact(8)
                .map(|bytes| little_endian(bytes, 0, 8));
            let numbers = [24, 20, 42].map(|at| {
                Some(little_endian(&entry, at, 4))
                    .filter(|&short| short < u32::MAX.into())
                    .or_else(|| long.next())
                    .unwrap_or(u32::MAX.into())
            });
            if !name.ends_with(b"/") {
                let content = self.open(numbers, little_endian(&entry, 16, 4) as u32);
                return Ok(Some(Member {
                    name,
                    size: Some(numbers[0]),
                    content,
                    is_detached: true,
                    weight: numbers[1].min(self.file.size()),
                }));
            }
        }
        Ok(None)
    }
}
