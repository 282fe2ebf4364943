//! Moves the ends of a file's range to the starts of indexed records, so that threads can share the
//! file.
//!
//! Such a file is cut at the starts of lines, where the phase is not known. Each range first works
//! out what it does to any phase. From those changes each learns the phase at its own ends.
//! **Invariant.** Two ranges move the end between them to the same unit. A range in which no unit
//! starts is left empty, and reads nothing beyond itself, so the time stays linear in a long record.

use super::{Indexer, Part, TableShape};
use crate::plan::{RecordRule, Task};
use crate::source::{Rereadable, Window};
use std::io;
use std::ops::Range;

/// An indexer is shown so much at a time, which bounds its index.
const STEP: u64 = 64 << 10;

/// What a stretch of whole lines does to the phase.
#[derive(Clone, Copy, Debug)]
pub enum PhaseChange {
    /// It moves on by so many `lines`, in records of `period` lines.
    Shift { lines: u64, period: u64 },
    /// The phase after it, for each of the two before it.
    Map([u64; 2]),
}

impl PhaseChange {
    /// The change for a range whose later ones, if any, are of no use.
    pub const UNUSED: Self = Self::Map([0; 2]);

    pub fn applied_to(self, phase: u64) -> u64 {
        match self {
            Self::Shift { lines, period } => (phase + lines) % period,
            Self::Map(after) => after[usize::from(phase > 0)],
        }
    }
}

/// Aligns the ranges of one file.
pub struct Aligner<'a> {
    pub task: &'a Task,
    pub rule: &'a RecordRule,
    pub shape: Option<&'a TableShape>,
    pub file: &'a Rereadable<'a>,
}

impl Aligner<'_> {
    /// What `part` does to the phase. `seen` is as much of its start as is in memory.
    pub fn phase_change(&self, part: &Part, seen: &Window) -> io::Result<PhaseChange> {
        let own = part.own.clone();
        if !part.has_later_parts {
            return Ok(PhaseChange::UNUSED);
        }
        if self
            .shape
            .is_some_and(|shape| !shape.table.dialect.has_quotes)
        {
            return Ok(PhaseChange::Map([0; 2]));
        }
        if let &RecordRule::Counted(period) = self.rule {
            let [lines] = self.phases_after(own, [0], seen)?;
            return Ok(PhaseChange::Shift { lines, period });
        }
        // The last lines usually leave the same phase, whichever they start in.
        let tail_from = own
            .end
            .saturating_sub(self.task.sizes().boundary_search / 4);
        let mut source = self.file.peek_at(tail_from);
        source.reach(tail_from, own.end)?;
        let tail = source.window().until(own.end);
        if let Some(start) = tail.line_end(tail_from.max(own.start)) {
            let after = self.phases_after(start..own.end, [0, 1], &tail)?;
            if after[0] == after[1] {
                return Ok(PhaseChange::Map(after));
            }
        }
        Ok(PhaseChange::Map(self.phases_after(own, [0, 1], seen)?))
    }

    /// The phase after `lines`, for each of the `phases` before them.
    fn phases_after<const COUNT: usize>(
        &self,
        lines: Range<u64>,
        phases: [u64; COUNT],
        seen: &Window,
    ) -> io::Result<[u64; COUNT]> {
        let mut indexers = phases.map(|phase| self.indexer(lines.start, phase));
        let mut skim = |window: Window, from: u64| {
            let end = window.chunk.end().min(lines.end);
            for step_start in (from..end).step_by(STEP as usize) {
                for indexer in &mut indexers {
                    indexer.skim(&window.until(end.min(step_start + STEP)));
                }
            }
            indexers[0].frontier()
        };
        let mut at = skim(*seen, lines.start);
        if at < lines.end {
            let mut source = self.file.read_from(at)?;
            while at < lines.end && !source.window().chunk.last {
                source.advance(at)?;
                at = skim(source.window(), at);
            }
            source.finish()?;
        }
        Ok(indexers.map(|indexer| indexer.phase()))
    }

    /// `part` with its ends moved, given the phase at its start and the `change` that it makes.
    /// `None` if no unit starts in it.
    pub fn aligned(
        &self,
        part: &Part,
        phase: u64,
        change: PhaseChange,
    ) -> io::Result<Option<Part>> {
        let Some(start) = self.first_start(part.own.clone(), phase)? else {
            return Ok(None);
        };
        let end = if part.has_later_parts {
            self.first_start(part.own.end..u64::MAX, change.applied_to(phase))?
        } else {
            None
        };
        Ok(Some(part.moved_to(
            start..end.unwrap_or(u64::MAX),
            self.task.margins(),
        )))
    }

    /// The first start in `range` of both a unit and a line, given the phase at the range's start.
    fn first_start(&self, range: Range<u64>, phase: u64) -> io::Result<Option<u64>> {
        if phase == 0 {
            return Ok(Some(range.start));
        }
        let mut indexer = self.indexer(range.start, phase);
        let mut source = self.file.peek_at(range.start);
        while source.window().chunk.end() < range.end && !source.window().chunk.last {
            let from = indexer.frontier();
            source.advance(from)?;
            let window = source.window().until(range.end);
            indexer.extend(&window);
            let index = indexer.index();
            let found = std::iter::successors(index.start_after(from), |&at| index.start_after(at))
                .find(|&start| start < range.end && window.is_line_start(start));
            if found.is_some() {
                return Ok(found);
            }
            indexer.drop_before(indexer.frontier());
        }
        source.finish().map(|()| None)
    }

    fn indexer(&self, start: u64, phase: u64) -> Indexer<'_> {
        Indexer::new(self.rule, self.shape, start, phase)
    }
}
