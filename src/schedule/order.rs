//! Puts the results of parallel work in order, in bounded memory.
//!
//! Parts take turns in the order of their [`PartId`]. The thread whose part has the turn writes to the collector
//! directly. A thread that finishes a later part leaves its results here and takes another job, unless too many
//! results are waiting already. Whoever ends a turn passes on the waiting results that come next, so there is no
//! writer thread.

use super::collector::{Collector, NextTurn, PartResult};
use super::outcome::Stopped;
use crate::platform::lock::{lock, wait};
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct PartId {
    pub input: u64,
    pub part: u64,
    /// A part of an archive may have several members, a stream several blocks, and each has a result of its own.
    pub member: u64,
}

impl PartId {
    pub fn first_of(input: u64) -> Self {
        Self { input, ..Self::default() }
    }

    pub fn then(self, next: NextTurn) -> Self {
        match next {
            NextTurn::Input => Self::first_of(self.input + 1),
            NextTurn::Part => Self { part: self.part + 1, member: 0, ..self },
            NextTurn::Member => Self { member: self.member + 1, ..self },
        }
    }
}

/// The results of consecutive parts. Small files are submitted together, since a lock that is passed from
/// core to core costs about as much as searching one.
#[derive(Default)]
struct ResultBatch {
    first: PartId,
    next: PartId,
    /// Each result comes with the end of its output in `bytes`.
    parts: Vec<(PartResult, usize)>,
    bytes: Vec<u8>,
}

impl ResultBatch {
    /// Takes `bytes`, and leaves an empty buffer.
    fn push(&mut self, id: PartId, result: PartResult, bytes: &mut Vec<u8>) {
        if self.parts.is_empty() {
            self.first = id;
        }
        self.next = id.then(result.next);
        if self.bytes.is_empty() && !bytes.is_empty() {
            std::mem::swap(&mut self.bytes, bytes);
        } else {
            self.bytes.append(bytes);
        }
        self.parts.push((result, self.bytes.len()));
    }

    fn size(&self) -> usize {
        self.bytes.capacity() + 2 * size_of::<PartResult>() * self.parts.capacity()
    }

    fn write_to(&mut self, collector: &mut Collector) {
        let mut start = 0;
        for (result, end) in self.parts.drain(..) {
            if !collector.is_closed() {
                collector.close_part(result, &self.bytes[std::mem::replace(&mut start, end)..end]);
            }
        }
        self.bytes.clear();
    }
}

#[derive(Default)]
struct Turns {
    turn: PartId,
    early: BTreeMap<PartId, ResultBatch>,
    early_size: usize,
    waiters: usize,
}

pub struct Order<'a> {
    state: Mutex<Turns>,
    turn_changed: Condvar,
    collector: Mutex<Collector<'a>>,
    has_stopped: AtomicBool,
    early_limit: usize,
}

impl<'a> Order<'a> {
    pub fn new(collector: Collector<'a>, early_limit: usize) -> Self {
        let (state, has_stopped) = (Mutex::default(), AtomicBool::new(false));
        Self {
            state,
            turn_changed: Condvar::new(),
            collector: Mutex::new(collector),
            has_stopped,
            early_limit,
        }
    }

    pub fn into_collector(self) -> Collector<'a> {
        self.collector.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn has_stopped(&self) -> bool {
        self.has_stopped.load(Relaxed)
    }

    /// Ends the turns of `results`, which is left empty.
    fn submit(&self, results: &mut ResultBatch) {
        if results.parts.is_empty() {
            return;
        }
        let mut state =
            self.wait_until(|state| state.turn == results.first || state.early_size < self.early_limit);
        if state.turn != results.first {
            let early = std::mem::take(results);
            state.early_size += early.size();
            state.early.insert(early.first, early);
            return;
        }
        loop {
            drop(state);
            let entered = self.with_collector(|collector| results.write_to(collector));
            state = lock(&self.state);
            state.turn = results.next;
            let Some(next) = state.early.remove(&results.next).filter(|_| entered.is_ok()) else { break };
            state.early_size -= next.size();
            *results = next;
        }
        if state.waiters > 0 {
            self.turn_changed.notify_all();
        }
    }

    fn with_collector(&self, write: impl FnOnce(&mut Collector)) -> Result<(), Stopped> {
        let mut collector = lock(&self.collector);
        if !collector.is_closed() {
            write(&mut collector);
        }
        if !collector.is_closed() {
            return Ok(());
        }
        collector.stop_commands();
        let _state = lock(&self.state);
        self.has_stopped.store(true, Relaxed);
        self.turn_changed.notify_all();
        Err(Stopped)
    }

    fn wait_until(&self, is_ready: impl Fn(&Turns) -> bool) -> MutexGuard<'_, Turns> {
        let mut state = lock(&self.state);
        while !is_ready(&state) && !self.has_stopped() {
            state.waiters += 1;
            state = wait(&self.turn_changed, state);
            state.waiters -= 1;
        }
        state
    }
}

/// One thread's access to the [`Order`], with the results that it has finished but not yet submitted.
pub struct Submitter<'o, 'c> {
    order: &'o Order<'c>,
    batch: RefCell<ResultBatch>,
    /// How many bytes this thread has searched.
    pub searched: Cell<u64>,
}

impl<'o, 'c> Submitter<'o, 'c> {
    pub fn new(order: &'o Order<'c>) -> Self {
        Self { order, batch: RefCell::default(), searched: Cell::new(0) }
    }

    pub fn has_stopped(&self) -> bool {
        self.order.has_stopped()
    }

    /// Adds a finished part to the batch, and returns the size of the batch's output. It empties `bytes`.
    pub fn push(&self, id: PartId, result: PartResult, bytes: &mut Vec<u8>) -> usize {
        let mut batch = self.batch.borrow_mut();
        batch.push(id, result, bytes);
        batch.bytes.len()
    }

    pub fn submit(&self) {
        self.order.submit(&mut self.batch.borrow_mut());
    }

    /// Waits for the turn of `id`, and then lets `write` use the collector.
    pub fn in_turn(&self, id: PartId, write: impl FnOnce(&mut Collector)) -> Result<(), Stopped> {
        // The turn cannot come while earlier results lie in the batch.
        self.submit();
        drop(self.order.wait_until(|state| state.turn == id));
        self.order.with_collector(write)
    }

    pub fn is_turn_of(&self, id: PartId) -> bool {
        self.submit();
        lock(&self.order.state).turn == id
    }
}
