//! Goes from header to header of a tar archive.

use super::pax::Extensions;
use super::sparse::{TAR_BLOCK, expand, read_gnu_map};
use crate::decode::archive::Archive;
use crate::decode::archive::streamed::{Header, MemberStream, Streamed};
use crate::decode::fault::{cut_short, damaged};
use crate::decode::signature::{Fit, until_nul};
use crate::decode::{DecodeOptions, LayeredBytes, PeekReader};
use std::io::{self, Read};

/// The headers that extend a member's own are held in memory. Longer ones than this are damage.
const LONGEST_EXTENSIONS: u64 = 8 << 20;
const MAGIC_AT: usize = 257;

/// No text has a NUL, and a header has several. A first header that is damaged still has its magic bytes.
pub fn signature(head: &[u8]) -> Fit {
    match head.get(MAGIC_AT..TAR_BLOCK) {
        None if head.contains(&0) => Fit::NeedsMore,
        rest => Fit::Yes.and(|| {
            rest.is_some_and(|rest| head[99] == 0 && matches!(&rest[..8], b"ustar\x0000" | b"ustar  \0"))
                || is_header(head)
        }),
    }
}

/// The oldest form has no magic bytes, so this goes by the checksum. That counts its own field as spaces, and some
/// programs have added the bytes up as signed.
fn is_header(bytes: &[u8]) -> bool {
    let is_octal = |block: &&[u8]| matches!(block[150], b' ' | b'0'..=b'7') && block.contains(&0);
    let Some(block) = bytes.get(..TAR_BLOCK).filter(is_octal) else { return false };
    let sum = |value: fn(u8) -> i64| {
        block[..148].iter().chain(&[b' '; 8]).chain(&block[156..]).map(|&byte| value(byte)).sum::<i64>()
    };
    tar::Header::from_byte_slice(block).cksum().is_ok_and(|stated| {
        sum(i64::from) == stated.into() || sum(|byte| (byte as i8).into()) == stated.into()
    })
}

