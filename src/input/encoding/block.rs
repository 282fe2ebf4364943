//! Prepares one block of encoded text, on any thread. After a terminator a decoder has no state, so the block's whole
//! lines can be decoded without knowing what came before.

use super::line_ends::LineEnds;
use super::line_filter::CandidateSearch;
use super::{Encoding, LineFilter};
use crate::input::ByteTest;
use crate::matcher::Isa;
use std::ops::Range;
use std::sync::Arc;

#[derive(Default)]
pub struct Block {
    /// The block's bytes, in which each line that was ruled out is only a terminator.
    pub bytes: Vec<u8>,
    /// Where in those the bytes were left out, and how many.
    pub gaps: Vec<(usize, u64)>,
    /// Which of them are whole lines, and their text.
    pub lines: Range<usize>,
    pub text: Vec<u8>,
    pub holds_plain_match: bool,
}

pub struct BlockDecoder {
    pub encoding: Encoding,
    /// In that encoding.
    pub terminator: Vec<u8>,
    pub filter: Option<Arc<LineFilter>>,
    pub holds_plain_match: Option<ByteTest>,
    pub isa: Isa,
    pub block_size: usize,
}

impl BlockDecoder {
    /// `bytes` may be mapped, and stand at `offset` in the text.
    pub fn decode(&self, bytes: &[u8], offset: u64, may_filter: bool) -> Vec<Block> {
        let mut search =
            self.filter.as_ref().filter(|_| may_filter).and_then(|filter| filter.search(self.encoding));
        let blocks = bytes.chunks(self.block_size).zip((offset..).step_by(self.block_size));
        let mut ends = LineEnds::new(&self.terminator, self.isa);
        let decode = |(bytes, offset)| {
            ends.find_in(bytes, offset);
            self.decode_block(bytes, &ends, search.as_mut())
        };
        blocks.map(decode).collect()
    }

    fn decode_block(&self, bytes: &[u8], ends: &LineEnds, search: Option<&mut CandidateSearch>) -> Block {
        let mut block = Block { bytes: Vec::with_capacity(bytes.len() / 8), ..Block::default() };
        let all = 0..if self.encoding == Encoding::ISO_2022_JP { 0 } else { bytes.len() };
        let lines = ends.forward(all.clone()).next().unwrap_or(0)..ends.backward(all).next().unwrap_or(0);
        let empty_lines = std::array::from_fn(|index| self.terminator[index & (self.terminator.len() - 1)]);
        let mut copier =
            Copier { from: bytes, to: &mut block, ends, terminator: &self.terminator, empty_lines, done: 0 };
        if let Some(search) = search {
            Self::copy_candidates(search, &mut copier, lines.clone());
        }
        copier.copy(0..bytes.len());
        block.lines = lines.start..block.bytes.len() - (bytes.len() - lines.end);
        block.text = self.encoding.decode(&block.bytes[block.lines.clone()]);
        block.holds_plain_match = self.holds_plain_match.as_ref().is_some_and(|test| test(bytes));
        block
    }

    /// The first and the last lines may be context for a neighbouring block.
    fn copy_candidates(search: &mut CandidateSearch, copier: &mut Copier, lines: Range<usize>) {
        let (ends, filter) = (copier.ends, search.filter);
        let with_after = |end: usize| ends.forward(end..lines.end).take(filter.after).last().unwrap_or(end);
        let with_before =
            |at: usize, done: usize| ends.backward(done.min(at)..at).nth(filter.before).unwrap_or(done);
        copier.copy(0..with_after(lines.start));
        search.for_each(&copier.from[..lines.end], lines.start, |at| {
            let end = ends.forward(at..lines.end).next().unwrap_or(lines.end);
            copier.copy(with_before(at, copier.done)..with_after(end));
            end
        });
        copier.copy(with_before(lines.end, copier.done)..lines.end);
    }
}

struct Copier<'a> {
    from: &'a [u8],
    to: &'a mut Block,
    ends: &'a LineEnds,
    terminator: &'a [u8],
    empty_lines: [u8; 256],
    done: usize,
}

impl Copier<'_> {
    /// Copies what is new of `range`, and only the terminators of the lines before it.
    fn copy(&mut self, range: Range<usize>) {
        if range.start > self.done {
            let length = self.terminator.len() * self.ends.count(self.done..range.start);
            for start in (0..length).step_by(self.empty_lines.len()) {
                self.to
                    .bytes
                    .extend_from_slice(&self.empty_lines[..self.empty_lines.len().min(length - start)]);
            }
            self.to.gaps.push((self.to.bytes.len(), (range.start - self.done - length) as u64));
            self.done = range.start;
        }
        self.to.bytes.extend_from_slice(&self.from[self.done..range.end.max(self.done)]);
        self.done = self.done.max(range.end);
    }
}
