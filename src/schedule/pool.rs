//! Runs the threads. It starts with one, and adds the others once there is enough work to pay for them.

use super::Plan;
use super::batches::Batcher;
use super::collector::{Collector, Outcome};
use super::descriptors::Descriptors;
use super::members::{MemberSearch, Sharing};
use super::open::{Start, open};
use super::order::{Order, PartId};
use super::queue::{Job, Queue};
use super::split::Splitter;
use super::worker::Worker;
use crate::input::walk::Entry;
use crate::output::Console;
use crate::platform;
use crate::platform::lock::lock;
use std::collections::VecDeque;
use std::sync::{Mutex, Once};
use std::thread::{self, Scope};

/// Starting a thread costs about as much as opening this many files, or searching a file of this size.
const FILES_WORTH_A_THREAD: u64 = 8;
const SIZE_WORTH_A_THREAD: u64 = 128 << 10;

struct Pool<'a> {
    plan: &'a Plan,
    order: Order<'a>,
    queue: Queue<'a>,
    descriptors: &'a Descriptors,
    helpers: Once,
    tally: Mutex<Vec<u64>>,
}

/// Searches every input. What it prints may still be in the console's buffer.
pub fn run<'a>(plan: &'a Plan, console: &'a mut Console) -> Outcome {
    let descriptors = &Descriptors::default();
    let pool = Pool {
        plan,
        order: Order::new(Collector::new(plan, console), 2 * plan.options.sizes.output_limit),
        queue: Queue::new(Batcher::new(plan, descriptors)),
        descriptors,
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
            // A thread that waits for a job leaves its place to those that decode.
            let _permit = self.plan.reading.threads.take();
            match job {
                Job::Inputs(entries, more_follow) => {
                    self.search_batch(scope, &mut worker, id, entries, more_follow)
                }
                Job::Members(job) => MemberSearch::search_job(&mut worker, id, job),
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
            match open(self.plan, &worker.submitter, id, entry) {
                Start::Search(opened) => match Splitter::new(self.plan, opened, || self.threads()) {
                    Ok(splitter) => {
                        self.queue.end_batch(id.input, Some(splitter), entries);
                        return add_threads();
                    }
                    Err(whole) if whole.size() >= SIZE_WORTH_A_THREAD => {
                        let has_more = more_follow || !entries.is_empty();
                        self.queue.end_batch(id.input, None, entries);
                        if has_more {
                            add_threads();
                        }
                        return worker.search_whole(id, *whole);
                    }
                    Err(whole) => worker.search_whole(id, *whole),
                },
                Start::Archive(archive) => {
                    self.queue.expect_members();
                    self.queue.end_batch(id.input, None, entries);
                    let add_threads = &|| {
                        add_threads();
                        self.threads()
                    };
                    MemberSearch::search_archive(
                        worker,
                        id,
                        archive,
                        Sharing { queue: &self.queue, add_threads },
                    );
                    break;
                }
                Start::Done(result) => drop(worker.submitter.push(id, *result, &mut Vec::new())),
            }
            id.input += 1;
        }
        self.queue.end_batch(id.input, None, VecDeque::new());
    }

    fn threads(&self) -> usize {
        self.descriptors.threads(&self.plan.reading.threads)
    }

    fn start_helpers<'s>(&'s self, scope: &'s Scope<'s, '_>) {
        let help = || platform::off_this_core(move || self.work(scope));
        // If the system has no more threads to give, those there are do the work.
        let started =
            (1..self.threads()).take_while(|_| thread::Builder::new().spawn_scoped(scope, help()).is_ok());
        if started.count() > 0 {
            // A helper that was put on this core has to run before it can leave.
            thread::yield_now();
        }
    }
}
