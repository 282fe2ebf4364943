//! Does jobs on several threads, and gives their results in order. Its owner works too while it
//! waits, so it needs no other thread to make progress.
//!
//! **Invariant.** Every job that has been pushed and not popped is waiting, running or has a
//! result. So the owner never waits for a result that nobody is making.

use super::{Permit, ThreadBudget};
use crate::platform::lock::{lock, wait};
use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Condvar, Mutex, MutexGuard};

/// Jobs are taken on until they and their results need this much for each thread. Two threads then
/// stay under 64 MiB.
const MEMORY_PER_THREAD: usize = 11 << 20;

/// With one job at work and one waiting, no thread is idle while the owner is busy with a result.
const JOBS_PER_THREAD: usize = 2;

struct JobState<J, R> {
    waiting: VecDeque<(u64, J)>,
    results: BTreeMap<u64, R>,
    /// How many more jobs may run beside those that are running.
    free_slots: usize,
    is_closed: bool,
}

struct SharedJobs<J, R> {
    state: Mutex<JobState<J, R>>,
    changed: Condvar,
    work: Box<dyn Fn(J) -> R + Send + Sync>,
}

/// A queue of jobs of type `J`, whose results of type `R` come out in the order in which the jobs
/// went in.
pub struct OrderedJobs<J, R> {
    shared: Arc<SharedJobs<J, R>>,
    budget: Arc<ThreadBudget>,
    /// The memory of each job whose result has not been taken, and the number of the first.
    open_jobs: VecDeque<usize>,
    next_result: u64,
    /// How many jobs may run at once, and so how many other threads are of use.
    slots: usize,
}

impl<J: Send + 'static, R: Send + 'static> OrderedJobs<J, R> {
    /// Jobs that may run side by side.
    pub fn new(budget: &Arc<ThreadBudget>, work: impl Fn(J) -> R + Send + Sync + 'static) -> Self {
        Self::with_slots(budget, usize::MAX, work)
    }

    /// Jobs that run one after another, each with the `state` that the one before has left.
    pub fn serial<S: Send + 'static>(
        budget: &Arc<ThreadBudget>,
        state: S,
        work: impl Fn(&mut S, J) -> R + Send + Sync + 'static,
    ) -> Self {
        let idle_state = Mutex::new(Some(state));
        Self::with_slots(budget, 1, move |job| {
            let mut state = lock(&idle_state).take().expect("one job runs at a time");
            let result = work(&mut state, job);
            *lock(&idle_state) = Some(state);
            result
        })
    }

    fn with_slots(
        budget: &Arc<ThreadBudget>,
        free_slots: usize,
        work: impl Fn(J) -> R + Send + Sync + 'static,
    ) -> Self {
        let state = Mutex::new(JobState {
            waiting: VecDeque::new(),
            results: BTreeMap::new(),
            free_slots,
            is_closed: false,
        });
        let shared = Arc::new(SharedJobs {
            state,
            changed: Condvar::new(),
            work: Box::new(work),
        });
        Self {
            shared,
            budget: budget.clone(),
            open_jobs: VecDeque::new(),
            next_result: 0,
            slots: free_slots,
        }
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
        state
            .waiting
            .push_back((self.next_result + self.open_jobs.len() as u64, job));
        self.open_jobs.push_back(memory);
        let is_behind = state.waiting.len() > 1 && Arc::strong_count(&self.shared) <= self.slots;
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
        let number = self.next_result;
        let mut state = lock(&self.shared.state);
        self.next_result += 1;
        loop {
            match state.results.remove(&number) {
                Some(result) => return Some(result),
                None => state = self.shared.work_or_wait(state),
            }
        }
    }
}

impl<J, R> SharedJobs<J, R> {
    fn help(&self, permit: &Permit) {
        let mut state = lock(&self.state);
        while !state.is_closed && !permit.is_surplus() {
            state = self.work_or_wait(state);
        }
    }

    fn work_or_wait<'s>(
        &'s self,
        mut state: MutexGuard<'s, JobState<J, R>>,
    ) -> MutexGuard<'s, JobState<J, R>> {
        let next = if state.free_slots > 0 {
            state.waiting.pop_front()
        } else {
            None
        };
        let Some((number, job)) = next else {
            return wait(&self.changed, state);
        };
        state.free_slots -= 1;
        drop(state);
        let result = (self.work)(job);
        let mut state = lock(&self.state);
        state.free_slots += 1;
        debug_assert!(!state.results.contains_key(&number));
        state.results.insert(number, result);
        self.changed.notify_all();
        state
    }
}

impl<J, R> Drop for OrderedJobs<J, R> {
    fn drop(&mut self) {
        lock(&self.shared.state).is_closed = true;
        self.shared.changed.notify_all();
    }
}
