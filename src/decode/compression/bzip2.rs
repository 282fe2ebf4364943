//! Reads bzip2 data, with its blocks on several threads.
//!
//! Each block starts with a mark of 48 bits, and another mark ends a stream. They lie at any bit,
//! and nothing says how long a block is. So the data is cut into *sections* wherever a mark's bits
//! occur, and any thread decodes a section by itself. A mark's bits may also occur inside a block,
//! which is then joined with the sections after it.

use crate::decode::signature::{Fit, starts};
use crate::decode::{DecodeOptions, Fault, PeekReader, Reader};
use crate::platform::lock::lock;
use crate::threads::OrderedJobs;
use pbz2_core::{
    BlockOutput, Error, Level, Scalar, Scanner, decode_block_into, decode_scratch_words,
};
use std::collections::VecDeque;
use std::io::{self, Cursor, Read};
use std::sync::{Arc, Mutex};

const CHECKSUM_BITS: usize = 32;

/// A section, and its block if it starts one and has been decoded.
type DecodedSection = (Section, Option<Result<Bzip2Block, Error>>);

struct Bzip2Reader {
    input: PeekReader,
    cutter: Cutter,
    decoder: Arc<Bzip2BlockDecoder>,
    jobs: OrderedJobs<Section, DecodedSection>,
    /// Sections that come before those in the jobs.
    given_back: VecDeque<Section>,
    /// The block that is being read, and what is wrong with the bits after it.
    current: Option<(Bzip2Block, Option<Fault>)>,
    /// The checksum of the stream's blocks so far.
    checksum: u32,
}

/// After `BZh` and the level comes the mark of a block, or that of the end if the stream is empty.
pub fn signature(head: &[u8]) -> Fit {
    starts(head, b"BZh?1AY&SY").max(starts(head, b"BZh?\x17\x72\x45\x38\x50\x90"))
}

pub fn open(input: PeekReader, options: &DecodeOptions) -> Reader {
    let decoder = Arc::<Bzip2BlockDecoder>::default();
    let shared = decoder.clone();
    let jobs = OrderedJobs::new(&options.threads, move |section: Section| {
        let block = section.starts_block().then(|| shared.decode(&section));
        (section, block)
    });
    Box::new(Bzip2Reader {
        input,
        cutter: Cutter::default(),
        decoder,
        jobs,
        given_back: VecDeque::new(),
        current: None,
        checksum: 0,
    })
}

impl Bzip2Reader {
    fn next_section(&mut self) -> io::Result<Option<DecodedSection>> {
        if let Some(section) = self.given_back.pop_front() {
            return Ok(Some((section, None)));
        }
        while self.jobs.has_room() {
            let held = self.input.held().len();
            match self.cutter.cut(&mut self.input) {
                Some(section) => {
                    let memory = section.bytes.len() + BLOCK_MEMORY;
                    self.jobs.push(section, memory);
                }
                None if self.input.chunk().last => break,
                None if self.jobs.is_empty() => self.input.read_more(),
                None if self.input.peek_arrived(held + 1).len() == held => break,
                None => {}
            }
        }
        self.jobs.pop().map_or_else(
            || self.input.finish().map(|()| None),
            |section| Ok(Some(section)),
        )
    }

    /// `None` at the end of the data.
    fn next_block(&mut self) -> io::Result<Option<(Bzip2Block, Option<Fault>)>> {
        while let Some((mut section, block)) = self.next_section()? {
            if !section.starts_block() {
                match self.pass_between_streams(&section) {
                    Ok(()) => continue,
                    Err(Fault::TrailingBytes) => {
                        self.put_back(section);
                        return Err(as_error(Fault::TrailingBytes));
                    }
                    Err(fault) => return Err(as_error(fault)),
                }
            }
            let block = match block.unwrap_or_else(|| self.decoder.decode(&section)) {
                Err(Error::Truncated) => self.decode_across_marks(&mut section)?,
                other => other.map_err(as_damage)?,
            };
            let fault = (block.end() != section.end || !section.ends_at_mark).then(|| {
                if section.end - block.end() < MARK_BITS && !section.ends_at_mark {
                    Fault::CutShort
                } else {
                    Fault::Damaged("no mark follows a block".to_owned())
                }
            });
            return Ok(Some((block, fault)));
        }
        Ok(None)
    }

