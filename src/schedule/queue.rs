//! Hands out the jobs: those of the walk, batches of its entries, and pieces of inputs.
//!
//! A thread takes the lock once for each job. A change wakes one sleeping thread, which wakes the
//! next if it leaves work behind.
//!
//! **Invariant.** A thread always searches the earliest job there is, and one that adds a job takes
//! that or an earlier one before it waits. So the part whose turn it is to print is never left
//! behind threads that wait for it.

use super::batch::BatchWish;
use super::cut::RangeCutter;
use super::input::Piece;
use super::order::Turn;
use super::run::PREFETCHED_BATCHES;
use crate::platform::lock::{lock, wait};
use crate::walk::{Entries, WalkJob, WalkResult, Walker};
use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard};

/// A batch has one entry for every so many before it, so that a short run too is shared evenly.
const INPUTS_PER_BATCHED: u64 = 8;

/// A job that ends turns.
pub enum SearchJob<'a> {
    /// Consecutive entries of the walk.
    Entries(Entries),
    Piece(Piece<'a>),
}

/// What a thread takes from the queue.
pub enum Job<'a> {
    /// The job's results start with this turn.
    Search(Turn, SearchJob<'a>),
    /// The entries are to be prefetched, and left for a later search.
    Prefetch(Turn, Entries),
    Walk(WalkJob),
}

/// What a thread brings back when it asks for its next job.
pub enum Finished {
    Nothing,
    Search,
    Prefetch(Turn, Entries),
    Walk(WalkResult),
}

/// What a thread asks of the queue.
#[derive(Clone, Copy)]
pub struct JobWish {
    pub batch: BatchWish,
    /// Whether the thread would rather end. It still takes a job that others may be waiting for.
    pub is_leaving: bool,
}

enum Waiting<'a> {
    Job(SearchJob<'a>),
    /// The cutter is absent while a thread reads the file to find the end of a part.
    Ranges(Option<Box<RangeCutter<'a>>>),
}

struct QueueState<'a> {
    /// These jobs all come before what is left of the walk.
    waiting: BTreeMap<Turn, Waiting<'a>>,
    walker: Walker<'a>,
    /// The number of the walk's next entry among the run's inputs.
    next_input: u64,
    /// How many jobs are running, beside those of the walk. Any of them may yet add others.
    running: usize,
    sleepers: usize,
    /// Whether a sleeper has been woken, and has not looked at the queue yet.
    is_waking: bool,
}

impl<'a> QueueState<'a> {
    fn add(&mut self, turn: Turn, waiting: Waiting<'a>) {
        let earlier = self.waiting.insert(turn, waiting);
        debug_assert!(earlier.is_none(), "two jobs have one turn");
    }

    /// The walk's next entries, or if those are not ready, its earliest job.
    fn take_from_walk(&mut self, wish: BatchWish) -> Option<Job<'a>> {
        let size = (self.next_input / INPUTS_PER_BATCHED).clamp(1, wish.largest as u64) as usize;
        let Some(entries) = self.walker.take_entries(size) else {
            return self.walker.take_job(self.is_idle(), size).map(Job::Walk);
        };
        let turn = Turn::first_of(self.next_input);
        self.next_input += entries.len() as u64;
        self.running += 1;
        Some(if wish.prefetches {
            Job::Prefetch(turn, entries)
        } else {
            Job::Search(turn, SearchJob::Entries(entries))
        })
    }

    fn is_idle(&self) -> bool {
        self.running == 0 && self.waiting.is_empty()
    }

    fn has_work(&self) -> bool {
        match self.waiting.first_key_value() {
            Some((_, earliest)) => !matches!(earliest, Waiting::Ranges(None)),
            None => self.walker.has_work(self.is_idle()),
        }
    }
}

pub struct Queue<'a> {
    state: Mutex<QueueState<'a>>,
    changed: Condvar,
}

impl<'a> Queue<'a> {
    pub fn new(walker: Walker<'a>) -> Self {
        let state = QueueState {
            waiting: BTreeMap::new(),
            walker,
            next_input: 0,
            running: 0,
            sleepers: 0,
            is_waking: false,
        };
        Self {
            state: Mutex::new(state),
            changed: Condvar::new(),
        }
    }

