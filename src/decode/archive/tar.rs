//! tar, in its old, ustar, pax and GNU forms.
//!
//! The `tar` crate parses a header's fields. Passing from member to member is done here, since that
//! crate stops at the first damage, misreads pax values that hold newlines, and lends its data only
//! within one thread.

use crate::decode::archive::Archive;
use crate::decode::archive::member::{Header, MemberStream, Streamed};
use crate::decode::fault::{cut_short, damaged};
use crate::decode::signature::{Fit, until_nul};
use crate::decode::{DecodeOptions, LayeredBytes, PeekReader, Reader};
use bstr::ByteSlice;
use std::io::{self, Read};

/// The headers that extend a member's own are held in memory. Longer ones than this are damage.
const LONGEST_EXTENSIONS: u64 = 8 << 20;
const MAGIC_AT: usize = 257;

/// A short head is waited for only if it has a NUL, since a header has several and text has none.
/// The magic bytes are enough without the checksum, so that an archive whose first header is
/// damaged is still recognised.
pub fn signature(head: &[u8]) -> Fit {
    match head.get(MAGIC_AT..TAR_BLOCK) {
        None if head.contains(&0) => Fit::NeedsMore,
        rest => Fit::Yes.and(|| {
            rest.is_some_and(|rest| {
                head[99] == 0 && matches!(&rest[..8], b"ustar\x0000" | b"ustar  \0")
            }) || is_header(head)
        }),
    }
}

/// The oldest form has no magic bytes, so this goes by the checksum. That counts its own field as
/// spaces, and some programs have added the bytes up as signed.
pub fn is_header(bytes: &[u8]) -> bool {
    let is_octal = |block: &&[u8]| matches!(block[150], b' ' | b'0'..=b'7') && block.contains(&0);
    let Some(block) = bytes.get(..TAR_BLOCK).filter(is_octal) else {
        return false;
    };
    let sum = |value: fn(u8) -> i64| {
        block[..148]
            .iter()
            .chain(&[b' '; 8])
            .chain(&block[156..])
            .map(|&byte| value(byte))
            .sum::<i64>()
    };
    tar::Header::from_byte_slice(block)
        .cksum()
        .is_ok_and(|stated| {
            sum(i64::from) == stated.into() || sum(|byte| (byte as i8).into()) == stated.into()
        })
}

pub fn open(input: LayeredBytes, _: &DecodeOptions) -> Box<dyn Archive> {
    Streamed::boxed(TarStream {
        input: input.bytes,
        left: 0,
        padding: 0,
        damage: None,
    })
}

struct TarStream {
    input: PeekReader,
    /// What is left of the current member's data, and the padding after that.
    left: u64,
    padding: u64,
    /// Damage is reported at the end, so that the members after it are still searched.
    damage: Option<io::Error>,
}

impl TarStream {
    fn note_damage(&mut self) {
        self.damage
            .get_or_insert_with(|| damaged("tar", "a member's header is unreadable"));
    }

    /// Moves to the next header, and returns whether there is one. Two blocks of zeros end an
    /// archive, unless it is damaged and they may be a member's data.
    fn find_header(&mut self) -> io::Result<bool> {
        self.input.skip(
            std::mem::take(&mut self.left).saturating_add(std::mem::take(&mut self.padding)),
            "tar",
        )?;
        let mut zero_blocks = 0;
        while let Some(block) = self.input.peek(TAR_BLOCK)?.get(..TAR_BLOCK) {
            if is_header(block) {
                return Ok(true);
            } else if block.iter().all(|&byte| byte == 0) {
                zero_blocks += 1;
            } else {
                zero_blocks = 0;
                self.note_damage();
            }
            self.input.consume(TAR_BLOCK);
            if zero_blocks == 2 && self.damage.is_none() {
                break;
            }
        }
        // A cut between two members leaves no other sign than the missing zeros.
        if zero_blocks == 0 && self.damage.is_none() {
            Err(cut_short("tar"))
        } else {
            Ok(false)
        }
    }

    fn expect_data(&mut self, length: u64) {
        self.left = length;
        self.padding = length.wrapping_neg() % TAR_BLOCK as u64;
    }

