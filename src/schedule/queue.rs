//! Hands out the jobs: inputs from the walk, and the parts of files that are shared.
//!
//! A thread always gets the earliest job there is. So the part whose turn it is to print is never left
//! waiting behind threads that wait for it.

use super::member_job::MemberJob;
use super::order::PartId;
use super::split::{SharedFile, Splitter};
use crate::input::walk::{Entry, Place, WalkOptions, Walker};
use crate::platform::lock::{lock, wait};
use crate::search::Part;
use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Condvar, Mutex};

/// Inputs are handed out several at a time once there have been many, which spares the lock. Larger batches
/// would leave threads idle at the end.
const LARGEST_BATCH: u64 = 64;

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

/// So many batches are kept ready in a long walk, so that no thread waits while another reads a directory.
pub const READY_BATCHES: usize = 3;

struct State<'a> {
    /// What is ready, or has come back from batches, by input.
    waiting: BTreeMap<u64, Waiting<'a>>,
    /// Absent while a thread is walking.
    walker: Option<Walker<'a>>,
    walk_may_go_on: bool,
    /// Whether walking on means waiting for a name. That is left until all else is done, since the run may end before.
    is_paused: bool,
    next_input: u64,
    /// How many batches are out, any of which may yet bring work back.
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
    pub fn new(walking: &'a WalkOptions) -> Self {
        let (waiting, walker) = (BTreeMap::new(), Some(Walker::new(walking)));
        let state = State {
            waiting,
            walker,
            walk_may_go_on: true,
            is_paused: false,
            next_input: 0,
            batches: 0,
            waiters: 0,
        };
        Self { state: Mutex::new(state), changed: Condvar::new() }
    }

    /// `None` if no job is left, or if the next is a part and the thread takes none.
    pub fn take(&self, takes_parts: bool, has_stopped: impl Fn() -> bool) -> Option<(PartId, Job<'a>)> {
        let mut state = lock(&self.state);
        while !has_stopped() {
            let wanted = if state.next_input > LARGEST_BATCH { READY_BATCHES } else { 1 };
            if state.walk_may_go_on
                && state.waiting.len() < wanted
                && !(state.is_paused && (state.batches > 0 || !state.waiting.is_empty()))
                && let Some(mut walker) = state.walker.take()
            {
                let input = state.next_input;
                drop(state);
                let entries = next_batch(&mut walker, (input / 8).clamp(1, LARGEST_BATCH) as usize);
                state = lock(&self.state);
                (state.walk_may_go_on, state.walker) = (walker.may_have_more(), Some(walker));
                state.is_paused = ends_in_pause(&entries);
                state.next_input += entries.len() as u64;
                self.add(&mut state, input, entries);
                continue;
            }
            if !takes_parts
                && matches!(state.waiting.values().next(), Some(Waiting::Parts(_) | Waiting::Members(_)))
            {
                break;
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
        if state.waiters > 0 {
            self.changed.notify_all();
        }
    }
}

/// Up to `size` inputs, which hold at most two directories open.
fn next_batch(walker: &mut Walker, size: usize) -> VecDeque<Entry> {
    let mut entries: VecDeque<Entry> = VecDeque::with_capacity(size);
    while entries.len() < size
        && !ends_in_pause(&entries)
        && entries.back().is_none_or(|last| last.is_beside(&entries[0]))
    {
        let Some(entry) = walker.next() else { break };
        entries.push_back(entry);
    }
    entries
}

fn ends_in_pause(entries: &VecDeque<Entry>) -> bool {
    entries.back().is_some_and(|last| matches!(last.place, Place::Pause))
}
