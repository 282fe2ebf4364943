//! Runs the threads. It starts with one, and adds the others once there is enough work to pay for them.

use super::ledger::{Ledger, Outcome};
use super::order::{Order, Ticket, lock};
use super::queue::{Job, Queue, READY_BATCHES};
use super::worker::Worker;
use super::{Hints, Query};
use crate::input::walk::{Entry, OPEN_DIRECTORIES, WalkOptions};
use crate::input::{ReadOptions, sys};
use crate::output::{Console, Layout, Printer, Progress};
use std::collections::VecDeque;
use std::sync::{Mutex, Once, OnceLock};
use std::thread::{self, Scope};

/// By default: more threads than this only compete for the memory bus.
const MOST_THREADS: usize = 16;
/// Starting a thread costs about as much as opening this many files, or searching a file of this size.
const FILES_WORTH_A_THREAD: u64 = 8;
const SIZE_WORTH_A_THREAD: u64 = 128 << 10;

/// Everything that a run is given.
pub struct Search<'a> {
    pub query: &'a Query,
    pub walking: &'a WalkOptions,
    pub reading: &'a ReadOptions,
    pub printer: &'a dyn Printer,
    pub layout: &'a Layout,
    pub hints: Option<Hints>,
    pub progress: Option<Progress>,
}

struct Pool<'a> {
    search: &'a Search<'a>,
    order: Order<'a>,
    queue: Queue<'a>,
    threads: OnceLock<usize>,
    helpers: Once,
    tally: Mutex<Vec<u64>>,
}

/// Searches every input. What it prints may still be in the console's buffer.
pub fn run<'a>(search: &'a Search<'a>, console: &'a mut Console) -> Outcome {
    let pool = Pool {
        search,
        order: Order::new(Ledger::new(search, console), 2 * search.query.sizes.output_limit),
        queue: Queue::new(search.walking),
        threads: OnceLock::new(),
        helpers: Once::new(),
        tally: Mutex::default(),
    };
    thread::scope(|scope| pool.work(scope));

    let mut tally = std::mem::take(&mut *lock(&pool.tally));
    let patterns = &search.query.patterns;
    if patterns.accepts_every_match() {
        // Only the longest pattern at each start was counted, and those that it starts with occur there too.
        for pattern in (0..tally.len()).rev() {
            if let Some(shorter) = patterns.matcher.shorter(pattern as u32) {
                tally[shorter as usize] += tally[pattern];
            }
        }
    }
    Outcome { tally, ..pool.order.into_ledger().outcome }
}

impl<'a> Pool<'a> {
    fn work<'s>(&'s self, scope: &'s Scope<'s, '_>) {
        let mut worker = Worker::new(self.search, &self.order);
        while let Some((ticket, job)) = self.queue.take(|| self.order.has_stopped()) {
            match job {
                Job::Inputs(entries, more_follow) => {
                    self.search_batch(scope, &mut worker, ticket, entries, more_follow)
                }
                Job::Part(shared, part, is_last) => worker.search_shared(ticket, &shared, part, is_last),
            }
            worker.desk.hand_in();
        }
        let mut tally = lock(&self.tally);
        tally.resize(worker.kit.tally.len(), 0);
        tally.iter_mut().zip(worker.kit.tally).for_each(|(sum, count)| *sum += count);
    }

    /// Searches `entries` up to the first large one. What follows that goes back to the queue.
    fn search_batch<'s>(
        &'s self,
        scope: &'s Scope<'s, '_>,
        worker: &mut Worker<'a, '_>,
        mut ticket: Ticket,
        mut entries: VecDeque<Entry>,
        more_follow: bool,
    ) {
        let call_for_help = || self.helpers.call_once(|| self.start_helpers(scope));
        if more_follow && ticket.input >= FILES_WORTH_A_THREAD {
            call_for_help();
        }
        while let Some(entry) = entries.pop_front().filter(|_| !self.order.has_stopped()) {
            match worker.open(ticket, entry).map(|opened| opened.split(self.search, || self.threads())) {
                Some(Ok(splitter)) => {
                    self.queue.end_batch(ticket.input, Some(splitter), entries);
                    return call_for_help();
                }
                Some(Err(whole))
                    if whole.size() >= SIZE_WORTH_A_THREAD && (more_follow || !entries.is_empty()) =>
                {
                    self.queue.end_batch(ticket.input, None, entries);
                    call_for_help();
                    return worker.search_whole(ticket, *whole);
                }
                Some(Err(whole)) => worker.search_whole(ticket, *whole),
                None => {}
            }
            ticket.input += 1;
        }
        self.queue.end_batch(ticket.input, None, VecDeque::new());
    }

    fn threads(&self) -> usize {
        *self.threads.get_or_init(|| {
            let cores = || thread::available_parallelism().map_or(1, |cores| cores.get().min(MOST_THREADS));
            // Each has a file and up to two batches' directories open, beside the walk's directories and the standard streams.
            let spare_files = sys::open_file_limit()
                .unwrap_or(u64::MAX)
                .saturating_sub((OPEN_DIRECTORIES + 2 * READY_BATCHES) as u64 + 12);
            let affordable = usize::try_from(spare_files / 5).unwrap_or(usize::MAX);
            self.search.query.threads.unwrap_or_else(cores).min(affordable).max(1)
        })
    }

    fn start_helpers<'s>(&'s self, scope: &'s Scope<'s, '_>) {
        let taken = sys::Core::current();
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
