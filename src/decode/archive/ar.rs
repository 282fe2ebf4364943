//! ar, with the long names of GNU and of BSD. Static libraries and Debian's packages are such
//! archives.

use super::Archive;
use super::member::{Header, MemberStream, Streamed};
use crate::decode::fault::{cut_short, damaged};
use crate::decode::signature::{Fit, number_in, starts, until_nul};
use crate::decode::{DecodeOptions, LayeredBytes, PeekReader};
use std::io::{self, Read};

const MAGIC: &[u8] = b"!<arch>\n";
const HEADER: usize = 60;
const HEADER_END: &[u8] = b"`\n";
/// The table of long names is held in memory. A larger one is damage.
const LARGEST_NAME_TABLE: u64 = 16 << 20;
const LONGEST_NAME: usize = 64 << 10;

pub fn signature(head: &[u8]) -> Fit {
    starts(head, MAGIC)
}

/// Whether the magic bytes in `bytes` are followed by a header.
pub fn has_first_header(bytes: &[u8]) -> bool {
    bytes
        .get(MAGIC.len()..MAGIC.len() + HEADER)
        .is_some_and(|header| header.ends_with(HEADER_END))
}

/// The first index below `limit` at which an archive starts in `bytes`.
pub fn find_start(bytes: &[u8], limit: usize) -> Option<usize> {
    memchr::memmem::find_iter(&bytes[..limit], MAGIC).find(|&at| has_first_header(&bytes[at..]))
}

/// ar has no mark at its end. So it goes on for as long as the next `bytes` are like a header, even
/// one that is spoilt or cut short: a line of text with a size in its place.
fn is_like_a_header(bytes: &[u8]) -> bool {
    let fields = &bytes[..bytes.len().min(HEADER - HEADER_END.len())];
    let has_size = || fields.ends_with(b" ") && number_in(fields[48..].trim_ascii(), 10).is_some();
    !fields.is_empty()
        && !fields.iter().any(u8::is_ascii_control)
        && (bytes.len() < HEADER || bytes[fields.len()..].starts_with(HEADER_END) || has_size())
}

pub fn open(
    LayeredBytes {
        bytes: mut input, ..
    }: LayeredBytes,
    _: &DecodeOptions,
) -> Box<dyn Archive> {
    input.consume(MAGIC.len());
    Streamed::boxed(ArStream {
        input,
        left: 0,
        is_padded: false,
        long_names: Vec::new(),
        awaits_data: false,
    })
}

struct ArStream {
    input: PeekReader,
    left: u64,
    is_padded: bool,
    long_names: Vec<u8>,
    /// Whether this is a Debian package whose files have yet to come. ar itself has no mark at its
    /// end.
    awaits_data: bool,
}

fn unreadable() -> io::Error {
    damaged("ar", "a member's header is unreadable")
}

impl ArStream {
    /// Takes `length` bytes of names from the current member's data.
    fn take_names(&mut self, length: u64) -> io::Result<Vec<u8>> {
        if length > self.left || length > LARGEST_NAME_TABLE {
            return Err(unreadable());
        }
        self.left -= length;
        self.input.take_bytes(length as usize, "ar")
    }

    /// The name that a header's field stands for. `None` for the tables of symbols and of names.
    fn name(&mut self, field: &[u8]) -> io::Result<Option<Vec<u8>>> {
        let name = match field {
            b"//" => {
                self.long_names = self.take_names(self.left)?;
                return Ok(None);
            }
            [b'#', b'1', b'/', length @ ..] if !length.is_empty() => {
                until_nul(&self.take_names(number_in(length, 10).ok_or_else(unreadable)?)?).to_vec()
            }
            b"/" | b"/SYM64/" | [b'/', b'<', .., b'>', b'/'] => return Ok(None),
            // Anything else that starts with a slash, and is no number, is an absolute name.
            [b'/', index @ ..] if !index.is_empty() && index.iter().all(u8::is_ascii_digit) => {
                let index = number_in(index, 10).ok_or_else(unreadable)?;
                let rest = self
                    .long_names
                    .get(index as usize..)
                    .ok_or_else(unreadable)?;
                rest.iter()
                    .copied()
                    .take(LONGEST_NAME)
                    .take_while(|byte| !matches!(byte, b'\n' | 0))
                    .collect()
            }
            _ => field.to_vec(),
        };
        Ok((!name.starts_with(b"__.SYMDEF"))
            .then(|| name.strip_suffix(b"/").unwrap_or(&name).to_vec()))
    }
}

impl MemberStream for ArStream {
    fn next_header(&mut self) -> io::Result<Option<Header>> {
        loop {
            self.input.skip(std::mem::take(&mut self.left), "ar")?;
            if std::mem::take(&mut self.is_padded) && matches!(self.input.peek(1)?, [b'\n' | 0, ..])
            {
                self.input.consume(1);
            }
            let next = self.input.peek(HEADER)?;
            if !is_like_a_header(next) {
                return match next {
                    _ if !self.awaits_data => Ok(None),
                    [] => Err(cut_short("ar")),
                    _ => Err(unreadable()),
                };
            }
            let header = self.input.take_bytes(HEADER, "ar")?;
            if !header.ends_with(HEADER_END) {
                return Err(unreadable());
            }
            self.left = number_in(header[48..58].trim_ascii(), 10).ok_or_else(unreadable)?;
            self.is_padded = self.left % 2 == 1;
            if let Some(name) = self.name(header[..16].trim_ascii_end())? {
                self.awaits_data =
                    name == b"debian-binary" || self.awaits_data && !name.starts_with(b"data.tar");
                return Ok(Some(Header::stored(name, self.left)));
            }
        }
    }
}

impl Read for ArStream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.input.read_within(&mut self.left, buffer, "ar")
    }
}
