//! Runs the threads. It starts with one, and adds the others once there is enough work to pay for them.

use super::Plan;
use super::collector::{Collector, Outcome};
use super::lock::lock;
use super::open::open;
use super::order::{Order, PartId};
use super::queue::{Job, Queue, READY_BATCHES};
use super::split::Splitter;
use super::worker::Worker;
use crate::input::walk::{Entry, OPEN_DIRECTORIES};
use crate::output::Console;
use crate::platform;
use std::collections::VecDeque;
use std::sync::{Mutex, Once, OnceLock};
use std::thread::{self, Scope};

/// By default: more threads than this only compete for the memory bus.
const MOST_THREADS: usize = 16;
/// Starting a thread costs about as much as opening this many files, or searching a file of this size.
const FILES_WORTH_A_THREAD: u64 = 8;
const SIZE_WORTH_A_THREAD: u64 = 128 << 10;

struct Pool<'a> {
    plan: &'a Plan,
    order: Order<'a>,
    queue: Queue<'a>,
    threads: OnceLock<usize>,
    helpers: Once,
    tally: Mutex<Vec<u64>>,
}

/// Searches every input. What it prints may still be in the console's buffer.
pub fn run<'a>(plan: &'a Plan, console: &'a mut Console) -> Outcome {
    let pool = Pool {
        plan,
        order: Order::new(Collector::new(plan, console), 2 * plan.options.sizes.output_limit),
        queue: Queue::new(&plan.walking),
        threads: OnceLock::new(),
        helpers: Once::new(),
        tally: Mutex::default(),
    };
    thread::scope(|scope| pool.work(scope));

    let tally = std::mem::take(&mut *lock(&pool.tally));
    Outcome { tally, ..pool.order.into_collector().outcome }
}

impl<'a> Pool<'a> {
    fn work<'s>(&'s self, scope: &'s Scope<'s, '_>) {
        let mut worker = Worker::new(self.plan, &self.order);
        while let Some((id, job)) = self.queue.take(|| self.order.has_stopped()) {
            match job {
                Job::Inputs(entries, more_follow) => {
                    self.search_batch(scope, &mut worker, id, entries, more_follow)
                }
                Job::Part(shared, part) => worker.search_shared(id, &shared, part),
            }
            worker.submitter.submit();
        }
        let (counts, mut tally) = (worker.searcher.into_tally(), lock(&self.tally));
        tally.resize(counts.len(), 0);
        tally.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
    }

    /// Searches `entries` up to the first large one. What follows that goes back to the queue.
    fn search_batch<'s>(
        &'s self,
        scope: &'s Scope<'s, '_>,
        worker: &mut Worker<'a, '_>,
        mut id: PartId,
        mut entries: VecDeque<Entry>,
        more_follow: bool,
    ) {
        let add_threads = || self.helpers.call_once(|| self.start_helpers(scope));
        if more_follow && id.input >= FILES_WORTH_A_THREAD {
            add_threads();
        }
        while let Some(entry) = entries.pop_front().filter(|_| !self.order.has_stopped()) {
            let opened = open(self.plan, &worker.submitter, id, entry);
            match opened.map(|opened| Splitter::new(self.plan, opened, || self.threads())) {
                Some(Ok(splitter)) => {
                    self.queue.end_batch(id.input, Some(splitter), entries);
                    return add_threads();
                }
                Some(Err(whole))
                    if whole.size() >= SIZE_WORTH_A_THREAD && (more_follow || !entries.is_empty()) =>
                {
                    self.queue.end_batch(id.input, None, entries);
                    add_threads();
                    return worker.search_whole(id, *whole);
                }
                Some(Err(whole)) => worker.search_whole(id, *whole),
                None => {}
            }
            id.input += 1;
        }
        self.queue.end_batch(id.input, None, VecDeque::new());
    }

    fn threads(&self) -> usize {
        *self.threads.get_or_init(|| {
            let cores = || thread::available_parallelism().map_or(1, |cores| cores.get().min(MOST_THREADS));
            // Each has a file and up to two batches' directories open, beside the walk's directories and the standard streams.
            let spare_files = platform::open_file_limit()
                .unwrap_or(u64::MAX)
                .saturating_sub((OPEN_DIRECTORIES + 2 * READY_BATCHES) as u64 + 12);
            let affordable = usize::try_from(spare_files / 5).unwrap_or(usize::MAX);
            self.plan.options.threads.unwrap_or_else(cores).min(affordable).max(1)
        })
    }

    fn start_helpers<'s>(&'s self, scope: &'s Scope<'s, '_>) {
        let taken = platform::Core::current();
        let help = move || {
            taken.leave();
            self.work(scope);
        };
        // If the system has no more threads to give, those there are do the work.
        let started =
            (1..self.threads()).take_while(|_| thread::Builder::new().spawn_scoped(scope, help).is_ok());
        if started.count() > 0 {
            // A helper that was put on this core has to run before it can leave.
            thread::yield_now();
        }
    }
}
