//! Shares the search of a stream whose search is slower than its reading: a pipe, decoded text, or a member.
//!
//! The thread that opened the stream is its *owner*. It goes on reading, and hands out copies of what it has read,
//! the *blocks*, as parts. It never waits to fill one. When the stream has nothing ready, or no line end, the owner
//! goes back to searching it alone, so live input is answered as promptly as ever.

use super::Plan;
use super::block::{Block, SharedStream};
use super::collector::NextTurn;
use super::job::Job;
use super::order::PartId;
use crate::decode::PATIENCE;
use crate::platform;
use crate::search::{Boundary, Part, Task};
use crate::source::{SeekableFile, Source};
use std::sync::Arc;

/// So many blocks wait for each other thread, so that none is idle while the owner searches one itself.
const BLOCKS_PER_THREAD: usize = 3;
/// No more blocks than this wait in all, which bounds their memory.
const MOST_WAITING: usize = 24;
/// Every block repeats its neighbour's margin, which must stay small beside it.
const WIDEST_MARGIN: u64 = 96 << 10;

/// Whether `source` could be searched in blocks.
pub fn can_share(plan: &Plan, task: Task, source: &Source) -> bool {
    let query = &plan.query;
    let Some(margin) = query.margin_of_copies(task).filter(|_| query.margin() <= WIDEST_MARGIN) else {
        return false;
    };
    // A decoder may wait although its pipe was ready. The owner must then hold no whole line, and have no reason to stop.
    let may_wait_unforeseen = source.stream().is_some() && !source.layers().is_verbatim();
    let looks_ahead = margin > 0 || query.extras.context.is_some() || query.records().is_some();
    !(may_wait_unforeseen && (looks_ahead || task == Task::Exists || query.selects.max_count.is_some()))
}

/// The owner's state while it hands out blocks.
pub struct BlockCutter<'s, 'a> {
    pub plan: &'a Plan,
    pub shared: Arc<SharedStream<'a>>,
    pub source: &'s mut Source,
    /// The file that the stream is decoded from.
    pub decoded: Option<&'s SeekableFile>,
    /// What has not been handed out, and its id.
    pub rest: Part,
    pub id: PartId,
}

impl<'a> BlockCutter<'_, 'a> {
    /// How many blocks may wait for so many `threads`.
    pub fn most_waiting(threads: usize) -> usize {
        MOST_WAITING.min(BLOCKS_PER_THREAD * (threads - 1))
    }

    /// `None` if the owner has to go on alone.
    pub fn next_job(&mut self) -> Option<(PartId, Job<'a>)> {
        let (query, task, size) = (&self.plan.query, self.shared.task, self.plan.options.sizes.block);
        let (margin, start) = (query.margin_of_copies(task)?, self.rest.own.start);
        let mut last_end = None;
        let boundary = loop {
            let window = self.source.window();
            let end = (start + size).min(window.chunk.end().saturating_sub(margin));
            // A block that is much smaller than a read is not worth a job, unless the next read may wait.
            let is_worth_a_job = end >= start + size / 8 || self.source.stream().is_some();
            if let Some(boundary) = Boundary::last_in(query, task, &window, start..end).filter(|boundary| {
                is_worth_a_job && (!window.chunk.last || boundary.is_before(window.chunk.end()))
            }) {
                break boundary;
            }
            let is_ready =
                self.source.stream().is_none_or(|stream| platform::is_ready_within(stream, PATIENCE));
            // The lines that are held must not wait for one that trickles in.
            let is_trickling = last_end
                .replace(end)
                .is_some_and(|last| self.source.stream().is_some() && end < last + size / 64);
            if end == start + size || window.chunk.last || !is_ready || is_trickling {
                return None;
            }

            self.source.advance(self.rest.extent(query).start).ok()?;
        };
        let part = boundary.split_off_front(query, task, &mut self.rest);
        if query.shows.line_numbers {
            self.rest.lines_before = part
                .lines_before
                .map(|before| before + self.source.window().count_terminators(part.own.clone()));
        }
        if let Some((progress, file)) = self.plan.progress.as_ref().zip(self.decoded) {
            progress.advance(file.take_progress());
        }
        let text = self.source.copy(part.extent(query).start..part.lines.end + margin, margin == 0);
        let next = self.id.then(NextTurn::Member);
        Some((
            std::mem::replace(&mut self.id, next),
            Job::Block(Block { shared: self.shared.clone(), part, text }.into()),
        ))
    }
}
