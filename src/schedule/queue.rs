//! Hands out the jobs: inputs from the walk, the parts of files that are shared, and what other jobs pass on.
//!
//! **Invariant.** A thread always gets the earliest job there is, and one that adds a job takes that or an earlier one
//! before it waits. So the part whose turn it is to print is never left behind threads that wait for it.

use super::input_batches::{Batcher, InputBatch, ends_in_pause};
use super::job::Job;
use super::order::PartId;
use super::split::Splitter;
use crate::platform::lock::{lock, wait};
use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard};

enum Waiting<'a> {
    Job(Job<'a>),
    /// The splitter is absent while a thread reads the file to find the end of a part.
    Parts(Option<Box<Splitter<'a>>>),
}

struct QueueState<'a> {
    waiting: BTreeMap<PartId, Waiting<'a>>,
    /// The batcher is absent while a thread is walking.
    batcher: Option<Batcher<'a>>,
    walk_may_go_on: bool,
    /// Whether walking on means waiting for a name. That is left until all else is done, since the run may end before.
    is_paused: bool,
    /// How many jobs the walk should keep waiting.
    ready: usize,
    /// How many jobs are running or being prefetched. Any of them may yet add others.
    running: usize,
    waiters: usize,
}

pub struct Queue<'a> {
    state: Mutex<QueueState<'a>>,
    changed: Condvar,
}

impl<'a> Queue<'a> {
    pub fn new(batcher: Batcher<'a>) -> Self {
        let (waiting, is_paused, running, waiters) = Default::default();
        let state = QueueState {
            waiting,
            batcher: Some(batcher),
            walk_may_go_on: true,
            is_paused,
            ready: 1,
            running,
            waiters,
        };
        Self { state: Mutex::new(state), changed: Condvar::new() }
    }

    /// The earliest job, which must be answered with [`Self::end_job`]. `None` if no job is left.
    pub fn take(&self, has_stopped: impl Fn() -> bool) -> Option<(PartId, Job<'a>)> {
        let mut state = lock(&self.state);
        while !has_stopped() {
            let is_idle = state.running == 0 && state.waiting.is_empty();
            if state.walk_may_go_on
                && state.waiting.len() < state.ready
                && (is_idle || !state.is_paused)
                && let Some(batcher) = state.batcher.take()
            {
                drop(state);
                state = self.walk_on(batcher);
                continue;
            }
            match state.waiting.pop_first() {
                Some((id, Waiting::Job(job))) => {
                    state.running += 1;
                    return Some((id, job));
                }
                Some((id, Waiting::Parts(Some(splitter)))) => {
                    state.running += 1;
                    state.waiting.insert(id, Waiting::Parts(None));
                    drop(state);
                    return Some(self.split_off_part(id, splitter));
                }
                None if is_idle && !state.walk_may_go_on => break,
                busy => {
                    state.waiting.extend(busy);
                    state.waiters += 1;
                    state = wait(&self.changed, state);
                    state.waiters -= 1;
                }
            }
        }
        None
    }

    fn split_off_part(&self, id: PartId, mut splitter: Box<Splitter<'a>>) -> (PartId, Job<'a>) {
        let (number, shared, part) = (splitter.next_number, splitter.shared.clone(), splitter.next_part());
        self.change(|state| match part.has_later_parts {
            true => drop(state.waiting.insert(id, Waiting::Parts(Some(splitter)))),
            false => drop(state.waiting.remove(&id)),
        });
        (PartId { part: number, ..id }, Job::Part(shared, part))
    }

    /// Adds the next batch of inputs. Other threads can walk on while this one is prefetched.
    fn walk_on(&self, mut batcher: Batcher<'a>) -> MutexGuard<'_, QueueState<'a>> {
        let InputBatch { first_input, mut entries, prefetch_length, ready } = batcher.next_batch();
        let mut state = lock(&self.state);
        (state.walk_may_go_on, state.batcher) = (batcher.may_have_more(), Some(batcher));
        (state.is_paused, state.ready) = (ends_in_pause(&entries), ready);
        if let Some(length) = prefetch_length {
            state.running += 1;
            self.wake_all(&state);
            drop(state);
            entries.iter_mut().for_each(|entry| entry.prefetch(length));
            state = lock(&self.state);
            state.running -= 1;
        }
        state.waiting.extend(
            (!entries.is_empty())
                .then_some((PartId::first_of(first_input), Waiting::Job(Job::Inputs(entries)))),
        );
        self.wake_all(&state);
        state
    }

    pub fn end_job(&self) {
        self.change(|state| state.running -= 1);
    }

    /// Whether any job is waiting, or may come from the walk.
    pub fn has_more(&self) -> bool {
        let state = lock(&self.state);
        state.walk_may_go_on || !state.waiting.is_empty()
    }

    pub fn add(&self, id: PartId, job: Job<'a>) {
        self.change(|state| drop(state.waiting.insert(id, Waiting::Job(job))));
    }

    pub fn add_parts(&self, id: PartId, splitter: Splitter<'a>) {
        self.change(|state| drop(state.waiting.insert(id, Waiting::Parts(Some(splitter.into())))));
    }

    /// The earliest job that comes before `id` in the same input, if more than `leaving` such jobs are waiting.
    pub fn take_before(&self, id: PartId, leaving: usize) -> Option<(PartId, Job<'a>)> {
        let (mut state, earlier) = (lock(&self.state), PartId::first_of(id.input)..id);
        state.waiting.range(earlier.clone()).nth(leaving)?;
        let first = *state.waiting.range(earlier).next()?.0;
        let Waiting::Job(job) = state.waiting.remove(&first)? else {
            unreachable!("a shared file has no other jobs")
        };
        Some((first, job))
    }

    fn change(&self, change: impl FnOnce(&mut QueueState<'a>)) {
        let mut state = lock(&self.state);
        change(&mut state);
        self.wake_all(&state);
    }

    fn wake_all(&self, state: &QueueState) {
        if state.waiters > 0 {
            self.changed.notify_all();
        }
    }
}
