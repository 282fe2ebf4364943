//! cpio, in its new, checked, portable and binary forms, and in the stripped one of rpm.
//!
//! Linux reads an initramfs with any zeros between the members of the new forms, and with no need
//! of a trailer. So those are allowed here.

use super::member::{Header, MemberStream, Streamed};
use super::modes::{REGULAR, TYPE_BITS};
use super::{Archive, RpmFiles};
use crate::decode::fault::damaged;
use crate::decode::signature::{Fit, number_in, starts, until_nul};
use crate::decode::{DecodeOptions, Fault, LayeredBytes, PeekReader};
use std::io::{self, Read};

const STRIPPED_MAGIC: &[u8] = b"07070X";
/// The magic bytes, a file's index in eight digits, and padding.
const STRIPPED_HEADER: usize = 16;
const NEW_ALIGNMENT: u64 = 4;
const LONGEST_HEADER: usize = 110;
/// No system has longer paths.
const LONGEST_NAME: usize = 64 << 10;

/// The fields before a member's name.
struct Fields {
    length: usize,
    /// The name and the data are each padded to a multiple of this.
    alignment: u64,
    mode: u64,
    links: u64,
    name_length: usize,
    size: u64,
    /// The sum of the data's bytes, if the form has that.
    checksum: Option<u32>,
}

impl Fields {
    fn parse(bytes: &[u8]) -> Option<Self> {
        let (length, alignment, [mode, links, name_length, size], checksum) = match *bytes
            .first_chunk::<6>()?
        {
            [b'0', b'7', b'0', b'7', b'0', form @ (b'1' | b'2')] => {
                let field = |index: usize| number_in(bytes.get(6 + 8 * index..14 + 8 * index)?, 16);
                let sum = field(12)? as u32;
                let checksum = if form == b'2' { Some(sum) } else { None };
                (
                    110,
                    NEW_ALIGNMENT,
                    [field(1)?, field(4)?, field(11)?, field(6)?],
                    checksum,
                )
            }
            [b'0', b'7', b'0', b'7', b'0', b'7'] => {
                let field = |at: usize, width: usize| number_in(bytes.get(at..at + width)?, 8);
                (
                    76,
                    1,
                    [field(18, 6)?, field(36, 6)?, field(59, 6)?, field(65, 11)?],
                    None,
                )
            }
            [0xC7, 0x71, ..] | [0x71, 0xC7, ..] => {
                let words = bytes.get(..26)?.as_chunks().0;
                let order = if bytes[0] == 0xC7 {
                    u16::from_le_bytes
                } else {
                    u16::from_be_bytes
                };
                let word = |index: usize| u64::from(order(words[index]));
                (
                    26,
                    2,
                    [word(3), word(6), word(10), word(11) << 16 | word(12)],
                    None,
                )
            }
            _ => return None,
        };
        let name_length = usize::try_from(name_length)
            .ok()
            .filter(|length| (1..=LONGEST_NAME).contains(length))?;
        Some(Self {
            length,
            alignment,
            mode,
            links,
            name_length,
            size,
            checksum,
        })
    }
}

fn magic(head: &[u8]) -> Fit {
    starts(head, b"07070")
        .max(starts(head, b"\xC7\x71"))
        .max(starts(head, b"\x71\xC7"))
}

/// The magic bytes say little, so the first name must be in its place too.
pub fn signature(head: &[u8]) -> Fit {
    match (magic(head), Fields::parse(head)) {
        (Fit::No, _) => Fit::No,
        // The rest of a header is waited for, unless the head is one digit or holds a line's end.
        // Text on a live pipe must not be held up because it starts like a header.
        (_, None) if (2..LONGEST_HEADER).contains(&head.len()) && !head.contains(&b'\n') => {
            Fit::NeedsMore
        }
        (_, None) => Fit::No,
        (
            _,
            Some(Fields {
                length,
                name_length,
                ..
            }),
        ) => head
            .get(length..length + name_length)
            .map_or(Fit::NeedsMore, |name| {
                let (name, padding) = name.split_at(until_nul(name).len());
                Fit::Yes.and(|| {
                    !name.is_empty()
                        && !name.iter().any(u8::is_ascii_control)
                        && padding.iter().max() == Some(&0)
                })
            }),
    }
}

