//! Parses the header of a 7z archive. No count in it is believed beyond the bytes that are there to
//! back it.

use crate::decode::archive::modes::is_link;
use crate::decode::signature::big_endian;
use std::ops::Range;

/// 7-Zip's own bound on the coders of a block, and on their inputs.
const MOST_CODERS: usize = 64;
/// More files than this would take over a gigabyte to list.
const MOST_FILES: usize = 1 << 22;

const END: u8 = 0x00;
pub const HEADER: u8 = 0x01;
const ARCHIVE_PROPERTIES: u8 = 0x02;
const ADDITIONAL_STREAMS: u8 = 0x03;
const MAIN_STREAMS: u8 = 0x04;
const FILES: u8 = 0x05;
const PACK_INFO: u8 = 0x06;
const UNPACK_INFO: u8 = 0x07;
const SUBSTREAMS: u8 = 0x08;
const SIZE: u8 = 0x09;
const CRC: u8 = 0x0A;
const FOLDER: u8 = 0x0B;
const UNPACK_SIZE: u8 = 0x0C;
const STREAM_COUNT: u8 = 0x0D;
const EMPTY_STREAM: u8 = 0x0E;
const EMPTY_FILE: u8 = 0x0F;
const NAME: u8 = 0x11;
const ATTRIBUTES: u8 = 0x15;
pub const ENCODED_HEADER: u8 = 0x17;

pub struct Coder {
    pub method: u64,
    pub properties: Vec<u8>,
    pub inputs: Vec<CoderInput>,
    /// The length of the coder's output.
    pub size: u64,
}

#[derive(Clone)]
pub enum CoderInput {
    /// The output of the block's coder with this index.
    Coder(usize),
    /// These bytes of the archive, counted from the end of its signature.
    Packed(Range<u64>),
}

pub struct SolidBlock {
    pub coders: Vec<Coder>,
    /// The index of the coder whose output is the block's.
    pub last: usize,
    /// The size and the checksum of each member.
    pub members: Vec<(u64, Option<u32>)>,
}

pub struct FileEntry {
    pub name: Vec<u8>,
    /// Whether the file is the next member of a block. If not, it is empty.
    pub has_data: bool,
    pub is_link: bool,
}

/// The part of a header that has not been read. Each method gives `None` if the header is
/// malformed.
pub struct HeaderParser<'h>(pub &'h [u8]);

impl<'h> HeaderParser<'h> {
    /// The blocks, and the files without the directories.
    pub fn contents(&mut self) -> Option<(Vec<SolidBlock>, Vec<FileEntry>)> {
        if self.takes(ARCHIVE_PROPERTIES) {
            while !self.takes(END) {
                self.property()?;
            }
        }
        if self.takes(ADDITIONAL_STREAMS) {
            self.blocks()?;
        }
        let blocks = if self.takes(MAIN_STREAMS) {
            self.blocks()?
        } else {
            Vec::new()
        };
        let files = if self.takes(FILES) {
            self.files()?
        } else {
            Vec::new()
        };
        let members: usize = blocks.iter().map(|block| block.members.len()).sum();
        (members == files.iter().filter(|file| file.has_data).count()).then_some((blocks, files))
    }

    pub fn blocks(&mut self) -> Option<Vec<SolidBlock>> {
        let mut packed = if self.takes(PACK_INFO) {
            self.packed_streams()?
        } else {
            Vec::new()
        }
        .into_iter();
        let mut blocks = Vec::new();
        let mut checksums = Vec::new();
        if self.takes(UNPACK_INFO) {
            self.expect(FOLDER)?;
            let count = self.count()?;
            self.expect(0)?;
            blocks = (0..count)
                .map(|_| self.block(&mut packed))
                .collect::<Option<_>>()?;
            self.expect(UNPACK_SIZE)?;
            for coder in blocks.iter_mut().flat_map(|block| &mut block.coders) {
                coder.size = self.number()?;
            }
            checksums = self.checksums(count)?;
            self.expect(END)?;
        }
        for (block, checksum) in blocks.iter_mut().zip(checksums) {
            block.members = vec![(block.coders[block.last].size, checksum)];
        }
        if self.takes(SUBSTREAMS) {
            self.divide(&mut blocks)?;
        }
        self.expect(END).map(|()| blocks)
    }

