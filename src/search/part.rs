//! The stretch of an input that one search covers, and the places at which one can be cut, for a
//! thread or for `--range`.
//!
//! **Invariant.** The `own` ranges of an input's parts adjoin, and each result starts in just one
//! of them. So the parts' results, joined, are those of the whole input. The same holds for two
//! values of `--range` that adjoin, since both ends move by the same rules.

use super::matches::{Cursor, MARGIN_BEFORE};
use super::table::TableShape;
use crate::matcher::Want;
use crate::plan::{Cuts, Margins, Medium, Patterns, RangeRule, SearchStart, Task, is_space};
use crate::source::{Rereadable, Source, Window};
use std::io;
use std::iter::successors;
use std::ops::Range;

/// A stretch of an input. An end of `u64::MAX` is the input's, wherever that turns out to be.
#[derive(Clone, Debug)]
pub struct Part {
    /// How many parts of the input come before this one.
    pub index: u64,
    /// The lines or occurrences that start here are this part's to report.
    pub own: Range<u64>,
    /// The lines that the part tests: its own, and those that decide whether its own are context.
    pub lines: Range<u64>,
    /// Where the search for matches starts.
    pub matches_from: u64,
    /// The bytes that the part's search can look at.
    pub extent: Range<u64>,
    /// How many lines come before the part. `None` if the coordinator has to be asked.
    pub lines_before: Option<u64>,
    pub has_later_parts: bool,
}

impl Part {
    pub const WHOLE: Self = Self {
        index: 0,
        own: 0..u64::MAX,
        lines: 0..u64::MAX,
        matches_from: 0,
        extent: 0..u64::MAX,
        lines_before: Some(0),
        has_later_parts: false,
    };

    /// All the rows of a table that can be selected.
    pub fn for_rows(shape: &TableShape, margins: &Margins) -> Self {
        Self {
            lines_before: Some(shape.lines_above),
            ..Self::WHOLE.moved_to(shape.rows_start..u64::MAX, margins)
        }
    }

    #[inline]
    pub fn owns(&self, offset: u64) -> bool {
        self.own.contains(&offset)
    }

    /// This part with other ends, between which it needs no context.
    pub fn moved_to(&self, own: Range<u64>, margins: &Margins) -> Self {
        let matches_from = margins.matches_from(own.start);
        Self {
            lines: own.clone(),
            extent: margins.extent(matches_from, own.end),
            own,
            matches_from,
            ..*self
        }
    }

    /// Cuts this part at `boundary`, becomes the later half, and returns the earlier one.
    pub fn split_off_front(&mut self, boundary: Boundary, margins: &Margins) -> Self {
        debug_assert!(self.own.start <= boundary.at && boundary.at <= boundary.lead_out);
        let front = Self {
            own: self.own.start..boundary.at,
            lines: self.lines.start..boundary.lead_out,
            extent: margins.extent(self.matches_from, boundary.lead_out),
            has_later_parts: true,
            ..*self
        };
        self.index += 1;
        self.own.start = boundary.at;
        self.lines.start = boundary.lead_in;
        self.matches_from = margins.matches_from(boundary.lead_in);
        self.extent = margins.extent(self.matches_from, self.lines.end);
        front
    }
}

/// Where one part ends and the next starts, with the lines on each side that the other needs for
/// context.
#[derive(Clone, Copy)]
pub struct Boundary {
    lead_in: u64,
    at: u64,
    lead_out: u64,
}

impl Boundary {
    /// Whether the part before the boundary tests no line from `offset` on.
    pub fn is_before(&self, offset: u64) -> bool {
        self.lead_out < offset
    }

