//! Counts the threads that are at work, so that searching and decoding together keep to one limit.

use crate::platform::off_this_core;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::thread;

/// By default: more threads than this only compete for the memory bus.
const MOST_THREADS: usize = 16;

#[derive(Debug)]
pub struct ThreadBudget {
    requested: Option<usize>,
    /// Asking the system takes as long as searching a small file, so it is put off.
    cores: OnceLock<usize>,
    busy: AtomicUsize,
}

/// Stands for one thread at work.
pub struct Permit(Arc<ThreadBudget>);

impl ThreadBudget {
    pub fn new(requested: Option<usize>) -> Arc<Self> {
        Arc::new(Self { requested, cores: OnceLock::new(), busy: AtomicUsize::new(0) })
    }

    pub fn limit(&self) -> usize {
        let cores = || thread::available_parallelism().map_or(1, |cores| cores.get().min(MOST_THREADS));
        self.requested.unwrap_or_else(|| *self.cores.get_or_init(cores))
    }

    /// For a thread that runs whether there is room or not. Those that help with decoding then make way.
    pub fn take(self: &Arc<Self>) -> Permit {
        self.busy.fetch_add(1, Relaxed);
        Permit(self.clone())
    }

    pub fn try_take(self: &Arc<Self>) -> Option<Permit> {
        let taken =
            self.busy.fetch_update(Relaxed, Relaxed, |busy| (busy < self.limit()).then_some(busy + 1));
        taken.ok().map(|_| Permit(self.clone()))
    }

    /// Runs `work` on a thread of its own, if one can be had. Returns whether it could.
    pub fn try_spawn(self: &Arc<Self>, work: impl FnOnce(&Permit) + Send + 'static) -> bool {
        self.try_take().is_some_and(|permit| {
            let run = off_this_core(move || work(&permit));
            // One that was put on this core has to run before it can leave.
            thread::Builder::new().spawn(run).inspect(|_| thread::yield_now()).is_ok()
        })
    }

    /// As [`RunBoth`](crate::matcher::RunBoth), for a time when no other thread is at work.
    pub fn run_both(&self, first: &mut (dyn FnMut() + Send), second: &mut dyn FnMut()) {
        let is_started = thread::scope(|scope| {
            let run = off_this_core(&mut *first);
            let is_started = self.limit() > 1
                && thread::Builder::new().spawn_scoped(scope, run).inspect(|_| thread::yield_now()).is_ok();
            second();
            is_started
        });
        if !is_started {
            first();
        }
    }
}

impl Permit {
    /// Whether more threads are at work than the limit allows.
    pub fn is_surplus(&self) -> bool {
        self.0.busy.load(Relaxed) > self.0.limit()
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        self.0.busy.fetch_sub(1, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_jobs_run_once_and_on_a_second_thread_only_if_allowed() {
        let own = thread::current().id();
        for limit in [1, 2] {
            let (mut first, mut second) = (Vec::new(), Vec::new());
            let note = |runs: &mut Vec<bool>| runs.push(thread::current().id() == own);
            ThreadBudget::new(Some(limit)).run_both(&mut || note(&mut first), &mut || note(&mut second));
            assert_eq!((first, second), (vec![limit == 1], vec![true]));
        }
    }
}
