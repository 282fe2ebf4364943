//! Cuts a file into parts, for threads to search at the same time.
//!
//! A part reports the lines, or occurrences, that start in it. So adjoining parts give, joined, what the whole
//! file gives.

use super::line_numbers::LineTotals;
use super::part::Part;
use super::{Context, Query, Task};
use crate::input::Rereadable;
use crate::output::Subject;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// A file that several threads are searching.
pub struct SharedFile<'a> {
    pub subject: Arc<Subject>,
    pub file: Rereadable<'a>,
    pub task: Task,
    pub hint: Option<String>,
    pub line_totals: LineTotals,
    /// The first part that has made the later ones pointless.
    pub final_part: AtomicU64,
    /// How large a part can be before its output no longer fits in memory.
    fitting_size: AtomicU64,
}

impl<'a> SharedFile<'a> {
    pub fn new(
        query: &Query,
        subject: Arc<Subject>,
        file: Rereadable<'a>,
        task: Task,
        hint: Option<String>,
        lines_before: u64,
    ) -> Self {
        let (line_totals, final_part) = (LineTotals::new(lines_before), AtomicU64::new(u64::MAX));
        let first_size = if task.prints_records() { 8 * query.sizes.smallest_part } else { u64::MAX };
        Self { subject, file, task, hint, line_totals, final_part, fitting_size: first_size.into() }
    }

    pub fn note_output(&self, query: &Query, searched: u64, printed: u64) {
        let fitting =
            u128::from(searched) * query.sizes.output_limit as u128 / 4 / u128::from(printed.max(1));
        self.fitting_size.store(fitting.min((searched * 4).into()) as u64, Relaxed);
    }
}

/// Where one part ends and the next starts, with the lines on each side that the other needs for context.
#[derive(Clone, Copy)]
struct Boundary {
    lead_in: u64,
    at: u64,
    lead_out: u64,
}

impl Boundary {
    fn at(at: u64) -> Self {
        Self { lead_in: at, at, lead_out: at }
    }
}

pub struct Splitter<'a> {
    pub shared: Arc<SharedFile<'a>>,
    query: &'a Query,
    threads: u64,
    next_start: Boundary,
    end: u64,
    pub next_number: u64,
}

impl<'a> Splitter<'a> {
    /// Whether threads can share `whole` and still give what one would.
    pub fn is_possible(query: &Query, task: Task, file: &Rereadable, whole: &Part) -> bool {
        let can_share_limit = query.context.is_none() && query.range.is_none();
        let spans_parts =
            query.patterns.multiline && (query.has_history(task) || query.joins_lines || query.columns);
        file.is_verbatim()
            && whole.own.end.min(file.file.size).saturating_sub(whole.own.start) >= query.sizes.split_from
            && query.margin() <= query.sizes.smallest_part.max(128 << 10)
            && (task == Task::Exists || query.max_count.is_none() || can_share_limit)
            && (query.context.is_none() || task != Task::Excerpts)
            && !spans_parts
    }

    pub fn new(query: &'a Query, shared: SharedFile<'a>, whole: &Part, threads: usize) -> Self {
        let next_start = Boundary { lead_in: whole.matches_from, ..Boundary::at(whole.own.start) };
        Self {
            shared: Arc::new(shared),
            query,
            threads: threads as u64,
            next_start,
            end: whole.own.end,
            next_number: 0,
        }
    }

    /// The next part, and whether it is the last.
    pub fn next_part(&mut self) -> (Part, bool) {
        let (sizes, start) = (&self.query.sizes, self.next_start);
        let known_end = self.end.min(self.shared.file.file.size);
        // Parts shrink towards the end, so that the threads finish together.
        let fair = ((known_end - start.at) / self.threads).max(4 * sizes.smallest_part);
        let size =
            fair.min(self.shared.fitting_size.load(Relaxed)).clamp(sizes.smallest_part, sizes.largest_part);
        let size = 1 << size.ilog2();
        let boundary = match self.shared.final_part.load(Relaxed) {
            u64::MAX => {
                let first_try = (start.at + size / 2)
                    .next_multiple_of(size.min(2 << 20))
                    .max(start.at / size * size + size);
                let mut tries = (first_try..known_end.saturating_sub(sizes.smallest_part))
                    .step_by(sizes.largest_part as usize);
                tries.find_map(|offset| {
                    self.boundary_near(offset).filter(|boundary| boundary.lead_out < known_end)
                })
            }
            _ => None,
        };
        self.next_start = boundary.unwrap_or(Boundary::at(self.end));
        let lines_start = if self.next_number == 0 { start.at } else { start.lead_in };
        let reach_back = if self.next_number == 0 { 0 } else { reach_back(self.query, self.shared.task) };
        self.next_number += 1;
        let part = Part {
            own: start.at..self.next_start.at,
            lines: lines_start..self.next_start.lead_out,
            matches_from: start.lead_in.saturating_sub(reach_back),
        };
        (part, boundary.is_none())
    }

    /// A boundary soon after `offset`. There may be none: lines can be longer than is worth reading here.
    fn boundary_near(&self, offset: u64) -> Option<Boundary> {
        let (query, task) = (self.query, self.shared.task);
        let counts_lines = query.max_count.is_some() && !query.by_occurrence;
        if !(query.is_by_line(task) || query.has_history(task) || query.columns || counts_lines) {
            return Some(Boundary::at(offset));
        }
        let context = query.context.filter(|_| task == Task::Lines);
        let lead_in = context.map_or(0, |context| context.after.saturating_add(1));
        let lead_out = context.map_or(0, |context: Context| context.before);
        let end = offset + query.sizes.boundary_search as u64;
        let mut source = self.shared.file.glance_at(offset..end).ok()?;
        let mut at = offset;
        let mut skip_lines = |lines: u64| {
            for _ in 0..lines {
                let mut unexamined = at;
                at = loop {
                    let window = source.window().until(end);
                    match window.line_end(unexamined) {
                        Some(line_end) => break line_end,
                        None if window.chunk.end() == end || window.chunk.last => return None,
                        None => unexamined = window.chunk.end(),
                    }
                    source.advance(unexamined).ok()?;
                };
            }
            Some(at)
        };
        Some(Boundary { lead_in: skip_lines(1)?, at: skip_lines(lead_in)?, lead_out: skip_lines(lead_out)? })
    }
}

/// How far before a part a match can start that still selects one of its lines.
pub fn reach_back(query: &Query, task: Task) -> u64 {
    if query.is_by_line(task) { query.patterns.overhang() } else { 0 }
}
