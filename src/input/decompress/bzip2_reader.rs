//! Reads bzip2 data: its blocks on several threads, and what lies between them here.

use super::bzip2_block::{BLOCK_MEMORY, Block, BlockDecoder};
use super::bzip2_section::{Cutter, LONGEST_SECTION, MARK_BITS, Section};
use super::damage::Stop;
use crate::input::Compression;
use crate::input::lookahead::Lookahead;
use crate::input::parallel::{Pipeline, ThreadBudget};
use pbz2_core::Error;
use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::Arc;

const CHECKSUM_BITS: usize = 32;

/// A section, and its block if it starts one and has been decoded.
type Decoded = (Section, Option<Result<Block, Error>>);

pub struct Bzip2Reader {
    input: Lookahead,
    cutter: Cutter,
    decoder: Arc<BlockDecoder>,
    pipeline: Pipeline<Section, Decoded>,
    /// Sections that come before those in the pipeline.
    given_back: VecDeque<Section>,
    /// The block that is being read, and what is wrong with the bits after it.
    current: Option<(Block, Option<Stop>)>,
    /// Of the blocks of the stream so far.
    checksum: u32,
}

impl Bzip2Reader {
    pub fn new(input: Lookahead, threads: &Arc<ThreadBudget>) -> Self {
        let decoder = Arc::<BlockDecoder>::default();
        let shared = decoder.clone();
        let pipeline = Pipeline::new(threads, move |section: Section| {
            let block = section.starts_block().then(|| shared.decode(&section));
            (section, block)
        });
        let (cutter, given_back) = Default::default();
        Self { input, cutter, decoder, pipeline, given_back, current: None, checksum: 0 }
    }

    fn next_section(&mut self) -> io::Result<Option<Decoded>> {
        if let Some(section) = self.given_back.pop_front() {
            return Ok(Some((section, None)));
        }
        while self.pipeline.has_room() {
            let held = self.input.held().len();
            match self.cutter.cut(&mut self.input) {
                Some(section) => {
                    let memory = section.bytes.len() + BLOCK_MEMORY;
                    self.pipeline.push(section, memory);
                }
                None if self.input.has_ended() => break,
                None if self.pipeline.is_empty() => drop(self.input.read_more()?),
                None if self.input.peek_arrived(held + 1).len() == held => break,
                None => {}
            }
        }
        Ok(self.pipeline.pop())
    }

    /// `None` at the end of the data.
    fn next_block(&mut self) -> io::Result<Option<(Block, Option<Stop>)>> {
        while let Some((mut section, block)) = self.next_section()? {
            if !section.starts_block() {
                self.pass_between_streams(&section).map_err(as_error)?;
                continue;
            }
            let block = match block.unwrap_or_else(|| self.decoder.decode(&section)) {
                Err(Error::Truncated) => self.decode_across_marks(&mut section)?,
                other => other.map_err(as_damage)?,
            };
            let stop = (block.end() != section.end || !section.ends_at_mark).then(|| {
                match section.end - block.end() < MARK_BITS && !section.ends_at_mark {
                    true => Stop::cut_short(),
                    false => Stop::Damaged("no mark follows a block".to_owned()),
                }
            });
            return Ok(Some((block, stop)));
        }
        Ok(None)
    }

    /// Lengthens `section` to the end of its block, which holds the bits of a mark. Each try starts anew, so each has
    /// twice the bits of the one before, which keeps the time linear.
    fn decode_across_marks(&mut self, section: &mut Section) -> io::Result<Block> {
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
    fn pass_between_streams(&mut self, section: &Section) -> Result<(), Stop> {
        let mut start = 0;
        if section.ends_stream() {
            start = section.start + MARK_BITS + CHECKSUM_BITS;
            if start > section.end {
                return Err(Stop::cut_short());
            } else if section.bits(MARK_BITS, CHECKSUM_BITS) != std::mem::take(&mut self.checksum).into() {
                return Err(Stop::Damaged("wrong checksum".to_owned()));
            }
        }
        let rest = &section.bytes[start.div_ceil(8)..section.end.div_ceil(8)];
        match &rest[rest.iter().take_while(|&&byte| byte == 0).count()..] {
            [] if !section.ends_at_mark => Ok(()),
            [b'B', b'Z', b'h', b'1'..=b'9'] if section.ends_at_mark && section.end.is_multiple_of(8) => {
                Ok(())
            }
            [b'B'] | [b'B', b'Z'] | [b'B', b'Z', b'h', ..] => {
                Err(Stop::Damaged("no block follows the header".to_owned()))
            }
            _ => Err(Stop::TrailingBytes),
        }
    }
}

fn as_error(stop: Stop) -> io::Error {
    stop.into_error(Compression::Bzip2)
}

fn as_damage(error: Error) -> io::Error {
    as_error(match error {
        Error::Truncated => Stop::cut_short(),
        Error::BlockCrcMismatch => Stop::Damaged("wrong checksum".to_owned()),
        _ => Stop::Damaged("a block cannot be decoded".to_owned()),
    })
}

impl Read for Bzip2Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !buffer.is_empty() {
            if let Some((block, stop)) = &mut self.current {
                if let count @ 1.. = block.read(buffer) {
                    return Ok(count);
                }
                let checksum = block.checksum().map_err(as_damage)?;
                stop.clone().map_or(Ok(()), |stop| Err(as_error(stop)))?;
                (self.checksum, self.current) = (self.checksum.rotate_left(1) ^ checksum, None);
            }
            let Some(next) = self.next_block()? else { break };
            self.current = Some(next);
        }
        Ok(0)
    }
}
