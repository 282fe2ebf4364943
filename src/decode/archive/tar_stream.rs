//! Reads a tar archive. The `tar` crate parses each member's headers. Passing from member to member is done here, since
//! that crate stops at the first damage, and lends its data only within one thread.

use super::Archive;
use super::sparse::{SparseMap, TAR_BLOCK};
use super::streamed::{Header, MemberStream, Streamed};
use crate::decode::fault::damaged;
use crate::decode::formats::Fit;
use crate::decode::{DecodeOptions, Input, PeekReader};
use std::io::{self, Read};
use tar::EntryType;

/// The crate holds a member's headers in memory. A name or a map of holes that is this long is damage.
const LONGEST_HEADERS: u64 = 8 << 20;

pub struct TarStream {
    input: PeekReader,
    /// What is left of the current member's data, and the padding after that.
    left: u64,
    padding: u64,
    /// Reported at the end, so that the members after it are still searched.
    damage: Option<io::Error>,
}

/// Keeps a copy of what is read.
struct Recorder<'r>(io::Take<&'r mut PeekReader>, &'r mut Vec<u8>);

impl Read for Recorder<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| self.1.extend_from_slice(&buffer[..count]))
    }
}

/// The oldest kind has no magic bytes, so this goes by the checksum. That counts its own field as spaces, and some
/// programs have added the bytes up as signed.
fn is_tar_header(head: &[u8]) -> bool {
    let Some(block) = head.get(..TAR_BLOCK).filter(|block| block.contains(&0)) else { return false };
    let sum = |value: fn(u8) -> i64| {
        block[..148].iter().chain(&[b' '; 8]).chain(&block[156..]).map(|&byte| value(byte)).sum::<i64>()
    };
    tar::Header::from_byte_slice(block).cksum().is_ok_and(|stated| {
        sum(i64::from) == stated.into() || sum(|byte| (byte as i8).into()) == stated.into()
    })
}

/// No text has a NUL, and a header has one after its name.
pub fn tar_signature(head: &[u8]) -> Fit {
    if head.len() < TAR_BLOCK && head.contains(&0) {
        Fit::NeedsMore
    } else {
        Fit::Yes.and(|| is_tar_header(head))
    }
}

pub fn open_tar(input: Input, _: &DecodeOptions) -> Box<dyn Archive> {
    Streamed::boxed(TarStream { input: input.bytes, left: 0, padding: 0, damage: None })
}

impl TarStream {
    /// Moves to the next header, and returns whether there is one. Zeros end an archive, but another may follow.
    fn find_header(&mut self) -> io::Result<bool> {
        let rest = std::mem::take(&mut self.left).saturating_add(std::mem::take(&mut self.padding));
        self.input.skip(rest, "tar")?;
        loop {
            let held = self.input.peek(TAR_BLOCK)?;
            let block = &held[..held.len().min(TAR_BLOCK)];
            if block.is_empty() || is_tar_header(block) {
                return Ok(!block.is_empty());
            }
            if block.iter().any(|&byte| byte != 0) {
                self.damage.get_or_insert_with(|| damaged("tar", "a member's header is unreadable"));
            }
            let length = block.len();
            self.input.consume(length);
        }
    }

    /// `None` for a member that is no file.
    fn read_header(&mut self) -> io::Result<Option<Header>> {
        let mut headers = Vec::new();
        let mut archive = tar::Archive::new(Recorder((&mut self.input).take(LONGEST_HEADERS), &mut headers));
        let mut entry = archive.entries()?.next().ok_or(io::ErrorKind::UnexpectedEof)??;
        let (kind, mut name, position) =
            (entry.header().entry_type(), entry.path_bytes().into_owned(), entry.raw_header_position());
        let has_no_data = matches!(
            kind,
            EntryType::Link
                | EntryType::Symlink
                | EntryType::Char
                | EntryType::Block
                | EntryType::Directory
                | EntryType::Fifo
        );
        let is_file = matches!(kind, EntryType::Regular | EntryType::Continuous | EntryType::GNUSparse)
            && !name.ends_with(b"/");
        let (stored, mut size) = (entry.header().entry_size()?, entry.size());
        let mut map = if is_file { SparseMap::from_pax(&mut entry, &mut name)? } else { None };
        self.left = if has_no_data {
            0
        } else if kind.is_gnu_sparse() {
            stored
        } else {
            size
        };
        self.padding = self.left.wrapping_neg() % TAR_BLOCK as u64;
        drop(entry);
        if kind.is_gnu_sparse() {
            map = Some(SparseMap::from_gnu(&headers[position as usize..], size)?);
        }
        size = map.as_ref().map_or(size, |map| map.size);
        let decode = Box::new(|data| if let Some(map) = map { map.expand(data) } else { Ok(data) });
        Ok(is_file.then_some(Header { name, size: Some(size), decode }))
    }
}

impl MemberStream for TarStream {
    fn next_header(&mut self) -> io::Result<Option<Header>> {
        while self.find_header()? {
            match self.read_header() {
                Ok(None) => {}
                Err(error) => drop(self.damage.get_or_insert_with(|| damaged("tar", error))),
                header => return header,
            }
        }
        self.damage.take().map_or(self.input.finish(), Err).map(|()| None)
    }
}

impl Read for TarStream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.input.read_within(&mut self.left, buffer, "tar")
    }
}
