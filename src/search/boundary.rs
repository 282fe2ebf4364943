//! Finds a place at which an input can be cut, and the part between two such places.

use super::matches::{MARGIN_BEFORE, is_space};
use super::{Part, Query, Task};
use crate::source::{Rereadable, Window};
use std::ops::Range;

/// Where one part ends and the next starts, with the lines on each side that the other needs for context.
#[derive(Clone, Copy)]
pub struct Boundary {
    lead_in: u64,
    at: u64,
    lead_out: u64,
}

impl Boundary {
    fn at(at: u64) -> Self {
        Self { lead_in: at, at, lead_out: at }
    }

    /// Cuts `rest` here, leaves it the later part, and returns the earlier one.
    pub fn split_off_front(self, query: &Query, task: Task, rest: &mut Part) -> Part {
        let front = Part {
            own: rest.own.start..self.at,
            lines: rest.lines.start..self.lead_out,
            has_later_parts: true,
            ..*rest
        };
        (rest.own.start, rest.lines.start, rest.has_earlier_parts) = (self.at, self.lead_in, true);
        rest.matches_from = self.lead_in.saturating_sub(query.line_margin(task));
        front
    }

    /// Whether the part before the boundary needs nothing from `offset` on.
    pub fn is_before(&self, offset: u64) -> bool {
        self.lead_out < offset
    }

    /// A boundary soon after `offset`. There may be none: lines can be longer than is worth reading here.
    pub fn near(query: &Query, task: Task, file: &Rereadable, offset: u64) -> Option<Self> {
        let counts_lines = query.selects.max_count.is_some() && !query.selects.by_occurrence;
        if !(query.is_by_line(task) || query.has_history(task) || query.shows.columns || counts_lines) {
            return Some(Self::at(offset));
        }
        let [lead_in, lead_out] = lead_lines(query, task);
        let end = offset + query.sizes.boundary_search;
        let mut source = file.peek_at(offset);
        // Whether a line starts a record depends on the bytes round its start.
        let (mut at, undecided) =
            (offset, query.records().map_or(0, |records| records.margin_after() as u64));
        let mut skip_lines = |lines: u64| {
            for _ in 0..lines {
                let mut unexamined = at;
                at = loop {
                    let window = source.window().until(end);
                    match query.records().map_or_else(
                        || window.line_end(unexamined),
                        |records| records.next_start(&window, unexamined),
                    ) {
                        Some(line_end) => break line_end,
                        None if window.chunk.end() == end || window.chunk.last => return None,
                        None => unexamined = unexamined.max(window.chunk.end().saturating_sub(undecided)),
                    }
                    source.advance(unexamined.saturating_sub(MARGIN_BEFORE)).ok()?;
                };
            }
            Some(at)
        };
        let boundary =
            Self { lead_in: skip_lines(1)?, at: skip_lines(lead_in)?, lead_out: skip_lines(lead_out)? };
        drop(source);
        Some(boundary).filter(|_| {
            !query.patterns.matcher.skips_runs() || boundary.is_clear_of_matches(query, task, file)
        })
    }

    /// The last boundary whose lines all lie in `range` of the window, which must also hold what the later part looks
    /// back at.
    pub fn last_in(query: &Query, task: Task, window: &Window, range: Range<u64>) -> Option<Self> {
        let lines_back = |end: u64, lines: u64| {
            (0..lines).try_fold(end, |at, _| window.last_line_start(range.start..at - 1))
        };
        let [lines_in, lines_out] = lead_lines(query, task);
        let lead_out = query.records().map_or_else(
            || window.last_line_start(range.clone()),
            |records| records.last_start(window, range.clone()),
        )?;
        let at = lines_back(lead_out, lines_out)?;
        let lead_in = lines_back(at, lines_in)?;
        (lead_in.saturating_sub(query.line_margin(task) + query.margin()) >= window.chunk.base)
            .then_some(Self { lead_in, at, lead_out })
    }

    /// Whether the bytes that a part looks back at have too much text for any match to come from before them.
    fn is_clear_of_matches(&self, query: &Query, task: Task, file: &Rereadable) -> bool {
        let start = self.lead_in.saturating_sub(query.line_margin(task));
        let mut source = file.peek_at(start);
        let text = source
            .reach(start, self.lead_in)
            .map(|()| source.window().chunk.until(self.lead_in).bytes)
            .unwrap_or_default();
        let letters = text.iter().filter(|&&byte| !is_space(byte)).count();
        query.line_margin(task) == 0
            || query.all_conditions().all(|(patterns, _)| patterns.matcher.longest_match() <= letters)
    }
}

/// How many lines before a boundary, and after it, decide what is context on its other side.
fn lead_lines(query: &Query, task: Task) -> [u64; 2] {
    let context = query.extras.context.filter(|_| task == Task::Lines);
    context.map_or([0; 2], |context| [context.after.saturating_add(1), context.before])
}
