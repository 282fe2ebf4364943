//! A *scan* is a search that is fed an input window by window, and says after each what it still
//! needs. This file slides the window.
//!
//! **Invariant.** A window never drops what a scan says it needs. Text that is only wanted for
//! printing is dropped if the file can be read again, and is bounded by `--max-line-size` if not.
//! So memory is bounded on any input.

use super::table::{RowReader, open_quote_error};
use super::{Indexer, Sink, TableShape};
use crate::plan::{BinaryFiles, ScanKind, Task};
use crate::source::{Replay, Rereadable, Source, View, Window};
use std::io;

/// Feeds `scan` the sink's part of `source`. `file` is the means to read that again, if there is
/// one, and `shape` is that of a table.
pub fn feed_part(
    scan: &mut dyn Scan,
    task: &Task,
    source: &mut Source,
    file: Option<&Rereadable>,
    shape: Option<&TableShape>,
    sink: &mut Sink,
) -> io::Result<()> {
    let held_line = task.sizes().held_line;
    // Each time that a decoded file is read again from further back, it is read from its start.
    let file = file.filter(|file| file.is_verbatim() || !task.repeats_units());
    let mut replay = Replay::new(file);
    let mut size_limit = match task.max_line_size() {
        Some(limit) if file.is_none() => Some(LineSizeLimit::new(limit, sink.part().lines.start)),
        _ => None,
    };
    let start = sink.part().lines.start;
    let mut indexer = task
        .indexed_records()
        .map(|rule| Indexer::new(rule, shape, start, 0));
    source.reach(sink.part().extent.start, start)?;
    loop {
        if let Some(indexer) = &mut indexer {
            indexer.extend(&source.window().until(sink.part().extent.end));
        }
        let indexed = |window| match &indexer {
            Some(indexer) => indexer.indexed(&window),
            None => window,
        };
        sink.cut_if_wanted(&indexed(source.window()), || source.can_be_copied());
        let extent_end = sink.part().extent.end;
        let mut window = source.window().until(extent_end);
        let too_long = size_limit
            .as_mut()
            .and_then(|limit| limit.first_too_long(&window));
        if let Some(line_start) = too_long {
            window = window.until(line_start.max(sink.searched_to()));
        }
        if window.is_binary && task.binary_files() == BinaryFiles::WithoutMatch {
            return Ok(());
        }

        let view = &mut View {
            window: indexed(window),
            replay: &mut replay,
        };
        let flow = scan.feed(view, sink)?;
        sink.note_searched(&window, source.first_nul())?;
        if let (Some(shape), Some(rows)) = (shape, indexer.as_ref().and_then(Indexer::rows)) {
            if window.chunk.last && sink.reaches(window.chunk.end()) {
                // Damage is the likelier cause of a fault, if it has cut the table short.
                source.finish()?;
                check_end_of_table(shape, rows, view, sink)?;
            }
            // The scan counts lines only if it numbers them.
            let passed = match &flow {
                Flow::More(keep) => keep.needed,
                Flow::Done => window.chunk.end(),
            };
            sink.pass_lines(&window, passed);
        }
        let Flow::More(keep) = flow else {
            return Ok(());
        };
        if window.chunk.last || window.chunk.end() >= extent_end {
            debug_assert!(
                window.chunk.last
                    || !matches!(task.scan(), ScanKind::Lines(_) | ScanKind::Records(_)),
                "a part's extent is enough to decide all its units"
            );
            return source.finish();
        }
        debug_assert!(keep.needed <= window.chunk.end());
        if let Some(limit) = &size_limit
            && (too_long.is_some()
                || limit.holds_too_much(keep.printable.min(keep.needed), held_line))
        {
            return Err(limit.error(task.records().is_some()));
        }

        let mut needed = keep.needed;
        if let Some(indexer) = &mut indexer {
            needed = needed.min(indexer.frontier());
            indexer.drop_before(needed);
        }
        sink.writer().before_reading(source.stream().is_some())?;
        let droppable = if file.is_some() {
            window.chunk.end().saturating_sub(held_line)
        } else {
            0
        };
        source.advance(keep.printable.max(droppable).min(needed))?;
    }
}

/// Fails if the table, all of whose `rows` have been read, has proved faulty.
fn check_end_of_table(
    shape: &TableShape,
    rows: &RowReader,
    view: &mut View,
    sink: &mut Sink,
) -> io::Result<()> {
    if let Some(lines_since) = rows.lines_since_open_quote() {
        return Err(open_quote_error(
            sink.last_line_number(view)?.saturating_sub(lines_since),
        ));
    }
    match &shape.unseen_width {
        Some((_, message)) if rows.lacks_sought_width() => Err(io::Error::other(message.clone())),
        _ => Ok(()),
    }
}

/// The offsets from which on the next window must hold the text.
pub struct Keep {
    /// The search has yet to look at this text.
    pub needed: u64,
    /// This text may be printed. A file can be read again for it.
    pub printable: u64,
}

impl From<u64> for Keep {
    fn from(needed: u64) -> Self {
        Self {
            needed,
            printable: u64::MAX,
        }
    }
}

pub enum Flow {
    More(Keep),
    Done,
}

pub trait Scan {
    fn feed(&mut self, view: &mut View, sink: &mut Sink) -> io::Result<Flow>;
}

/// Enforces `--max-line-size` on a stream, at the same line whatever pieces it arrives in.
struct LineSizeLimit {
    limit: u64,
    /// The start of the line that goes on at `examined`.
    line_start: u64,
    examined: u64,
}

impl LineSizeLimit {
    pub fn new(limit: u64, line_start: u64) -> Self {
        Self {
            limit,
            line_start,
            examined: line_start,
        }
    }

    /// The start of the first line that is too long, if the window shows one.
    pub fn first_too_long(&mut self, window: &Window) -> Option<u64> {
        while self.examined < window.chunk.end() {
            let end = window
                .chunk
                .end()
                .min(self.line_start.saturating_add(self.limit).saturating_add(1));
            match window.last_line_start(self.examined..end) {
                Some(start) => self.line_start = start,
                None if end - self.line_start > self.limit => return Some(self.line_start),
                None => {}
            }
            self.examined = end;
        }
        None
    }

    /// Whether the lines held from `oldest` on are too many. They are let go a read at a time, so
    /// `slack` should allow for that.
    pub fn holds_too_much(&self, oldest: u64, slack: u64) -> bool {
        self.examined.saturating_sub(oldest) > self.limit.saturating_add(slack)
    }

    pub fn error(&self, holds_records: bool) -> io::Error {
        let (what, cure) = if holds_records {
            ("a record", "search a file, which can be read again")
        } else {
            (
                "a line, with any leading context,",
                "use --offsets or --around, which hold no line",
            )
        };
        io::Error::other(format!(
            "{what} is longer than --max-line-size ({} bytes); raise that, or {cure}",
            self.limit
        ))
    }
}
