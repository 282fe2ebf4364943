//! Puts the holes back into a sparse member of a tar archive, so that offsets are those of the file.

use crate::decode::fault::damaged;
use crate::decode::{PeekReader, Reader};
use std::io::{self, Read};

pub const TAR_BLOCK: usize = 512;
/// A map of more pieces than this is damage.
const MOST_PIECES: u64 = 1 << 19;

pub struct SparseMap {
    pub size: u64,
    /// The offset and the length of each piece that is stored, in turn. `None` if they come before the data.
    numbers: Option<Vec<u64>>,
}

fn number(digits: &[u8]) -> io::Result<u64> {
    String::from_utf8_lossy(digits).trim().parse().map_err(|_| bad_map())
}

fn bad_map() -> io::Error {
    damaged("tar", "the map of a sparse file is unreadable")
}

impl SparseMap {
    /// `headers` are a member's own, and those that extend it.
    pub fn from_gnu(headers: &[u8], size: u64) -> io::Result<Self> {
        let (first, more) = headers.split_at_checked(TAR_BLOCK).ok_or_else(bad_map)?;
        let mut numbers = Vec::new();
        let mut add = |pieces: &[tar::GnuSparseHeader]| {
            pieces.iter().filter(|piece| !piece.is_empty()).try_for_each(|piece| {
                numbers.extend([piece.offset()?, piece.length()?]);
                io::Result::Ok(())
            })
        };
        add(&tar::Header::from_byte_slice(first).as_gnu().ok_or_else(bad_map)?.sparse)?;
        for block in more.as_chunks::<TAR_BLOCK>().0 {
            let mut extension = tar::GnuExtSparseHeader::new();
            *extension.as_mut_bytes() = *block;
            add(extension.sparse())?;
        }
        Ok(Self { size, numbers: Some(numbers) })
    }

    /// For any of GNU's three ways to say it in pax records. They may also give the real `name`.
    pub fn from_pax(entry: &mut tar::Entry<impl Read>, name: &mut Vec<u8>) -> io::Result<Option<Self>> {
        let (mut size, mut numbers, mut is_in_data) = (None, Vec::new(), false);
        for record in entry.pax_extensions()?.into_iter().flatten().flatten() {
            let value = record.value_bytes();
            match record.key_bytes().strip_prefix(b"GNU.sparse.").unwrap_or_default() {
                b"name" => *name = value.to_vec(),
                b"size" | b"realsize" => size = Some(number(value)?),
                b"major" => is_in_data = number(value)? > 0,
                b"offset" | b"numbytes" | b"map" => numbers
                    .extend(value.split(|&byte| byte == b',').map(number).collect::<io::Result<Vec<_>>>()?),
                _ => {}
            }
        }
        Ok(size.map(|size| Self { size, numbers: (!is_in_data).then_some(numbers) }))
    }

    pub fn expand(self, data: Reader) -> io::Result<Reader> {
        let mut data = PeekReader::new(data, None);
        let mut numbers = self.numbers.map_or_else(|| read_map(&mut data), Ok)?;
        numbers.extend([self.size, 0]);
        numbers.reverse();
        Ok(Box::new(Expanded { data, numbers, offset: 0, zeros: 0, stored: 0 }))
    }
}

/// A line for the number of pieces, and then two for each, padded to a whole block.
fn read_map(data: &mut PeekReader) -> io::Result<Vec<u64>> {
    let mut length = 0;
    let mut next = || {
        let line_length = memchr::memchr(b'\n', data.peek(32)?).ok_or_else(bad_map)? + 1;
        length += line_length;
        number(&data.take_bytes(line_length, "tar")?)
    };
    let count = Some(next()?).filter(|&count| count <= MOST_PIECES).ok_or_else(bad_map)?;
    let numbers = (0..2 * count).map(|_| next()).collect();
    data.read_exact(&mut [0; TAR_BLOCK][..length.wrapping_neg() % TAR_BLOCK]).and(numbers)
}

struct Expanded {
    data: PeekReader,
    /// Those of the pieces to come, the next one last.
    numbers: Vec<u64>,
    /// Where the current piece ends, and what is left of the hole before it and of itself.
    offset: u64,
    zeros: u64,
    stored: u64,
}

impl Read for Expanded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.zeros == 0 && self.stored == 0 {
            let Some((start, length)) = self.numbers.pop().zip(self.numbers.pop()) else { return Ok(0) };
            (self.zeros, self.stored) = (start.checked_sub(self.offset).ok_or_else(bad_map)?, length);
            self.offset = start.checked_add(length).ok_or_else(bad_map)?;
        }
        if self.zeros > 0 {
            return io::repeat(0).take(self.zeros).read(buffer).inspect(|&count| self.zeros -= count as u64);
        }
        self.data.read_within(&mut self.stored, buffer, "tar")
    }
}