    fn packed_streams(&mut self) -> Option<Vec<Range<u64>>> {
        let mut end = self.number()?;
        let count = self.count()?;
        self.expect(SIZE)?;
        let next = |_| {
            let start = end;
            end = start.checked_add(self.number()?)?;
            Some(start..end)
        };
        let streams = (0..count).map(next).collect::<Option<_>>()?;
        self.checksums(count)?;
        self.expect(END).map(|()| streams)
    }

    /// Every coder has one output, and every output but one is an input. So the coders that lead to
    /// that one are a tree.
    fn block(&mut self, packed: &mut impl Iterator<Item = Range<u64>>) -> Option<SolidBlock> {
        let count = self
            .count()
            .filter(|count| (1..=MOST_CODERS).contains(count))?;
        let mut coders: Vec<Coder> = (0..count).map(|_| self.coder()).collect::<Option<_>>()?;
        let mut inputs: Vec<&mut CoderInput> = coders
            .iter_mut()
            .flat_map(|coder| &mut coder.inputs)
            .collect();
        let mut is_used = vec![false; count];
        for _ in 1..count {
            let input = self.number()? as usize;
            let output = self.number()? as usize;
            if *is_used.get(output)? {
                return None;
            }
            is_used[output] = true;
            **inputs
                .get_mut(input)
                .filter(|input| matches!(input, CoderInput::Packed(_)))? =
                CoderInput::Coder(output);
        }
        let unbound = inputs.len() + 1 - count;
        for _ in 0..unbound {
            let index = if unbound > 1 {
                self.number()? as usize
            } else {
                inputs
                    .iter()
                    .position(|input| matches!(input, CoderInput::Packed(_)))?
            };
            **inputs.get_mut(index)? = CoderInput::Packed(packed.next()?);
        }
        Some(SolidBlock {
            coders,
            last: is_used.iter().position(|is_used| !is_used)?,
            members: Vec::new(),
        })
    }

    fn coder(&mut self) -> Option<Coder> {
        let flags = self.bytes(1)?[0];
        let method = big_endian(self.bytes(usize::from(flags & 0xF))?);
        let (inputs, outputs) = if flags & 0x10 != 0 {
            (self.count()?, self.count()?)
        } else {
            (1, 1)
        };
        let length = if flags & 0x20 != 0 { self.count()? } else { 0 };
        let properties = self.bytes(length)?.to_vec();
        ((1..=MOST_CODERS).contains(&inputs) && outputs == 1).then(|| Coder {
            method,
            properties,
            inputs: vec![CoderInput::Packed(0..0); inputs],
            size: 0,
        })
    }

    /// Divides each block into its members.
    fn divide(&mut self, blocks: &mut [SolidBlock]) -> Option<()> {
        let has_counts = self.takes(STREAM_COUNT);
        let counts: Vec<usize> = blocks
            .iter()
            .map(|_| if has_counts { self.count() } else { Some(1) })
            .collect::<Option<_>>()?;
        self.takes(SIZE);
        for (block, count) in blocks
            .iter_mut()
            .zip(counts)
            .filter(|&(_, count)| count != 1)
        {
            let mut rest = block.members.pop()?.0;
            for later in (0..count).rev() {
                let size = if later > 0 { self.number()? } else { rest };
                rest = rest.checked_sub(size)?;
                block.members.push((size, None));
            }
        }
        let mut unchecked = Vec::from_iter(
            blocks
                .iter_mut()
                .flat_map(|block| &mut block.members)
                .filter(|member| member.1.is_none()),
        );
        let checksums = self.checksums(unchecked.len())?;
        for (member, checksum) in unchecked.iter_mut().zip(checksums) {
            member.1 = checksum;
        }
        self.expect(END)
    }

