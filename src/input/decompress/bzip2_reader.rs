//! Reads bzip2 data: its blocks on several threads, and what lies between them here.

use super::bzip2_section::{BLOCK_MARK, Block, Cutter, END_MARK, MARK_BITS, MOST_OUTPUT, Section};
use super::damage::Stop;
use crate::input::Compression;
use crate::input::lookahead::Lookahead;
use crate::input::parallel::{Pipeline, ThreadBudget};
use std::io::{self, Read};
use std::sync::Arc;

const CHECKSUM_BITS: usize = 32;

/// The decoder's table for the largest block.
const DECODER_MEMORY: usize = 3_600_000;

pub struct Bzip2Reader {
    input: Lookahead,
    cutter: Cutter,
    pipeline: Pipeline<Section, Block>,
    /// The block that is being read, and how much of its output has been.
    current: Option<(Block, usize)>,
    /// Of the blocks of the stream so far.
    checksum: u32,
}

impl Bzip2Reader {
    pub fn new(input: Lookahead, threads: &Arc<ThreadBudget>) -> Self {
        let decode = |section: Section| {
            let mut block = Block::new(section);
            if block.section.bits(0, MARK_BITS) == BLOCK_MARK {
                block.decode();
            }
            block
        };
        Self {
            input,
            cutter: Cutter::default(),
            pipeline: Pipeline::new(threads, decode),
            current: None,
            checksum: 0,
        }
    }

    fn next_section(&mut self) -> io::Result<Option<Block>> {
        while self.pipeline.has_room() {
            let held = self.input.held().len();
            match self.cutter.cut(&mut self.input) {
                Some(section) => {
                    let memory = section.bytes.len()
                        + if section.bits(0, MARK_BITS) == BLOCK_MARK {
                            DECODER_MEMORY + MOST_OUTPUT
                        } else {
                            0
                        };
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
    fn next_block(&mut self) -> io::Result<Option<Block>> {
        while let Some(mut block) = self.next_section()? {
            if block.section.bits(0, MARK_BITS) != BLOCK_MARK {
                self.pass_between_streams(&block.section).map_err(as_error)?;
                continue;
            }
            while block.output.is_empty() && block.damage.is_none() && block.section.ends_at_mark {
                block.join(self.next_section()?.ok_or_else(|| as_error(Stop::cut_short()))?.section);
                block.decode();
            }
            self.checksum =
                self.checksum.rotate_left(1) ^ block.section.bits(MARK_BITS, CHECKSUM_BITS) as u32;
            return Ok(Some(block));
        }
        Ok(None)
    }

    /// Checks a section that may have the end of a stream, zeros, and the header of the next.
    fn pass_between_streams(&mut self, section: &Section) -> Result<(), Stop> {
        let mut start = 0;
        if section.bits(0, MARK_BITS) == END_MARK {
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

impl Read for Bzip2Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if let Some((block, taken)) = &mut self.current {
                if *taken < block.output.len() {
                    return (&block.output[*taken..]).read(buffer).inspect(|count| *taken += count);
                } else if *taken >= MOST_OUTPUT {
                    block.decode();
                    *taken = 0;
                    continue;
                }
                let is_cut = !block.section.ends_at_mark;
                block
                    .damage
                    .clone()
                    .or_else(|| is_cut.then(Stop::cut_short))
                    .map_or(Ok(()), |stop| Err(as_error(stop)))?;
            }
            self.current = None;
            let Some(block) = self.next_block()? else { return Ok(0) };
            self.current = Some((block, 0));
        }
    }
}
