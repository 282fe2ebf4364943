//! Hands out the jobs: inputs from the walk, and the parts of files that are shared.
//!
//! **Invariant.** A thread always gets the earliest job there is, and may refuse it only if another is sure to come
//! for it. So the part whose turn it is to print is never left waiting behind threads that wait for it.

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

/// Which jobs a thread wants.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    All,
    /// No share of a large file or an archive, each of which takes megabytes.
    Inputs,
    Nothing,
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
    /// The latest input at which a batch that was handed out starts.
    latest_batch: u64,
    /// How many batches are out, any of which may yet bring work back.
    batches: usize,
    waiters: usize,
}

impl State<'_> {
    /// Whether the earliest job is unwanted, and can be left to another thread.
    fn is_first_job_refused(&self, wanted: Wanted) -> bool {
        match self.waiting.first_key_value() {
            _ if wanted == Wanted::All => false,
            // Whoever is searching one of its parts comes back for the next.
            Some((_, Waiting::Parts(splitter))) => splitter.is_being_searched(),
            // The archive's owner does what is left.
            Some((_, Waiting::Members(_))) => true,
            // All other threads may have later batches, and be waiting for this one.
            Some((&input, Waiting::Inputs(_))) => wanted == Wanted::Nothing && input > self.latest_batch,
            None => wanted == Wanted::Nothing,
        }
    }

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
            latest_batch: 0,
            batches: 0,
            waiters: 0,
        };
        Self { state: Mutex::new(state), changed: Condvar::new() }
    }

    /// `None` if no job is left, or if the thread may leave because it does not want the next.
    pub fn take(&self, wanted: Wanted, has_stopped: impl Fn() -> bool) -> Option<(PartId, Job<'a>)> {
        let mut state = lock(&self.state);
        while !has_stopped() {
            let ready = if state.next_input > LARGEST_BATCH { READY_BATCHES } else { 1 };
            if state.walk_may_go_on
                && state.waiting.len() < ready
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
            if state.is_first_job_refused(wanted) {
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
                    state.latest_batch = state.latest_batch.max(input);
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::walk::{Devices, Directories, NameRules};

    #[test]
    fn a_thread_may_not_leave_while_inputs_wait_that_later_ones_have_overtaken() {
        let no_rules = || NameRules::new(None::<(&str, bool)>);
        let walking = WalkOptions {
            operands: vec!["-".into(); 100],
            lists: Mutex::default(),
            directories: Directories::Read,
            devices: Devices::All,
            follow_links: false,
            files: no_rules(),
            subdirectories: no_rules(),
            gitignore: false,
            hidden: false,
            max_depth: 0,
            max_file_size: 0,
            lists_archives: false,
        };
        let queue = Queue::new(&walking);
        let take = |wanted| match queue.take(wanted, || false)? {
            (id, Job::Inputs(entries, _)) => Some((id.input, entries)),
            _ => unreachable!("nothing was opened"),
        };
        let (first, mut rest) =
            std::iter::from_fn(|| take(Wanted::All)).find(|(_, batch)| batch.len() > 1).unwrap();
        assert!(take(Wanted::All).is_some_and(|(later, _)| later > first + 1));
        rest.pop_front();
        queue.end_batch(first, None, rest);
        assert_eq!(take(Wanted::Nothing).map(|(input, _)| input), Some(first + 1));
        assert!(take(Wanted::Nothing).is_none());
    }
}
