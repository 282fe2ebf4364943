//! Reads a file's bytes again after the window has moved past them, so that no line has to be held.
//! A [`Rereadable`] starts a source anywhere in a file, once the head has shown how to read it.
//!
//! Printing a long line goes over it several times. Each such *pass* has its own reader, which
//! moves only forward. That keeps rereading linear even through a decoder, where going back means
//! starting over.

use super::file::truncated;
use super::mapped::Mapped;
use super::opened::{Bytes, FEW_LINES, Head, Source, read_file};
use super::{Handle, ReadOptions, SeekableFile, Window};
use crate::decode::{FileReader, RandomAccess};
use crate::matcher::{Chunk, unicode};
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
        Self {
            file,
            head: opened.head,
            options,
        }
    }

    /// Whether any offset can be reached without reading what comes before it.
    pub fn is_verbatim(&self) -> bool {
        self.head.layers.is_verbatim()
    }

    pub fn prefers_mapping(&self) -> bool {
        self.is_verbatim() && self.file.is_worth_mapping()
    }

    /// A source whose window starts no later than `offset`, and reaches it unless the input ends
    /// first.
    pub fn read_from(&self, offset: u64) -> io::Result<Source> {
        if !self.is_verbatim() {
            let mut source = Source::open_text(Handle::Seekable(self.file.clone()), self.options)?;
            source.reach(offset, offset)?;
            return Ok(source);
        }
        Ok(self.buffered_at(offset, usize::MAX))
    }

    fn buffered_at(&self, offset: u64, first_read: usize) -> Source {
        let bytes = read_file(
            self.file.clone(),
            offset,
            first_read,
            self.options.decoding.read_size,
        );
        Source::resume(self.head, Bytes::Buffered(bytes), self.options)
    }

    /// A source for a few lines at `offset` of a verbatim file.
    pub fn peek_at(&self, offset: u64) -> Source {
        if self.prefers_mapping() {
            self.file.prepare(offset..offset + 1);
        }
        self.buffered_at(offset, FEW_LINES)
    }

    /// A source for a long stretch, which is mapped where that pays and works. A thread may have
    /// one at a time.
    pub fn scan(
        &self,
        Range {
            start: offset,
            end: expected_end,
        }: Range<u64>,
    ) -> io::Result<Source> {
        if self.prefers_mapping()
            && offset < self.file.size
            && let Ok(mapped) = Mapped::new(self.file.clone(), offset, expected_end)
        {
            return Ok(Source::resume(
                self.head,
                Bytes::Mapped(mapped),
                self.options,
            ));
        }
        self.read_from(offset)
    }

    /// The offset, in the text that is searched, of the first character that starts at or after
    /// `file_offset`.
    pub fn text_offset(&self, file_offset: u64) -> io::Result<u64> {
        let Some(encoding) = self.head.layers.encoding else {
            return Ok(file_offset);
        };
        if file_offset == u64::MAX {
            return Ok(file_offset);
        }
        let bom = self.head.layers.bom_length as u64;
        let before = FileReader::new(self.file.clone(), bom).take(file_offset.saturating_sub(bom));
        let mut before = io::BufReader::new(before);
        let mut decoder = encoding.decoder();
        let mut text = vec![0; 64 << 10];
        let mut length = 0;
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

/// Why old bytes are read again.
#[derive(Clone, Copy, Debug)]
pub enum Pass {
    LineEnds,
    Inspection,
    Matches,
    Highlights,
    /// The search that tells which lines of a record hold a match.
    Marks,
    /// The search that tells which patterns occur in a unit.
    Patterns,
    /// A printer reads a line for the first, second or third time.
    Printing(u8),
}

const PASSES: usize = 9;

/// The passes of one input. A stream has none, and its window must hold all that is needed.
pub struct Replay<'a> {
    file: Option<&'a Rereadable<'a>>,
    passes: Vec<Option<(u64, Source)>>,
    /// A stream's first line or record, if it was asked for and has been seen.
    front: Option<Vec<u8>>,
    examined: u64,
}

impl<'a> Replay<'a> {
    pub fn new(file: Option<&'a Rereadable<'a>>) -> Self {
        Self {
            file,
            passes: Vec::new(),
            front: None,
            examined: 0,
        }
    }

    /// Keeps a stream's first line to be read again. The caller must show each window, and hold
    /// that line until it ends.
    pub fn keep_first_line(&mut self, window: &Window) {
        if self.file.is_none() && self.front.is_none() {
            self.front = window
                .line_end(self.examined)
                .map(|end| window.chunk.until(end).bytes.to_vec());
            self.examined = window.chunk.end();
        }
    }

