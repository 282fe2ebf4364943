//! Reads a zip file by the directory at its end. Each member can then be read by any thread.

use super::member::{Archive, Member, Reader, damaged};
use super::zip_data::{LOCAL_HEADER, LOCAL_MAGIC, ZipData, variable_lengths};
use crate::input::file::FileReader;
use crate::input::{ReadOptions, SeekableFile};
use std::collections::BTreeMap;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::Arc;
use zip::read::ZipFileEntry;
use zip::unstable::read::ZipIterable;

/// The crate seeks before each entry, which empties the buffer. Few entries are longer than this.
const ENTRY_BUFFER: usize = 512;

pub struct ZipDirectory {
    directory: ZipIterable<BufReader<Seeker>>,
    opener: Opener,
}

struct Opener {
    file: Arc<SeekableFile>,
    options: Arc<ReadOptions>,
    /// The stretches that members have taken, by their starts. Those that adjoin are joined.
    taken: BTreeMap<u64, u64>,
}

impl ZipDirectory {
    pub fn new(file: Arc<SeekableFile>, options: &ReadOptions) -> io::Result<Self> {
        let reader = BufReader::with_capacity(ENTRY_BUFFER, Seeker { file: file.clone(), offset: 0 });
        let directory =
            ZipIterable::try_new(reader, Default::default()).map_err(|error| damaged("zip", error))?;
        Ok(Self {
            directory,
            opener: Opener { file, options: options.clone().into(), taken: BTreeMap::new() },
        })
    }
}

impl Opener {
    fn open(&mut self, entry: &ZipFileEntry) -> io::Result<Reader> {
        let (start, stored, mut header) = (entry.header_start(), entry.compressed_size(), [0; LOCAL_HEADER]);
        let read = Seeker { file: self.file.clone(), offset: start }.read_exact(&mut header);
        let data_start =
            start.saturating_add((LOCAL_HEADER + variable_lengths(&header).iter().sum::<usize>()) as u64);
        if read.is_err()
            || !header.starts_with(LOCAL_MAGIC)
            || data_start.saturating_add(stored) > self.file.size
        {
            return Err(damaged("zip", "it is not where the directory says"));
        }
        self.take(start..data_start + stored)?;
        let mut zip = ZipData::new(&header);
        (zip.size, zip.checksum) = (Some(entry.size()), Arc::new(entry.crc32().into()));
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
    fn for_each(
        &mut self,
        is_wanted: &dyn Fn(&[u8]) -> bool,
        visit: &mut dyn FnMut(Member) -> bool,
    ) -> io::Result<()> {
        for entry in self.directory.files().map_err(|error| damaged("zip", error))? {
            let entry = entry.map_err(|error| damaged("zip", error))?;
            let (name, size, weight) = (
                entry.name_raw().to_vec(),
                Some(entry.size()),
                entry.compressed_size().min(self.opener.file.size),
            );
            if !name.ends_with(b"/")
                && is_wanted(&name)
                && !visit(Member { name, size, content: self.opener.open(&entry), is_detached: true, weight })
            {
                break;
            }
        }
        Ok(())
    }
}

/// Reads headers, which says nothing of how far the search has got.
struct Seeker {
    file: Arc<SeekableFile>,
    offset: u64,
}

impl Read for Seeker {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read_at(buffer, self.offset).inspect(|&count| self.offset += count as u64)
    }
}

impl Seek for Seeker {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        let offset = match position {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::End(distance) => self.file.size.checked_add_signed(distance),
            SeekFrom::Current(distance) => self.offset.checked_add_signed(distance),
        };
        offset.ok_or(io::ErrorKind::InvalidInput.into()).inspect(|&offset| self.offset = offset)
    }
}
