//! Reads a zip archive from its start, by the header before each member: from a pipe, or inside
//! another archive.
//!
//! If the archive was itself written to a pipe, a member's size comes only after its data, in a
//! *descriptor*. That is recognised by giving the number of bytes before it.

use super::end::{END, END_MAGIC};
use super::member::{
    DirectoryEntry, ENTRY_MAGIC, HAS_DESCRIPTOR, LOCAL_HEADER, LOCAL_MAGIC, SIGNATURE_BLOCK,
    UNIX_OWNER_FIELD, ZIP64_FIELD, ZipData, decode_name, extra_field, variable_lengths,
    with_slashes,
};
use crate::decode::archive::Archive;
use crate::decode::archive::member::{Checksum, Header, MemberStream, Streamed};
use crate::decode::fault::{cut_short, damaged};
use crate::decode::signature::{Fit, little_endian, starts};
use crate::decode::{DecodeOptions, HEAD, LayeredBytes, PeekReader};
use std::collections::HashSet;
use std::io::{self, Read};
use std::sync::Arc;

const DESCRIPTOR_MAGIC: &[u8] = b"PK\x07\x08";

/// A descriptor's checksum and sizes, at their shortest, with one magic number before or after
/// them.
const DESCRIPTOR: usize = 16;

/// Between two members there may be zeros, and a descriptor of up to this length.
const LONGEST_GAP: usize = 24;

/// The names of so many members are remembered, to be held against the directory.
const MOST_NAMES: usize = 1 << 19;
/// So much of an archive is held to find its directory, before any member is read.
const FURTHEST_DIRECTORY: usize = 1 << 20;

pub fn signature(head: &[u8]) -> Fit {
    starts(head, LOCAL_MAGIC).max(starts(head, b"PK\x05\x06\0\0\0\0\0\0\0\0"))
}

pub fn open(input: LayeredBytes, options: &DecodeOptions) -> Box<dyn Archive> {
    Streamed::boxed(ZipStream {
        input: input.bytes,
        links: None,
        options: options.clone().into(),
        left: 0,
        passed: 0,
        awaited: None,
        names: HashSet::new(),
        damage: None,
    })
}

struct ZipStream {
    input: PeekReader,
    options: Arc<DecodeOptions>,
    /// How much of the current member's data is known to lie ahead, and how much has been passed.
    left: u64,
    passed: u64,
    /// Where the member's checksum goes, as long as its descriptor is being looked for.
    awaited: Option<Checksum>,
    /// The offsets of the local headers of links, once the directory has been looked for.
    links: Option<HashSet<u64>>,
    /// The checksum of each name that has been met.
    names: HashSet<u32>,
    /// Damage is reported at the end, so that the members after it are still searched.
    damage: Option<io::Error>,
}

impl ZipStream {
    fn note_damage(&mut self, cause: &str) {
        self.damage.get_or_insert_with(|| damaged("zip", cause));
    }

    /// Looks through the next bytes for the current member's descriptor. Those before it, or all if
    /// there is none, are then known to be data.
    fn look_for_descriptor(&mut self) -> io::Result<()> {
        let Some(checksum) = self.awaited.clone() else {
            return Ok(());
        };
        let held = self.input.peek(DESCRIPTOR)?;
        let room = held
            .len()
            .checked_sub(DESCRIPTOR)
            .ok_or_else(|| cut_short("zip"))?;
        // Each place is an index at which the data may end, with that of the descriptor's fields.
        let places =
            memchr::memmem::find_iter(held, b"PK").filter_map(|at| match held.get(at..at + 4)? {
                DESCRIPTOR_MAGIC => Some((at, at + 4)),
                LOCAL_MAGIC | ENTRY_MAGIC => at.checked_sub(DESCRIPTOR - 4).map(|end| (end, end)),
                _ => None,
            });
        let is_right = |&(end, fields): &(usize, usize)| {
            little_endian(held, fields + 4, 4) as u32 == (self.passed + end as u64) as u32
        };
        match places.filter(|place| place.0 <= room).find(is_right) {
            Some((end, fields)) => {
                checksum.get_or_init(|| little_endian(held, fields, 4) as u32);
                self.left = end as u64;
                self.awaited = None;
            }
            None => self.left = room as u64 + 1,
        }
        Ok(())
    }

    /// Moves to the next local header, and returns whether there is one.
    fn find_header(&mut self) -> io::Result<bool> {
        let mut gap = 0;
        let mut is_signed = false;
        loop {
            let held = self.input.peek(SIGNATURE_BLOCK.len())?;
            let magic = held.get(..4).ok_or_else(|| cut_short("zip"))?;
            if matches!(magic, LOCAL_MAGIC | ENTRY_MAGIC | END_MAGIC) {
                let is_local = magic == LOCAL_MAGIC;
                if gap > LONGEST_GAP && !is_signed {
                    self.note_damage("a member's header is unreadable");
                }
                return Ok(is_local);
            }
            gap += usize::from(held[0] != 0);
            is_signed = is_signed || held.starts_with(SIGNATURE_BLOCK);
            self.input.consume(1);
        }
    }

