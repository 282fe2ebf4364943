//! Chooses the scan that the query calls for, and slides the window over a part to feed it.

use super::lines::{Highlighter, LineCount, LineMasks, LineSizeLimit, Lister, RunCount, Selection};
use super::matches::Cursor;
use super::occurrences::Occurrences;
use super::scan::{Flow, Scan};
use super::{BinaryFiles, Query, Sink, Task};
use crate::input::{Replay, Rereadable, Source, View};
use crate::matcher::Want;
use std::io;

/// Searches one part after another, and keeps what its filters have learnt.
pub struct Searcher<'q> {
    query: &'q Query,
    cursor: Cursor<'q>,
    highlights: Cursor<'q>,
    masks: LineMasks,
    tally: Vec<u64>,
}

impl<'q> Searcher<'q> {
    pub fn new(query: &'q Query) -> Self {
        let patterns = &query.patterns;
        Self {
            query,
            cursor: Cursor::new(patterns, query.want()),
            highlights: Cursor::new(patterns, Want::Longest),
            masks: LineMasks::default(),
            tally: vec![
                0;
                if query.task == Task::Tally {
                    patterns.matcher.literals().pattern_count()
                } else {
                    0
                }
            ],
        }
    }

    /// Searches the sink's part of `source`. `file` is the means to read that again, unless it is a stream.
    pub fn search(
        &mut self,
        source: &mut Source,
        file: Option<&Rereadable>,
        sink: &mut Sink,
    ) -> io::Result<()> {
        let Self { query, cursor, highlights, masks, tally } = self;
        cursor.restart(sink.part().matches_from);
        let is_plain_count = !(query.patterns.multiline || query.patterns.has_empty || query.statistics);
        let mut run = |scan: &mut dyn Scan, sink: &mut Sink| drive(scan, source, file, sink);
        match sink.task() {
            Task::Lines => {
                let lister = Lister::new(Highlighter::new(highlights, query.patterns.overhang()), sink);
                run(&mut Selection::new(cursor, masks, lister, sink), sink)
            }
            Task::CountLines if is_plain_count && query.max_count.is_none() => {
                run(&mut LineCount::new(cursor, masks, sink.part().own.start), sink)
            }
            task if query.is_by_line(task) => run(&mut Selection::new(cursor, masks, RunCount, sink), sink),
            _ => run(&mut Occurrences::new(cursor, tally, sink), sink),
        }
    }

    /// How often each of the matcher's patterns occurred in all the parts.
    pub fn into_tally(mut self) -> Vec<u64> {
        let patterns = &self.query.patterns;
        if patterns.accepts_every_match() {
            // Only the longest pattern at each start was counted, and those that it starts with occur there too.
            for pattern in (0..self.tally.len()).rev() {
                if let Some(shorter) = patterns.matcher.literals().shorter(pattern as u32) {
                    self.tally[shorter as usize] += self.tally[pattern];
                }
            }
        }
        self.tally
    }
}

fn drive(
    scan: &mut dyn Scan,
    source: &mut Source,
    file: Option<&Rereadable>,
    sink: &mut Sink,
) -> io::Result<()> {
    let (query, mut replay) = (sink.query(), Replay::new(file));
    let holds_lines = sink.task() == Task::Lines && file.is_none();
    let mut size_limit = holds_lines.then(|| LineSizeLimit::new(query.max_line_size));
    let extent = sink.part().extent(query);
    source.reach(extent.start, sink.part().lines.start)?;
    loop {
        let mut window = source.window().until(extent.end);
        let too_long = size_limit.as_mut().and_then(|limit| limit.first_too_long(&window));
        window = window.until(too_long.unwrap_or(u64::MAX).max(sink.searched_to()));
        if window.first_nul.is_some() && query.binary_files == BinaryFiles::WithoutMatch {
            return Ok(());
        }
        let flow = scan.feed(&mut View { window, replay: &mut replay }, sink)?;
        sink.note_searched(&window)?;
        let Flow::More(keep) = flow else { return Ok(()) };
        if window.chunk.last || window.chunk.end() >= extent.end {
            return source.finish();
        }
        if let Some(limit) = &size_limit
            && (too_long.is_some()
                || limit.holds_too_much(keep.printable.min(keep.needed), query.sizes.held_line))
        {
            return Err(limit.error());
        }
        sink.writer().before_reading(source.stream().is_some())?;
        let droppable =
            if file.is_some() { window.chunk.end().saturating_sub(query.sizes.held_line) } else { 0 };
        source.advance(keep.printable.max(droppable).min(keep.needed))?;
    }
}
