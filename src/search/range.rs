//! Finds the part of a file that `--range` asks for.

use super::matches::{Cursor, MARGIN_BEFORE};
use super::{Part, Query, Task};
use crate::matcher::Want;
use crate::source::{Rereadable, Source};
use std::io;
use std::ops::Range;

/// The part that `--range` asks for. The lines before it are counted only if numbers are printed.
pub fn part_for_range(query: &Query, task: Task, file: &Rereadable, range: &Range<u64>) -> io::Result<Part> {
    let mut own = file.text_offset(range.start)?..file.text_offset(range.end)?;
    if !query.selects.by_occurrence {
        own.start = line_start_from(file, own.start, own.end)?;
        own.end = if own.start < own.end { line_start_from(file, own.end, u64::MAX)? } else { own.start };
    }
    if query.shows.joined_lines && !query.selects.invert {
        own = past_matches(query, file, own.start)?..past_matches(query, file, own.end)?;
    }
    let matches_from = match query.has_history(task) {
        true if query.patterns.multiline => 0,
        true if query.selects.by_occurrence => {
            let mut earlier_line = 0;
            let nearby = own.start.saturating_sub(query.sizes.boundary_search)..own.start;
            for_each_window(file, nearby.clone(), |source, fresh| {
                earlier_line = source.window().last_line_start(fresh).unwrap_or(earlier_line);
                true
            })?;
            earlier_line
        }
        _ => earliest_start(query, task, own.start),
    };
    let mut lines_before = 0;
    if query.shows.line_numbers {
        for_each_window(file, 0..own.start, |source, fresh| {
            lines_before += source.window().count_terminators(fresh);
            true
        })?;
    }
    Ok(Part { lines: own.clone(), own, matches_from, lines_before: Some(lines_before), ..Part::WHOLE })
}

/// The first offset at which a match can start that bears on the line at `line_start`.
fn earliest_start(query: &Query, task: Task, line_start: u64) -> u64 {
    let margin = query.line_margin(task);
    if margin > 0 && query.patterns.matcher.skips_runs() { 0 } else { line_start.saturating_sub(margin) }
}

/// The first line's start, from the one at `offset` on, that no match runs over.
fn past_matches(query: &Query, file: &Rereadable, mut offset: u64) -> io::Result<u64> {
    if offset == 0 || offset == u64::MAX {
        return Ok(offset);
    }
    let start = earliest_start(query, Task::Lines, offset);
    let (mut source, mut cursor) =
        (file.read_from(start.saturating_sub(MARGIN_BEFORE))?, Cursor::new(&query.patterns, Want::Longest));
    cursor.restart(start);
    let mut matched_to = 0;
    loop {
        let window = source.window();
        let (span, frontier) = (cursor.next(&window), cursor.frontier(&window));
        let searched_to = span.map_or(if window.chunk.last { u64::MAX } else { frontier }, |span| span.start);
        if searched_to >= offset && matched_to > offset {
            offset = line_start_from(file, matched_to, u64::MAX)?;
        }
        match span {
            _ if searched_to >= offset || offset == u64::MAX => return Ok(offset),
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
        if !visit(&source, std::mem::replace(&mut range.start, end)..end) || range.is_empty() || chunk.last {
            break;
        }
        source.advance(range.start)?;
    }
    if source.is_mapped() { file.file.check_mapped_reads() } else { source.finish() }
}
