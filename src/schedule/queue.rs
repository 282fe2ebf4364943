//! Hands out the jobs: batches of entries of the walk, and pieces of inputs.
//!
//! **Invariant.** A thread always gets the earliest job there is, and one that adds a job takes
//! that or an earlier one before it waits. So the part whose turn it is to print is never left
//! behind threads that wait for it.

use super::batch::{Batcher, InputBatch, ends_in_pause};
use super::cut::RangeCutter;
use super::input::Piece;
use super::order::Turn;
use crate::platform::lock::{lock, wait};
use crate::walk::Entry;
use std::collections::{BTreeMap, VecDeque};
use std::sync::{Condvar, Mutex, MutexGuard};

/// What a thread takes from the queue.
pub enum Job<'a> {
    /// Consecutive entries of the walk.
    Entries(VecDeque<Entry>),
    Piece(Piece<'a>),
}

enum Waiting<'a> {
    Job(Job<'a>),
    /// The cutter is absent while a thread reads the file to find the end of a part.
    Ranges(Option<Box<RangeCutter<'a>>>),
}

struct QueueState<'a> {
    waiting: BTreeMap<Turn, Waiting<'a>>,
    /// The batcher is absent while a thread is walking.
    batcher: Option<Batcher<'a>>,
    walk_may_go_on: bool,
    /// Whether walking on means waiting for a name. That is left until all else is done, since the
    /// run may end before.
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
        let state = QueueState {
            waiting: BTreeMap::new(),
            batcher: Some(batcher),
            walk_may_go_on: true,
            is_paused: false,
            ready: 1,
            running: 0,
            waiters: 0,
        };
        Self {
            state: Mutex::new(state),
            changed: Condvar::new(),
        }
    }

    /// The earliest job, which must be answered with [`Self::end_job`]. `None` if no job is left.
    pub fn take(&self, has_stopped: impl Fn() -> bool) -> Option<(Turn, Job<'a>)> {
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
                Some((turn, Waiting::Job(job))) => {
                    state.running += 1;
                    return Some((turn, job));
                }
                Some((turn, Waiting::Ranges(Some(cutter)))) => {
                    state.running += 1;
                    state.waiting.insert(turn, Waiting::Ranges(None));
                    drop(state);
                    return Some(self.cut_range(turn, cutter));
                }
                None if is_idle && !state.walk_may_go_on => break,
                // Either nothing is waiting, or the earliest job is a range that another thread is
                // still cutting.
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

    /// Cuts the next range off the file whose results start with `turn`. The lock is not held
    /// meanwhile.
    fn cut_range(&self, turn: Turn, mut cutter: Box<RangeCutter<'a>>) -> (Turn, Job<'a>) {
        let major = cutter.next_index();
        let (piece, has_more) = cutter.next_piece();
        self.change(|state| {
            if has_more {
                state.waiting.insert(turn, Waiting::Ranges(Some(cutter)));
            } else {
                state.waiting.remove(&turn);
            }
        });
        (Turn { major, ..turn }, Job::Piece(piece))
    }

    /// Adds the next batch of inputs. Other threads can walk on while this one is prefetched.
    fn walk_on(&self, mut batcher: Batcher<'a>) -> MutexGuard<'_, QueueState<'a>> {
        let InputBatch {
            first_input,
            mut entries,
            prefetch_length,
            ready,
        } = batcher.next_batch();
        let mut state = lock(&self.state);
        state.walk_may_go_on = batcher.may_have_more();
        state.batcher = Some(batcher);
        state.is_paused = ends_in_pause(&entries);
        state.ready = ready;
        if let Some(length) = prefetch_length {
            state.running += 1;
            self.wake_all(&state);
            drop(state);
            for entry in &mut entries {
                entry.prefetch(length);
            }
            state = lock(&self.state);
            state.running -= 1;
        }
        if !entries.is_empty() {
            state.waiting.insert(
                Turn::first_of(first_input),
                Waiting::Job(Job::Entries(entries)),
            );
        }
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

    pub fn add(&self, turn: Turn, job: Job<'a>) {
        self.insert(turn, Waiting::Job(job));
    }

    pub fn add_ranges(&self, turn: Turn, cutter: RangeCutter<'a>) {
        self.insert(turn, Waiting::Ranges(Some(cutter.into())));
    }

    fn insert(&self, turn: Turn, waiting: Waiting<'a>) {
        self.change(|state| {
            let earlier = state.waiting.insert(turn, waiting);
            debug_assert!(earlier.is_none(), "two jobs have one turn");
        });
    }

    /// The earliest piece that comes before `turn` in the same input, if more than `leaving` such
    /// pieces are waiting.
    pub fn take_before(&self, turn: Turn, leaving: usize) -> Option<(Turn, Piece<'a>)> {
        let mut state = lock(&self.state);
        let earlier = Turn::first_of(turn.input)..turn;
        state.waiting.range(earlier.clone()).nth(leaving)?;
        let first = *state.waiting.range(earlier).next()?.0;
        let Waiting::Job(Job::Piece(piece)) = state.waiting.remove(&first)? else {
            unreachable!("an owner queues only pieces")
        };
        Some((first, piece))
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
