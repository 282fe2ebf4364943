//! Runs the jobs on threads. The pool starts with one thread, and adds the others once there is enough work to pay.

use super::collector::Collector;
use super::descriptors::Descriptors;
use super::input_batches::Batcher;
use super::job::Job;
use super::members::MemberSearch;
use super::open::{Start, open};
use super::order::{Order, PartId};
use super::queue::Queue;
use super::split::Splitter;
use super::worker::{PoolAccess, Worker};
use super::{Plan, RunResult};
use crate::output::Console;
use crate::platform::lock::lock;
use crate::threads::start_pool;
use crate::walk::Entry;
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

/// Searches every input. Some of the output may still be in the console's buffer afterwards.
pub fn run<'a>(plan: &'a Plan, console: &'a mut Console) -> RunResult {
    let descriptors = &Descriptors::default();
    let order = Order::new(Collector::new(plan, console), 2 * plan.options.sizes.output_limit);
    let queue = Queue::new(Batcher::new(plan, descriptors));
    let pool = Pool { plan, order, queue, descriptors, helpers: Once::new(), tally: Mutex::default() };
    thread::scope(|scope| pool.work(scope));
    let (tally, mut run) = (std::mem::take(&mut *lock(&pool.tally)), pool.order.into_collector().run);
    run.tally = tally;
    run
}

impl<'a> Pool<'a> {
    fn work<'s>(&'s self, scope: &'s Scope<'s, '_>) {
        let add_threads = &|| {
            self.helpers.call_once(|| start_pool(scope, self.threads() - 1, move || self.work(scope)));
            self.threads()
        };
        let mut worker =
            Worker::new(self.plan, &self.order, PoolAccess { queue: &self.queue, add_threads, run_job });
        while let Some((id, job)) = self.queue.take(|| self.order.has_stopped()) {
            // A thread that waits for a job leaves its place to those that decode.
            let _permit = self.plan.reading.decoding.threads.take();
            match job {
                Job::Inputs(entries) => self.search_batch(&mut worker, id, entries),
                other => run_job(&mut worker, id, other),
            }
            worker.submitter.submit();
            self.queue.end_job();
        }
        let (mut counts, mut tally) = (worker.parts.searcher.into_tally(), lock(&self.tally));
        counts.iter_mut().zip(&*tally).for_each(|(count, sum)| *count += sum);
        *tally = counts;
    }

    /// Searches `entries` up to the first large one. The rest goes back to the queue.
    fn search_batch(&self, worker: &mut Worker<'a, '_>, mut id: PartId, mut entries: VecDeque<Entry>) {
        let add_threads_for_more = |worker: &Worker| {
            if !self.helpers.is_completed() && self.queue.has_more() {
                (worker.pool.add_threads)();
            }
        };
        if id.input >= FILES_WORTH_A_THREAD {
            add_threads_for_more(worker);
        }
        while let Some(entry) = entries.pop_front().filter(|_| !self.order.has_stopped()) {
            let mut give_back = || {
                if !entries.is_empty() {
                    self.queue.add(PartId::first_of(id.input + 1), Job::Inputs(std::mem::take(&mut entries)));
                }
            };
            match open(self.plan, &worker.submitter, id, entry) {
                Start::Search(opened) => match Splitter::new(self.plan, opened, || self.threads()) {
                    Ok(splitter) => {
                        self.queue.add_parts(id, splitter);
                        give_back();
                        (worker.pool.add_threads)();
                    }
                    Err(whole) => {
                        if whole.size() >= SIZE_WORTH_A_THREAD {
                            give_back();
                            add_threads_for_more(worker);
                        }
                        worker.search_whole(id, *whole);
                    }
                },
                Start::Archive(members, container) => {
                    give_back();
                    MemberSearch::search_archive(worker, id, members, &container);
                }
                Start::Done(result) => drop(worker.submitter.push(id, *result, &mut Vec::new())),
            }
            id.input += 1;
        }
    }

    fn threads(&self) -> usize {
        self.descriptors.threads(&self.plan.reading.decoding.threads)
    }
}

/// Does a job that is a piece of one input.
fn run_job<'a>(worker: &mut Worker<'a, '_>, id: PartId, job: Job<'a>) {
    match job {
        Job::Inputs(_) => unreachable!("a batch is no piece of an input"),
        Job::Part(shared, part) => worker.search_shared(id, &shared, part),
        Job::Block(block) => worker.search_block(id, *block),
        Job::Members(members) => MemberSearch::search_job(worker, id, members),
    }
}