    /// Keeps a stream's bytes up to `end`, which `window` holds, to be read again.
    pub fn keep_front(&mut self, window: &Window, end: u64) {
        self.front = self
            .file
            .is_none()
            .then(|| window.chunk.until(end).bytes.to_vec());
    }

    #[cold]
    fn cover(&mut self, pass: Pass, range: Range<u64>) -> io::Result<Window<'_>> {
        let file = self
            .file
            .ok_or_else(|| io::Error::other("a stream cannot be read twice"))?;
        self.passes.resize_with(PASSES, || None);
        let pass = &mut self.passes[match pass {
            Pass::LineEnds => 0,
            Pass::Inspection => 1,
            Pass::Matches => 2,
            Pass::Highlights => 3,
            Pass::Marks => 4,
            Pass::Patterns => 5,
            Pass::Printing(pass) => 6 + usize::from(pass),
        }];
        let is_near =
            |source: &Source| !file.is_verbatim() || range.start <= source.window().chunk.end();
        let mut source = match pass.take() {
            Some((asked, source)) if asked <= range.start && is_near(&source) => source,
            _ => file.read_from(range.start)?,
        };
        source.reach(range.start, range.end)?;
        if source.window().chunk.end() < range.end {
            return Err(source.finish().err().unwrap_or_else(truncated));
        }
        Ok(pass.insert((range.start, source)).1.window())
    }
}

/// An input's window, together with the means to see what came before it.
pub struct View<'t, 'a> {
    pub window: Window<'t>,
    pub replay: &'t mut Replay<'a>,
}

impl<'t> View<'t, '_> {
    /// A copy of the window, which stays usable while the view is lent to a printer.
    #[inline(always)]
    pub fn window(&self) -> Window<'t> {
        self.window
    }

    /// A window that holds `range`, which must not be empty if it lies before this view's own.
    #[inline(always)]
    pub fn cover(&mut self, pass: Pass, range: Range<u64>) -> io::Result<Window<'_>> {
        let chunk = self.window.chunk;
        if range.start >= chunk.base && range.end <= chunk.end() {
            Ok(self.window)
        } else {
            self.cover_outside(pass, range)
        }
    }

    /// As [`Self::cover`], for a `range` that reaches outside this view's own window.
    #[cold]
    fn cover_outside(&mut self, pass: Pass, range: Range<u64>) -> io::Result<Window<'_>> {
        let main = self.window;
        if self
            .replay
            .front
            .as_ref()
            .is_some_and(|line| range.end <= line.len() as u64)
        {
            let chunk = Chunk {
                bytes: self.replay.front.as_deref().unwrap_or_default(),
                base: 0,
                last: false,
            };
            return Ok(Window {
                chunk,
                in_memory: chunk,
                offsets: None,
                ..main
            });
        }
        let looks_back = range.end <= main.chunk.end();
        let mut window = self.replay.cover(pass, range)?.with_records(main.records);
        if looks_back && window.chunk.end() >= main.chunk.end() {
            // Old text ends where the main window does, even if the file has grown since.
            window = window.until(main.chunk.end());
            window.chunk.last = main.chunk.last;
        }
        Ok(window)
    }

    /// Shows `range` to `visit`, in pieces that cut no character.
    #[inline]
    pub fn read(
        &mut self,
        pass: Pass,
        mut range: Range<u64>,
        mut visit: impl FnMut(&[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        while !range.is_empty() {
            let least = range.end.min(range.start + unicode::MAX_CHAR as u64);
            let chunk = self.cover(pass, range.start..least)?.chunk.until(range.end);
            let piece = chunk.from(range.start);
            let piece = if chunk.end() < range.end {
                unicode::without_unfinished(piece)
            } else {
                piece
            };
            range.start += piece.len() as u64;
            visit(piece)?;
        }
        Ok(())
    }

    /// The end of the line that starts at `start`, which is known to be no later than `limit`.
    pub fn line_end(&mut self, mut start: u64, limit: u64) -> io::Result<u64> {
        while start < limit {
            let window = self.cover(Pass::LineEnds, start..start + 1)?.until(limit);
            match window.line_end(start) {
                Some(end) => return Ok(end),
                None => start = window.chunk.end(),
            }
        }
        Ok(limit)
    }
}