    /// The earliest job, for a thread that has `finished` its last. `None` if no job is left for it.
    pub fn take(
        &self,
        finished: Finished,
        wish: JobWish,
        has_stopped: impl Fn() -> bool,
    ) -> Option<Job<'a>> {
        let mut state = lock(&self.state);
        match finished {
            Finished::Nothing => {}
            Finished::Search => state.running -= 1,
            Finished::Prefetch(turn, entries) => {
                state.running -= 1;
                state.add(turn, Waiting::Job(SearchJob::Entries(entries)));
            }
            Finished::Walk(result) => state.walker.finish_job(result),
        }
        while !(has_stopped() || state.is_idle() && state.walker.is_finished()) {
            let is_walk_next = state.waiting.is_empty()
                || wish.batch.goes_ahead && state.waiting.len() < PREFETCHED_BATCHES;
            if is_walk_next
                && !wish.is_leaving
                && let Some(job) = state.take_from_walk(wish.batch)
            {
                self.wake_one(state);
                return Some(job);
            }
            match state.waiting.pop_first() {
                Some((turn, Waiting::Job(job))) => {
                    state.running += 1;
                    self.wake_one(state);
                    return Some(Job::Search(turn, job));
                }
                Some((turn, Waiting::Ranges(cutter))) => {
                    state.add(turn, Waiting::Ranges(None));
                    if let Some(cutter) = cutter {
                        state.running += 1;
                        drop(state);
                        return Some(self.cut_range(turn, cutter));
                    }
                }
                None if wish.is_leaving => {
                    self.wake_one(state);
                    return None;
                }
                None => {}
            }
            state.sleepers += 1;
            state = wait(&self.changed, state);
            state.sleepers -= 1;
            state.is_waking = false;
        }
        if state.sleepers > 0 {
            self.changed.notify_all();
        }
        None
    }

    /// Cuts the next range off the file whose results start with `turn`. The lock is not held
    /// meanwhile.
    fn cut_range(&self, turn: Turn, mut cutter: Box<RangeCutter<'a>>) -> Job<'a> {
        let major = cutter.next_index();
        let (piece, has_more) = cutter.next_piece();
        let mut state = lock(&self.state);
        if has_more {
            state.waiting.insert(turn, Waiting::Ranges(Some(cutter)));
        } else {
            state.waiting.remove(&turn);
        }
        self.wake_one(state);
        Job::Search(Turn { major, ..turn }, SearchJob::Piece(piece))
    }

    /// Whether any job is waiting, or may come from the walk.
    pub fn has_more(&self) -> bool {
        let state = lock(&self.state);
        !state.walker.is_finished() || !state.waiting.is_empty()
    }

    /// See [`Walker::allow_open`].
    pub fn allow_open(&self, more: usize) {
        lock(&self.state).walker.allow_open(more);
    }

    pub fn add(&self, turn: Turn, job: SearchJob<'a>) {
        self.insert(turn, Waiting::Job(job));
    }

    pub fn add_ranges(&self, turn: Turn, cutter: RangeCutter<'a>) {
        self.insert(turn, Waiting::Ranges(Some(cutter.into())));
    }

    fn insert(&self, turn: Turn, waiting: Waiting<'a>) {
        let mut state = lock(&self.state);
        state.add(turn, waiting);
        self.wake_one(state);
    }

    /// The earliest piece that comes before `turn` in the same input, if more than `leaving` such
    /// pieces are waiting.
    pub fn take_before(&self, turn: Turn, leaving: usize) -> Option<(Turn, Piece<'a>)> {
        let mut state = lock(&self.state);
        let earlier = Turn::first_of(turn.input)..turn;
        state.waiting.range(earlier.clone()).nth(leaving)?;
        let first = *state.waiting.range(earlier).next()?.0;
        let Waiting::Job(SearchJob::Piece(piece)) = state.waiting.remove(&first)? else {
            unreachable!("an owner queues only pieces")
        };
        Some((first, piece))
    }

    /// Unlocks the queue, and wakes a sleeper if there is work for one.
    fn wake_one(&self, mut state: MutexGuard<QueueState>) {
        if state.sleepers > 0 && !state.is_waking && state.has_work() {
            state.is_waking = true;
            drop(state);
            self.changed.notify_one();
        }
    }
}