    /// Lengthens `section` to the end of its block, which holds the bits of a mark. Each try starts
    /// anew, so each has twice the bits of the one before, which keeps the time linear.
    fn decode_across_marks(&mut self, section: &mut Section) -> io::Result<Bzip2Block> {
        let mut joined = Vec::new();
        while section.ends_at_mark && section.bytes.len() < LONGEST_SECTION {
            let wanted = 2 * section.end;
            while section.end < wanted && section.ends_at_mark {
                let (next, _) = self
                    .next_section()?
                    .ok_or_else(|| as_damage(Error::Truncated))?;
                let start = section.end;
                section.join(&next);
                joined.push((start, next));
            }
            let block = match self.decoder.decode(section) {
                Err(Error::Truncated) => continue,
                other => other.map_err(as_damage)?,
            };
            while let Some((start, later)) = joined.pop_if(|(start, _)| *start >= block.end()) {
                section.end = start;
                section.ends_at_mark = true;
                self.given_back.push_front(later);
            }
            return Ok(block);
        }
        Err(as_damage(Error::Truncated))
    }

    /// Leaves the input after the last stream, which has ended in or before `section`. Later
    /// sections have been cut from whatever follows that.
    fn put_back(&mut self, mut section: Section) {
        let start = section.after_stream().div_ceil(8);
        while let Some(later) = self.given_back.pop_front() {
            section.join(&later);
        }
        while let Some((later, _)) = self.jobs.pop() {
            section.join(&later);
        }
        // The input still holds the byte in which the last section ends.
        self.input
            .unread(&section.bytes[start.min(section.end / 8)..section.end / 8]);
    }

    /// Checks a section that may have the end of a stream, zeros, and the header of the next.
    fn pass_between_streams(&mut self, section: &Section) -> Result<(), Fault> {
        let start = section.after_stream();
        if section.ends_stream() {
            if start > section.end {
                return Err(Fault::CutShort);
            } else if section.bits(MARK_BITS, CHECKSUM_BITS)
                != std::mem::take(&mut self.checksum).into()
            {
                return Err(Fault::Damaged("wrong checksum".to_owned()));
            }
        }
        let rest = &section.bytes[start.div_ceil(8)..section.end.div_ceil(8)];
        match &rest[rest.iter().take_while(|&&byte| byte == 0).count()..] {
            [] if !section.ends_at_mark => Ok(()),
            [b'B', b'Z', b'h', b'1'..=b'9']
                if section.ends_at_mark && section.end.is_multiple_of(8) =>
            {
                Ok(())
            }
            [b'B'] | [b'B', b'Z'] | [b'B', b'Z', b'h', ..] => {
                Err(Fault::Damaged("no block follows the header".to_owned()))
            }
            _ => Err(Fault::TrailingBytes),
        }
    }
}

fn as_error(fault: Fault) -> io::Error {
    fault.into_error("bzip2")
}

fn as_damage(error: Error) -> io::Error {
    as_error(match error {
        Error::Truncated => Fault::CutShort,
        Error::BlockCrcMismatch => Fault::Damaged("wrong checksum".to_owned()),
        _ => Fault::Damaged("a block cannot be decoded".to_owned()),
    })
}

impl Read for Bzip2Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !buffer.is_empty() {
            if let Some((block, fault)) = &mut self.current {
                if let count @ 1.. = block.read(buffer) {
                    return Ok(count);
                }
                let checksum = block.checksum().map_err(as_damage)?;
                if let Some(fault) = fault {
                    return Err(as_error(fault.clone()));
                }
                self.checksum = self.checksum.rotate_left(1) ^ checksum;
                self.current = None;
            }
            let Some(next) = self.next_block()? else {
                break;
            };
            self.current = Some(next);
        }
        Ok(0)
    }
}

const BLOCK_MARK: u64 = 0x3141_5926_5359;
const END_MARK: u64 = 0x1772_4538_5090;
pub const MARK_BITS: usize = 48;

/// No block is this long, so a section ends here even without a mark.
pub const LONGEST_SECTION: usize = 4 << 20;

const SCAN_STEP: usize = 16 << 10;

/// A stream's header and first mark fit in so many bytes.
const STREAM_OPENING: usize = 16;

/// The bits from one mark up to the next.
pub struct Section {
    /// The bytes go on to the end of the next mark.
    pub bytes: Vec<u8>,
    pub start: usize,
    pub end: usize,
    pub ends_at_mark: bool,
}

impl Section {
    pub fn starts_block(&self) -> bool {
        self.bits(0, MARK_BITS) == BLOCK_MARK
    }

    pub fn ends_stream(&self) -> bool {
        self.bits(0, MARK_BITS) == END_MARK
    }

    /// The bit after the end of a stream, or the first if the section does not start with one.
    pub fn after_stream(&self) -> usize {
        if self.ends_stream() {
            self.start + MARK_BITS + CHECKSUM_BITS
        } else {
            0
        }
    }

