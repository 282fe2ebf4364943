//! Members of an archive that can only be read from start to end. A small one is read into memory, so that another
//! thread can search it. For a large one, the whole archive is lent to whoever reads it.

use super::member::{Archive, Member, Reader};
use crate::input::buffered::Failure;
use crate::platform::lock::lock;
use std::io::{self, Cursor, Read};
use std::sync::{Arc, Mutex};

/// Nearly every source file is smaller, and the few that wait for each thread stay within its share of memory.
const LARGEST_DETACHED: u64 = 1 << 20;

pub struct Header {
    pub name: Vec<u8>,
    pub size: Option<u64>,
    /// Turns the member's bytes in the archive into its content.
    pub decode: Box<dyn FnOnce(Reader) -> io::Result<Reader>>,
}

/// Reading it gives the bytes of the member whose header came last.
pub trait Stream: Read + Send + 'static {
    /// Passes the rest of the last member, and any that are no files.
    fn next_header(&mut self) -> io::Result<Option<Header>>;
}

/// Empty once the archive has been taken back, or after an error.
struct Loan<S>(Arc<Mutex<Option<S>>>);

impl<S: Read> Read for Loan<S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut stream = lock(&self.0);
        // The member's reader reports the error, and nothing can be found after it.
        stream.as_mut().map_or(Ok(0), |stream| stream.read(buffer)).inspect_err(|_| *stream = None)
    }
}

pub struct Streamed<S>(Loan<S>);

impl<S: Stream> Streamed<S> {
    pub fn new(stream: S) -> Self {
        Self(Loan(Arc::new(Mutex::new(Some(stream)))))
    }

    fn next(&mut self, is_wanted: &dyn Fn(&[u8]) -> bool) -> io::Result<Option<Member>> {
        let Some(mut stream) = lock(&self.0.0).take() else { return Ok(None) };
        let wanted = std::iter::from_fn(|| stream.next_header().transpose())
            .find(|header| header.as_ref().map_or(true, |header| is_wanted(&header.name)));
        let Some(Header { name, size, decode }) = wanted.transpose()? else { return Ok(None) };
        // Each member gets a loan of its own, since a decoder's thread may go on reading the last one.
        *self = Self::new(stream);
        let mut rest = Loan(self.0.0.clone());
        let mut start = Vec::with_capacity(size.unwrap_or(0).min(LARGEST_DETACHED) as usize + 1);
        let error = (&mut rest).take(LARGEST_DETACHED).read_to_end(&mut start).err();
        let (weight, is_detached) =
            (start.len() as u64, error.is_some() || (start.len() as u64) < LARGEST_DETACHED);
        let rest: Reader = if is_detached { Box::new(Failure(error)) } else { Box::new(rest) };
        Ok(Some(Member {
            name,
            size,
            content: decode(Box::new(Cursor::new(start).chain(rest))),
            is_detached,
            weight,
        }))
    }
}

impl<S: Stream> Archive for Streamed<S> {
    fn for_each(
        &mut self,
        is_wanted: &dyn Fn(&[u8]) -> bool,
        visit: &mut dyn FnMut(Member) -> bool,
    ) -> io::Result<()> {
        while self.next(is_wanted)?.is_some_and(&mut *visit) {}
        Ok(())
    }
}