    /// A boundary soon after `offset`. There may be none, since lines can be longer than is worth
    /// reading here.
    pub fn near(task: &Task, file: &Rereadable, offset: u64) -> Option<Self> {
        match task.cuts(Medium::File) {
            Cuts::Never(_) => None,
            Cuts::Anywhere => Some(Self {
                lead_in: offset,
                at: offset,
                lead_out: offset,
            }),
            Cuts::BetweenUnits => {
                let margins = task.margins();
                let end = offset + task.sizes().boundary_search;
                let mut source = file.peek_at(offset);
                let mut skip_units = |from: u64, count: u64| {
                    (0..count).try_fold(from, |at, _| next_unit_start(task, &mut source, at..end))
                };
                let lead_in = skip_units(offset, 1)?;
                let at = skip_units(lead_in, margins.lines_before_cut())?;
                let lead_out = skip_units(at, margins.lines_after_cut())?;
                is_margin_enough(margins, file, lead_in).then_some(Self {
                    lead_in,
                    at,
                    lead_out,
                })
            }
        }
    }

    /// The last boundary whose lines all lie in `range` of the window, which must also hold what
    /// the later part looks back at.
    pub fn last_in(task: &Task, window: &Window, range: Range<u64>) -> Option<Self> {
        let margins = task.margins();
        let lines_back = |end: u64, lines: u64| {
            (0..lines).try_fold(end, |at, _| window.last_line_start(range.start..at - 1))
        };
        let lead_out = match task.records() {
            // A row may start after a CR alone, but no part starts inside a line.
            Some(rule) => successors(rule.last_start(window, range.clone()), |&start| {
                rule.last_start(window, range.start..start - 1)
            })
            .find(|&start| window.is_line_start(start))?,
            None => window.last_line_start(range.clone())?,
        };
        let at = lines_back(lead_out, margins.lines_after_cut())?;
        let lead_in = lines_back(at, margins.lines_before_cut())?;
        let later_extent = margins.extent(margins.matches_from(lead_in), u64::MAX);
        (later_extent.start >= window.chunk.base).then_some(Self {
            lead_in,
            at,
            lead_out,
        })
    }
}

/// The first start of a unit in `range`, after the range's own start. Indexed records are cut as
/// lines are, and each range then aligns itself.
fn next_unit_start(task: &Task, source: &mut Source, range: Range<u64>) -> Option<u64> {
    let records = task.records().filter(|rule| !rule.is_indexed());
    // Whether a line starts a record depends on its first bytes, which may not have been read yet.
    let undecided = records.map_or(0, |rule| rule.margin_after() as u64);
    let mut unexamined = range.start;
    loop {
        let window = source.window().until(range.end);
        let start = match records {
            Some(rule) => rule.next_start(&window, unexamined),
            None => window.line_end(unexamined),
        };
        if start.is_some() || window.chunk.end() == range.end || window.chunk.last {
            return start;
        }
        unexamined = unexamined.max(window.chunk.end().saturating_sub(undecided));
        source
            .advance(unexamined.saturating_sub(MARGIN_BEFORE))
            .ok()?;
    }
}

/// Whether no match can reach the line at `line_start` from before the margin. One that skips
/// spaces could, if the margin held too little else.
fn is_margin_enough(margins: &Margins, file: &Rereadable, line_start: u64) -> bool {
    let Some(needed) = margins.letters_before_part() else {
        return true;
    };
    let start = margins.matches_from(line_start);
    let mut source = file.peek_at(start);
    if source.reach(start, line_start).is_err() {
        return false;
    }
    let margin = source.window().chunk.until(line_start).bytes;
    margin.iter().filter(|&&byte| !is_space(byte)).count() >= needed
}

