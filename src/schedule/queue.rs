//! Hands out the jobs: inputs from the walk, and the parts of files that are shared.
//!
//! **Invariant.** A thread always gets the earliest job there is, and one that adds a batch goes on to take a job. So
//! the part whose turn it is to print is never left waiting behind threads that wait for it.

use super::batches::{Batch, Batcher, ends_in_pause};
use super::member_job::MemberJob;
use super::order::PartId;
use super::split::{SharedFile, Splitter};
use crate::input::walk::Entry;
use crate::platform::lock::{lock, wait};
use crate::search::Part;
use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Condvar, Mutex, MutexGuard};

pub enum Job<'a> {
    /// Consecutive inputs, and whether more may follow them. Must be answered with [`Queue::end_batch`].
    Inputs(VecDeque<Entry>, bool),
    Part(Arc<SharedFile<'a>>, Part),
    Members(MemberJob),
}

enum Waiting<'a> {
    Inputs(VecDeque<Entry>),
    Parts(Splitter<'a>),
    /// Never empty.
    Members(VecDeque<(PartId, MemberJob)>),
}

struct State<'a> {
    /// What is ready, or has come back from batches, by input.
    waiting: BTreeMap<u64, Waiting<'a>>,
    /// Absent while a thread is walking.
    batcher: Option<Batcher<'a>>,
    walk_may_go_on: bool,
    /// Whether walking on means waiting for a name. That is left until all else is done, since the run may end before.
    is_paused: bool,
    /// How many batches should be waiting.
    ready: usize,
    /// How many batches are out, or are being prefetched. Any of them may yet bring work.
    batches: usize,
    waiters: usize,
}

impl State<'_> {
    fn pop_members(&mut self, input: u64, leaving: usize) -> Option<(PartId, MemberJob)> {
        let Some(Waiting::Members(jobs)) = self.waiting.get_mut(&input) else { return None };
        let job = if jobs.len() > leaving { jobs.pop_front() } else { None };
        if jobs.is_empty() {
            self.waiting.remove(&input);
        }
        job
    }
}

pub struct Queue<'a> {
    state: Mutex<State<'a>>,
    changed: Condvar,
}

impl<'a> Queue<'a> {
    pub fn new(batcher: Batcher<'a>) -> Self {
        let state = State {
            waiting: BTreeMap::new(),
            batcher: Some(batcher),
            walk_may_go_on: true,
            is_paused: false,
            ready: 1,
            batches: 0,
            waiters: 0,
        };
        Self { state: Mutex::new(state), changed: Condvar::new() }
    }

    /// `None` if no job is left.
    pub fn take(&self, has_stopped: impl Fn() -> bool) -> Option<(PartId, Job<'a>)> {
        let mut state = lock(&self.state);
        while !has_stopped() {
            if state.walk_may_go_on
                && state.waiting.len() < state.ready
                && !(state.is_paused && (state.batches > 0 || !state.waiting.is_empty()))
                && let Some(batcher) = state.batcher.take()
            {
                drop(state);
                state = self.walk_on(batcher);
                continue;
            }
            match state.waiting.pop_first() {
                Some((input, Waiting::Parts(mut splitter))) => {
                    let (id, shared) =
                        (PartId { input, part: splitter.next_number, member: 0 }, splitter.shared.clone());
                    let part = splitter.next_part();
                    state.waiting.extend(part.has_later_parts.then_some((input, Waiting::Parts(splitter))));
                    return Some((id, Job::Part(shared, part)));
                }
                Some((input, Waiting::Inputs(entries))) => {
                    state.batches += 1;
                    let more_follow = state.walk_may_go_on || !state.waiting.is_empty();
                    return Some((PartId::first_of(input), Job::Inputs(entries, more_follow)));
                }
                Some((input, jobs @ Waiting::Members(_))) => {
                    state.waiting.insert(input, jobs);
                    return state.pop_members(input, 0).map(|(id, job)| (id, Job::Members(job)));
                }
                None if state.batches == 0 && !state.walk_may_go_on => break,
                None => {
                    state.waiters += 1;
                    state = wait(&self.changed, state);
                    state.waiters -= 1;
                }
            }
        }
        None
    }

    /// Adds the next batch. Other threads can walk on while it is prefetched.
    fn walk_on(&self, mut batcher: Batcher<'a>) -> MutexGuard<'_, State<'a>> {
        let Batch { first_input, mut entries, prefetch_length, ready } = batcher.next_batch();
        let mut state = lock(&self.state);
        (state.walk_may_go_on, state.batcher) = (batcher.may_have_more(), Some(batcher));
        (state.is_paused, state.ready) = (ends_in_pause(&entries), ready);
        if let Some(length) = prefetch_length {
            state.batches += 1;
            self.wake_all(&state);
            drop(state);
            entries.iter_mut().for_each(|entry| entry.prefetch(length));
            state = lock(&self.state);
            state.batches -= 1;
        }
        self.add(&mut state, first_input, entries);
        state
    }

    /// Ends a batch at `input`, which may have become parts. The `rest` of it is for any thread to take.
    pub fn end_batch(&self, input: u64, splitter: Option<Splitter<'a>>, rest: VecDeque<Entry>) {
        let mut state = lock(&self.state);
        state.batches -= 1;
        state.waiting.extend(splitter.map(|splitter| (input, Waiting::Parts(splitter))));
        self.add(&mut state, input + 1, rest);
    }

    /// Counts as one more batch that is out, and must be answered like one. It keeps the other threads from leaving.
    pub fn expect_members(&self) {
        lock(&self.state).batches += 1;
    }

    pub fn add_members(&self, id: PartId, job: MemberJob) {
        let mut state = lock(&self.state);
        if let Waiting::Members(jobs) =
            state.waiting.entry(id.input).or_insert(Waiting::Members(VecDeque::new()))
        {
            jobs.push_back((id, job));
        }
        self.changed.notify_one();
    }

    /// The first job of an archive, if more than `leaving` are waiting.
    pub fn take_members(&self, input: u64, leaving: usize) -> Option<(PartId, MemberJob)> {
        lock(&self.state).pop_members(input, leaving)
    }

    fn add(&self, state: &mut State, input: u64, entries: VecDeque<Entry>) {
        state.waiting.extend((!entries.is_empty()).then_some((input, Waiting::Inputs(entries))));
        self.wake_all(state);
    }

    fn wake_all(&self, state: &State) {
        if state.waiters > 0 {
            self.changed.notify_all();
        }
    }
}
