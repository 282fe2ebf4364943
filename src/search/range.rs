//! Finds the part of a file that `--range` asks for.
//!
//! **Invariant.** Ranges that adjoin give parts that adjoin, since both ends move by the same
//! rules.

use super::Part;
use super::matches::{Cursor, MARGIN_BEFORE};
use crate::matcher::Want;
use crate::plan::{Margins, Patterns, RangeRule, SearchStart, Task};
use crate::source::{Rereadable, Source};
use std::io;
use std::ops::Range;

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
        own.end = if own.start < own.end { line_start_from(file, own.end, u64::MAX)? } else { own.start };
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

/// The start of the line that holds `offset`, or of the file if the line starts more than `distance` before.
fn line_start_before(file: &Rereadable, offset: u64, distance: u64) -> io::Result<u64> {
    let mut start = 0;
    for_each_window(file, offset.saturating_sub(distance)..offset, |source, fresh| {
        start = source.window().last_line_start(fresh).unwrap_or(start);
        true
    })?;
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
    let start = if patterns.matcher.skips_runs() { 0 } else { margins.matches_from(offset) };
    let mut source = file.read_from(start.saturating_sub(MARGIN_BEFORE))?;
    let mut cursor = Cursor::new(patterns, Want::Longest);
    cursor.restart(start);
    let mut matched_to = 0;
    loop {
        let window = source.window();
        let (span, frontier) = (cursor.next(&window), cursor.frontier(&window));
        let searched_to = span.map_or(if window.chunk.last { u64::MAX } else { frontier }, |span| span.start);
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
    if source.is_mapped() { file.file.check_mapped_reads() } else { source.finish() }
}
