//! Prepares one block of encoded text, on any thread. After a terminator a decoder has no state, so
//! the block's whole lines can be decoded without knowing what came before. In UTF-16 a terminator
//! has two bytes, and counts only at an even offset.

use super::line_filter::CandidateSearch;
use super::{Encoding, LineFilter};
use crate::decode::ByteTest;
use crate::matcher::Isa;
use crate::platform::lock::lock;
use std::iter::repeat_n;
use std::ops::Range;
use std::sync::{Arc, Mutex};

#[derive(Default)]
pub struct TextBlock {
    /// The block's bytes, in which lines that were ruled out are only terminators.
    pub bytes: Vec<u8>,
    /// Each index of `bytes` at which some of the input was left out, and how many bytes were.
    pub gaps: Vec<(usize, u64)>,
    /// The part of `bytes` that is whole lines, and the text of those.
    pub lines: Range<usize>,
    pub text: Vec<u8>,
    pub holds_plain_match: bool,
}

pub struct TextBlockDecoder {
    pub encoding: Encoding,
    /// The line terminator, spelt in the encoding.
    pub terminator: Vec<u8>,
    pub filter: Option<Arc<LineFilter>>,
    pub holds_plain_match: Option<Arc<dyn ByteTest>>,
    pub isa: Isa,
    /// So many bytes are searched at a time, and are then still in cache for counting and copying.
    pub piece_size: usize,
    /// Blocks that have been read. They are used again, since memory that goes back to the system
    /// is slow to get anew.
    pub spare: Mutex<Vec<TextBlock>>,
}

impl TextBlockDecoder {
    /// `bytes` may be mapped, and stand at `offset` in the text.
    pub fn decode(&self, bytes: &[u8], offset: u64, may_filter: bool) -> Vec<TextBlock> {
        let mut search = match &self.filter {
            Some(filter) if may_filter && !self.encoding.has_escapes() => {
                filter.search(self.encoding, offset)
            }
            _ => None,
        };
        let mut plain_test = self.holds_plain_match.as_deref().map(ByteTest::start);
        let test_minds_nul = self
            .holds_plain_match
            .as_deref()
            .is_some_and(ByteTest::may_find_nul);
        let mut blocks = Vec::new();
        let mut unfinished = None;
        let end = offset + bytes.len() as u64;
        for (piece, offset) in bytes
            .chunks(self.piece_size)
            .zip((offset..).step_by(self.piece_size))
        {
            let (mut block, start) = unfinished
                .take()
                .unwrap_or_else(|| (lock(&self.spare).pop().unwrap_or_default(), offset));
            let copy_start = block.bytes.len();
            let mut gaps_are_half_nul = false;
            match &mut search {
                Some(search) => {
                    gaps_are_half_nul = self.copy_candidates(search, piece, offset, &mut block);
                }
                None => block.bytes.extend_from_slice(piece),
            }
            // Bytes that are half NUL cannot hold a plain match without NULs. Leaving them out
            // saves a pass over most UTF-16.
            let tested = if gaps_are_half_nul && !test_minds_nul {
                &block.bytes[copy_start..]
            } else {
                piece
            };
            block.holds_plain_match |= plain_test.as_mut().is_some_and(|test| test(tested));
            // Pieces of which little is left share a block.
            if block.bytes.len() < self.piece_size / 2 && offset + (piece.len() as u64) < end {
                unfinished = Some((block, start));
            } else {
                blocks.push(self.with_text(block, start));
            }
        }
        blocks
    }

    pub fn recycle(&self, block: TextBlock) {
        let TextBlock {
            mut bytes,
            mut gaps,
            mut text,
            ..
        } = block;
        bytes.clear();
        gaps.clear();
        text.clear();
        lock(&self.spare).push(TextBlock {
            bytes,
            gaps,
            text,
            ..TextBlock::default()
        });
    }

    fn with_text(&self, mut block: TextBlock, offset: u64) -> TextBlock {
        if !self.encoding.has_escapes() {
            block.lines =
                LineEnds::new(&block.bytes, offset, &self.terminator, self.isa).whole_lines();
            self.encoding.decoder().append(
                &block.bytes[block.lines.clone()],
                &mut block.text,
                true,
            );
        }
        block
    }

