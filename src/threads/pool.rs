//! Threads that all run one function, within a scope.

use super::ThreadBudget;
use crate::platform::off_this_core;
use crate::steps;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread::{self, Scope};

/// Runs `work` on up to `count` further threads. If the system has fewer to give, those do the work.
pub fn start_pool<'s>(scope: &'s Scope<'s, '_>, count: usize, work: impl Fn() + Copy + Send + 's) {
    let spawn =
        |_: &usize| thread::Builder::new().spawn_scoped(scope, off_this_core(steps::inherited(work))).is_ok();
    if (0..count).take_while(spawn).count() > 0 {
        // A thread that was put on this core has to run before it can leave.
        thread::yield_now();
    }
}

/// Calls `job` with each number below `count`, on all threads of `budget`. No other pool may be running.
pub fn run_jobs(budget: &ThreadBudget, count: usize, job: &(dyn Fn(usize) + Sync)) {
    let next = AtomicUsize::new(0);
    let work = || {
        std::iter::repeat_with(|| next.fetch_add(1, Relaxed))
            .take_while(|&number| number < count)
            .for_each(job)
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
