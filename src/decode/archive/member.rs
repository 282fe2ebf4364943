//! What every kind of archive gives: [`Item`]s in order, most of them members, and what the formats
//! share in making those.
//!
//! [`Streamed`] serves an archive that can only be read from start to end. A small member is read
//! into memory, so that another thread can search it. The reader of a large one owns the whole
//! archive, and gives that back when it is dropped. [`Checked`] holds a member's content against
//! the CRC-32 that its archive gives.

use super::rpm_files::RpmFiles;
use crate::decode::fault::damaged;
use crate::decode::peek_reader::Failure;
use crate::decode::{LayeredBytes, Reader};
use std::io::{self, Cursor, Read};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, OnceLock};

/// A file inside an archive.
pub struct Member {
    pub name: Vec<u8>,
    pub size: Option<u64>,
    pub content: io::Result<Reader>,
    /// Whether any thread can read the member at any time. If not, the archive goes on only once
    /// the content is dropped.
    pub is_detached: bool,
    /// About how many bytes of the archive it takes to read the member, or how many it holds in
    /// memory.
    pub weight: u64,
}

/// One step through an archive.
pub enum Item {
    Member(Member),
    /// Some consecutive members that any thread can go through, such as a solid block of 7z.
    Section(Box<dyn Archive>),
    /// Bytes that belong to no member, such as a launch script, with their offset. They are searched
    /// under the archive's own name, and the archive goes on only once they are dropped.
    Text(LayeredBytes, u64),
    /// The name of a format that is not read, in which some of the archive's own bytes are.
    Unread(&'static str),
}

/// An archive's members that are files, in order.
pub trait Archive: Send {
    /// An error is about the archive itself. Only `None` says that nothing follows.
    fn next_item(&mut self) -> io::Result<Option<Item>>;

    /// The list of the files in the archive that follows this one, if this is an rpm's headers.
    fn take_rpm_files(&mut self) -> Option<RpmFiles> {
        None
    }
}

/// An archive whose items are all known, or whose error is.
impl Archive for std::vec::IntoIter<io::Result<Item>> {
    fn next_item(&mut self) -> io::Result<Option<Item>> {
        self.next().transpose()
    }
}

/// A zip archive that was written to a pipe gives a checksum only after the data.
pub type Checksum = Arc<OnceLock<u32>>;

pub struct Checked<R> {
    content: R,
    expected: Checksum,
    actual: flate2::Crc,
    format: &'static str,
}

impl<R> Checked<R> {
    pub fn new(content: R, expected: Checksum, format: &'static str) -> Self {
        Self {
            content,
            expected,
            actual: flate2::Crc::new(),
            format,
        }
    }
}

impl<R: Read> Read for Checked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.content.read(buffer)?;
        self.actual.update(&buffer[..count]);
        if count == 0 && !buffer.is_empty() && self.expected.get() != Some(&self.actual.sum()) {
            return Err(damaged(self.format, "wrong checksum"));
        }
        Ok(count)
    }
}

/// Nearly every source file is smaller, and the few that wait for each thread stay within its share
/// of memory.
const LARGEST_DETACHED: u64 = 1 << 20;

pub struct Header {
    pub name: Vec<u8>,
    pub size: Option<u64>,
    /// Turns the member's bytes in the archive into its content.
    pub decode: Box<dyn FnOnce(Reader) -> io::Result<Reader>>,
}

impl Header {
    /// The header of a member whose bytes in the archive are its content.
    pub fn stored(name: Vec<u8>, size: u64) -> Self {
        Self {
            name,
            size: Some(size),
            decode: Box::new(Ok),
        }
    }
}

/// An archive whose reads give the bytes of the member whose header came last.
pub trait MemberStream: Read + Send + Sized + 'static {
    /// Passes the rest of the last member, and any members that are no files. An error that kept
    /// the last member from being read to its end is given again, since that member's search may
    /// never have met it.
    fn next_header(&mut self) -> io::Result<Option<Header>>;
}

struct Loan<S> {
    stream: Option<S>,
    lender: Sender<S>,
}

impl<S: Read> Read for Loan<S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.stream
            .as_mut()
            .map_or(Ok(0), |stream| stream.read(buffer))
    }
}

impl<S> Drop for Loan<S> {
    fn drop(&mut self) {
        if let Some(stream) = self.stream.take() {
            // Sending fails only if the run has stopped, and then nobody waits for the archive.
            let _ = self.lender.send(stream);
        }
    }
}

pub struct Streamed<S> {
    stream: Option<S>,
    lent: Option<Receiver<S>>,
}

impl<S: MemberStream> Streamed<S> {
    pub fn boxed(stream: S) -> Box<dyn Archive> {
        Box::new(Self {
            stream: Some(stream),
            lent: None,
        })
    }
}

impl<S: MemberStream> Archive for Streamed<S> {
    fn next_item(&mut self) -> io::Result<Option<Item>> {
        let Some(mut stream) = self.stream.take().or_else(|| self.lent.take()?.recv().ok()) else {
            return Ok(None);
        };
        let Some(Header { name, size, decode }) = stream.next_header()? else {
            return Ok(None);
        };
        let mut start = Vec::with_capacity(size.unwrap_or(0).min(LARGEST_DETACHED) as usize + 1);
        let error = (&mut stream)
            .take(LARGEST_DETACHED)
            .read_to_end(&mut start)
            .err();
        let weight = start.len() as u64;
        let is_detached = error.is_some() || weight < LARGEST_DETACHED;
        let rest: Reader = if is_detached {
            self.stream = Some(stream);
            Box::new(Failure(error))
        } else {
            let (lender, lent) = channel();
            self.lent = Some(lent);
            Box::new(Loan {
                stream: Some(stream),
                lender,
            })
        };
        let content = decode(Box::new(Cursor::new(start).chain(rest)));
        Ok(Some(Item::Member(Member {
            name,
            size,
            content,
            is_detached,
            weight,
        })))
    }
}
