//! Holds what is left of the walk as a row of steps, in the order of the output.
//!
//! Entries leave at the front. While the step there is being worked on, other threads take the
//! earliest jobs behind it, and each job's result takes its place in the row. So the order does not
//! depend on which job ends first, and one thread lists nothing before it is needed.
//!
//! **Bound.** Only the first steps keep their directories open, so any depth fits any limit on open
//! files. Jobs are taken from the first half of those, so a directory is closed early only if much
//! has come before it since.

use super::Entries;
use super::job::{Remainder, WalkContext, WalkJob, WalkResult, WalkStep, Work};
use super::operands::Operands;
use std::collections::VecDeque;

/// So many steps keep their directories open however low the limit is. Few trees are deeper.
pub const OPEN_DIRECTORIES: usize = 16;

/// Lists all inputs of a run, in order.
pub struct Walker<'c> {
    context: &'c WalkContext<'c>,
    steps: VecDeque<WalkStep>,
    /// How many steps may keep their directories open.
    open_steps: usize,
    next_job: u64,
}

impl<'c> Walker<'c> {
    pub fn new(context: &'c WalkContext<'c>) -> Self {
        let operands = Operands::new(context.options);
        let work = if operands.may_have_more(context.options) {
            Work::Take(operands)
        } else {
            Work::ListTop(Vec::new())
        };
        Self {
            context,
            steps: [WalkStep::Work(work)].into(),
            open_steps: OPEN_DIRECTORIES,
            next_job: 0,
        }
    }

    /// Lets the walk keep so many `more` directories open than [`OPEN_DIRECTORIES`], and so go
    /// further ahead.
    pub fn allow_open(&mut self, more: usize) {
        self.open_steps = self.open_steps.max(OPEN_DIRECTORIES + more);
    }

    pub fn is_finished(&self) -> bool {
        self.steps.is_empty()
    }

    /// Whether a thread could take entries or a job. For `is_idle`, see [`Self::take_job`].
    pub fn has_work(&self, is_idle: bool) -> bool {
        self.has_entries() || self.find_job(is_idle).is_some()
    }

    fn has_entries(&self) -> bool {
        match self.steps.front() {
            Some(WalkStep::Named(_)) => true,
            Some(WalkStep::Remainder(remainder)) => {
                remainder.directory.is_some() && !remainder.files.is_empty()
            }
            _ => false,
        }
    }

    /// The next entries, up to `count`, if any are ready. They lie in at most one directory.
    pub fn take_entries(&mut self, count: usize) -> Option<Entries> {
        if !self.has_entries() {
            return None;
        }
        match self.steps.pop_front()? {
            WalkStep::Named(mut entries) => {
                if entries.len() > count {
                    self.steps
                        .push_front(WalkStep::Named(entries.split_off(count)));
                }
                Some(Entries::named(entries))
            }
            WalkStep::Remainder(mut remainder) => {
                let files = &mut remainder.files;
                let taken = files.start..files.end.min(files.start + count);
                files.start = taken.end;
                let directory = remainder.directory.clone()?;
                let entries = Entries::listed(remainder.listing.clone(), directory, taken);
                if !remainder.is_empty() {
                    self.steps.push_front(WalkStep::Remainder(remainder));
                }
                Some(entries)
            }
            WalkStep::Work(_) | WalkStep::Running(_) => unreachable!("such a step has no entries"),
        }
    }

    /// The earliest job, which must be answered with [`Self::finish_job`]. `is_idle` tells whether
    /// all entries so far have been searched, and `batch_size` how many are handed out at a time.
    pub fn take_job(&mut self, is_idle: bool, batch_size: usize) -> Option<WalkJob> {
        let position = self.find_job(is_idle)?;
        let number = self.next_job;
        self.next_job += 1;
        let work = match std::mem::replace(&mut self.steps[position], WalkStep::Running(number)) {
            WalkStep::Work(work) => work,
            WalkStep::Remainder(remainder) => self.split_off_work(position, remainder),
            WalkStep::Named(_) | WalkStep::Running(_) => unreachable!("such a step has no job"),
        };
        Some(WalkJob {
            number,
            work,
            is_ahead: position > 0,
            batch_size,
        })
    }

    pub fn finish_job(&mut self, result: WalkResult) {
        let position = self
            .steps
            .iter()
            .position(|step| matches!(step, WalkStep::Running(number) if *number == result.number))
            .expect("a job keeps its step until it is finished");
        let mut steps = result.steps.into_iter();
        match steps.next() {
            Some(first) => self.steps[position] = first,
            None => {
                self.steps.remove(position);
            }
        }
        // The step may have moved back since its job was taken.
        if position >= self.open_steps {
            self.close(position);
        }
        for (index, step) in steps.enumerate() {
            self.insert(position + 1 + index, step);
        }
    }

    /// The position of the first step that has a job which may be taken now.
    fn find_job(&self, is_idle: bool) -> Option<usize> {
        let reach = if self.context.has_room_ahead() {
            self.open_steps / 2
        } else {
            1
        };
        (0..reach.min(self.steps.len())).find(|&position| {
            let is_alone = is_idle && position == 0;
            match &self.steps[position] {
                // The run may end before the name arrives, so waiting for it is left until last.
                WalkStep::Work(Work::Take(operands)) if operands.is_paused => is_alone,
                WalkStep::Work(_) => true,
                WalkStep::Remainder(remainder) if remainder.directory.is_none() => true,
                WalkStep::Remainder(remainder) if remainder.has_more => {
                    let has_subdirectory = remainder.files.end < remainder.listing.len();
                    // The rest of the names takes the memory of those before, which must be free.
                    has_subdirectory || is_alone && remainder.files.is_empty()
                }
                WalkStep::Remainder(_) | WalkStep::Named(_) | WalkStep::Running(_) => false,
            }
        })
    }

    /// The next work of a `remainder`, which has given way to that at `position`. What comes before
    /// and after the work is put back round it.
    fn split_off_work(&mut self, position: usize, remainder: Remainder) -> Work {
        let Some(directory) = remainder.directory else {
            return Work::Reopen(remainder);
        };
        let Remainder { listing, files, .. } = remainder;
        let index = files.end;
        if index == listing.len() {
            return Work::ListRest(listing, directory);
        }
        let after = Remainder::new(listing.clone(), directory.clone(), index + 1);
        if !after.is_empty() {
            self.insert(position + 1, WalkStep::Remainder(after));
        }
        if !files.is_empty() {
            let before = Remainder {
                listing: listing.clone(),
                directory: Some(directory.clone()),
                files,
                has_more: false,
            };
            self.insert(position, WalkStep::Remainder(before));
        }
        Work::ListSubdirectory(listing, directory, index)
    }

    /// Inserts `step`, and closes the directory that thereby comes to lie too far back.
    fn insert(&mut self, position: usize, step: WalkStep) {
        self.steps.insert(position, step);
        self.close(position.max(self.open_steps));
    }

    fn close(&mut self, position: usize) {
        if let Some(WalkStep::Remainder(remainder)) = self.steps.get_mut(position) {
            remainder.directory = None;
        }
    }
}
