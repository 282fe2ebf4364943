//! Reads a tar archive. The `tar` crate parses each member's headers. Passing from member to member is done here, since
//! that crate stops at the first damage, and lends its data only within one thread.

use super::member::{CUT_SHORT, damaged};
use super::sparse::SparseMap;
use super::streamed::{Header, Stream};
use crate::input::lookahead::Lookahead;
use crate::input::signature::{TAR_BLOCK, is_tar_header};
use std::io::{self, Read};
use tar::EntryType;

/// The crate holds a member's headers in memory. A name or a map of holes that is this long is damage.
const LONGEST_HEADERS: u64 = 8 << 20;

pub struct TarStream {
    input: Lookahead,
    /// What is left of the current member's data, and the padding after that.
    left: u64,
    padding: u64,
    /// Reported at the end, so that the members after it are still searched.
    damage: Option<io::Error>,
}

/// Keeps a copy of what is read.
struct Recorder<'r>(io::Take<&'r mut Lookahead>, &'r mut Vec<u8>);

impl Read for Recorder<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| self.1.extend_from_slice(&buffer[..count]))
    }
}

impl TarStream {
    pub fn new(input: Lookahead) -> Self {
        Self { input, left: 0, padding: 0, damage: None }
    }

    /// Moves to the next header, and returns whether there is one. Zeros end an archive, but another may follow.
    fn find_header(&mut self) -> io::Result<bool> {
        let rest = std::mem::take(&mut self.left).saturating_add(std::mem::take(&mut self.padding));
        if self.input.skip(rest)? < rest {
            return Err(damaged("tar", CUT_SHORT));
        }
        loop {
            let held = self.input.peek(TAR_BLOCK)?;
            let block = &held[..held.len().min(TAR_BLOCK)];
            if block.is_empty() || is_tar_header(block) {
                return Ok(!block.is_empty());
            }
            if block.iter().any(|&byte| byte != 0) {
                self.damage.get_or_insert_with(|| damaged("tar", "a member's header is unreadable"));
            }
            self.input.skip(TAR_BLOCK as u64)?;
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

impl Stream for TarStream {
    fn next_header(&mut self) -> io::Result<Option<Header>> {
        while self.find_header()? {
            match self.read_header() {
                Ok(None) => {}
                Err(error) => drop(self.damage.get_or_insert_with(|| damaged("tar", error))),
                header => return header,
            }
        }
        self.damage.take().map_or(Ok(None), Err)
    }
}

impl Read for TarStream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.input.read_within(&mut self.left, buffer, || damaged("tar", CUT_SHORT))
    }
}
