//! Decodes one block of bzip2 data by itself, on any thread.

use super::bzip2_section::Section;
use crate::platform::lock::lock;
use pbz2_core::{BlockOutput, Error, Level, Scalar, decode_block_into, decode_scratch_words};
use std::io::{Cursor, Read};
use std::sync::Mutex;

/// Most blocks give 900 kB, but one of long runs gives 46 MB. Beyond this much, runs are spelt out as they are read.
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
        let (start, end) = (section.start as u64, section.end as u64);
        let mut output = decode_block_into(Scalar, &section.bytes, start, end, Level::BEST, table)?;
        let mut text = vec![0; MOST_TEXT.min(2 * output.block_length() as usize)];
        let length = output.read(table, &mut text);
        text.truncate(length);
        let mut rest = vec![0; output.byte_words()];
        Ok(Self { text: Cursor::new(text), output: output.move_bytes(table, &mut rest)?, rest })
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
