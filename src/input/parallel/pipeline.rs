//! Does jobs on several threads, and gives their results in order. Its owner works too while it waits, so it needs no
//! other thread to make progress.

use super::{Permit, ThreadBudget};
use crate::platform::lock::{lock, wait};
use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Condvar, Mutex, MutexGuard};

/// Jobs are taken on until they and their results need this much for each thread. Two threads then stay under 64 MiB.
const MEMORY_PER_THREAD: usize = 11 << 20;

/// With one at work and one waiting, no thread is idle while the owner is busy with a result.
const JOBS_PER_THREAD: usize = 2;

struct State<J, R> {
    waiting: VecDeque<(u64, J)>,
    results: BTreeMap<u64, R>,
    is_closed: bool,
}

struct Shared<J, R> {
    state: Mutex<State<J, R>>,
    changed: Condvar,
    work: Box<dyn Fn(J) -> R + Send + Sync>,
}

pub struct Pipeline<J, R> {
    shared: Arc<Shared<J, R>>,
    budget: Arc<ThreadBudget>,
    /// The memory of each job whose result has not been taken, and the number of the first.
    open_jobs: VecDeque<usize>,
    next_result: u64,
}

impl<J: Send + 'static, R: Send + 'static> Pipeline<J, R> {
    pub fn new(budget: &Arc<ThreadBudget>, work: impl Fn(J) -> R + Send + Sync + 'static) -> Self {
        let state =
            Mutex::new(State { waiting: VecDeque::new(), results: BTreeMap::new(), is_closed: false });
        let shared = Arc::new(Shared { state, changed: Condvar::new(), work: Box::new(work) });
        Self { shared, budget: budget.clone(), open_jobs: VecDeque::new(), next_result: 0 }
    }

    pub fn is_empty(&self) -> bool {
        self.open_jobs.is_empty()
    }

    pub fn has_room(&self) -> bool {
        let threads = Arc::strong_count(&self.shared);
        self.open_jobs.len() < JOBS_PER_THREAD * threads
            && self.open_jobs.iter().sum::<usize>() < MEMORY_PER_THREAD * threads
    }

    /// `memory` is the most that the job and its result take.
    pub fn push(&mut self, job: J, memory: usize) {
        let mut state = lock(&self.shared.state);
        state.waiting.push_back((self.next_result + self.open_jobs.len() as u64, job));
        self.open_jobs.push_back(memory);
        let is_behind = state.waiting.len() > 1;
        drop(state);
        self.shared.changed.notify_all();
        if is_behind {
            let shared = self.shared.clone();
            self.budget.try_spawn(move |permit| shared.help(permit));
        }
    }

    /// The result of the oldest job, if there is one.
    pub fn pop(&mut self) -> Option<R> {
        self.open_jobs.pop_front()?;
        let (number, mut state) = (self.next_result, lock(&self.shared.state));
        self.next_result += 1;
        loop {
            match state.results.remove(&number) {
                Some(result) => return Some(result),
                None => state = self.shared.work_or_wait(state),
            }
        }
    }
}

impl<J, R> Shared<J, R> {
    fn help(&self, permit: &Permit) {
        let mut state = lock(&self.state);
        while !state.is_closed && !permit.is_surplus() {
            state = self.work_or_wait(state);
        }
    }

    fn work_or_wait<'s>(&'s self, mut state: MutexGuard<'s, State<J, R>>) -> MutexGuard<'s, State<J, R>> {
        let Some((number, job)) = state.waiting.pop_front() else { return wait(&self.changed, state) };
        drop(state);
        let result = (self.work)(job);
        let mut state = lock(&self.state);
        state.results.insert(number, result);
        self.changed.notify_all();
        state
    }
}

impl<J, R> Drop for Pipeline<J, R> {
    fn drop(&mut self) {
        lock(&self.shared.state).is_closed = true;
        self.shared.changed.notify_all();
    }
}
