//! Starts threads, and counts those that are at work, so that searching and decoding together keep
//! to one limit. A *pool* is threads that all run one function, within a scope.

use crate::platform::off_this_core;
use crate::steps;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};
use std::thread::{self, Scope};

/// The default is at most so many threads. More only compete for the memory bus, or take more than
/// their share of a server.
const MOST_THREADS: usize = 16;

/// The limit on a run's threads, and how many are at work.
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
        Arc::new(Self {
            requested,
            cores: OnceLock::new(),
            busy: AtomicUsize::new(0),
        })
    }

    pub fn limit(&self) -> usize {
        let cores =
            || thread::available_parallelism().map_or(1, |cores| cores.get().min(MOST_THREADS));
        self.requested
            .unwrap_or_else(|| *self.cores.get_or_init(cores))
    }

    /// The limit while threads mostly wait for the file system, and so need no core of their own.
    pub fn limit_while_waiting(&self) -> usize {
        self.requested.unwrap_or(MOST_THREADS)
    }

    /// A permit for a thread that runs whether there is room or not. Threads that help with
    /// decoding then make way.
    pub fn take(self: &Arc<Self>) -> Permit {
        self.busy.fetch_add(1, Relaxed);
        Permit(self.clone())
    }

    /// Whether a further thread could start now.
    pub fn has_room(&self) -> bool {
        self.busy.load(Relaxed) < self.limit()
    }

    pub fn try_take(self: &Arc<Self>) -> Option<Permit> {
        let taken = self.busy.fetch_update(Relaxed, Relaxed, |busy| {
            (busy < self.limit()).then_some(busy + 1)
        });
        taken.ok().map(|_| Permit(self.clone()))
    }

    /// Runs `work` on a thread of its own, if one can be had. Returns whether it could.
    pub(super) fn try_spawn(self: &Arc<Self>, work: impl FnOnce(&Permit) + Send + 'static) -> bool {
        let Some(permit) = self.try_take() else {
            return false;
        };
        let run = off_this_core(move || work(&permit));
        if thread::Builder::new().spawn(run).is_err() {
            return false;
        }
        // A thread that was put on this core has to run before it can leave.
        thread::yield_now();
        true
    }
}

impl Permit {
    /// Whether more threads are at work than the limit allows.
    pub(super) fn is_surplus(&self) -> bool {
        self.0.busy.load(Relaxed) > self.0.limit()
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        self.0.busy.fetch_sub(1, Relaxed);
    }
}

/// Runs `work`, which only waits for another process and copies, on a thread that the budget does
/// not count.
pub fn wait_in_background(work: impl FnOnce() + Send + 'static) -> std::io::Result<()> {
    thread::Builder::new().spawn(work).map(drop)
}

/// Runs `work` on up to `count` further threads. If the system has fewer to give, those do the
/// work.
pub fn start_pool<'s>(scope: &'s Scope<'s, '_>, count: usize, work: impl Fn() + Copy + Send + 's) {
    let spawn = |_: &usize| {
        thread::Builder::new()
            .spawn_scoped(scope, off_this_core(steps::inherited(work)))
            .is_ok()
    };
    if (0..count).take_while(spawn).count() > 0 {
        // A thread that was put on this core has to run before it can leave.
        thread::yield_now();
    }
}

/// Calls `job` with each number below `count`, on all threads of `budget`. No other pool may be
/// running.
pub fn run_jobs(budget: &ThreadBudget, count: usize, job: &(dyn Fn(usize) + Sync)) {
    if count == 1 {
        return job(0);
    }
    let next = AtomicUsize::new(0);
    let work = || {
        loop {
            let number = next.fetch_add(1, Relaxed);
            if number >= count {
                break;
            }
            job(number);
        }
    };
    thread::scope(|scope| {
        start_pool(scope, budget.limit().min(count).saturating_sub(1), work);
        work();
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_job_runs_once_and_on_another_thread_only_if_allowed() {
        let own = thread::current().id();
        for limit in [1, 3] {
            let runs = [const { AtomicUsize::new(0) }; 9];
            run_jobs(&ThreadBudget::new(Some(limit)), runs.len(), &|job| {
                assert!(limit > 1 || thread::current().id() == own);
                runs[job].fetch_add(1, Relaxed);
            });
            assert_eq!(runs.map(AtomicUsize::into_inner), [1; 9]);
        }
    }
}