pub fn open(input: LayeredBytes, _: &DecodeOptions) -> Box<dyn Archive> {
    Streamed::boxed(CpioStream::new(input.bytes, None))
}

/// Whether `head` starts an archive in a form that rpm writes.
pub fn is_rpm_payload(head: &[u8]) -> bool {
    head.starts_with(b"07070")
}

/// Opens the payload of a package whose header lists `files`.
pub fn open_rpm_payload(input: PeekReader, files: RpmFiles) -> Box<dyn Archive> {
    Streamed::boxed(CpioStream::new(input, Some(files)))
}

struct CpioStream {
    input: PeekReader,
    rpm_files: Option<RpmFiles>,
    /// What is left of the current member's data, and the padding after that.
    left: u64,
    padding: u64,
    /// Whether the last member was in a form that an initramfs has.
    may_be_initramfs: bool,
    /// The checksum, less the bytes that have been read.
    checksum: Option<u32>,
}

fn unreadable() -> io::Error {
    damaged("cpio", "a member's header is unreadable")
}

impl CpioStream {
    fn new(input: PeekReader, rpm_files: Option<RpmFiles>) -> Self {
        Self {
            input,
            rpm_files,
            left: 0,
            padding: 0,
            may_be_initramfs: false,
            checksum: None,
        }
    }

    /// Reads a header in the stripped form, and gives `None` if it stands for no file.
    fn read_stripped_header(&mut self) -> io::Result<Option<Header>> {
        let header = self.input.take_bytes(STRIPPED_HEADER, "cpio")?;
        let file = number_in(&header[6..14], 16)
            .and_then(|index| self.rpm_files.as_mut()?.get(index as usize))
            .ok_or_else(unreadable)?;
        self.left = file.size;
        self.padding = file.size.wrapping_neg() % NEW_ALIGNMENT;
        self.checksum = None;
        let is_file = file.mode & TYPE_BITS == REGULAR && !file.is_hard_link;
        Ok(is_file.then(|| Header::stored(file.name, file.size)))
    }
}

impl MemberStream for CpioStream {
    fn next_header(&mut self) -> io::Result<Option<Header>> {
        loop {
            self.input.skip(std::mem::take(&mut self.left), "cpio")?;
            if !self.may_be_initramfs {
                self.input.skip(std::mem::take(&mut self.padding), "cpio")?;
            } else if !self.input.skip_zeros()? {
                return Err(Fault::NoTrailer.into_error("cpio"));
            }
            let next = self.input.peek(LONGEST_HEADER)?;
            if next.starts_with(STRIPPED_MAGIC) {
                match self.read_stripped_header()? {
                    None => continue,
                    header => return Ok(header),
                }
            }
            let Some(fields) = Fields::parse(next) else {
                if self.may_be_initramfs && magic(next) == Fit::No {
                    return Err(Fault::NoTrailer.into_error("cpio"));
                }
                self.input.take_bytes(LONGEST_HEADER, "cpio")?;
                return Err(unreadable());
            };
            let padding_after = |length: u64| length.wrapping_neg() % fields.alignment;
            let header = self
                .input
                .take_bytes(fields.length + fields.name_length, "cpio")?;
            let name = until_nul(&header[fields.length..]);
            if name == b"TRAILER!!!" {
                return Ok(None);
            }
            self.input
                .skip(padding_after(header.len() as u64), "cpio")?;
            self.left = fields.size;
            self.padding = padding_after(fields.size);
            self.checksum = fields.checksum;
            self.may_be_initramfs = fields.alignment == NEW_ALIGNMENT && self.rpm_files.is_none();
            // Only the last of a file's hard links has its data.
            if matches!(fields.mode & TYPE_BITS, REGULAR | 0)
                && (fields.size > 0 || fields.links <= 1)
            {
                return Ok(Some(Header::stored(name.to_vec(), fields.size)));
            }
        }
    }
}

impl Read for CpioStream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.input.read_within(&mut self.left, buffer, "cpio")?;
        self.checksum = self.checksum.map(|rest| {
            buffer[..count]
                .iter()
                .fold(rest, |rest, &byte| rest.wrapping_sub(byte.into()))
        });
        if count == 0 && self.left == 0 && self.checksum.is_some_and(|rest| rest != 0) {
            return Err(damaged("cpio", "wrong checksum"));
        }
        Ok(count)
    }
}