    /// Passes the directory and its end record. A member that is listed there, and was not met, is
    /// lost.
    fn check_directory(&mut self) -> io::Result<()> {
        while let Some(DirectoryEntry { name, .. }) = DirectoryEntry::read(&mut self.input)? {
            if name.is_ascii()
                && self.names.len() < MOST_NAMES
                && !self
                    .names
                    .contains(&libdeflater::crc32(&with_slashes(&name)))
            {
                self.note_damage("a member that the directory lists was not found");
            }
        }
        if self
            .input
            .peek(4)?
            .get(..4)
            .is_some_and(|magic| !matches!(magic, END_MAGIC | b"PK\x06\x06" | b"PK\x05\x05"))
        {
            self.note_damage("its directory is unreadable");
        }
        while !self
            .input
            .peek(END)?
            .get(..END)
            .ok_or_else(|| cut_short("zip"))?
            .starts_with(END_MAGIC)
        {
            self.input.consume(1);
        }
        let record = self.input.take_bytes(END, "zip")?;
        self.input.skip(little_endian(&record, 20, 2), "zip")
    }

    fn read_header(&mut self) -> io::Result<Header> {
        let fixed = self
            .input
            .peek(LOCAL_HEADER)?
            .get(..LOCAL_HEADER)
            .ok_or_else(|| cut_short("zip"))?;
        let [name_length, extra_length] = variable_lengths(fixed);
        let length = LOCAL_HEADER + name_length + extra_length;
        let header = self.input.take_bytes(length, "zip")?;
        let (name, extra) = header[LOCAL_HEADER..].split_at(name_length);
        let mut zip = ZipData::new(&header);
        let short_sizes = [22, 18].map(|at| little_endian(&header, at, 4));
        let [size, stored] = extra_field(extra, ZIP64_FIELD)
            .filter(|long| long.len() >= 16 && short_sizes.contains(&u32::MAX.into()))
            .map_or(short_sizes, |long| {
                [0, 8].map(|at| little_endian(long, at, 8))
            });
        self.passed = 0;
        if zip.flags & HAS_DESCRIPTOR == 0 {
            self.left = stored;
            zip.size = Some(size);
            zip.checksum = Arc::new((little_endian(&header, 14, 4) as u32).into());
        } else {
            self.awaited = Some(zip.checksum.clone());
        }
        if self.names.len() < MOST_NAMES {
            self.names.insert(libdeflater::crc32(&with_slashes(name)));
        }
        let name = decode_name(name, extra, &self.options);
        let options = self.options.clone();
        // A local header does not say where it was made, but Info-ZIP on Unix adds the file's
        // owner.
        Ok(Header {
            name: if extra_field(extra, UNIX_OWNER_FIELD).is_some() {
                name
            } else {
                with_slashes(&name)
            },
            size: zip.size,
            decode: Box::new(move |data| zip.decode(data, &options)),
        })
    }
}

/// Only the directory says which members are links. If that is near, this gives the offsets of their
/// headers. `input` stands at the archive's first.
fn find_links(input: &mut PeekReader) -> HashSet<u64> {
    let mut searched = 0;
    while searched < FURTHEST_DIRECTORY {
        let start = input.chunk().base;
        let held = input.peek_arrived(searched + HEAD);
        // An archive among the members has an end record too, but its offsets do not lead there.
        let is_own = |&end: &usize| {
            let record = &held[end..];
            record.len() >= END
                && little_endian(record, 12, 4) + little_endian(record, 16, 4) == end as u64
        };
        let from = searched.saturating_sub(END);
        let fresh = &held[from..held.len().min(searched + HEAD)];
        let mut ends = memchr::memmem::find_iter(fresh, END_MAGIC).map(|at| from + at);
        if let Some(end) = ends.find(is_own) {
            let directory = held[little_endian(held, end + 16, 4) as usize..end].to_vec();
            let mut entries = PeekReader::new(io::Cursor::new(directory), None);
            let mut links = HashSet::new();
            while let Ok(Some(entry)) = DirectoryEntry::read(&mut entries) {
                if entry.is_link {
                    links.insert(start.wrapping_add(entry.offset));
                }
            }
            return links;
        } else if fresh.len() + from < searched + HEAD {
            break;
        }
        searched += HEAD;
    }
    HashSet::new()
}

impl MemberStream for ZipStream {
    fn next_header(&mut self) -> io::Result<Option<Header>> {
        loop {
            io::copy(self, &mut io::sink())?;
            if !self.find_header()? {
                self.check_directory()?;
                // A later archive that is cut within its magic bytes is known to nothing else.
                let next = self.input.peek(LOCAL_MAGIC.len())?;
                if next.len() >= 2 && starts(next, LOCAL_MAGIC) == Fit::NeedsMore {
                    return Err(cut_short("zip"));
                }
                return self.damage.take().map_or(Ok(None), Err);
            }
            let offset = self.input.chunk().base;
            let is_link = self
                .links
                .get_or_insert_with(|| find_links(&mut self.input))
                .contains(&offset);
            let header = self.read_header()?;
            if !is_link
                && (header.size.is_some_and(|size| size > 0) || !header.name.ends_with(b"/"))
            {
                return Ok(Some(header));
            }
        }
    }
}

impl Read for ZipStream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.left == 0 {
            self.look_for_descriptor()?;
        }
        let count = self.input.read_within(&mut self.left, buffer, "zip")?;
        self.passed += count as u64;
        Ok(count)
    }
}
