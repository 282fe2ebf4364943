//! Starts sources anywhere in a file, once its head has shown how to read it.

use super::mapped::Mapped;
use super::opened::{Bytes, FEW_LINES, Head, Source, read_file};
use super::{Handle, ReadOptions, SeekableFile};
use crate::decode::{FileReader, RandomAccess};
use std::io::{self, BufRead, Read};
use std::ops::Range;
use std::sync::Arc;

/// A file whose head has been seen, so that it can be read again from anywhere.
#[derive(Clone)]
pub struct Rereadable<'o> {
    pub file: Arc<SeekableFile>,
    head: Head,
    options: &'o ReadOptions,
}

impl<'o> Rereadable<'o> {
    pub fn new(file: Arc<SeekableFile>, opened: &Source, options: &'o ReadOptions) -> Self {
        Self { file, head: opened.head, options }
    }

    /// Whether any offset can be reached without reading what comes before it.
    pub fn is_verbatim(&self) -> bool {
        self.head.layers.is_verbatim()
    }

    pub fn prefers_mapping(&self) -> bool {
        self.is_verbatim() && self.file.is_worth_mapping()
    }

    /// A source whose window starts no later than `offset`, and reaches it unless the input ends first.
    pub fn read_from(&self, offset: u64) -> io::Result<Source> {
        if !self.is_verbatim() {
            let mut source = Source::open_text(Handle::Seekable(self.file.clone()), self.options)?;
            source.reach(offset, offset)?;
            return Ok(source);
        }
        Ok(self.buffered_at(offset, usize::MAX))
    }

    fn buffered_at(&self, offset: u64, first_read: usize) -> Source {
        let bytes = read_file(self.file.clone(), offset, first_read, self.options.decoding.read_size);
        Source::resume(self.head, Bytes::Buffered(bytes), self.options)
    }

    /// A source for a few lines at `offset` of a verbatim file.
    pub fn peek_at(&self, offset: u64) -> Source {
        if self.prefers_mapping() {
            self.file.prepare(offset..offset + 1);
        }
        self.buffered_at(offset, FEW_LINES)
    }

    /// A source for a long stretch, which is mapped where that pays and works. A thread may have one at a time.
    pub fn scan(&self, Range { start: offset, end: expected_end }: Range<u64>) -> io::Result<Source> {
        if self.prefers_mapping()
            && offset < self.file.size
            && let Ok(mapped) = Mapped::new(self.file.clone(), offset, expected_end)
        {
            return Ok(Source::resume(self.head, Bytes::Mapped(mapped), self.options));
        }
        self.read_from(offset)
    }

    /// The offset, in the text that is searched, of the first character that starts at or after `file_offset`.
    pub fn text_offset(&self, file_offset: u64) -> io::Result<u64> {
        let Some(encoding) = self.head.layers.encoding.filter(|_| file_offset != u64::MAX) else {
            return Ok(file_offset);
        };
        let bom = self.head.layers.bom_length as u64;
        let before = FileReader::new(self.file.clone(), bom).take(file_offset.saturating_sub(bom));
        let mut before = io::BufReader::new(before);
        let mut decoder = encoding.decoder();
        let (mut text, mut length) = (vec![0; 64 << 10], 0);
        loop {
            let input = before.fill_buf()?;
            let ended = input.is_empty();
            let (consumed, produced) = decoder.decode(input, &mut text, ended);
            before.consume(consumed);
            if ended {
                // A character that the offset cuts started before it.
                return Ok(length + u64::from(produced > 0));
            }
            length += produced as u64;
        }
    }
}