    /// Reads the next header, and gives `None` if it stands for no file. `allowance` is how many
    /// more bytes of extensions may be held.
    fn read_header(
        &mut self,
        extensions: &mut Extensions,
        allowance: &mut u64,
    ) -> io::Result<Option<Header>> {
        let block = self.input.take_bytes(TAR_BLOCK, "tar")?;
        let header = tar::Header::from_byte_slice(&block);
        let kind = block[156];
        let is_blank = block[124..136].iter().all(|byte| matches!(byte, 0 | b' '));
        let size = if is_blank {
            Ok(0)
        } else {
            header.entry_size().map_err(|error| damaged("tar", error))
        };
        if matches!(kind, b'x' | b'X' | b'L' | b'K' | b'g') {
            self.expect_data(size?);
            if !matches!(kind, b'K' | b'g') {
                *allowance = allowance
                    .checked_sub(self.left)
                    .ok_or_else(|| damaged("tar", "a member's header is too long"))?;
                let data = self
                    .input
                    .take_bytes(std::mem::take(&mut self.left) as usize, "tar")?;
                match kind {
                    b'L' => extensions.name = Some(until_nul(&data).to_vec()),
                    _ => extensions.add_records(&data)?,
                }
            }
            return Ok(None);
        }
        let Extensions {
            name,
            stored,
            sparse_name,
            mut sparse_size,
            mut pieces,
            has_map_in_data,
        } = std::mem::take(extensions);
        let name = sparse_name.or(name).unwrap_or_else(|| own_name(&block));
        let stored = stored.map_or(size, Ok)?;
        *allowance = LONGEST_EXTENSIONS;
        if kind == b'S'
            && let Some(gnu) = header.as_gnu()
        {
            pieces = read_gnu_map(gnu, &mut self.input)?;
            sparse_size = gnu.real_size().ok();
        }
        // Links, devices, directories and labels have no data, whatever their size says, unless no
        // header follows.
        let is_file = !matches!(kind, b'1'..=b'6' | b'V') && (stored > 0 || !name.ends_with(b"/"));
        let is_data =
            |next: &[u8]| !is_header(next) && next.iter().take(TAR_BLOCK).any(|&byte| byte != 0);
        if !is_file && (stored == 0 || !is_data(self.input.peek(TAR_BLOCK)?)) {
            return Ok(None);
        }
        self.expect_data(stored);
        Ok(match sparse_size {
            // The data of this type is the listing of a directory.
            _ if kind == b'D' => None,
            None => Some(Header::stored(name, stored)),
            Some(size) => {
                let decode =
                    Box::new(move |data| expand(data, size, (!has_map_in_data).then_some(pieces)));
                Some(Header {
                    name,
                    size: Some(size),
                    decode,
                })
            }
        })
    }
}

/// Only ustar has a field for the first directories of a name.
fn own_name(block: &[u8]) -> Vec<u8> {
    let prefix = if block[MAGIC_AT..].starts_with(b"ustar\0") {
        until_nul(&block[345..500])
    } else {
        b""
    };
    [
        prefix,
        &b"/"[..prefix.len().min(1)],
        until_nul(&block[..100]),
    ]
    .concat()
}

impl MemberStream for TarStream {
    fn next_header(&mut self) -> io::Result<Option<Header>> {
        let mut extensions = Extensions::default();
        let mut allowance = LONGEST_EXTENSIONS;
        while self.find_header()? {
            match self.read_header(&mut extensions, &mut allowance) {
                Ok(None) => {}
                Err(error) => {
                    self.damage.get_or_insert(error);
                }
                header => return header,
            }
        }
        if allowance < LONGEST_EXTENSIONS {
            self.note_damage();
        }
        self.damage.take().map_or(Ok(None), Err)
    }
}

impl Read for TarStream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.input.read_within(&mut self.left, buffer, "tar")
    }
}

#[derive(Default)]
pub struct Extensions {
    pub name: Option<Vec<u8>>,
    /// How many bytes of data follow the member's header.
    pub stored: Option<u64>,
    /// A sparse member's real name and size.
    pub sparse_name: Option<Vec<u8>>,
    pub sparse_size: Option<u64>,
    /// The offset and the length of each piece of a sparse member, in turn.
    pub pieces: Vec<u64>,
    /// Whether the pieces are listed at the start of the member's data instead.
    pub has_map_in_data: bool,
}

