//! Cuts bzip2 data at its marks, and decodes one block by itself.
//!
//! Each block starts with a mark of 48 bits, and another mark ends a stream. They lie at any bit, and nothing says
//! how long a block is. So the data is cut wherever a mark's bits occur, which may also be inside a block.

use super::damage::Stop;
use super::member::{Member, Step};
use crate::input::Compression;
use crate::input::lookahead::Lookahead;

pub const BLOCK_MARK: u64 = 0x3141_5926_5359;
pub const END_MARK: u64 = 0x1772_4538_5090;
pub const MARK_BITS: usize = 48;

/// No block is this long, so a section ends here even without a mark.
const LONGEST_SECTION: usize = 4 << 20;

/// Most blocks give 900 kB, but one of long runs gives 46 MB. That is decoded in pieces of this size.
pub const MOST_OUTPUT: usize = 2 << 20;

/// Whether a byte can be the second, and the third, of those that a mark touches.
const IS_SECOND_BYTE: [bool; 256] = bytes_of_marks(32);
const IS_THIRD_BYTE: [bool; 256] = bytes_of_marks(24);

const fn bytes_of_marks(lowest_bit: usize) -> [bool; 256] {
    let (mut table, mut bit) = ([false; 256], lowest_bit);
    while bit < lowest_bit + 8 {
        table[(BLOCK_MARK >> bit) as u8 as usize] = true;
        table[(END_MARK >> bit) as u8 as usize] = true;
        bit += 1;
    }
    table
}

/// The bits from one mark up to the next.
pub struct Section {
    /// They go on to the end of the next mark.
    pub bytes: Vec<u8>,
    pub start: usize,
    pub end: usize,
    pub ends_at_mark: bool,
}

/// `count` bits from `start`, at most 56. Those that are missing are zeros.
fn bits_at(bytes: &[u8], start: usize, count: usize) -> u64 {
    let window = u64::from_be_bytes(std::array::from_fn(|index| *bytes.get(start / 8 + index).unwrap_or(&0)));
    window << (start % 8) >> (64 - count)
}

impl Section {
    /// `count` bits, from `offset` bits after its start.
    pub fn bits(&self, offset: usize, count: usize) -> u64 {
        bits_at(&self.bytes, self.start + offset, count)
    }
}

#[derive(Default)]
pub struct Cutter {
    /// In the bytes that the input holds: the bit at which the next section starts, and how far no other does.
    start: usize,
    scanned: usize,
}

impl Cutter {
    /// The next section, if the bytes that are held have all of it.
    pub fn cut(&mut self, input: &mut Lookahead) -> Option<Section> {
        let held = input.held();
        let is_mark = |bit: &usize| {
            *bit > self.start
                && bit + MARK_BITS <= 8 * held.len()
                && matches!(bits_at(held, *bit, MARK_BITS), BLOCK_MARK | END_MARK)
        };
        let candidates = (self.scanned + 1..held.len().saturating_sub(1)).filter(|&second| {
            IS_SECOND_BYTE[usize::from(held[second])] & IS_THIRD_BYTE[usize::from(held[second + 1])]
        });
        let mark = candidates.flat_map(|second| 8 * (second - 1)..8 * second).find(is_mark);
        // A stream's header and first mark may be on their way.
        self.scanned = held.len().saturating_sub(16);
        let (end, length) = match mark {
            Some(mark) => (mark, (mark + MARK_BITS).div_ceil(8)),
            None if input.has_ended() && !held.is_empty() => (8 * held.len(), held.len()),
            None if self.scanned > LONGEST_SECTION => (8 * self.scanned, self.scanned),
            None => return None,
        };
        let section =
            Section { bytes: held[..length].to_vec(), start: self.start, end, ends_at_mark: mark.is_some() };
        input.consume(end / 8);
        (self.start, self.scanned) = (end % 8, 0);
        Some(section)
    }
}

/// A block, which the library is given as if it were the first of a stream.
pub struct Block {
    pub section: Section,
    /// Absent until it is needed.
    decoder: Option<Member>,
    /// How many of the section's bytes, counted from its first bit, the decoder has had.
    fed: usize,
    pub output: Vec<u8>,
    pub damage: Option<Stop>,
}

impl Block {
    pub fn new(section: Section) -> Self {
        Self { section, decoder: None, fed: 0, output: Vec::new(), damage: None }
    }

    /// Adds the next section, whose mark was only part of this block.
    pub fn join(&mut self, next: Section) {
        let section = &mut self.section;
        section.bytes.truncate(section.end / 8);
        (section.end, section.ends_at_mark) = (8 * section.bytes.len() + next.end, next.ends_at_mark);
        section.bytes.extend(next.bytes);
    }

    /// Replaces `output` by the next piece. If that is empty at first, the block goes on after its section.
    pub fn decode(&mut self) {
        self.output.clear();
        self.damage = self.damage.take().or_else(|| self.fill_output().err());
    }

    fn fill_output(&mut self) -> Result<(), Stop> {
        let decoder = match &mut self.decoder {
            Some(decoder) => decoder,
            absent => {
                let decoder = absent.insert(Member::new(Compression::Bzip2, 0, 1)?);
                decoder.decode(b"BZh9", &mut []).has_ended?;
                decoder
            }
        };
        let section = &self.section;
        // The decoder checks the next mark too, but must not get beyond it.
        let length = (section.end - section.start + if section.ends_at_mark { MARK_BITS } else { 0 }) / 8;
        let (mut input, mut output) = (Vec::new(), vec![0; 64 << 10]);
        while self.output.len() < MOST_OUTPUT {
            let bytes = &section.bytes[self.fed..];
            let shifted = |index: usize| {
                (u16::from_be_bytes([bytes[index], *bytes.get(index + 1).unwrap_or(&0)]) << section.start
                    >> 8) as u8
            };
            input.clear();
            input.extend((0..(length - self.fed).min(4096)).map(shifted));
            let Step { consumed, produced, has_ended } = decoder.decode(&input, &mut output);
            self.fed += consumed;
            self.output.extend_from_slice(&output[..produced]);
            if has_ended? || consumed + produced == 0 {
                break;
            }
        }
        Ok(())
    }
}