/// The part that `range` asks for. The lines before it are counted only if numbers are printed.
pub fn part_for_range(
    patterns: &Patterns,
    task: &Task,
    range: &RangeRule,
    file: &Rereadable,
) -> io::Result<Part> {
    let margins = task.margins();
    let mut own = file.text_offset(range.bytes.start)?..file.text_offset(range.bytes.end)?;
    if range.has_whole_lines {
        own.start = line_start_from(file, own.start, own.end)?;
        own.end = if own.start < own.end {
            line_start_from(file, own.end, u64::MAX)?
        } else {
            own.start
        };
    }
    if range.has_whole_matches {
        own.start = past_matches(patterns, margins, file, own.start)?;
        own.end = past_matches(patterns, margins, file, own.end)?;
    }
    let matches_from = match range.search_start {
        SearchStart::Input => 0,
        SearchStart::Line => line_start_before(file, own.start, task.sizes().boundary_search)?,
        SearchStart::Margin => margins.matches_from(own.start),
    };
    let mut lines_before = 0;
    if task.numbers_lines() {
        for_each_window(file, 0..own.start, |source, fresh| {
            lines_before += source.window().count_terminators(fresh);
            true
        })?;
    }
    Ok(Part {
        lines: own.clone(),
        extent: margins.extent(matches_from, own.end),
        own,
        matches_from,
        lines_before: Some(lines_before),
        ..Part::WHOLE
    })
}

/// The start of the line that holds `offset`, or of the file if the line starts more than
/// `distance` before.
fn line_start_before(file: &Rereadable, offset: u64, distance: u64) -> io::Result<u64> {
    let mut start = 0;
    for_each_window(
        file,
        offset.saturating_sub(distance)..offset,
        |source, fresh| {
            start = source.window().last_line_start(fresh).unwrap_or(start);
            true
        },
    )?;
    Ok(start)
}

/// The first line's start, from the one at `offset` on, that no match runs over.
fn past_matches(
    patterns: &Patterns,
    margins: &Margins,
    file: &Rereadable,
    mut offset: u64,
) -> io::Result<u64> {
    if offset == 0 || offset == u64::MAX {
        return Ok(offset);
    }
    let start = if patterns.matcher.skips_runs() {
        0
    } else {
        margins.matches_from(offset)
    };
    let mut source = file.read_from(start.saturating_sub(MARGIN_BEFORE))?;
    let mut cursor = Cursor::new(patterns, Want::Longest);
    cursor.restart(start);
    let mut matched_to = 0;
    loop {
        let window = source.window();
        let span = cursor.next(&window);
        let frontier = cursor.frontier(&window);
        let searched_to = span.map_or(
            if window.chunk.last {
                u64::MAX
            } else {
                frontier
            },
            |span| span.start,
        );
        if searched_to >= offset && matched_to > offset {
            offset = line_start_from(file, matched_to, u64::MAX)?;
        }
        if searched_to >= offset || offset == u64::MAX {
            return Ok(offset);
        }
        match span {
            Some(span) => matched_to = matched_to.max(span.end),
            None => source.advance(frontier.saturating_sub(MARGIN_BEFORE))?,
        }
    }
}

/// The first line's start at or after `offset`, or `limit` if there is none before that.
fn line_start_from(file: &Rereadable, offset: u64, limit: u64) -> io::Result<u64> {
    if offset == 0 || offset >= limit {
        return Ok(offset);
    }
    let mut found = None;
    for_each_window(file, offset - 1..limit, |source, fresh| {
        found = source.window().until(fresh.end).line_end(fresh.start);
        found.is_none()
    })?;
    Ok(found.unwrap_or(limit))
}

/// Shows `range` to `visit` a window at a time, while it returns true.
fn for_each_window(
    file: &Rereadable,
    mut range: Range<u64>,
    mut visit: impl FnMut(&Source, Range<u64>) -> bool,
) -> io::Result<()> {
    let mut source = file.scan(range.clone())?;
    loop {
        let chunk = source.window().chunk;
        let end = chunk.end().clamp(range.start, range.end);
        let goes_on = visit(&source, range.start..end);
        range.start = end;
        if !goes_on || range.is_empty() || chunk.last {
            break;
        }
        source.advance(range.start)?;
    }
    if source.is_mapped() {
        file.file.check_mapped_reads()
    } else {
        source.finish()
    }
}