    /// `count` bits, at most 56, from `offset` bits after its start. Those that are missing are
    /// zeros.
    pub fn bits(&self, offset: usize, count: usize) -> u64 {
        let first = self.start + offset;
        let window = std::array::from_fn(|index| *self.bytes.get(first / 8 + index).unwrap_or(&0));
        u64::from_be_bytes(window) << (first % 8) >> (64 - count)
    }

    /// Adds the section that follows it.
    pub fn join(&mut self, next: &Self) {
        self.bytes.truncate(self.end / 8);
        self.end = 8 * self.bytes.len() + next.end;
        self.ends_at_mark = next.ends_at_mark;
        self.bytes.extend(&next.bytes);
    }
}

/// Cuts the data into sections. Offsets here count from the start of the data.
#[derive(Default)]
pub struct Cutter {
    scanner: Scanner,
    scanned_bytes: u64,
    /// The bit at which the next section starts, and the marks that have been found after it.
    start: u64,
    marks: VecDeque<u64>,
}

impl Cutter {
    /// The next section, if the bytes that are held have all of it.
    pub fn cut(&mut self, input: &mut PeekReader) -> Option<Section> {
        let held = input.held();
        let base = self.start / 8;
        // The held bytes may go on far beyond the data, so no more are scanned than it takes.
        for fresh in held[(self.scanned_bytes - base) as usize..].chunks(SCAN_STEP) {
            if !self.marks.is_empty() {
                break;
            }
            self.scanner.scan(Scalar, fresh, |mark| {
                if mark.bit > 0 {
                    self.marks.push_back(mark.bit);
                }
            });
            self.scanned_bytes += fresh.len() as u64;
        }
        let mark = self
            .marks
            .pop_front()
            .map(|mark| (mark - 8 * base) as usize);
        let end = match mark {
            Some(mark) => mark,
            None if input.chunk().last && !held.is_empty() => 8 * held.len(),
            None if held.len() > LONGEST_SECTION => 8 * (held.len() - STREAM_OPENING),
            None => return None,
        };
        let bytes = held[..mark.map_or(end, |mark| mark + MARK_BITS).div_ceil(8)].to_vec();
        let section = Section {
            bytes,
            start: (self.start % 8) as usize,
            end,
            ends_at_mark: mark.is_some(),
        };
        input.consume(end / 8);
        self.start = 8 * base + end as u64;
        Some(section)
    }
}

/// Most blocks give 900 kB, but one of long runs gives 46 MB. Beyond this much, runs are spelt out
/// as they are read.
const MOST_TEXT: usize = 2 << 20;

/// The most memory that a decoded block takes.
pub const BLOCK_MEMORY: usize = MOST_TEXT + Level::BEST.block_bytes();

/// Keeps a table of 4.6 MB for each thread that has needed one, since fresh memory is slow.
#[derive(Default)]
pub struct Bzip2BlockDecoder {
    spare_tables: Mutex<Vec<Vec<u32>>>,
}

pub struct Bzip2Block {
    text: Cursor<Vec<u8>>,
    /// The decoder's state, which makes the bytes after `text` out of `rest`.
    output: BlockOutput,
    rest: Vec<u32>,
}

impl Bzip2BlockDecoder {
    /// The error is [`Error::Truncated`] if the block goes on after `section`.
    pub fn decode(&self, section: &Section) -> Result<Bzip2Block, Error> {
        let spare = lock(&self.spare_tables).pop();
        let mut table = spare.unwrap_or_else(|| vec![0; decode_scratch_words(Level::BEST)]);
        let block = Bzip2Block::decode(section, &mut table);
        lock(&self.spare_tables).push(table);
        block
    }
}

impl Bzip2Block {
    fn decode(section: &Section, table: &mut [u32]) -> Result<Self, Error> {
        let start = section.start as u64;
        let end = section.end as u64;
        let mut output = decode_block_into(Scalar, &section.bytes, start, end, Level::BEST, table)?;
        let mut text = vec![0; MOST_TEXT.min(2 * output.block_length() as usize)];
        let length = output.read(table, &mut text);
        text.truncate(length);
        let mut rest = vec![0; output.byte_words()];
        Ok(Self {
            text: Cursor::new(text),
            output: output.move_bytes(table, &mut rest)?,
            rest,
        })
    }

    /// The bit of its section at which it ends.
    pub fn end(&self) -> usize {
        self.output.end_bit() as usize
    }

    /// Returns how many bytes it gave, which is none at its end.
    pub fn read(&mut self, buffer: &mut [u8]) -> usize {
        match self.text.read(buffer) {
            Ok(count @ 1..) => count,
            _ => self.output.read(&self.rest, buffer),
        }
    }

    /// The block's checksum, if it is right. All of the block must have been read.
    pub fn checksum(&self) -> Result<u32, Error> {
        self.output.finish()
    }
}
