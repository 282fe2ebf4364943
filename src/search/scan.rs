//! Slides the window over a part, and feeds the scan that the query calls for.

use super::content::Highlighter;
use super::count::{LineCount, RunCount};
use super::cursor::Cursor;
use super::dense::Stretch;
use super::line_limit::LineLimit;
use super::listing::Lister;
use super::occurrences::Occurrences;
use super::part::Work;
use super::select::Selection;
use super::{BinaryFiles, Query, Task};
use crate::input::{Replay, Rereadable, Source, Tape};
use crate::matcher::Want;
use std::io;

/// What a window must not drop.
pub struct Keep {
    pub needed: u64,
    /// Text that may be printed. A file can be read again for it.
    pub printable: u64,
}

impl From<u64> for Keep {
    fn from(needed: u64) -> Self {
        Self { needed, printable: u64::MAX }
    }
}

pub enum Flow {
    More(Keep),
    Done,
}

/// A search that is fed an input window by window.
pub trait Scan {
    fn feed(&mut self, tape: &mut Tape, work: &mut Work) -> io::Result<Flow>;
}

/// What a thread keeps from part to part, and with it what its filters have learnt.
pub struct Kit<'q> {
    cursor: Cursor<'q>,
    highlights: Cursor<'q>,
    stretch: Stretch,
    pub tally: Vec<u64>,
    pub buffer: Vec<u8>,
}

impl<'q> Kit<'q> {
    pub fn new(query: &'q Query) -> Self {
        let patterns = &query.patterns;
        Self {
            cursor: Cursor::new(patterns, query.want()),
            highlights: Cursor::new(patterns, Want::Longest),
            stretch: Stretch::default(),
            tally: vec![0; if query.task == Task::Tally { patterns.matcher.pattern_count() } else { 0 }],
            buffer: Vec::new(),
        }
    }
}

impl Work<'_, '_> {
    /// Runs `task` over the part. `file` is the means to read `source` again, unless that is a stream.
    pub fn search(
        &mut self,
        task: Task,
        kit: &mut Kit,
        source: &mut Source,
        file: Option<&Rereadable>,
    ) -> io::Result<()> {
        let (query, cursor, stretch) = (self.query, &mut kit.cursor, &mut kit.stretch);
        cursor.restart(self.part.matches_from);
        let is_plain_count = !(query.patterns.multiline || query.patterns.has_empty || query.statistics);
        match task {
            Task::Lines => {
                let lister =
                    Lister::new(Highlighter::new(&mut kit.highlights, query.patterns.overhang()), self);
                let limit = file.is_none().then(|| LineLimit::new(query.max_line_size));
                self.drive(&mut Selection::new(cursor, stretch, lister, self), source, file, limit)
            }
            Task::CountLines if is_plain_count && query.max_count.is_none() => {
                self.drive(&mut LineCount::new(cursor, stretch, self.part.own.start), source, file, None)
            }
            _ if query.is_by_line(task) => {
                self.drive(&mut Selection::new(cursor, stretch, RunCount, self), source, file, None)
            }
            _ => self.drive(&mut Occurrences::new(cursor, &mut kit.tally, task, self), source, file, None),
        }
    }

    fn drive(
        &mut self,
        scan: &mut dyn Scan,
        source: &mut Source,
        file: Option<&Rereadable>,
        mut limit: Option<LineLimit>,
    ) -> io::Result<()> {
        let (query, mut replay) = (self.query, Replay::new(file));
        let extent = self.part.extent(query);
        source.reach(extent.start, self.part.lines.start)?;
        loop {
            let mut window = source.window().until(extent.end);
            let too_long = limit.as_mut().and_then(|limit| limit.first_too_long(&window));
            window = window.until(
                too_long.unwrap_or(u64::MAX).max(self.part.own.start + self.report.totals.bytes_searched),
            );
            self.report.first_nul = window.first_nul;
            if window.first_nul.is_some() && query.binary_files == BinaryFiles::WithoutMatch {
                return Ok(());
            }
            let flow = scan.feed(&mut Tape { window, replay: &mut replay }, self)?;

            let searched = window.chunk.end().min(self.part.own.end).saturating_sub(self.part.own.start);
            let fresh = searched - std::mem::replace(&mut self.report.totals.bytes_searched, searched);
            let Flow::More(keep) = flow else { return self.outlet.note_progress(fresh, source.is_stream()) };
            if window.chunk.last || window.chunk.end() >= extent.end {
                return source.finish().and(self.outlet.note_progress(fresh, source.is_stream()));
            }
            if let Some(limit) = &limit
                && (too_long.is_some()
                    || limit.holds_too_much(keep.printable.min(keep.needed), query.sizes.held_line))
            {
                return Err(limit.error());
            }
            self.outlet.note_progress(fresh, source.is_stream())?;
            self.outlet.before_reading(&mut self.out.bytes, source.is_stream())?;
            let droppable =
                if file.is_some() { window.chunk.end().saturating_sub(query.sizes.held_line) } else { 0 };
            source.advance(keep.printable.max(droppable).min(keep.needed))?;
        }
    }
}
