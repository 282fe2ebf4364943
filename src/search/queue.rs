//! Hands out the jobs: inputs from the walk, and the parts of files that are shared.
//!
//! A thread always gets the earliest job there is. So the part whose turn it is to print is never left
//! waiting behind threads that wait for it.

use super::order::{Ticket, lock, wait};
use super::part::Part;
use super::split::{SharedFile, Splitter};
use crate::input::walk::{Entry, WalkOptions, Walker};
use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Condvar, Mutex};

/// Inputs are handed out several at a time once there have been many, but never more than this.
const LARGEST_BATCH: u64 = 64;

pub enum Job<'a> {
    /// Consecutive inputs, and whether more may follow them. Must be answered with [`Queue::end_batch`].
    Inputs(VecDeque<Entry>, bool),
    /// A part, and whether it is its file's last.
    Part(Arc<SharedFile<'a>>, Part, bool),
}

enum Waiting<'a> {
    Inputs(VecDeque<Entry>),
    Parts(Splitter<'a>),
}

struct State<'a> {
    walker: Walker<'a>,
    next_input: u64,
    /// What has come back from batches, by input.
    waiting: BTreeMap<u64, Waiting<'a>>,
    /// How many batches are out, any of which may yet bring work back.
    batches: usize,
    sleepers: usize,
}

pub struct Queue<'a> {
    state: Mutex<State<'a>>,
    changed: Condvar,
}

impl<'a> Queue<'a> {
    pub fn new(walking: &'a WalkOptions) -> Self {
        let state = State {
            walker: Walker::new(walking),
            next_input: 0,
            waiting: BTreeMap::new(),
            batches: 0,
            sleepers: 0,
        };
        Self { state: Mutex::new(state), changed: Condvar::new() }
    }

    pub fn take(&self, has_stopped: impl Fn() -> bool) -> Option<(Ticket, Job<'a>)> {
        let mut state = lock(&self.state);
        while !has_stopped() {
            let (input, entries) = match state.waiting.pop_first() {
                Some((input, Waiting::Parts(mut splitter))) => {
                    let (ticket, shared) =
                        (Ticket { input, part: splitter.next_number }, splitter.shared.clone());
                    let (part, is_last) = splitter.next_part();
                    state.waiting.extend((!is_last).then_some((input, Waiting::Parts(splitter))));
                    return Some((ticket, Job::Part(shared, part, is_last)));
                }
                Some((input, Waiting::Inputs(entries))) => (input, entries),
                None => (state.next_input, state.walk_on()),
            };
            if !entries.is_empty() {
                state.batches += 1;
                return Some((Ticket { input, part: 0 }, Job::Inputs(entries, state.walker.may_have_more())));
            }
            if state.batches == 0 {
                break;
            }
            state.sleepers += 1;
            state = wait(&self.changed, state);
            state.sleepers -= 1;
        }
        None
    }

    /// Ends a batch at `input`, which may have become parts. The `rest` of it is for any thread to take.
    pub fn end_batch(&self, input: u64, splitter: Option<Splitter<'a>>, rest: VecDeque<Entry>) {
        let mut state = lock(&self.state);
        state.batches -= 1;
        state.waiting.extend(splitter.map(|splitter| (input, Waiting::Parts(splitter))));
        state.waiting.extend((!rest.is_empty()).then_some((input + 1, Waiting::Inputs(rest))));
        if state.sleepers > 0 {
            self.changed.notify_all();
        }
    }
}

impl State<'_> {
    /// The next batch. It holds at most two directories open.
    fn walk_on(&mut self) -> VecDeque<Entry> {
        let size = (self.next_input / 8).clamp(1, LARGEST_BATCH) as usize;
        let mut entries: VecDeque<Entry> = VecDeque::new();
        while entries.len() < size && entries.back().is_none_or(|last| last.is_beside(&entries[0])) {
            let Some(entry) = self.walker.next() else { break };
            entries.push_back(entry);
        }
        self.next_input += entries.len() as u64;
        entries
    }
}
