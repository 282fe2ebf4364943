//! Reads bzip2 data: its blocks on several threads, and what lies between them here.

use super::bzip2_block::{BLOCK_MEMORY, Bzip2Block, Bzip2BlockDecoder};
use super::bzip2_section::{Cutter, LONGEST_SECTION, MARK_BITS, Section};
use crate::decode::signature::{Fit, starts};
use crate::decode::{DecodeOptions, Fault, PeekReader, Reader};
use crate::threads::OrderedJobs;
use pbz2_core::Error;
use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::Arc;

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

/// A stream has a block, or ends at once.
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
    let (cutter, given_back) = Default::default();
    Box::new(Bzip2Reader { input, cutter, decoder, jobs, given_back, current: None, checksum: 0 })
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
        self.jobs.pop().map_or_else(|| self.input.finish().map(|()| None), |section| Ok(Some(section)))
    }

    /// `None` at the end of the data.
    fn next_block(&mut self) -> io::Result<Option<(Bzip2Block, Option<Fault>)>> {
        while let Some((mut section, block)) = self.next_section()? {
            if !section.starts_block() {
                self.pass_between_streams(&section).map_err(as_error)?;
                continue;
            }
            let block = match block.unwrap_or_else(|| self.decoder.decode(&section)) {
                Err(Error::Truncated) => self.decode_across_marks(&mut section)?,
                other => other.map_err(as_damage)?,
            };
            let fault = (block.end() != section.end || !section.ends_at_mark).then(|| {
                match section.end - block.end() < MARK_BITS && !section.ends_at_mark {
                    true => Fault::cut_short(),
                    false => Fault::Damaged("no mark follows a block".to_owned()),
                }
            });
            return Ok(Some((block, fault)));
        }
        Ok(None)
    }

    /// Lengthens `section` to the end of its block, which holds the bits of a mark. Each try starts anew, so each has
    /// twice the bits of the one before, which keeps the time linear.
    fn decode_across_marks(&mut self, section: &mut Section) -> io::Result<Bzip2Block> {
        let mut joined = Vec::new();
        while section.ends_at_mark && section.bytes.len() < LONGEST_SECTION {
            let wanted = 2 * section.end;
            while section.end < wanted && section.ends_at_mark {
                let (next, _) = self.next_section()?.ok_or_else(|| as_damage(Error::Truncated))?;
                let start = section.end;
                section.join(&next);
                joined.push((start, next));
            }
            let block = match self.decoder.decode(section) {
                Err(Error::Truncated) => continue,
                other => other.map_err(as_damage)?,
            };
            while let Some((start, later)) = joined.pop_if(|(start, _)| *start >= block.end()) {
                (section.end, section.ends_at_mark) = (start, true);
                self.given_back.push_front(later);
            }
            return Ok(block);
        }
        Err(as_damage(Error::Truncated))
    }

    /// Checks a section that may have the end of a stream, zeros, and the header of the next.
    fn pass_between_streams(&mut self, section: &Section) -> Result<(), Fault> {
        let mut start = 0;
        if section.ends_stream() {
            start = section.start + MARK_BITS + CHECKSUM_BITS;
            if start > section.end {
                return Err(Fault::cut_short());
            } else if section.bits(MARK_BITS, CHECKSUM_BITS) != std::mem::take(&mut self.checksum).into() {
                return Err(Fault::Damaged("wrong checksum".to_owned()));
            }
        }
        let rest = &section.bytes[start.div_ceil(8)..section.end.div_ceil(8)];
        match &rest[rest.iter().take_while(|&&byte| byte == 0).count()..] {
            [] if !section.ends_at_mark => Ok(()),
            [b'B', b'Z', b'h', b'1'..=b'9'] if section.ends_at_mark && section.end.is_multiple_of(8) => {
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
        Error::Truncated => Fault::cut_short(),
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
                fault.clone().map_or(Ok(()), |fault| Err(as_error(fault)))?;
                (self.checksum, self.current) = (self.checksum.rotate_left(1) ^ checksum, None);
            }
            let Some(next) = self.next_block()? else { break };
            self.current = Some(next);
        }
        Ok(0)
    }
}
