//! Reads a zip file by its directory. Each member can then be read by any thread. Bytes between the
//! members that the directory does not account for come last, as the archive's own.

use super::end::ZipEnd;
use super::member::{
    DirectoryEntry, LOCAL_HEADER, LOCAL_MAGIC, SIGNATURE_BLOCK, ZipData, decode_name,
    variable_lengths, with_slashes,
};
use crate::decode::archive::{Archive, Item, Member};
use crate::decode::fault::{damaged, refused};
use crate::decode::volumes::{JOIN_ZIP, volume_message};
use crate::decode::{DecodeOptions, FileReader, LayeredBytes, PeekReader, RandomAccess, Reader};
use std::collections::BTreeMap;
use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;

/// The numbers by which an entry says that it was made on DOS or Windows.
const WINDOWS_HOSTS: [u8; 4] = [0, 10, 11, 14];
/// More archives than this, joined end to end, are read from the start instead.
const MOST_JOINED: usize = 1 << 16;

/// The archives that are joined end to end at the end of a file.
///
/// They are to be read only once all before them has been, and has led to their start. In a file
/// that was cut short, the last directory may be that of a zip archive among the members.
pub struct FinalZip {
    pub members: Box<dyn Archive>,
    /// The bytes that they take.
    pub extent: Range<u64>,
}

impl FinalZip {
    /// `None` unless the last archive has a whole directory.
    pub fn find(file: Arc<dyn RandomAccess>, options: &DecodeOptions) -> Option<Self> {
        let mut ends = Vec::<ZipEnd>::new();
        let mut start = file.size();
        while start > 0
            && ends.len() < MOST_JOINED
            && let Some(end) = ZipEnd::find(&*file, start)
                .ok()?
                .filter(|end| ends.is_empty() || end.end == start)
            && let Ok(first) = first_offset(&file, &end)
        {
            start = first;
            ends.push(end);
        }
        let extent = start..ends.first()?.end.min(file.size());
        let members = Box::new(ZipDirectory {
            ends,
            entries: PeekReader::new(io::empty(), None),
            origin: 0,
            volume: 0,
            file,
            options: options.clone().into(),
            taken: BTreeMap::new(),
            directories: Vec::new(),
            checked: extent.start,
            has_lost_member: false,
            damage: None,
        });
        Some(Self { members, extent })
    }
}

fn entries_of(file: &Arc<dyn RandomAccess>, ZipEnd { directory, .. }: &ZipEnd) -> PeekReader {
    PeekReader::new(
        FileReader::aside(file.clone(), directory.start).take(directory.end - directory.start),
        None,
    )
}

/// Where the archive starts. Reading all its entries for that also shows that none is lost.
fn first_offset(file: &Arc<dyn RandomAccess>, end: &ZipEnd) -> io::Result<u64> {
    let mut entries = entries_of(file, end);
    let mut first = end.directory.start;
    let mut count = 0u64;
    while let Some(entry) = DirectoryEntry::read(&mut entries)? {
        first = first.min(entry.offset.wrapping_add(end.origin));
        count += 1;
    }
    if count as u16 == end.count as u16 {
        Ok(first)
    } else {
        Err(damaged("zip", "its directory is unreadable"))
    }
}

struct ZipDirectory {
    /// The archives that are still to come, the next one last.
    ends: Vec<ZipEnd>,
    entries: PeekReader,
    origin: u64,
    volume: u64,
    file: Arc<dyn RandomAccess>,
    options: Arc<DecodeOptions>,
    /// The stretches that members have taken, by their starts. Stretches that adjoin are joined.
    taken: BTreeMap<u64, u64>,
    /// The directories, with their end records. They are added to those stretches at the end.
    directories: Vec<Range<u64>>,
    /// The offset from which gaps between the stretches are still to be looked for.
    checked: u64,
    /// Whether a member was not in its place. A gap may then be that member, which has been told of.
    has_lost_member: bool,
    /// Damage is reported at the end, so that the members after it are still searched.
    damage: Option<io::Error>,
}

impl ZipDirectory {
    /// Reserves the bytes of `entry`. Returns its local header, and where its data starts.
    fn find(&mut self, entry: &DirectoryEntry) -> io::Result<(Vec<u8>, u64)> {
        let start = entry.offset.wrapping_add(self.origin);
        let header = self
            .file
            .bytes_in(start..start.saturating_add((LOCAL_HEADER + entry.name.len()) as u64))?;
        let data_start = (header.len() >= LOCAL_HEADER && header.starts_with(LOCAL_MAGIC))
            .then(|| {
                start + (LOCAL_HEADER + variable_lengths(&header).iter().sum::<usize>()) as u64
            })
            .filter(|data_start| data_start.saturating_add(entry.stored) <= self.file.size())
            .ok_or_else(|| damaged("zip", "it is not where the directory says"))?;
        self.take(start..data_start + entry.stored)?;
        Ok((header, data_start))
    }