    /// Copies the lines that may hold a match, with their context. The first and the last lines are
    /// always copied, since they may be context for a neighbouring piece. Returns whether every
    /// other byte that is left out is known to be NUL.
    fn copy_candidates(
        &self,
        search: &mut CandidateSearch,
        piece: &[u8],
        offset: u64,
        block: &mut TextBlock,
    ) -> bool {
        let ends = &LineEnds::new(piece, offset, &self.terminator, self.isa);
        let lines = ends.whole_lines();
        let needs = search.filter.needs;
        let mut copier = Copier {
            from: piece,
            to: block,
            ends,
            terminator: &self.terminator,
            counts_lines: needs.line_count,
            done: 0,
            gaps_are_half_nul: true,
        };
        let with_after = |end: usize| {
            ends.within(end..lines.end)
                .take(needs.after)
                .last()
                .unwrap_or(end)
        };
        let with_before = |at: usize, done: usize| {
            ends.within(done.min(at)..at)
                .nth_back(needs.before)
                .unwrap_or(done)
        };
        copier.copy(0..with_after(lines.start));
        search.visit_candidates(&piece[..lines.end], lines.start, |at| {
            let end = ends.within(at..lines.end).next().unwrap_or(lines.end);
            copier.copy(with_before(at, copier.done)..with_after(end));
            end
        });
        copier.copy(with_before(lines.end, copier.done)..piece.len());
        copier.gaps_are_half_nul
    }
}

struct Copier<'a> {
    from: &'a [u8],
    to: &'a mut TextBlock,
    ends: &'a LineEnds<'a>,
    terminator: &'a [u8],
    counts_lines: bool,
    done: usize,
    gaps_are_half_nul: bool,
}

impl Copier<'_> {
    /// Copies what is new of `range`. The lines before it become empty: each of them, or all
    /// together.
    fn copy(&mut self, range: Range<usize>) {
        if range.start > self.done {
            let CountedLines { lines, is_half_nul } = if self.counts_lines {
                self.ends.count(self.done..range.start)
            } else {
                CountedLines {
                    lines: 1,
                    is_half_nul: false,
                }
            };
            self.gaps_are_half_nul &= is_half_nul;
            let bytes = &mut self.to.bytes;
            let length = lines * self.terminator.len();
            match *self.terminator {
                [first, second] => bytes.extend(repeat_n([first, second], lines).flatten()),
                _ => bytes.extend(repeat_n(self.terminator[0], lines)),
            }
            self.to.gaps.push((
                self.to.bytes.len(),
                (range.start - self.done - length) as u64,
            ));
            self.done = range.start;
        }
        self.to
            .bytes
            .extend_from_slice(&self.from[self.done..range.end.max(self.done)]);
        self.done = self.done.max(range.end);
    }
}

pub struct LineEnds<'a> {
    bytes: &'a [u8],
    terminator: &'a [u8],
    /// The index of the first byte at which a character can start.
    first_unit: usize,
    isa: Isa,
}

/// What one pass over some lines has found.
pub struct CountedLines {
    pub lines: usize,
    /// Whether every other byte is NUL, as in the UTF-16 of Latin letters.
    pub is_half_nul: bool,
}

impl<'a> LineEnds<'a> {
    /// The block `bytes` stands at `offset` in the text.
    pub fn new(bytes: &'a [u8], offset: u64, terminator: &'a [u8], isa: Isa) -> Self {
        Self {
            bytes,
            terminator,
            first_unit: (offset % terminator.len() as u64) as usize,
            isa,
        }
    }

    /// The offset after each terminator that lies in `range`.
    pub fn within(&self, range: Range<usize>) -> impl DoubleEndedIterator<Item = usize> {
        // In most UTF-16 every other byte is zero, so the terminator's other byte is looked for.
        let key = usize::from(matches!(self.terminator, [0, _]));
        let length = self.terminator.len();
        let starts = memchr::memchr_iter(self.terminator[key], &self.bytes[range.clone()])
            .filter_map(move |index| Some(range.start + index.checked_sub(key)?));
        let is_terminator = move |&start: &usize| {
            length == 1
                || start % 2 == self.first_unit
                    && self.bytes[start..range.end].starts_with(self.terminator)
        };
        starts
            .filter(is_terminator)
            .map(move |start| start + length)
    }

    /// The bytes from the first line end to the last.
    pub fn whole_lines(&self) -> Range<usize> {
        let ends = || self.within(0..self.bytes.len());
        ends().next().unwrap_or(0)..ends().next_back().unwrap_or(0)
    }

    /// `lines` starts with a character.
    pub fn count(&self, lines: Range<usize>) -> CountedLines {
        let bytes = &self.bytes[lines];
        let &[first, second] = self.terminator else {
            return CountedLines {
                lines: self.isa.count(self.terminator[0], bytes) as usize,
                is_half_nul: false,
            };
        };
        let terminator = u16::from_ne_bytes([first, second]);
        // Sums as narrow as the units let the compiler compare and add a whole vector at a time.
        self.isa.with_features(
            #[inline(always)]
            || {
                let mut lines = 0;
                let mut bits = 0;
                for units in bytes.as_chunks().0.chunks(u16::MAX.into()) {
                    let mut sum = 0;
                    for &unit in units {
                        sum += u16::from(u16::from_ne_bytes(unit) == terminator);
                        bits |= u16::from_ne_bytes(unit);
                    }
                    lines += usize::from(sum);
                }
                CountedLines {
                    lines,
                    is_half_nul: bits.to_ne_bytes().contains(&0),
                }
            },
        )
    }
}