pub fn open(input: LayeredBytes, _: &DecodeOptions) -> Box<dyn Archive> {
    Streamed::boxed(TarStream { input: input.bytes, left: 0, padding: 0, damage: None })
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
        self.damage.get_or_insert_with(|| damaged("tar", "a member's header is unreadable"));
    }

    /// Moves to the next header, and returns whether there is one. Two blocks of zeros end an archive.
    fn find_header(&mut self) -> io::Result<bool> {
        self.input
            .skip(std::mem::take(&mut self.left).saturating_add(std::mem::take(&mut self.padding)), "tar")?;
        let mut zero_blocks = 0;
        while let Some(block) = self.input.peek(TAR_BLOCK)?.get(..TAR_BLOCK) {
            if is_header(block) {
                return Ok(true);
            } else if block.iter().all(|&byte| byte == 0) {
                zero_blocks += 1;
            } else if zero_blocks >= 2 {
                return self.find_later_archive();
            } else {
                zero_blocks = 0;
                self.note_damage();
            }
            self.input.consume(TAR_BLOCK);
        }
        // A cut between two members leaves no other sign than the missing zeros.
        if zero_blocks == 0 && self.damage.is_none() { Err(cut_short("tar")) } else { Ok(false) }
    }

    /// Passes the bytes after the end marker, up to any header. Many bytes before one show that the marker was damage.
    fn find_later_archive(&mut self) -> io::Result<bool> {
        let mut passed = 0;
        loop {
            let held = self.input.peek(TAR_BLOCK)?;
            let Some(last) = held.len().checked_sub(TAR_BLOCK) else { return Ok(false) };
            let found =
                memchr::memmem::find_iter(&held[MAGIC_AT..], b"ustar").find(|&at| is_header(&held[at..]));
            let length = found.unwrap_or(last + 1);
            passed += held[..length].iter().filter(|&&byte| byte != 0).count();
            self.input.consume(length);
            if found.is_some() {
                if passed >= TAR_BLOCK {
                    self.note_damage();
                }
                return Ok(true);
            }
        }
    }

    fn expect_data(&mut self, length: u64) {
        (self.left, self.padding) = (length, length.wrapping_neg() % TAR_BLOCK as u64);
    }

    /// `None` for a header that is no file's. `allowance` is how many more bytes of extensions may be held.
    fn read_header(
        &mut self,
        extensions: &mut Extensions,
        allowance: &mut u64,
    ) -> io::Result<Option<Header>> {
        let block = self.input.take_bytes(TAR_BLOCK, "tar")?;
        let (header, kind) = (tar::Header::from_byte_slice(&block), block[156]);
        let is_blank = block[124..136].iter().all(|byte| matches!(byte, 0 | b' '));
        let size = if is_blank { Ok(0) } else { header.entry_size().map_err(|error| damaged("tar", error)) };
        if matches!(kind, b'x' | b'X' | b'L' | b'K' | b'g') {
            self.expect_data(size?);
            if !matches!(kind, b'K' | b'g') {
                *allowance = allowance
                    .checked_sub(self.left)
                    .ok_or_else(|| damaged("tar", "a member's header is too long"))?;
                let data = self.input.take_bytes(std::mem::take(&mut self.left) as usize, "tar")?;
                match kind {
                    b'L' => extensions.name = Some(until_nul(&data).to_vec()),
                    _ => extensions.add_records(&data)?,
                }
            }
            return Ok(None);
        }
        let Extensions { name, stored, sparse_name, mut sparse_size, mut pieces, has_map_in_data } =
            std::mem::take(extensions);
        let (name, stored) =
            (sparse_name.or(name).unwrap_or_else(|| own_name(&block)), stored.map_or(size, Ok)?);
        *allowance = LONGEST_EXTENSIONS;
        if let Some(gnu) = header.as_gnu().filter(|_| kind == b'S') {
            (pieces, sparse_size) = (read_gnu_map(gnu, &mut self.input)?, gnu.real_size().ok());
        }
        // Links, devices, directories and labels have no data, whatever their size says, unless no header follows.
        let is_file = !matches!(kind, b'1'..=b'6' | b'V') && (stored > 0 || !name.ends_with(b"/"));
        let is_data = |next: &[u8]| !is_header(next) && next.iter().take(TAR_BLOCK).any(|&byte| byte != 0);
        if !is_file && (stored == 0 || !is_data(self.input.peek(TAR_BLOCK)?)) {
            return Ok(None);
        }
        self.expect_data(stored);
        Ok(match sparse_size {
            // The data of this type is the listing of a directory.
            _ if kind == b'D' => None,
            None => Some(Header::stored(name, stored)),
            Some(size) => {
                let decode = Box::new(move |data| expand(data, size, (!has_map_in_data).then_some(pieces)));
                Some(Header { name, size: Some(size), decode })
            }
        })
    }
}

/// Only ustar has a field for the first directories of a name.
fn own_name(block: &[u8]) -> Vec<u8> {
    let prefix = if block[MAGIC_AT..].starts_with(b"ustar\0") { until_nul(&block[345..500]) } else { b"" };
    [prefix, &b"/"[..prefix.len().min(1)], until_nul(&block[..100])].concat()
}

impl MemberStream for TarStream {
    fn next_header(&mut self) -> io::Result<Option<Header>> {
        let (mut extensions, mut allowance) = (Extensions::default(), LONGEST_EXTENSIONS);
        while self.find_header()? {
            match self.read_header(&mut extensions, &mut allowance) {
                Ok(None) => {}
                Err(error) => drop(self.damage.get_or_insert(error)),
                header => return header,
            }
        }
        if allowance < LONGEST_EXTENSIONS {
            self.note_damage();
        }
        self.damage.take().map_or(self.input.finish(), Err).map(|()| None)
    }
}

impl Read for TarStream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.input.read_within(&mut self.left, buffer, "tar")
    }
}
