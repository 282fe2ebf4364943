//! Puts the holes back into a sparse member of a tar archive, so that offsets are those of the file.

use crate::decode::fault::damaged;
use crate::decode::{PeekReader, Reader};
use std::io::{self, Read};

pub const TAR_BLOCK: usize = 512;
/// A map of more pieces than this is damage.
const MOST_PIECES: u64 = 1 << 19;

pub fn number(digits: &[u8]) -> io::Result<u64> {
    String::from_utf8_lossy(digits).trim().parse().map_err(|_| damaged("tar", "a number is unreadable"))
}

fn bad_map() -> io::Error {
    damaged("tar", "the map of a sparse file is unreadable")
}

/// The pieces of a member in GNU's old form: those in its `header`, and in the blocks that follow that in `input`.
pub fn read_gnu_map(header: &tar::GnuHeader, input: &mut PeekReader) -> io::Result<Vec<u64>> {
    let (mut numbers, mut is_extended) = (Vec::new(), header.is_extended());
    let add = |numbers: &mut Vec<u64>, pieces: &[tar::GnuSparseHeader]| {
        pieces
            .iter()
            .filter(|piece| !piece.is_empty())
            .try_for_each(|piece| {
                numbers.extend([piece.offset().ok()?, piece.length().ok()?]);
                (numbers.len() as u64 <= 2 * MOST_PIECES).then_some(())
            })
            .ok_or_else(bad_map)
    };
    add(&mut numbers, &header.sparse)?;
    while is_extended {
        let mut extension = tar::GnuExtSparseHeader::new();
        extension.as_mut_bytes().copy_from_slice(&input.take_bytes(TAR_BLOCK, "tar")?);
        add(&mut numbers, extension.sparse())?;
        is_extended = extension.is_extended();
    }
    Ok(numbers)
}

/// Reads a member of `size` bytes. `numbers` are the offset and length of each piece, unless `data` starts with those.
pub fn expand(data: Reader, size: u64, numbers: Option<Vec<u64>>) -> io::Result<Reader> {
    let mut data = PeekReader::new(data, None);
    let mut numbers = numbers.map_or_else(|| read_map(&mut data), Ok)?;
    if numbers.len() % 2 == 1 {
        return Err(bad_map());
    }
    numbers.extend([size, 0]);
    numbers.reverse();
    Ok(Box::new(Expanded { data, numbers, offset: 0, zeros: 0, stored: 0 }))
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
    /// The offsets and lengths of the pieces to come, the next one last.
    numbers: Vec<u64>,
    /// Where the current piece ends, and what is left of the hole before it and of itself.
    offset: u64,
    zeros: u64,
    stored: u64,
}

impl Read for Expanded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.zeros == 0 && self.stored == 0 {
            let Some((start, length)) = self.numbers.pop().zip(self.numbers.pop()) else {
                return if self.data.skip_zeros()? { Err(bad_map()) } else { Ok(0) };
            };
            (self.zeros, self.stored) = (start.checked_sub(self.offset).ok_or_else(bad_map)?, length);
            self.offset = start.checked_add(length).ok_or_else(bad_map)?;
        }
        if self.zeros > 0 {
            return io::repeat(0).take(self.zeros).read(buffer).inspect(|&count| self.zeros -= count as u64);
        }
        self.data.read_within(&mut self.stored, buffer, "tar")
    }
}
