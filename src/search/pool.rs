//! Hands out the work, and starts more threads once there is enough of it.
//!
//! A thread always takes the earliest job there is. So the part whose turn it is to print is never left
//! waiting behind threads that wait for it.

use super::ledger::{Ledger, Outcome};
use super::order::{Order, Ticket, lock, wait};
use super::part::{Kit, Part};
use super::split::{SharedFile, Splitter};
use super::worker::Worker;
use super::{Hints, Query};
use crate::input::walk::{Entry, OPEN_DIRECTORIES, WalkOptions, Walker};
use crate::input::{ReadOptions, sys};
use crate::output::{Console, Layout, Printer, Progress};
use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex, Once, OnceLock};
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

enum Job<'a> {
    Input(Entry, bool),
    Part(Arc<SharedFile<'a>>, Part, bool),
}

struct Queue<'a> {
    walker: Walker<'a>,
    next_input: u64,
    /// The files whose parts are being handed out, by input.
    splitters: BTreeMap<u64, Splitter<'a>>,
    /// How many inputs are being opened, any of which may yet bring parts.
    opening: usize,
    sleepers: usize,
}

struct Pool<'a> {
    search: &'a Search<'a>,
    order: Order<'a>,
    queue: Mutex<Queue<'a>>,
    queue_changed: Condvar,
    threads: OnceLock<usize>,
    helpers: Once,
    tally: Mutex<Vec<u64>>,
}

/// Searches every input. What it prints may still be in the console's buffer.
pub fn run<'a>(search: &'a Search<'a>, console: &'a mut Console) -> Outcome {
    let walker = Walker::new(search.walking);
    let pool = Pool {
        search,
        order: Order::new(Ledger::new(search, console), 2 * search.query.sizes.output_limit),
        queue: Mutex::new(Queue {
            walker,
            next_input: 0,
            splitters: BTreeMap::new(),
            opening: 0,
            sleepers: 0,
        }),
        queue_changed: Condvar::new(),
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
        let mut worker = Worker { search: self.search, order: &self.order, kit: Kit::new(self.search.query) };
        while let Some((ticket, job)) = self.take() {
            let (entry, more_follow) = match job {
                Job::Input(entry, more_follow) => (entry, more_follow),
                Job::Part(shared, part, is_last) => {
                    worker.search_shared(ticket, &shared, part, is_last);
                    continue;
                }
            };
            let opened = worker.open(ticket, entry);
            let is_large = opened.as_ref().is_some_and(|opened| opened.size() >= SIZE_WORTH_A_THREAD);
            let (splitter, whole) = match opened.map(|opened| opened.split(self.search, || self.threads())) {
                Some(Ok(splitter)) => (Some(splitter), None),
                Some(Err(whole)) => (None, Some(whole)),
                None => (None, None),
            };
            let needs_help =
                splitter.is_some() || (more_follow && (is_large || ticket.input >= FILES_WORTH_A_THREAD));
            self.end_opening(ticket, splitter);
            if needs_help {
                self.helpers.call_once(|| self.start_helpers(scope));
            }
            if let Some(whole) = whole {
                worker.search_whole(ticket, *whole);
            }
        }
        let mut tally = lock(&self.tally);
        tally.resize(worker.kit.tally.len(), 0);
        tally.iter_mut().zip(worker.kit.tally).for_each(|(sum, count)| *sum += count);
    }

    fn threads(&self) -> usize {
        *self.threads.get_or_init(|| {
            let cores = || thread::available_parallelism().map_or(1, |cores| cores.get().min(MOST_THREADS));
            // Each has a file and its directory open, beside the walk's directories and the standard streams.
            let spare_files =
                sys::open_file_limit().unwrap_or(u64::MAX).saturating_sub(OPEN_DIRECTORIES as u64 + 12);
            let affordable = usize::try_from(spare_files / 2).unwrap_or(usize::MAX);
            self.search.query.threads.unwrap_or_else(cores).min(affordable).max(1)
        })
    }

    fn start_helpers<'s>(&'s self, scope: &'s Scope<'s, '_>) {
        // If the system has no more threads to give, those there are do the work.
        let _ = (1..self.threads())
            .try_for_each(|_| thread::Builder::new().spawn_scoped(scope, || self.work(scope)).map(drop));
    }

    fn take(&self) -> Option<(Ticket, Job<'a>)> {
        let mut queue = lock(&self.queue);
        while !self.order.has_stopped() {
            if let Some(mut earliest) = queue.splitters.first_entry() {
                let ticket = Ticket { input: *earliest.key(), part: earliest.get().next_number };
                let (part, is_last) = earliest.get_mut().next_part();
                let shared = if is_last { earliest.remove().shared } else { earliest.get().shared.clone() };
                return Some((ticket, Job::Part(shared, part, is_last)));
            }
            if let Some(entry) = queue.walker.next() {
                let ticket = Ticket { input: queue.next_input, part: 0 };
                (queue.next_input, queue.opening) = (queue.next_input + 1, queue.opening + 1);
                return Some((ticket, Job::Input(entry, queue.walker.may_have_more())));
            }
            if queue.opening == 0 {
                break;
            }
            queue.sleepers += 1;
            queue = wait(&self.queue_changed, queue);
            queue.sleepers -= 1;
        }
        None
    }

    fn end_opening(&self, ticket: Ticket, splitter: Option<Splitter<'a>>) {
        let mut queue = lock(&self.queue);
        queue.opening -= 1;
        queue.splitters.extend(splitter.map(|splitter| (ticket.input, splitter)));
        if queue.sleepers > 0 {
            self.queue_changed.notify_all();
        }
    }
}
