//! Reads a zip archive from its start, by the header before each member: from a pipe, or inside another archive.
//!
//! The `zip` crate cannot do that for an archive that was itself written to a pipe. A member's size then comes only
//! after its data, in a *descriptor*, which is recognised here by giving the number of bytes before it.

use super::streamed::{Header, MemberStream};
use super::zip_data::{HAS_DESCRIPTOR, LOCAL_HEADER, LOCAL_MAGIC, ZipData, variable_lengths};
use crate::decode::fault::{cut_short, damaged};
use crate::decode::formats::little_endian;
use crate::decode::{DecodeOptions, PeekReader};
use std::io::{self, Read};
use std::sync::{Arc, OnceLock};

const DESCRIPTOR_MAGIC: &[u8] = b"PK\x07\x08";
const DIRECTORY_MAGIC: &[u8] = b"PK\x01\x02";
const END_MAGIC: &[u8] = b"PK\x05\x06";

/// Android puts a block between the members and the directory, which ends in this.
const SIGNATURE_BLOCK: &[u8] = b"APK Sig Block 42";

/// A descriptor's checksum and sizes, at their shortest, with one magic number before or after them.
const DESCRIPTOR: usize = 16;

/// Between two members there may be zeros, and a descriptor of up to this length.
const LONGEST_GAP: usize = 24;

const ZIP64_FIELD: u64 = 1;

pub struct ZipStream {
    input: PeekReader,
    options: Arc<DecodeOptions>,
    /// How much of the current member's data is known to lie ahead, and how much has been passed.
    left: u64,
    passed: u64,
    /// Where its checksum goes, as long as its descriptor is being looked for.
    awaited: Option<Arc<OnceLock<u32>>>,
    /// Reported at the end, so that the members after it are still searched.
    damage: Option<io::Error>,
}

impl ZipStream {
    pub fn new(input: PeekReader, damage: Option<io::Error>, options: &DecodeOptions) -> Self {
        Self { input, options: options.clone().into(), left: 0, passed: 0, awaited: None, damage }
    }

    /// Finds out that more bytes are data, or where the data ends.
    fn look_for_descriptor(&mut self) -> io::Result<()> {
        let Some(checksum) = self.awaited.take() else { return Ok(()) };
        let held = self.input.peek(DESCRIPTOR)?;
        let room = held.len().checked_sub(DESCRIPTOR).ok_or_else(|| cut_short("zip"))?;
        // Gives where the data would end, and where the descriptor's fields would start.
        let places = memchr::memmem::find_iter(held, b"PK").filter_map(|at| match held.get(at..at + 4)? {
            DESCRIPTOR_MAGIC => Some((at, at + 4)),
            LOCAL_MAGIC | DIRECTORY_MAGIC => at.checked_sub(DESCRIPTOR - 4).map(|end| (end, end)),
            _ => None,
        });
        let is_right = |&(end, fields): &(usize, usize)| {
            little_endian(held, fields + 4, 4) as u32 == (self.passed + end as u64) as u32
        };
        match places.filter(|place| place.0 <= room).find(is_right) {
            Some((end, fields)) => {
                self.left = checksum.set(little_endian(held, fields, 4) as u32).map_or(0, |()| end as u64)
            }
            None => (self.left, self.awaited) = (room as u64 + 1, Some(checksum)),
        }
        Ok(())
    }

    /// Moves to the next local header, and returns whether there is one.
    fn find_header(&mut self) -> io::Result<bool> {
        let (mut gap, mut is_signed) = (0, false);
        loop {
            let held = self.input.peek(SIGNATURE_BLOCK.len())?;
            match held.get(..4).ok_or_else(|| cut_short("zip"))? {
                magic @ (LOCAL_MAGIC | DIRECTORY_MAGIC | END_MAGIC) => {
                    if gap > LONGEST_GAP && !is_signed {
                        self.damage.get_or_insert_with(|| damaged("zip", "a member's header is unreadable"));
                    }
                    return Ok(magic == LOCAL_MAGIC);
                }
                _ => {
                    (gap, is_signed) =
                        (gap + usize::from(held[0] != 0), is_signed || held.starts_with(SIGNATURE_BLOCK))
                }
            }
            self.input.consume(1);
        }
    }

    fn read_header(&mut self) -> io::Result<Header> {
        let fixed = self.input.peek(LOCAL_HEADER)?.get(..LOCAL_HEADER).ok_or_else(|| cut_short("zip"))?;
        let [name_length, extra_length] = variable_lengths(fixed);
        let length = LOCAL_HEADER + name_length + extra_length;
        let header = self.input.take_bytes(length, "zip")?;
        let ((name, extra), mut zip) = (header[LOCAL_HEADER..].split_at(name_length), ZipData::new(&header));
        let short_sizes = [22, 18].map(|at| little_endian(&header, at, 4));
        let [size, stored] = zip64_field(extra)
            .filter(|long| long.len() >= 16 && short_sizes.contains(&u32::MAX.into()))
            .map_or(short_sizes, |long| [0, 8].map(|at| little_endian(long, at, 8)));
        self.passed = 0;
        if zip.flags & HAS_DESCRIPTOR == 0 {
            (self.left, zip.size, zip.checksum) =
                (stored, Some(size), Arc::new((little_endian(&header, 14, 4) as u32).into()));
        } else {
            self.awaited = Some(zip.checksum.clone());
        }
        let options = self.options.clone();
        Ok(Header {
            name: name.to_vec(),
            size: zip.size,
            decode: Box::new(move |data| zip.decode(data, &options)),
        })
    }
}

pub fn zip64_field(mut extra: &[u8]) -> Option<&[u8]> {
    loop {
        let head = extra.split_off(..4)?;
        let value = extra.split_off(..little_endian(head, 2, 2) as usize)?;
        if little_endian(head, 0, 2) == ZIP64_FIELD {
            return Some(value);
        }
    }
}

impl MemberStream for ZipStream {
    fn next_header(&mut self) -> io::Result<Option<Header>> {
        loop {
            io::copy(self, &mut io::sink())?;
            if !self.find_header()? {
                let finished = self.input.skip_rest();
                return self.damage.take().map_or(finished, Err).map(|()| None);
            }
            let header = self.read_header()?;
            if !header.name.ends_with(b"/") {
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
