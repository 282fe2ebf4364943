//! The part of an input that is in memory, and what counts as a line in it.

use super::RecordIndex;
use crate::decode::encoding::OffsetMap;
use crate::matcher::{Chunk, Isa};
use crate::platform::lock::lock;
use crate::{platform, steps};
use std::fs::File;
use std::ops::Range;
use std::sync::Mutex;

#[derive(Clone, Copy, Debug)]
pub struct LineRules {
    pub terminator: u8,
    /// In a binary file a NUL ends a line too, as in grep.
    pub nul_terminates: bool,
    /// Whether a CR before the terminator is part of the line's ending.
    pub crlf: bool,
    /// Where the first line's text starts: after a byte-order mark.
    pub text_start: u64,
    pub isa: Isa,
}

impl LineRules {
    #[inline]
    pub fn is_terminator(&self, byte: u8) -> bool {
        byte == self.terminator || (byte == 0 && self.nul_terminates)
    }

    #[inline]
    pub fn find(&self, bytes: &[u8]) -> Option<usize> {
        let index = if self.nul_terminates {
            memchr::memchr2(self.terminator, 0, bytes)
        } else {
            memchr::memchr(self.terminator, bytes)
        };
        steps::add(index.map_or(bytes.len(), |index| index + 1));
        index
    }

    #[inline]
    pub fn rfind(&self, bytes: &[u8]) -> Option<usize> {
        let index = if self.nul_terminates {
            memchr::memrchr2(self.terminator, 0, bytes)
        } else {
            memchr::memrchr(self.terminator, bytes)
        };
        steps::add(bytes.len() - index.unwrap_or(0));
        index
    }

    #[inline]
    pub fn count(&self, bytes: &[u8]) -> u64 {
        steps::add(bytes.len());
        self.isa.count(self.terminator, bytes)
            + if self.nul_terminates {
                self.isa.count(0, bytes)
            } else {
                0
            }
    }
}

/// The part of an input that is in memory, with all that is needed to read it as lines.
#[derive(Clone, Copy)]
pub struct Window<'a> {
    pub chunk: Chunk<'a>,
    pub(super) in_memory: Chunk<'a>,
    pub lines: LineRules,
    /// Whether the input's head has a NUL.
    pub is_binary: bool,
    /// Whether the bytes are a decoder's UTF-8.
    pub decoded: bool,
    /// Where the first byte stands in the file itself.
    pub first_file_offset: u64,
    /// Where its records start, if the search keeps an index of that.
    pub records: Option<&'a RecordIndex>,
    /// How many bytes of the file come before the text, in archives and compressed streams.
    pub(super) origin: u64,
    pub(super) offsets: Option<&'a Mutex<OffsetMap>>,
    pub(super) stream: Option<&'a File>,
}

// A window is copied for each match that is printed. Above this size a copy is a call, which costs
// dense output up to 5%.
const _: () = assert!(size_of::<Window>() <= 128);

impl<'a> Window<'a> {
    /// Where the byte at `offset` stands in the file itself. Must be asked in ascending order.
    #[inline]
    pub fn file_offset(&self, offset: u64) -> u64 {
        self.origin
            + self
                .offsets
                .map_or(offset, |map| lock(map).file_offset(offset))
    }

    /// Sets whether the file offsets that are asked for from now on may be asked for again.
    pub fn keep_file_offsets(&self, keeps: bool) {
        if let Some(map) = self.offsets {
            lock(map).keep_answers(keeps);
        }
    }

    /// Whether the next read would have to wait.
    pub fn would_block(&self) -> bool {
        !self.chunk.last
            && self
                .stream
                .is_some_and(|stream| !platform::is_ready(stream))
    }

    /// The offset after the first terminator at or after `offset`. Bytes before the window are not
    /// examined.
    #[inline]
    pub fn line_end(&self, offset: u64) -> Option<u64> {
        let from = offset.max(self.chunk.base);
        self.lines
            .find(self.chunk.from(from))
            .map(|index| from + index as u64 + 1)
    }

    /// The offset after the last terminator in `range`. Bytes before the window are not examined.
    #[inline]
    pub fn last_line_start(&self, range: Range<u64>) -> Option<u64> {
        let end = range.end;
        let visible = self.visible(range);
        self.lines
            .rfind(visible)
            .map(|index| end - (visible.len() - index - 1) as u64)
    }

    /// How many terminators `range` has. Bytes before the window are not examined.
    #[inline]
    pub fn count_terminators(&self, range: Range<u64>) -> u64 {
        self.lines.count(self.visible(range))
    }

    /// Whether a line would start at `offset`.
    #[inline]
    pub fn is_line_start(&self, offset: u64) -> bool {
        offset == 0
            || self
                .chunk
                .get(offset - 1)
                .is_some_and(|byte| self.lines.is_terminator(byte))
    }

    #[inline]
    fn visible(&self, range: Range<u64>) -> &[u8] {
        let start = range.start.max(self.chunk.base);
        if start >= range.end {
            &[]
        } else {
            self.chunk.slice(start..range.end)
        }
    }

    /// The window, and whatever follows it that costs no read to see.
    pub fn with_mapped_rest(&self) -> Self {
        Self {
            chunk: self.in_memory,
            ..*self
        }
    }

    pub fn with_records(&self, records: Option<&'a RecordIndex>) -> Self {
        Self { records, ..*self }
    }

    /// A window on `chunk`, which holds pieces of this one's text, each ended by a terminator.
    pub fn on_extract(&self, chunk: Chunk<'a>) -> Self {
        Self {
            chunk,
            in_memory: chunk,
            lines: LineRules {
                crlf: false,
                text_start: 0,
                ..self.lines
            },
            records: None,
            offsets: None,
            stream: None,
            ..*self
        }
    }

    /// The window without whatever it has from `end` on.
    #[inline]
    pub fn until(&self, end: u64) -> Self {
        Self {
            chunk: self.chunk.until(end),
            ..*self
        }
    }
}