impl Extensions {
    /// Each record is `LENGTH KEY=VALUE` and a newline. Only the length tells where a value ends.
    pub fn add_records(&mut self, mut records: &[u8]) -> io::Result<()> {
        while records.first().is_some_and(|&byte| byte != 0) {
            let (key, value) = split_off_record(&mut records)
                .ok_or_else(|| damaged("tar", "a pax record is unreadable"))?;
            match key {
                _ if value.is_empty() => {}
                b"path" => self.name = Some(value.to_vec()),
                b"size" => self.stored = Some(number(value)?),
                b"GNU.sparse.name" => self.sparse_name = Some(value.to_vec()),
                b"GNU.sparse.size" | b"GNU.sparse.realsize" => {
                    self.sparse_size = Some(number(value)?);
                }
                b"GNU.sparse.major" => self.has_map_in_data = number(value)? > 0,
                b"GNU.sparse.offset" | b"GNU.sparse.numbytes" | b"GNU.sparse.map" => {
                    for digits in value.split_str(",") {
                        self.pieces.push(number(digits)?);
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }
}

fn split_off_record<'r>(records: &mut &'r [u8]) -> Option<(&'r [u8], &'r [u8])> {
    let space = records.find_byte(b' ')?;
    let record = records.split_off(..usize::try_from(number(&records[..space]).ok()?).ok()?)?;
    record
        .get(space + 1..)?
        .strip_suffix(b"\n")?
        .split_once_str("=")
}

pub const TAR_BLOCK: usize = 512;
/// A map of more pieces than this is damage.
const MOST_PIECES: u64 = 1 << 19;

pub fn number(digits: &[u8]) -> io::Result<u64> {
    String::from_utf8_lossy(digits)
        .trim()
        .parse()
        .map_err(|_| damaged("tar", "a number is unreadable"))
}

fn bad_map() -> io::Error {
    damaged("tar", "the map of a sparse file is unreadable")
}

/// The pieces of a member in GNU's old form: those in its `header`, and in the blocks that follow
/// that in `input`.
pub fn read_gnu_map(header: &tar::GnuHeader, input: &mut PeekReader) -> io::Result<Vec<u64>> {
    let mut numbers = Vec::new();
    let mut is_extended = header.is_extended();
    let add = |numbers: &mut Vec<u64>, pieces: &[tar::GnuSparseHeader]| {
        for piece in pieces.iter().filter(|piece| !piece.is_empty()) {
            let (Ok(offset), Ok(length)) = (piece.offset(), piece.length()) else {
                return Err(bad_map());
            };
            numbers.extend([offset, length]);
            if numbers.len() as u64 > 2 * MOST_PIECES {
                return Err(bad_map());
            }
        }
        Ok(())
    };
    add(&mut numbers, &header.sparse)?;
    while is_extended {
        let mut extension = tar::GnuExtSparseHeader::new();
        extension
            .as_mut_bytes()
            .copy_from_slice(&input.take_bytes(TAR_BLOCK, "tar")?);
        add(&mut numbers, extension.sparse())?;
        is_extended = extension.is_extended();
    }
    Ok(numbers)
}

/// Reads a member of `size` bytes. `numbers` are the offset and length of each piece, unless `data`
/// starts with those.
pub fn expand(data: Reader, size: u64, numbers: Option<Vec<u64>>) -> io::Result<Reader> {
    let mut data = PeekReader::new(data, None);
    let mut numbers = numbers.map_or_else(|| read_map(&mut data), Ok)?;
    if numbers.len() % 2 == 1 {
        return Err(bad_map());
    }
    numbers.extend([size, 0]);
    numbers.reverse();
    Ok(Box::new(Expanded {
        data,
        numbers,
        offset: 0,
        zeros: 0,
        stored: 0,
    }))
}

/// A line for the number of pieces, and then two for each, padded to a whole block.
fn read_map(data: &mut PeekReader) -> io::Result<Vec<u64>> {
    let mut length = 0;
    let mut next = || {
        let line_length = memchr::memchr(b'\n', data.peek(32)?).ok_or_else(bad_map)? + 1;
        length += line_length;
        number(&data.take_bytes(line_length, "tar")?)
    };
    let count = next()?;
    if count > MOST_PIECES {
        return Err(bad_map());
    }
    let numbers = (0..2 * count).map(|_| next()).collect();
    data.read_exact(&mut [0; TAR_BLOCK][..length.wrapping_neg() % TAR_BLOCK])
        .and(numbers)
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
                return if self.data.skip_zeros()? {
                    Err(bad_map())
                } else {
                    Ok(0)
                };
            };
            self.zeros = start.checked_sub(self.offset).ok_or_else(bad_map)?;
            self.stored = length;
            self.offset = start.checked_add(length).ok_or_else(bad_map)?;
        }
        if self.zeros > 0 {
            let count = io::repeat(0).take(self.zeros).read(buffer)?;
            self.zeros -= count as u64;
            return Ok(count);
        }
        self.data.read_within(&mut self.stored, buffer, "tar")
    }
}