    fn files(&mut self) -> Option<Vec<FileEntry>> {
        let count = self
            .number()
            .filter(|&count| count <= MOST_FILES.min(8 * self.0.len() + 1) as u64)?
            as usize;
        let mut empty_streams: &[u8] = &[];
        let mut empty_files: &[u8] = &[];
        let mut names: &[u8] = &[];
        let mut links = Vec::new();
        while !self.takes(END) {
            match self.property()? {
                (EMPTY_STREAM, bits) => empty_streams = bits,
                (EMPTY_FILE, bits) => empty_files = bits,
                (NAME, value) => names = value.strip_prefix(&[0])?,
                (ATTRIBUTES, value) => links = Self(value).links(count).unwrap_or_default(),
                _ => {}
            }
        }
        let mut links = links.into_iter();
        let mut names = names.as_chunks().0.split(|unit| unit == &[0; 2]);
        let mut is_file = bits_of(empty_files);
        let entries = bits_of(empty_streams).take(count).filter_map(|is_empty| {
            let units = names
                .next()
                .unwrap_or_default()
                .iter()
                .map(|&unit| u16::from_le_bytes(unit));
            let name = String::from_utf16_lossy(&Vec::from_iter(units)).into_bytes();
            let is_link = links.next().unwrap_or(false);
            (!is_empty || is_file.next()?).then_some(FileEntry {
                name,
                is_link,
                has_data: !is_empty,
            })
        });
        Some(entries.collect())
    }

    /// Which of `count` files are symbolic links, going by their attributes.
    fn links(&mut self, count: usize) -> Option<Vec<bool>> {
        const HAS_MODE: u32 = 0x8000;
        let defined = self.defined(count)?;
        self.expect(0)?;
        let attributes = self
            .words(defined)?
            .into_iter()
            .map(Option::unwrap_or_default);
        Some(Vec::from_iter(
            attributes.map(|word| word & HAS_MODE != 0 && is_link(word.into())),
        ))
    }

    /// For each of `count` things, whether a value is given for it.
    fn defined(&mut self, count: usize) -> Option<Vec<bool>> {
        Some(if self.bytes(1)? == [0] {
            bits_of(self.bytes(count.div_ceil(8))?)
                .take(count)
                .collect()
        } else {
            vec![true; count]
        })
    }

    /// A word of 32 bits for each thing that is `defined`.
    fn words(&mut self, defined: Vec<bool>) -> Option<Vec<Option<u32>>> {
        let mut words = Vec::new();
        for is_defined in defined {
            words.push(if is_defined {
                Some(u32::from_le_bytes(*self.bytes(4)?.first_chunk()?))
            } else {
                None
            });
        }
        Some(words)
    }

    fn checksums(&mut self, count: usize) -> Option<Vec<Option<u32>>> {
        if !self.takes(CRC) {
            return Some(vec![None; count]);
        }
        let defined = self.defined(count)?;
        self.words(defined)
    }

    fn property(&mut self) -> Option<(u8, &'h [u8])> {
        let id = self.bytes(1)?[0];
        let length = self.number()?;
        Some((id, self.bytes(length.try_into().ok()?)?))
    }

    /// The leading ones of the first byte say how many bytes follow it.
    fn number(&mut self) -> Option<u64> {
        let first = self.bytes(1)?[0];
        let high = u64::from(first) & 0x7F >> first.leading_ones().min(7);
        Some(
            self.bytes(first.leading_ones() as usize)?
                .iter()
                .rev()
                .fold(high, |number, &byte| number << 8 | u64::from(byte)),
        )
    }

    /// The number of some things, each of which takes at least one more byte of the header.
    fn count(&mut self) -> Option<usize> {
        self.number()
            .filter(|&count| count <= self.0.len().min(MOST_FILES) as u64)
            .map(|count| count as usize)
    }

    fn bytes(&mut self, count: usize) -> Option<&'h [u8]> {
        self.0.split_off(..count)
    }

    /// Consumes `id` if it comes next.
    pub fn takes(&mut self, id: u8) -> bool {
        let Some(rest) = self.0.strip_prefix(&[id]) else {
            return false;
        };
        self.0 = rest;
        true
    }

    fn expect(&mut self, id: u8) -> Option<()> {
        self.takes(id).then_some(())
    }
}

/// The bits of `bytes`, the highest of each first, and then zeros for ever.
fn bits_of(bytes: &[u8]) -> impl Iterator<Item = bool> {
    (0..).map(|index: usize| {
        bytes
            .get(index / 8)
            .is_some_and(|byte| byte << (index % 8) >= 0x80)
    })
}
