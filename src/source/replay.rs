//! Reads a file's bytes again after the window has moved past them, so that no line has to be held.
//!
//! Printing a long line goes over it several times. Each such *pass* has its own reader, which moves only forward.
//! That keeps rereading linear even through a decoder, where going back means starting over.

use super::file::truncated;
use super::{Rereadable, Source, Window};
use crate::matcher::{Chunk, unicode};
use std::io;
use std::ops::Range;

/// Why old bytes are read again.
#[derive(Clone, Copy, Debug)]
pub enum Pass {
    LineEnds,
    Inspection,
    Matches,
    Highlights,
    /// The search that tells which lines of a record hold a match.
    Marks,
    /// A printer reads a line for the first, second or third time.
    Printing(u8),
}

const PASSES: usize = 8;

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
        Self { file, passes: Vec::new(), front: None, examined: 0 }
    }

    /// Keeps a stream's first line to be read again. It must be shown each window, and that line be held until it ends.
    pub fn keep_first_line(&mut self, window: &Window) {
        if self.file.is_none() && self.front.is_none() {
            self.front = window.line_end(self.examined).map(|end| window.chunk.until(end).bytes.to_vec());
            self.examined = window.chunk.end();
        }
    }

    /// Keeps a stream's bytes up to `end`, which `window` holds, to be read again.
    pub fn keep_front(&mut self, window: &Window, end: u64) {
        self.front = self.file.is_none().then(|| window.chunk.until(end).bytes.to_vec());
    }

    #[cold]
    fn cover(&mut self, pass: Pass, range: Range<u64>) -> io::Result<Window<'_>> {
        let file = self.file.ok_or_else(|| io::Error::other("a stream cannot be read twice"))?;
        self.passes.resize_with(PASSES, || None);
        let pass = &mut self.passes[match pass {
            Pass::LineEnds => 0,
            Pass::Inspection => 1,
            Pass::Matches => 2,
            Pass::Highlights => 3,
            Pass::Marks => 4,
            Pass::Printing(pass) => 5 + usize::from(pass),
        }];
        let is_near = |source: &Source| !file.is_verbatim() || range.start <= source.window().chunk.end();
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

impl View<'_, '_> {
    /// A window that holds `range`, which must not be empty if it lies before this view's own.
    #[inline]
    pub fn cover(&mut self, pass: Pass, range: Range<u64>) -> io::Result<Window<'_>> {
        let main = self.window;
        if range.start >= main.chunk.base && range.end <= main.chunk.end() {
            return Ok(main);
        }
        if self.replay.front.as_ref().is_some_and(|line| range.end <= line.len() as u64) {
            let chunk =
                Chunk { bytes: self.replay.front.as_deref().unwrap_or_default(), base: 0, last: false };
            return Ok(Window { chunk, in_memory: chunk, offsets: None, ..main });
        }
        let looks_back = range.end <= main.chunk.end();
        let mut window = self.replay.cover(pass, range)?;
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
            let piece = if chunk.end() < range.end { unicode::without_unfinished(piece) } else { piece };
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