    fn open(
        &mut self,
        entry: &DirectoryEntry,
        header: &[u8],
        data_start: u64,
    ) -> io::Result<Reader> {
        // A spoilt name would let globs pass the member over. Names beyond ASCII may be in two
        // encodings.
        let local_name = &header[LOCAL_HEADER..];
        if local_name != entry.name
            && (local_name.is_ascii() || entry.name.is_ascii())
            && with_slashes(local_name) != with_slashes(&entry.name)
        {
            self.damage.get_or_insert_with(|| {
                damaged("zip", "a member has another name than the directory says")
            });
        }
        let mut zip = ZipData::new(header);
        zip.size = Some(entry.size);
        zip.checksum = Arc::new(entry.checksum.into());
        zip.decode(
            Box::new(FileReader::new(self.file.clone(), data_start).take(entry.stored)),
            &self.options,
        )
    }

    /// Reserves `range` for one member. Entries that shared their data would let a small file take
    /// any amount of time.
    fn take(&mut self, range: Range<u64>) -> io::Result<()> {
        match self.taken.range_mut(..range.end).next_back() {
            Some((_, end)) if *end > range.start => {
                return Err(damaged("zip", "its data overlaps that of another member"));
            }
            Some((_, end)) if *end + LOCAL_HEADER as u64 > range.start => *end = range.end,
            _ => {
                self.taken.insert(range.start, range.end);
            }
        }
        Ok(())
    }

    /// The next bytes that no member and no directory has taken, other than a descriptor or
    /// Android's signatures.
    fn next_gap(&mut self) -> Option<Item> {
        while let Some((&start, &end)) = self.taken.range(self.checked..).next() {
            let gap = std::mem::replace(&mut self.checked, end)..start;
            let is_signed = || {
                let tail = self
                    .file
                    .bytes_in(start - SIGNATURE_BLOCK.len() as u64..start);
                tail.is_ok_and(|tail| tail == SIGNATURE_BLOCK)
            };
            if gap.end - gap.start >= LOCAL_HEADER as u64 && !is_signed() {
                let bytes =
                    FileReader::aside(self.file.clone(), gap.start).take(gap.end - gap.start);
                let text = LayeredBytes {
                    bytes: PeekReader::new(bytes, None),
                    file: None,
                };
                return Some(Item::Text(text, gap.start));
            }
        }
        None
    }

    /// Moves on to the next archive's entries, and returns whether there is one.
    fn start_directory(&mut self) -> bool {
        let Some(end) = self.ends.pop() else {
            return false;
        };
        self.entries = entries_of(&self.file, &end);
        self.origin = end.origin;
        self.volume = end.volume;
        self.directories.push(end.directory.start..end.end);
        true
    }
}

impl Archive for ZipDirectory {
    fn next_item(&mut self) -> io::Result<Option<Item>> {
        loop {
            let entry = DirectoryEntry::read(&mut self.entries).unwrap_or_else(|error| {
                self.damage.get_or_insert(error);
                self.entries = PeekReader::new(io::empty(), None);
                None
            });
            let Some(entry) = entry else {
                if self.start_directory() {
                    continue;
                }
                for directory in std::mem::take(&mut self.directories) {
                    self.taken.insert(directory.start, directory.end);
                }
                return match self.damage.take() {
                    Some(error) => {
                        self.has_lost_member = true;
                        Err(error)
                    }
                    None if self.has_lost_member => Ok(None),
                    None => Ok(self.next_gap()),
                };
            };
            let name = decode_name(&entry.name, &entry.extra, &self.options);
            let name = if WINDOWS_HOSTS.contains(&entry.host) {
                with_slashes(&name)
            } else {
                name
            };
            let header = self.find(&entry);
            self.has_lost_member |= header.is_err();
            if entry.is_link || entry.size == 0 && name.ends_with(b"/") {
                continue;
            }
            // Some tools number an archive that is not split, so the number alone does not tell.
            if entry.volume < self.volume && header.is_err() {
                self.damage = Some(refused(format!("it is {}", volume_message(JOIN_ZIP))));
                continue;
            }
            return Ok(Some(Item::Member(Member {
                name,
                size: Some(entry.size),
                content: header.and_then(|(header, start)| self.open(&entry, &header, start)),
                is_detached: true,
                weight: entry.stored.min(self.file.size()),
            })));
        }
    }
}
